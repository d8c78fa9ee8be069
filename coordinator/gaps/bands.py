"""Finds the bands of missing QSOs, from a logger's counts by band. It does no I/O."""

from collections.abc import Mapping


class BandComparison:
    """Compares one logger's counts by band with ours. It is not stored, so a restart begins afresh."""

    def __init__(self) -> None:
        self._latest: dict[str, int] = {}
        self._settled: dict[str, int] = {}
        """By how much the logger was ahead on each band, when all its QSOs were last accounted for."""

    def note(self, theirs: Mapping[str, int], ours: Mapping[str, int]) -> None:
        self._latest = {band: count - ours.get(band, 0) for band, count in theirs.items()}

    def settle(self) -> None:
        self._settled = self._latest

    def bands_of(self, missing: int) -> tuple[str, ...]:
        """Return the bands of the QSOs that have gone missing since `settle` was last called.

        The result is empty unless the counts by band add up to exactly `missing`.
        """
        growth = {band: ahead - self._settled.get(band, 0) for band, ahead in self._latest.items()}
        adds_up = sum(growth.values()) == missing and all(each >= 0 for each in growth.values())
        return tuple(band for band, each in growth.items() if each) if adds_up else ()
