"""What a rehearsal has shown to work at each position."""

from collections import defaultdict

from msgspec import structs

from broker.status import PositionStatus
from coordinator.log.service import LogService

_FAULT_SHOWS = 3.0
"""Seconds within which a gate that does not answer becomes a fault."""


class Checklist:
    def __init__(self, log: LogService) -> None:
        self._log, self._revision = log, -1
        self._seen = defaultdict[str, set[str]](set)
        self._sound_since: dict[str, float] = {}

    def ticked(self, positions: list[PositionStatus], clock: float) -> list[PositionStatus]:
        ledger = self._log.ledger
        if self._revision != self._log.revision:
            self._revision = self._log.revision
            for key in ledger:
                self._seen[ledger.position(key)].add("qso")
        for position in positions:
            if position.frequency and position.radio_age is not None:
                self._seen[position.name].add("radio")
            if self._gate_works(position, clock):
                self._seen[position.name].add("gate")
        return [structs.replace(each, seen=tuple(sorted(self._seen[each.name]))) for each in positions]

    def _gate_works(self, position: PositionStatus, clock: float) -> bool:
        if position.gate not in ("open", "closing", "closed"):
            self._sound_since.pop(position.name, None)
            return False
        return clock - self._sound_since.setdefault(position.name, clock) >= _FAULT_SHOWS
