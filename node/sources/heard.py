"""Everything that one datagram says: its events, who sent it, and what it says about the entry."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from broker.messages import LoggerScore
from node.sources.events import Event


@dataclass(frozen=True)
class Announcement:
    """What a logger says about the entry. Each value is in capitals, and is empty if it was not said."""

    call: str = ""
    contest: str = ""
    mode: str = ""
    zone: str = ""
    itu: str = ""
    grid: str = ""
    location: str = ""
    area: str = ""
    club: str = ""
    sent: str = ""
    """The exchange that the station sends."""
    # The rest are the values of Cabrillo's CATEGORY- headers.
    operator: str = ""
    transmitter: str = ""
    station: str = ""
    power: str = ""
    assisted: str = ""
    bands: str = ""
    overlay: str = ""

    def updated(self, later: "Announcement") -> "Announcement":
        """Combine this announcement with a later one, whose values win."""
        return replace(self, **{name: value for name, value in vars(later).items() if value})

    @property
    def is_empty(self) -> bool:
        return not any(vars(self).values())


@dataclass(frozen=True)
class Heard:
    events: Sequence[Event] = ()
    program: str = ""
    """The program that sent the datagram, if it says."""
    name: str = ""
    """The sender's name, if this datagram uses the same name as the sender's radio reports."""
    other_name: str = ""
    """The name that the datagram gives instead. Not1MM signs its QSOs with its PC's host name."""
    announcement: Announcement | None = None
    count: int | None = None
    """How many QSOs the logger says that the whole log has."""
    count_by_band: Mapping[str, int] = field(default_factory=dict)
    score: LoggerScore | None = None
    database: str = ""
    """The file name of the database that the logger has open."""
