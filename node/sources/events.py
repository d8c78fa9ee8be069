"""What a source can tell a node. `pc` is the name that the logger gives its PC or station, if any."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from broker.messages import Keying, Was
from contest.qso import Exchange, Qso
from contest.spots import Spot


@dataclass(frozen=True)
class Logged:
    """A QSO was added or edited. The same key means the same QSO."""

    key: str
    qso: Qso
    edited: bool = False
    replaces: str | None = None
    """The QSO's key before the edit, for loggers whose keys change."""
    transmitter: int | None = None
    """The signal that made the QSO according to the logger, as a Cabrillo transmitter id."""
    relayed: bool = False
    """Whether the QSO was made at another PC."""
    recovered: bool = False
    """Whether the QSO was found afterwards, so that the position's present state says nothing about it."""
    pc: str = ""
    radio: str = ""
    """The number of the logger's radio that made the QSO."""
    was: Was | None = None
    keeps_frequency: bool = False
    """Whether only the QSO's band is reliable. A frequency already known on that band is then kept."""
    confirmed_later: bool = False
    """Whether the logger may announce the QSO well after the time at which it was made."""
    in_series: bool = False
    """Whether the key ends in a number that rises by one for each QSO of the position."""


@dataclass(frozen=True)
class Deleted:
    key: str
    pc: str = ""
    was: Was | None = None


@dataclass(frozen=True)
class Radio:
    frequency: int | None
    """The transmit frequency in Hz; None when rig control has failed."""
    keyed: bool = False
    cq: bool = False
    """Whether a transmission, if the radio is keyed, is a CQ."""
    operator: str = ""
    stale_after: float | None = None
    """Seconds of silence that mean a fault. None for a source that reports only changes."""
    from_rig: bool = False
    pc: str = ""
    keying: Keying = "told"
    number: str = "1"
    """Which of the logger's radios has the transmit focus."""
    logs_elsewhere: bool = False
    """Whether the logger could still log a QSO on a band that this radio has left."""
    may_freeze: bool = False
    """Whether the source goes on reporting the last frequency after it has lost the radio."""
    mode: str = ""
    other_frequency: int | None = None
    other_mode: str = ""
    """`other_frequency` and `other_mode` describe the logger's radio that does not have the transmit focus.
    """
    transmitter: int | None = None
    """The signal that the logger says this radio is, as a Cabrillo transmitter id."""


@dataclass(frozen=True)
class Typed:
    """The call in the logger's entry window, with as much of its exchange as is known."""

    call: str
    received: Exchange
    pc: str = ""
    transmitter: int | None = None
    frequency: int | None = None
    """The frequency on which the call was heard. If it is None, the call applies to the whole band."""
    radio: str = ""
    """The number of the logger's radio for which the call was typed."""


@dataclass(frozen=True)
class Spotted:
    """The logger has passed on spots, from its cluster or from its own operator."""

    spots: Sequence[Spot]


@dataclass(frozen=True)
class Malformed:
    """Something arrived that could not be used."""

    why: str


@dataclass(frozen=True)
class Notice:
    """Something about the source that the operator should be told."""

    text: str


Event = Logged | Deleted | Radio | Typed | Spotted | Malformed | Notice
Emit = Callable[[Event], None]
