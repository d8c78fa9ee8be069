"""What the recording holds: everything on which the reading of the loggers depends, in order of arrival.

These are a stored format. A field can be added if it has a default.
"""

from msgspec import Struct


class Datagram(Struct, frozen=True, tag="datagram"):
    option: str
    """The option of the logger whose port it came to, such as `n1mm`."""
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
    """What the reading needs to know of the station. It is recorded whenever it changes."""

    call: str = ""
    start: int = 0
    """When the open log began."""
    signals: tuple[str, ...] = ()
    positions: dict[str, PositionSetting] = {}
    node_loggers: tuple[str, ...] = ()
    """The names of the loggers that a node of their own is hearing."""


class Ruling(Struct, frozen=True, tag="ruling"):
    """A logger is accepted or set aside, by the captain or on the evidence of the other loggers' counts."""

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
    """By this PC's clock. It is shown to people, and never decides an order."""
    steady: float
    """By the monotonic clock, which measures silences. It can be compared only since the last `Started`."""
    what: Happening
    origin: tuple[str, int] | None = None
    """For an entry that was copied from the other coordinator: the recording that had it first, and its number there."""
