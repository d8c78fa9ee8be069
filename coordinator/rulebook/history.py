"""What the positions have done lately. Times are measured like `Facts.time`, unless noted otherwise."""

import math
from collections.abc import Mapping
from typing import Protocol

from msgspec import Struct


class Use(Struct, frozen=True, gc=False):
    """A position has keyed, logged or taken this band for this signal."""

    position: str
    signal: str
    band: str
    at: float
    there_at: float
    """When the position was last on the band, or had the signal's permit."""
    keeps: bool = True
    """False once somebody who is no partner has used the band or the signal since."""


class Unlogged(Struct, frozen=True, gc=False):
    """A transmission that may have been a QSO that is not in the log yet."""

    position: str
    signal: str
    band: str
    at: float
    until: int
    """When this record expires, on the coordinator's clock. It is rounded up so that it is seldom
    rewritten.
    """
    is_change: bool
    supposed: bool = False
    """No transmission was seen: the position went silent with a permit there."""
    mode: str = ""
    frequency: int = 0
    is_given_up: bool = False
    """A watched radio has since tuned away from that frequency."""


class Gift(Struct, frozen=True, gc=False):
    """The captain has given a band to a position."""

    position: str
    at: float
    fresh: bool = True
    """Whether the gift still brings the permit too, as it does until the band or signal is used or given."""


class Habits(Struct, frozen=True, gc=False):
    """What is known of one position, whichever run of its node is there."""

    dial: str | None = None
    """The band of its last known frequency: a radio whose rig control drops has not moved."""
    other_dial: str | None = None
    """The band of its logger's second radio."""
    sensed: bool = False
    """Every key-down is seen, by a wire or by rig control."""
    tells_calls: bool = False
    """Whether the logger has reported a call being typed. If so, an over with no typed call was no QSO."""
    heard: float = -math.inf
    logger_lag: float = 0.0
    """How far its logger's clock is known to be behind its node's."""
    is_clock_seen: bool = False
    """Whether the times of the logger's QSOs have shown what its clock reads."""

    def is_on(self, band: str) -> bool:
        return band in (self.dial, self.other_dial)


class History(Protocol):
    @property
    def unlogged(self) -> Mapping[tuple[str, str], Unlogged]:
        """The transmissions that may be unlogged QSOs, by position and band."""

    @property
    def gifts(self) -> Mapping[str, Gift]:
        """The bands that the captain has given to positions, by band."""

    def habits(self, position: str) -> Habits: ...

    def on_band(self, band: str) -> list[Use]: ...

    def of_signal(self, signal: str) -> list[Use]:
        """Return the signal's uses, latest first."""
