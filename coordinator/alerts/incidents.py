"""Records alarms and violations as incidents, which outlast their causes. It does no I/O."""

from collections.abc import Callable, Iterable, Mapping
from itertools import islice

from msgspec import structs

from broker.phrases import violation_in_words
from broker.status import VIOLATION_PREFIX, Alert, Incident
from contest.judging.judge import Verdict
from contest.judging.summary import Violation
from contest.times import moment

LISTED = 50
_ALARM = "alarm "
_STANDS = 1.0
"""Seconds for which a violation must last to count, since another node's earlier QSO may arrive late."""


class Incidents:
    def __init__(self, stored: Iterable[Incident] = ()) -> None:
        self._all = {incident.id: incident for incident in stored}
        going_on = [incident.id for incident in self._all.values() if incident.end is None]
        self._alarms = {_alert_id(each): each for each in going_on if each.startswith(_ALARM)}
        """The id of the incident for each alert that is an alarm now, by the alert's id."""
        self._violations = {each for each in going_on if each.startswith(VIOLATION_PREFIX)}
        self._doubtful: dict[str, tuple[float, Violation, str]] = {}
        self.unsaved: dict[str, Incident] = {}

    def latest(self) -> list[Incident]:
        """Return the most recent incidents, oldest first."""
        return list(islice(reversed(self._all.values()), LISTED))[::-1]

    def unacknowledged(self) -> Mapping[str, Incident]:
        return {key: incident for key, incident in self._all.items() if not incident.acknowledged}

    def acknowledge(self, key: str) -> str | None:
        """Acknowledge an incident, given its own id or its alert's.

        Returns the alert's id if that alert is still active.
        """
        key = self._alarms.get(key, key)
        if key in self._all:
            self._put(structs.replace(self._all[key], acknowledged=True))
        return _alert_id(key) if key in self._alarms.values() else None

    def note_alarm(self, alert: Alert, clock: float) -> None:
        if alert.id not in self._alarms:
            key = self._alarms[alert.id] = f"{_ALARM}{alert.id} {len(self._all)}-{int(clock)}"
            is_captains_own = alert.kind == "stopped"
            is_seen = alert.acknowledged or is_captains_own
            self._put(
                Incident(
                    key, alert.kind, alert.positions, alert.message, moment(clock), None, is_seen, alert.words
                )
            )

    def end_alarms(self, goes_on: Callable[[str], bool], clock: float) -> None:
        for alert_id in [each for each in self._alarms if not goes_on(each)]:
            self._end(self._alarms.pop(alert_id), clock)

    def note_violations(
        self, violating: Iterable[Verdict], position: Callable[[Verdict], str], now: float, clock: float
    ) -> None:
        """Update the violation incidents. `violating` must have every violation that is in the log now."""
        present = {
            f"{VIOLATION_PREFIX}{v.violation.rule} {v.qso.call} {v.qso.time}": v
            for v in violating
            if v.violation
        }
        for key in self._violations - present.keys():
            self._end(key, clock)
        self._violations &= present.keys()
        self._doubtful = {
            key: self._doubtful.get(key) or (now, verdict.violation, position(verdict))
            for key, verdict in present.items()
            if verdict.violation and key not in self._violations
        }

    def confirm_violations(self, now: float, clock: float) -> None:
        for key, (since, violation, position) in list(self._doubtful.items()):
            if now - since >= _STANDS:
                del self._doubtful[key]
                self._violations.add(key)
                self._all.pop(key, None)
                words = violation_in_words(violation)
                positions = (position,) if position else ()
                self._put(
                    Incident(key, violation.rule, positions, words.english, moment(clock), None, False, words)
                )

    def _end(self, key: str, clock: float) -> None:
        self._put(structs.replace(self._all[key], end=moment(clock)))

    def _put(self, incident: Incident) -> None:
        self._all[incident.id] = self.unsaved[incident.id] = incident


def _alert_id(key: str) -> str:
    return key.removeprefix(_ALARM).rpartition(" ")[0]
