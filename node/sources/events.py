"""What a source can tell a node, and the interface of a source."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from contest.qso import Qso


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


@dataclass(frozen=True)
class Deleted:
    key: str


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


@dataclass(frozen=True)
class Malformed:
    """Something arrived that could not be used."""

    why: str


Event = Logged | Deleted | Radio | Malformed
Emit = Callable[[Event], None]


class Source(Protocol):
    def open(self) -> None:
        """Take the port or file. Raises `InputError` if the user must act."""

    async def run(self, emit: Emit) -> None:
        """Emit events until cancelled."""
