"""Removes the duplicate when the station gets one QSO twice, under two keys.

The first copy stands in until the second comes:

- A QSO that was imported, or logged by hand, gives way to a matching QSO from a logger. It also gives way
  to an edit or a delete from a logger whose original announcement of the QSO was lost.
- A QSO from WSJT-X gives way to the same QSO from the logger to which WSJT-X passed it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from difflib import SequenceMatcher

from broker.messages import Record, Was
from contest.bands import band_of
from contest.qso import Qso
from contest.rules.tidying import repaired_call

_SAME_WITHIN = 2
"""Minutes. A file may give a QSO's start where its logger announced the end."""
_PASSED_ON_WITHIN = 6
_SIMILAR = 0.7
_COPIES = ("file-", "hand-")
_DIGITAL = "wsjtx-"


def is_same_qso(one: Qso, other: Qso, within: int = _SAME_WITHIN) -> bool:
    near = abs(one.time // 60 - other.time // 60) <= within
    return near and one.call == other.call and band_of(one.frequency) == band_of(other.frequency)


def import_key(qso: Qso, rank: int) -> str:
    """Return the key for an imported QSO.

    `rank` is the number of matching QSOs that the station had already. The imported QSO is none of those.
    """
    return f"file-{qso.time}-{qso.call}-{band_of(qso.frequency)}-{rank}"


def is_similar(call: str, other: str) -> bool:
    return SequenceMatcher(None, call, other).ratio() >= _SIMILAR


class StandIns:
    def __init__(self, versions: Callable[[str], Iterable[Qso]], was_added: Callable[[str], bool]) -> None:
        """Both arguments are functions of a QSO's key.

        `versions` returns the QSO's first and latest versions. `was_added` returns whether the record that
        added the QSO was received.
        """
        self._versions = versions
        self._was_added = was_added
        self._keys_of_call: dict[str, tuple[str, ...]] = {}
        self._copies: dict[str, Record] = {}
        self._copies_at: defaultdict[int, list[str]] = defaultdict(list)
        self._corrections: defaultdict[int, dict[str, tuple[Was, Record]]] = defaultdict(dict)
        """Edits and deletes, by the minute that their QSO had before the change."""
        self._corrected_at: dict[str, int] = {}

    def add(self, record: Record) -> list[str]:
        """Note a record, and return the keys of the other QSOs that it may change."""
        key = record.key
        minutes = set[int]()
        if key.startswith(_COPIES) and record.qso and record.action == "add":
            self._copies[key] = record
            self._copies_at[record.qso.time // 60].append(key)
            minutes.add(record.qso.time // 60)
        elif record.was:
            minute = record.was.time // 60
            was = Was(repaired_call(record.was.call), record.was.time, record.was.band)
            known = self._corrections[minute].get(key)
            if known is None or (record.at, record.seq) < (known[1].at, known[1].seq):
                self._corrections[minute][key] = was, record
            self._corrected_at[key] = min(minute, self._corrected_at.get(key, minute))
            minutes.add(minute)
        if key in self._corrected_at:
            minutes.add(self._corrected_at[key])
        calls = {qso.call for qso in self._versions(key)}
        for call in calls:
            if key not in (keys := self._keys_of_call.get(call, ())):
                self._keys_of_call[call] = (*keys, key)
        others = [k for call in calls for k in self._keys_of_call[call] if k.startswith((*_COPIES, _DIGITAL))]
        for minute in minutes:
            others += [*self._copies_at.get(minute, ()), *self._corrections.get(minute, ())]
        return [other for other in others if other != key]

    def logged_near(self, qso: Qso) -> int:
        """How many QSOs from nodes are, or at first were, like this one."""
        keys = (key for key in self._keys_of_call.get(qso.call, ()) if key not in self._copies)
        return sum(self._is_like(key, qso, _SAME_WITHIN) and not self.is_superseded(key) for key in keys)

    def is_superseded(self, key: str) -> bool:
        if key.startswith(_DIGITAL):
            return self._was_passed_on(key)
        qso = self._copies[key].qso if key in self._copies else None
        rank = key.rpartition("-")[2]
        if qso is None:
            return False
        corrections = self._corrections.get(qso.time // 60, ())
        return (rank.isdecimal() and self.logged_near(qso) > int(rank)) or any(
            self._copy_meant(qso.time // 60, other) == key for other in corrections
        )

    def corrected_by(self, key: str) -> Qso | None:
        """Return the stand-in that this key's first record edits, if there is one."""
        meant = self._copy_meant(self._corrected_at[key], key) if key in self._corrected_at else None
        return self._copies[meant].qso if meant else None

    def _copy_meant(self, minute: int, key: str) -> str | None:
        """Return the key of the stand-in that an edit or delete refers to, or None if that is unclear.

        TR4W does not give the old call, so a similar call is accepted when no call is equal.
        """
        was, record = self._corrections[minute][key]
        band = was.band or (band_of(record.qso.frequency) if record.qso else None)
        copies = {
            each: qso
            for each in self._copies_at.get(minute, ())
            if (qso := self._copies[each].qso) and self._copies[each].at <= record.at
        }
        same = [each for each, qso in copies.items() if qso.call == was.call]
        if len(same) > 1 or (was.band and same):
            same = [each for each in same if band_of(copies[each].frequency) == band]
        elif not same and record.qso and record.qso.call == was.call:
            same = [
                k
                for k, qso in copies.items()
                if band_of(qso.frequency) == band and is_similar(qso.call, was.call)
            ]
        return same[0] if len(same) == 1 and not self._was_added(key) else None

    def _was_passed_on(self, key: str) -> bool:
        qso = next(iter(self._versions(key)), None)
        if qso is None:
            return False
        keys = (k for k in self._keys_of_call.get(qso.call, ()) if k not in self._copies)
        alike = sorted(k for k in keys if self._is_like(k, qso, _PASSED_ON_WITHIN))
        digital = [k for k in alike if k.startswith(_DIGITAL)]
        return key in digital and digital.index(key) < len(alike) - len(digital)

    def _is_like(self, key: str, qso: Qso, within: int) -> bool:
        return any(is_same_qso(each, qso, within) for each in self._versions(key))
