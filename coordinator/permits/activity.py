"""Keeps what the positions have done lately. The tracker writes it, and the rules read it as a `History`."""

from collections import defaultdict

from msgspec import structs

from coordinator.rulebook.history import Gift, Habits, Unlogged, Use

_UNKNOWN = Habits()


class Activity:
    def __init__(self) -> None:
        self.unlogged: dict[tuple[str, str], Unlogged] = {}
        self.gifts: dict[str, Gift] = {}
        self._habits: dict[str, Habits] = {}
        self._on_band: defaultdict[str, dict[str, Use]] = defaultdict(dict)
        self._of_signal: defaultdict[str, dict[tuple[str, str], Use]] = defaultdict(dict)

    def habits(self, position: str) -> Habits:
        return self._habits.get(position, _UNKNOWN)

    def change_habits(self, position: str, **changes: object) -> None:
        self._habits[position] = structs.replace(self.habits(position), **changes)

    def on_band(self, band: str) -> list[Use]:
        return list(self._on_band[band].values())

    def of_signal(self, signal: str) -> list[Use]:
        """Return a signal's uses, latest first. That holds even for two in one tick of a coarse clock."""
        return sorted(self._of_signal[signal].values(), key=lambda use: use.at)[::-1]

    def use_of(self, position: str, band: str) -> Use | None:
        return self._on_band[band].get(position)

    def add(self, use: Use) -> None:
        self.forget(use.position, use.band)
        self._put(use)

    def change_use(self, use: Use, **changes: object) -> None:
        self._put(structs.replace(use, **changes))

    def _put(self, use: Use) -> None:
        self._on_band[use.band][use.position] = use
        self._of_signal[use.signal][use.position, use.band] = use

    def forget(self, position: str, band: str) -> None:
        if use := self._on_band[band].pop(position, None):
            del self._of_signal[use.signal][position, band]

    def forget_uses(self, position: str) -> None:
        for band in self._on_band:
            self.forget(position, band)

    def forget_unlogged(self, position: str) -> list[Unlogged]:
        return [self.unlogged.pop(key) for key in list(self.unlogged) if key[0] == position]
