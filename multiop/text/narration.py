"""Log lines, in place of a screen."""

from broker import wording
from broker.status import Status
from contest.judging.summary import BLANK
from multiop.text.printing import violation_line
from multiop.text.status_text import alert_line, position_state
from system.console import Console


class Narrator:
    """Tells what has changed from one status to the next."""

    def __init__(self, console: Console, findings_only: bool = False) -> None:
        self._console = console
        self._findings_only = findings_only
        self._states: dict[str, str] = {}
        self._alerts: set[tuple[str, tuple[str, ...]]] = set()
        self._last_findings: set[str] = set()
        self._told: set[str] = set()
        self._dropped = 0
        self._log: tuple[str, str] | None = None
        self._notice: str | None = None
        self._database: str | None = None

    def tell(self, status: Status) -> None:
        lines = (
            self._news(status)
            + self._findings(status)
            + ([] if self._findings_only else self._on_the_air(status))
        )
        for line in lines:
            self._console.say(line, status.time.timestamp())

    def _news(self, status: Status) -> list[str]:
        lines = [f"Now {status.title}"] if self._log not in (None, (status.log, status.title)) else []
        if status.notice and status.notice != self._notice and not self._findings_only:
            lines.append(wording.notice(status))
        if status.database and status.database != self._database:
            lines.append(f"Following the logger's database {status.database}")
        self._database = status.database
        self._log = (status.log, status.title)
        self._notice = status.notice
        return lines

    def _findings(self, status: Status) -> list[str]:
        """Return lines for new violations and warnings that have appeared in two statuses in a row.

        A finding can vanish at once, when an earlier QSO from another node arrives a moment late.
        """
        found = {
            violation_line(v): f"VIOLATION {violation_line(v)}. {v.remedy}"
            for v in status.violations
            if v.rule != BLANK and not status.is_trial(v)
        }
        if status.blanks:
            found[BLANK] = f"VIOLATION {status.blanks_line}. Any more of them will not be shown here"
        if not self._findings_only:
            found |= {w.message: f"WARNING {w.kind}: {w.message}. {w.remedy}" for w in status.warnings}
        new = [what for what in found if what in self._last_findings and what not in self._told]
        self._last_findings = set(found)
        self._told.update(new)
        return [found[what] for what in new]

    def _on_the_air(self, status: Status) -> list[str]:
        states = {position.name: position_state(position) for position in status.positions}
        alerts = {(alert.kind, alert.positions): alert for alert in status.alerts}
        lines = [f"{name}: {state}" for name, state in states.items() if state != self._states.get(name)]
        lines += [alert_line(alert, status) for key, alert in alerts.items() if key not in self._alerts]
        lines += [
            f"cleared {kind}: {' '.join(names)}" for kind, names in sorted(self._alerts - alerts.keys())
        ]
        if status.dropped > self._dropped:
            lines.append(f"dropped a message that could not be used ({status.dropped:,} so far)")
        self._states = states
        self._alerts = set(alerts)
        self._dropped = status.dropped
        return lines
