"""What a rehearsal has shown to work at each position."""

from collections import defaultdict

from msgspec import structs

from broker.status import PositionStatus
from contest.logs.cabrillo_writer import qso_line
from contest.rules.paperwork import Paperwork
from coordinator.log.service import LogService

_FAULT_SHOWS = 3.0
"""Seconds within which a gate that does not answer becomes a fault."""


class Checklist:
    def __init__(self, log: LogService, paperwork: Paperwork) -> None:
        self._log = log
        self._paperwork = paperwork
        self._revision = -1
        self._last_lines: dict[str, str] = {}
        self._seen = defaultdict[str, set[str]](set)
        self._sound_since: dict[str, float] = {}

    def ticked(self, positions: list[PositionStatus], clock: float) -> list[PositionStatus]:
        ledger = self._log.ledger
        if self._log.judged and self._revision != self._log.revision:
            self._revision = self._log.revision
            for key in ledger:
                self._seen[ledger.position(key)].add("qso")
            self._last_lines = self._find_last_lines()
        for position in positions:
            if position.frequency and position.radio_age is not None:
                self._seen[position.name].add("radio")
            if self._gate_works(position, clock):
                self._seen[position.name].add("gate")
        return [
            structs.replace(
                each, seen=tuple(sorted(self._seen[each.name])), last_line=self._last_lines.get(each.name, "")
            )
            for each in positions
        ]

    def _find_last_lines(self) -> dict[str, str]:
        """Each position's last QSO, as the line that `export` would write."""
        log = self._log
        last = {log.ledger.position(key): verdict for key, verdict in log.since(0)}
        lines = {name: qso_line(log.judge.entry, self._paperwork, verdict) for name, verdict in last.items()}
        return {name: " ".join(line.split()) for name, line in lines.items()}

    def _gate_works(self, position: PositionStatus, clock: float) -> bool:
        if position.gate not in ("open", "closing", "closed"):
            self._sound_since.pop(position.name, None)
            return False
        return clock - self._sound_since.setdefault(position.name, clock) >= _FAULT_SHOWS
