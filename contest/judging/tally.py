"""A running score, from which the last QSO added can be taken off again."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from msgspec import Struct, field, structs

from contest.judging.scoring import Multiplier, Worth
from contest.judging.summary import BandScore, Score


class Credit(Struct, frozen=True, gc=False):
    """What a QSO adds to a score."""

    dupe: bool
    points: int
    multipliers: tuple[Multiplier, ...]

    @property
    def names(self) -> list[str]:
        return [f"{kind} {value}" for _, kind, value in self.multipliers]


_DUPE = Credit(True, 0, ())


class _Band(Struct):
    calls: set[str] = set()
    qsos: int = 0
    points: int = 0
    multipliers: Counter[str] = field(default_factory=Counter)


class Tally:
    def __init__(self) -> None:
        self.dupes = 0
        self._multipliers: set[Multiplier] = set()
        self._bands: defaultdict[str, _Band] = defaultdict(_Band)

    def __copy__(self) -> "Tally":
        twin = Tally()
        twin.dupes = self.dupes
        twin._multipliers.update(self._multipliers)
        for band, here in self._bands.items():
            twin._bands[band] = structs.replace(
                here, calls=set(here.calls), multipliers=here.multipliers.copy()
            )
        return twin

    def credit(self, band: str, call: str, worth: Worth) -> Credit:
        """What the QSO would add. Changes nothing."""
        if call in self._bands[band].calls:
            return _DUPE
        if self._multipliers.issuperset(worth.multipliers):
            return Credit(False, worth.points, ())
        return Credit(False, worth.points, tuple(m for m in worth.multipliers if m not in self._multipliers))

    def lacks(self, multipliers: Iterable[Multiplier]) -> bool:
        return self._multipliers.isdisjoint(multipliers)

    def add(self, band: str, call: str, credit: Credit) -> None:
        here = self._bands[band]
        here.qsos += 1
        if credit.dupe:
            self.dupes += 1
            return
        here.calls.add(call)
        here.points += credit.points
        if credit.multipliers:
            here.multipliers.update(kind for _, kind, _ in credit.multipliers)
            self._multipliers.update(credit.multipliers)

    def remove(self, band: str, call: str, credit: Credit) -> None:
        here = self._bands[band]
        here.qsos -= 1
        if credit.dupe:
            self.dupes -= 1
            return
        here.calls.remove(call)
        here.points -= credit.points
        if credit.multipliers:
            here.multipliers.subtract(kind for _, kind, _ in credit.multipliers)
            self._multipliers.difference_update(credit.multipliers)

    def score(self) -> Score:
        points = sum(band.points for band in self._bands.values())
        multipliers = len(self._multipliers)
        return Score(points, multipliers, points * multipliers)

    def on_band(self, band: str, kinds: Iterable[str]) -> BandScore:
        here = self._bands[band]
        by_kind = {kind: here.multipliers[kind] for kind in kinds}
        return BandScore(band, here.qsos, here.points, here.multipliers.total(), by_kind)
