"""A log, kept judged while QSOs are added, edited and deleted in any order.

A QSO that belongs at the end costs one verdict. Any other change unwinds the judge to that place and
judges forward again. That work is done in `catch_up`, as little at a time as the caller likes.
"""

from bisect import bisect_left

from contest.judging.judge import Judge, Verdict
from contest.qso import Qso
from contest.rules.entry import Entry

Place = tuple[int, int, int, str]


class Log:
    def __init__(self, entry: Entry) -> None:
        self.judge = Judge(entry)
        self._qsos: dict[str, Qso] = {}
        self._places: list[Place] = []
        # This counts the judge's verdicts, from the first, that no change to the log has put out of date.
        self._sound = 0

    def __len__(self) -> int:
        return len(self._places)

    @property
    def judged(self) -> bool:
        return self._sound == len(self._places) == len(self.judge.verdicts)

    def fill(self, qsos: dict[str, Qso]) -> None:
        """Replace the whole log."""
        self._qsos = qsos
        self._sound = 0
        self._places = sorted(place_of(key, qso) for key, qso in qsos.items())

    def get(self, key: str) -> Qso | None:
        return self._qsos.get(key)

    def keys_between(self, start: float, end: float) -> list[str]:
        """The keys of the QSOs from `start` until just before `end`, whether or not they are judged yet."""
        first = bisect_left(self._places, (start,))
        after_last = bisect_left(self._places, (end,))
        return [place[-1] for place in self._places[first:after_last]]

    def count_before(self, place: Place) -> int:
        return bisect_left(self._places, place)

    def keys_from(self, index: int) -> list[str]:
        return [place[-1] for place in self._places[index:]]

    def put(self, key: str, qso: Qso | None) -> None:
        """Add or replace the QSO with this key; None deletes it."""
        old = self._qsos.get(key)
        if old == qso:
            return
        if old is not None:
            del self._places[self._disturb(key, old)]
            del self._qsos[key]
        if qso is not None:
            self._places.insert(self._disturb(key, qso), place_of(key, qso))
            self._qsos[key] = qso

    def catch_up(self, steps: int | None = None) -> None:
        """Bring the verdicts up to date, or stop after so many steps."""
        judge = self.judge
        for _ in range(steps or len(judge.verdicts) + len(self._places)):
            if len(judge.verdicts) > self._sound:
                judge.undo()
            elif self._sound < len(self._places):
                judge.add(self._qsos[self._places[self._sound][-1]])
                self._sound += 1
            else:
                return

    def verdict(self, key: str) -> Verdict | None:
        """Return the verdict on a QSO. The log must be fully judged."""
        qso = self._qsos.get(key)
        return self.judge.verdicts[bisect_left(self._places, place_of(key, qso))] if qso else None

    def places(self, latest: int | None = None) -> list[Place]:
        """Return the QSOs' sort keys in the order of the verdicts. The last item of each is the QSO's key."""
        return self._places[-latest if latest else None :]

    def since(self, time: int) -> list[tuple[str, Verdict]]:
        """Return the key and verdict of each QSO from `time` on. The log must be fully judged."""
        first = bisect_left(self._places, (time,))
        return [(p[-1], v) for p, v in zip(self._places[first:], self.judge.verdicts[first:], strict=True)]

    def key_of(self, verdict: Verdict) -> str:
        """Return the key of the verdict's QSO. The log must be fully judged."""
        index = bisect_left(self._places, (verdict.qso.time, verdict.qso.order))
        while self.judge.verdicts[index] is not verdict:
            index += 1
        return self._places[index][-1]

    def _disturb(self, key: str, qso: Qso) -> int:
        """Mark the verdicts from this QSO on as out of date, and return the QSO's index."""
        index = bisect_left(self._places, place_of(key, qso))
        self._sound = min(self._sound, index)
        return index


def place_of(key: str, qso: Qso) -> Place:
    return qso.time, qso.order, qso.after, key
