"""A running score, from which the last QSO added can be taken off again."""

from collections import Counter

from msgspec import Struct

from contest.scoring import Multiplier, Worth
from contest.summary import BandScore, Score


class Credit(Struct, frozen=True, gc=False):
    """What a QSO adds to a score."""

    dupe: bool
    points: int
    multipliers: tuple[Multiplier, ...]

    @property
    def names(self) -> list[str]:
        return [f"{kind} {value}" for _, kind, value in self.multipliers]


_DUPE = Credit(True, 0, ())


class Tally:
    def __init__(self) -> None:
        self.dupes = 0
        self._worked: set[tuple[str, str]] = set()
        self._multipliers: set[Multiplier] = set()
        self._band_qsos: Counter[str] = Counter()
        self._band_points: Counter[str] = Counter()
        self._band_multipliers: Counter[str] = Counter()

    def credit(self, band: str, call: str, worth: Worth) -> Credit:
        """What the QSO would add. Changes nothing."""
        if (band, call) in self._worked:
            return _DUPE
        return Credit(
            False, worth.points, tuple([m for m in worth.multipliers if m not in self._multipliers])
        )

    def add(self, band: str, call: str, credit: Credit) -> None:
        self._count(band, credit, 1)
        if not credit.dupe:
            self._worked.add((band, call))
            self._multipliers.update(credit.multipliers)

    def remove(self, band: str, call: str, credit: Credit) -> None:
        self._count(band, credit, -1)
        if not credit.dupe:
            self._worked.remove((band, call))
            self._multipliers.difference_update(credit.multipliers)

    def _count(self, band: str, credit: Credit, sign: int) -> None:
        self.dupes += sign * credit.dupe
        self._band_qsos[band] += sign
        self._band_points[band] += sign * credit.points
        self._band_multipliers[band] += sign * len(credit.multipliers)

    def score(self) -> Score:
        points, multipliers = self._band_points.total(), len(self._multipliers)
        return Score(points, multipliers, points * multipliers)

    def on_band(self, band: str) -> BandScore:
        return BandScore(band, self._band_qsos[band], self._band_points[band], self._band_multipliers[band])
