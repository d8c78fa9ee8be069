"""Follows each alert as it is raised, acknowledged and cleared. It does no I/O.

An alert lasts as long as its cause, and then clears by itself. An alert about a transmission lingers a
moment, since the transmission may be over before anyone looks. Each alarm also becomes an incident.
"""

from dataclasses import dataclass

from broker.status import Alert, Severity
from coordinator.alerts.causes import Cause, Causes
from coordinator.alerts.incidents import Incidents
from coordinator.permits.snapshot import Snapshot

_SEVERITIES: list[Severity] = ["alarm", "warning", "notice"]
_SETTLING = 15.0
"""Seconds that alerts may take to come back after a restart. Their acknowledgements are kept that long."""

_Key = tuple[str, tuple[str, ...]]


@dataclass
class _Standing:
    cause: Cause
    began: float
    since: float
    seen: float
    raised: bool = False


class Alerts:
    def __init__(self, incidents: Incidents) -> None:
        self.causes = Causes()
        self.begin(incidents, frozenset())

    def begin(self, incidents: Incidents, acknowledged: frozenset[str]) -> None:
        """Start from the incidents and acknowledgements of an earlier run, or of another coordinator."""
        self.incidents = incidents
        self.acknowledged = acknowledged
        self._inherited = acknowledged
        self._standing: dict[_Key, _Standing] = {}
        self._returned: set[str] = set()
        self._started: float | None = None

    def current(self) -> list[Alert]:
        """Return the raised alerts: the unacknowledged ones first, and then by severity."""
        raised = [standing for standing in self._standing.values() if standing.raised]
        alerts = [self._alert(standing) for standing in sorted(raised, key=lambda standing: standing.began)]
        return sorted(alerts, key=lambda alert: (alert.acknowledged, _SEVERITIES.index(alert.severity)))

    def update(self, permits: Snapshot, now: float, clock: float, others: list[Cause]) -> None:
        """Raise and clear alerts to match the station's present state.

        `others` are causes that were found elsewhere. Each replaces any cause that is found here with the
        same kind and positions.
        """
        given = {(cause.kind, cause.positions) for cause in others}
        found = self.causes.everywhere(permits, now, clock)
        self._note(
            [*others, *(each for each in found if (each.kind, each.positions) not in given)], now, clock
        )
        self._standing = {
            key: standing
            for key, standing in self._standing.items()
            if now - standing.seen <= standing.cause.linger * standing.raised
        }
        self._started = self._started or now
        standing_now = {standing.cause.id for standing in self._standing.values()}
        settling = now - self._started < _SETTLING
        self._inherited -= standing_now if settling else self._inherited
        self._returned |= standing_now if settling else set()
        self.acknowledged &= standing_now | self._inherited
        self.incidents.end_alarms(
            lambda key: key in standing_now or (settling and key not in self._returned), clock
        )

    def acknowledge(self, key: str) -> None:
        """Acknowledge an alert together with its incident. `key` is the id of either."""
        self.acknowledged |= {self.incidents.acknowledge(key) or key}

    def glance(self, permits: Snapshot, now: float, clock: float) -> None:
        """Check only the transmissions of the snapshot's positions. This runs on each key-down."""
        self._note([cause for cause in self.causes.at_positions(permits) if cause.linger], now, clock)

    def _note(self, causes: list[Cause], now: float, clock: float) -> None:
        for cause in causes:
            standing = self._standing.setdefault(
                (cause.kind, cause.positions), _Standing(cause, now, clock, now)
            )
            standing.cause = cause
            standing.seen = now
            standing.raised = now - standing.began >= cause.delay
            if standing.raised and cause.severity == "alarm":
                self.incidents.note_alarm(self._alert(standing), clock)

    def _alert(self, standing: _Standing) -> Alert:
        return standing.cause.as_alert(standing.since, standing.cause.id in self.acknowledged)
