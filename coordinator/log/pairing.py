"""Pairs the QSOs of a logger's file with the station's, one to one."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from msgspec import structs

from broker.messages import Record
from contest.bands import band_of
from contest.judging.exchanges import received_words
from contest.modes import cabrillo_mode
from contest.qso import Qso
from contest.rules.tidying import tidied
from coordinator.log.stand_ins import is_same_qso, is_similar
from coordinator.log.station_log import StationLog
from coordinator.storage.streams import Stream

_RETIMED_WITHIN = 60
"""Minutes by which two QSOs' times may differ if they are to be paired as one retimed QSO."""


class Pairing:
    """Matches a file's QSOs to the station's. `keys` maps each matched index in `qsos` to a station key.

    Every version of every QSO is tried, so that an old file does not bring back what was corrected since.
    """

    def __init__(self, log: StationLog, records: Iterable[tuple[Stream, Record]], qsos: list[Qso]) -> None:
        ledger = log.ledger
        self._ledger = ledger
        self._entry = log.judge.entry
        self.present = {key: qso for key in ledger if (qso := ledger.qso(key))}
        self._versions: defaultdict[str, list[tuple[str, Qso]]] = defaultdict(list)
        for _, record in records:
            if record.qso and not ledger.stand_ins.is_superseded(record.key):
                qso = tidied(record.qso, self._entry.reader)
                self._versions[qso.call].append((record.key, qso))
        self.offset = self._steady_offset(qsos)
        """Minutes by which the file's times are later than the station's."""
        self.qsos = (
            [structs.replace(qso, time=qso.time - 60 * self.offset) for qso in qsos] if self.offset else qsos
        )
        self.keys: dict[int, str] = {}
        self._pair(self._alike())
        self._covered = {self._group(key) for key in self.keys.values() if key in self.present}
        self._pair(self._edited())

    def only_here(self) -> list[str]:
        """The keys of QSOs that the file lacks, at the positions whose QSOs it has."""
        taken = set(self.keys.values())
        return [key for key in self.present if key not in taken and self._group(key) in self._covered]

    def _group(self, key: str) -> tuple[str, str]:
        """Return what a QSO is grouped by: its position, or its signal if it was imported and has none."""
        position = self._ledger.position(key)
        return position, "" if position else self.present[key].signal

    def _pair(self, candidates: Iterable[tuple[tuple[int, ...], int, str]]) -> None:
        """Pair the candidates off, best match first, using each QSO only once."""
        taken = set(self.keys.values())
        for _, place, key in sorted(candidates):
            if place not in self.keys and key not in taken:
                self.keys[place] = key
                taken.add(key)

    def _alike(self) -> Iterator[tuple[tuple[int, ...], int, str]]:
        for place, qso in enumerate(self.qsos):
            for key, known in self._versions.get(qso.call, ()):
                if is_same_qso(qso, known):
                    now = self.present.get(key)
                    outdated = now is None or not is_same_qso(qso, now)
                    differs = self._differs(now or known, qso)
                    yield (
                        (outdated, differs[0], _apart(known, qso), *differs[1:], known.time != qso.time),
                        place,
                        key,
                    )

    def _differs(self, ours: Qso, theirs: Qso) -> tuple[bool, bool, bool]:
        """Return whether the modes, X-QSO marks and exchanges differ.

        This breaks the tie between two QSOs with the same call in the same minute.
        """
        words = [received_words(self._entry, each) for each in (ours, theirs)]
        return (
            cabrillo_mode(ours.mode) != cabrillo_mode(theirs.mode),
            ours.x_qso != theirs.x_qso,
            words[0] != words[1],
        )

    def _edited(self) -> Iterator[tuple[tuple[int, ...], int, str]]:
        """Yield candidate pairs of unmatched QSOs that differ in just their call, their band or their
        time.
        """
        taken = set(self.keys.values())
        by_minute = defaultdict[int, list[str]](list)
        by_call = defaultdict[str, list[str]](list)
        for key, qso in self.present.items():
            if key not in taken:
                by_minute[qso.time // 60].append(key)
                by_call[qso.call].append(key)
        for place, qso in enumerate(self.qsos):
            for key in (
                () if place in self.keys else {*by_minute.get(qso.time // 60, ()), *by_call.get(qso.call, ())}
            ):
                known = self.present[key]
                if known.call != qso.call:
                    near = abs(known.frequency - qso.frequency) <= 1000
                    fits = near and is_similar(known.call, qso.call)
                else:
                    same_band = band_of(known.frequency) == band_of(qso.frequency)
                    fits = self._group(key) in self._covered and _apart(known, qso) <= (
                        _RETIMED_WITHIN if same_band else 0
                    )
                if fits:
                    yield (_apart(known, qso),), place, key

    def _steady_offset(self, qsos: list[Qso]) -> int:
        """Return the minutes by which most QSOs are later in the file, or 0 if there is no steady offset."""
        shifts = Counter[int]()
        comparable = 0
        for qso in qsos:
            known = (
                k
                for _, k in self._versions.get(qso.call, ())
                if band_of(k.frequency) == band_of(qso.frequency)
            )
            own = {qso.time // 60 - each.time // 60 for each in known}
            shifts.update(own)
            comparable += bool(own)

        def about(shift: int) -> int:
            return sum(shifts[shift + step] for step in (-1, 0, 1))

        shift = max(shifts, key=lambda each: (about(each), shifts[each], -abs(each)), default=0)
        steady = about(shift) >= max(min(3, len(qsos)), 2, 0.6 * comparable) and about(shift) > about(0)
        return shift if steady and abs(shift) >= 2 else 0


def _apart(one: Qso, other: Qso) -> int:
    return abs(one.time // 60 - other.time // 60)
