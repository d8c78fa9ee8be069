"""A running station's status as text."""

from collections.abc import Iterator

from broker import wording
from broker.status import Alert, PositionStatus, Status
from contest.language import Sentence, _
from contest.text import counted
from multiop.text.printing import summary_lines


def status_lines(status: Status) -> Iterator[str]:
    yield from summary_lines(status, status.title)
    yield ""
    yield f"At {status.time:%a %H:%M:%S} UTC, {wording.phase(status)}"
    yield from filter(None, [wording.notice(status), status.web and f"The web pages are at {status.web}"])
    if spare := status.spare:
        which = (
            f"This PC is the spare, at {spare.address},"
            if status.standing_by
            else f"The spare is at {spare.address},"
        )
        yield f"{which} and is {'in step' if spare.in_step else 'not in step'}"
    for signal in status.named_signals:
        yield (
            f"  {wording.signal_name(signal.name):<10} {signal.band or '-':<5} "
            f"{wording.clock_reading(signal, status, status.time).text}"
        )
    yield from (f"  {position.title:<10} {position_state(position)}" for position in status.positions)
    for position in status.positions if status.rehearsal else ():
        yield f"  {position.title:<10} {'  '.join(check.text for check in wording.checklist(position))}"
        if position.last_line:
            yield f"  {'':<10} {wording.last_line(position)}"
    yield f"  {wording.spots_reading(status).text}"
    yield from (f"  {wording.move_advice(move)}" for move in status.moves if move.advised)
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
    yield from (f"  {alert_line(alert, status)}" for alert in status.alerts)
    for incident in status.past_incidents:
        yield (
            f"  INCIDENT {incident.kind} at {incident.start:%a %H:%M:%S}: "
            f"{wording.incident_message(incident, status)}"
        )


def position_state(position: PositionStatus) -> str:
    return f"{position.word:<5} {wording.reason(position)}{caution_text(wording.caution(position))}"


def caution_text(caution: Sentence | str | None) -> str:
    return " " + _("Caution: {caution}", caution=caution) if caution else ""


def alert_line(alert: Alert, status: Status) -> str:
    return f"{alert.severity.upper()} {alert.kind}: {wording.alert_message(alert, status)}"
