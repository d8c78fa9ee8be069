"""Whether it is worth asking a caller to move to another band. It does no I/O.

Asking takes time from the run, and most callers decline. So it pays only when the other band is open to the
caller's continent, and when no other station is likely to bring the same multiplier.
"""

from collections import defaultdict

from msgspec import structs

from broker.messages import Typing
from contest.bands import EDGES
from contest.calls.call_areas import likeliest_zones
from contest.judging.judge import Judge, Verdict
from contest.judging.scoring import Multiplier
from contest.qso import Qso
from coordinator.spots.board import Sighting

OPEN_FOR = 30 * 60
"""Seconds for which a QSO or a spot shows that a band is open to a continent."""
_TOO_EARLY = 0.1
"""No pass is advised in this first share of the contest, when every multiplier still looks rare."""
_LIKELY_TO_COME = 3
"""A multiplier is likely to come anyway if this many more of its stations are expected before the end."""
_MOST_CALLS_KEPT = 12
_READ_AGAIN = 50


class Passes:
    def __init__(self, judge: Judge) -> None:
        self._judge = judge
        self._open_at: dict[tuple[str, str], float] = {}
        """When each band was last seen to be open to each continent."""
        self._stations: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
        """For each kind and value of multiplier, some of the stations that give it, on any band."""
        self._seen = 0
        self._last: Verdict | None = None

    def on_sighting(self, qso: Qso, band: str, sighting: Sighting) -> None:
        self._note_station(qso.call, self._judge.worth(qso, band).multipliers)
        if sighting.is_near:
            self._note_opening(qso.call, band, sighting.time)

    def read_log(self, most: int | None = None) -> bool:
        """Read up to `most` more QSOs, and return whether the whole log has now been read.

        After an edit, only the last few QSOs are read again.
        """
        verdicts = self._judge.verdicts
        if self._seen > len(verdicts) or (self._seen and verdicts[self._seen - 1] is not self._last):
            self._seen = max(0, min(self._seen, len(verdicts)) - _READ_AGAIN)
        for verdict in verdicts[self._seen : self._seen + most if most else None]:
            self._seen += 1
            self._last = verdict
            if verdict.checked and verdict.band:
                self._note_station(verdict.qso.call, self._judge.worth(verdict.qso, verdict.band).multipliers)
                self._note_opening(verdict.qso.call, verdict.band, verdict.qso.time)
        return self._seen == len(verdicts)

    def is_worth_asking(self, typing: Typing, band: str, mode: str, clock: float) -> bool:
        """Whether to ask the caller to move to a band. The call must be a new multiplier on that band."""
        entry = self._judge.entry
        country = entry.countries.locate(typing.call)
        if country is None or abs(clock - self._open_at.get((band, country.continent), 0)) > OPEN_FOR:
            return False
        elapsed = clock - entry.period.start
        left = entry.period.end - clock
        if left <= 0 or elapsed < _TOO_EARLY * (elapsed + left):
            return False
        received = typing.received
        if not received.zone and (zones := likeliest_zones(typing.call, entry.countries)):
            received = structs.replace(received, zone=str(zones.cq))
        if entry.contest.needs_placing:
            received = entry.reader.received(typing.call, received).exchange
        qso = Qso(0, EDGES[band][0], mode or entry.contest.mode, typing.call, received)
        for _, kind, value in self._judge.credit(qso, band).multipliers:
            others = len(self._stations.get((kind, value), set()) - {typing.call})
            is_common = others >= _MOST_CALLS_KEPT - 1
            if not is_common and others * left / elapsed < _LIKELY_TO_COME:
                return True
        return False

    def _note_station(self, call: str, multipliers: tuple[Multiplier, ...]) -> None:
        for _, kind, value in multipliers:
            # Prefixes are not kept: their number is unbounded, and each counts only once in a contest.
            if kind != "prefix" and len(self._stations[kind, value]) < _MOST_CALLS_KEPT:
                self._stations[kind, value].add(call)

    def _note_opening(self, call: str, band: str, time: float) -> None:
        if country := self._judge.entry.countries.locate(call):
            key = (band, country.continent)
            self._open_at[key] = max(time, self._open_at.get(key, 0))
