"""The entries of the recording: every input that affects how the loggers are read, in order of arrival.

These classes are a stored format. A field can be added if it has a default.
"""

from msgspec import Struct


class Datagram(Struct, frozen=True, tag="datagram"):
    option: str
    """The command-line option of the port at which the datagram arrived, such as `n1mm`."""
    host: str
    data: bytes


class DatabaseRows(Struct, frozen=True, tag="rows"):
    """The rows of a logger's database that are new or have changed since it was last read."""

    file: str
    rows: list[tuple[int, dict[str, str]]]
    """Each row with its digest."""


class PositionSetting(Struct, frozen=True):
    signal: str | None
    follow_logger: bool
    logger_name: str = ""
    is_guess: bool = False
    overruled: str | None = None


class Settings(Struct, frozen=True, tag="settings"):
    """The station's settings that the reader depends on. They are recorded whenever they change."""

    call: str = ""
    start: int = 0
    """When the open log began."""
    signals: tuple[str, ...] = ()
    positions: dict[str, PositionSetting] = {}
    node_loggers: tuple[str, ...] = ()
    """The names of the loggers that have their own node."""


class Ruling(Struct, frozen=True, tag="ruling"):
    """A decision to accept a logger or set it aside.

    It is made by the captain, or on the evidence of the other loggers' counts.
    """

    name: str
    host: str
    accept: bool
    undeleted: tuple[str, ...] = ()
    """The keys of the QSOs that the captain has brought back, which the recording knows only as deleted."""


class EarlierPosition(Struct, frozen=True, tag="earlier"):
    """A position that an earlier release watched."""

    name: str
    last_heard: float


class Started(Struct, frozen=True, tag="started"):
    software: str


class Break(Struct, frozen=True, tag="break"):
    """Nobody was listening from this time until the time of the entry."""

    since: float


Happening = Datagram | DatabaseRows | Settings | Ruling | EarlierPosition | Started | Break


class Entry(Struct, frozen=True, array_like=True):
    time: float
    """The time by this PC's wall clock. It is shown to people, and is never used to put entries in order."""
    steady: float
    """The time by the monotonic clock, for measuring silences.

    Two such times can be compared only if no `Started` entry lies between them.
    """
    what: Happening
    origin: tuple[str, int] | None = None
    """Where a copied entry came from: the stream of its original recording, and its number there.

    It is None unless the entry was copied from the other coordinator.
    """
