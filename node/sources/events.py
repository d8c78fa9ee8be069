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
    """Its key before the edit, where a logger's keys change."""
    transmitter: int | None = None
    """The logger's own idea of the signal, as a Cabrillo transmitter id."""
    relayed: bool = False
    """It was made at another PC."""
    recovered: bool = False
    """It was found afterwards, so the position's present state says nothing about it."""
    pc: str = ""
    radio: str = ""
    """Which of the logger's radios made it."""
    was: Was | None = None
    keeps_frequency: bool = False
    """Only its band is sure, so a frequency on that band that is already known stands."""
    confirmed_later: bool = False
    """It was made at its own time, which may be well before it was announced."""
    in_series: bool = False
    """Its key ends in a number that its position raises by one for each QSO."""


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
    """If it is keyed, it is calling CQ."""
    operator: str = ""
    stale_after: float | None = None
    """Seconds of silence that mean a fault. None for a source that speaks only of changes."""
    from_rig: bool = False
    pc: str = ""
    keying: Keying = "told"
    number: str = "1"
    """Which of the logger's radios has the transmit focus."""
    logs_elsewhere: bool = False
    """The logger could still log a QSO on a band that this radio has left."""
    may_freeze: bool = False
    """Its source goes on giving the last frequency when it has lost the radio."""
    mode: str = ""
    other_frequency: int | None = None
    other_mode: str = ""
    """These two are of the logger's radio that does not have the transmit focus."""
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
    """Where the call was heard. Without it, the call stands for the whole band."""
    radio: str = ""
    """Which of the logger's radios it was typed for."""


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
