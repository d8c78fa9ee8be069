"""What the positions have done lately: the facts from which the policy decides. It makes no decision."""

import math
from collections import defaultdict, deque
from dataclasses import dataclass, field


@dataclass
class Use:
    """A position has keyed, logged or taken this band for this signal."""

    position: str
    signal: str
    band: str
    at: float
    there_at: float
    """When the position was last on the band, or had the signal's permit."""
    keeps: bool = True
    """False once somebody who is no partner has used the band or the signal since."""


@dataclass
class Unlogged:
    """A transmission that may have been a QSO that is not in the log yet."""

    position: str
    signal: str
    band: str
    at: float
    until: int
    """Its end on the coordinator's clock, rounded up so that it is seldom written."""
    is_change: bool
    supposed: bool = False
    """No transmission was seen: the position went silent with a permit there."""
    mode: str = ""


@dataclass
class Gift:
    position: str
    at: float
    fresh: bool = True
    """It brings the permit too, until the band or the signal is next used or given."""


@dataclass
class Habits:
    """What is known of one position, whichever run of its node is there."""

    dial: str | None = None
    """The band of its last known frequency: a radio whose rig control drops has not moved."""
    sensed: bool = False
    tells_calls: bool = False
    """Its logger has told of a call being typed, so an over without one was no QSO."""
    untyped: Unlogged | None = None
    """Its last over on the signal's own band, where nothing tells a CQ from a QSO."""
    heard: float = -math.inf
    lags: deque[tuple[str, float]] = field(default_factory=lambda: deque(maxlen=3))
    """For each of its last QSOs, the band, and how long before it was announced it was stamped."""
    logged: dict[str, float] = field(default_factory=dict)
    """When it last logged a QSO on each band."""
    logger_lag: float = 0.0
    """How far its logger's clock is known to be behind its node's."""


class Activity:
    def __init__(self) -> None:
        self.habits: defaultdict[str, Habits] = defaultdict(Habits)
        self.unlogged: dict[tuple[str, str], Unlogged] = {}
        """By position and band."""
        self.gifts: dict[str, Gift] = {}
        """By band."""
        self._on_band: defaultdict[str, dict[str, Use]] = defaultdict(dict)
        self._of_signal: defaultdict[str, dict[tuple[str, str], Use]] = defaultdict(dict)

    def on_band(self, band: str) -> list[Use]:
        return list(self._on_band[band].values())

    def of_signal(self, signal: str) -> list[Use]:
        """The latest first, also of two in one tick of a coarse clock."""
        return sorted(self._of_signal[signal].values(), key=lambda use: use.at)[::-1]

    def use_of(self, position: str, band: str) -> Use | None:
        return self._on_band[band].get(position)

    def add(self, use: Use) -> None:
        self.forget(use.position, use.band)
        self._on_band[use.band][use.position] = self._of_signal[use.signal][use.position, use.band] = use

    def forget(self, position: str, band: str) -> None:
        if use := self._on_band[band].pop(position, None):
            del self._of_signal[use.signal][position, band]

    def forget_uses(self, position: str) -> None:
        for band in self._on_band:
            self.forget(position, band)

    def forget_unlogged(self, position: str) -> list[Unlogged]:
        self.habits[position].untyped = None
        return [self.unlogged.pop(key) for key in list(self.unlogged) if key[0] == position]
