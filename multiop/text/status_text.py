"""A running station's status as text."""

from collections.abc import Iterator

from broker import wording
from broker.status import Alert, PositionStatus, Status
from contest.text import counted
from multiop.text.printing import summary_lines


def status_lines(status: Status) -> Iterator[str]:
    yield from summary_lines(status, status.title)
    yield ""
    yield f"At {status.time:%a %H:%M:%S} UTC, {status.phase}"
    yield from filter(None, [status.notice, status.web and f"The web pages are at {status.web}"])
    for signal in status.named_signals:
        yield f"  {signal.name:<10} {signal.band or '-':<5} {wording.clock_reading(signal, status, status.time).text}"
    yield from (f"  {position.name:<10} {position_state(position)}" for position in status.positions)
    for position in status.positions if status.rehearsal else ():
        yield f"  {position.name:<10} {'  '.join(check.text for check in wording.checklist(position))}"
        if position.last_line:
            yield f"  {'':<10} {wording.last_line(position)}"
    for logger in status.loggers:
        waiting = (
            f", and what it sent about {counted(logger.waiting, 'QSO')} is kept apart"
            if logger.waiting
            else ""
        )
        yield f"  logger {logger.name} at {logger.address or 'an unknown address'}: {logger.state}{waiting}"
    if status.database:
        yield f"  following the logger's database {status.database}"
    for site in status.sites:
        names = " ".join(position.name for position in status.positions if position.site == site.name)
        yield f"  site {site.name}: {names}" + (f"; planned for {' '.join(site.bands)}" if site.bands else "")
    yield from (f"  {alert_line(alert)}" for alert in status.alerts)
    for incident in status.past_incidents:
        yield f"  INCIDENT {incident.kind} at {incident.start:%a %H:%M:%S}: {incident.message}"


def position_state(position: PositionStatus) -> str:
    return f"{position.word:<5} {position.reason}{caution_text(position.caution)}"


def caution_text(caution: str | None) -> str:
    return f". Caution: {caution}" if caution else ""


def alert_line(alert: Alert) -> str:
    return f"{alert.severity.upper()} {alert.kind}: {alert.message}"
