"""The messages of a station that has a hot spare.

The two coordinators are *partners*. Each asks the other, at the other's broker, for what it lacks. So neither
keeps anything for the other, and neither ever waits for the other.
"""

from typing import NamedTuple

from msgspec import Struct, field

from broker.messages import Count, Leadership, Message, Stops, Term, Text
from broker.status import Status
from contest.qso import Field


class Member(Struct, frozen=True):
    """One of the two coordinators, and where others reach it. Each address is `HOST:PORT`."""

    id: Field
    brokers: tuple[str, ...]
    pages: tuple[str, ...] = ()
    loggers: tuple[str, ...] = ()
    """The addresses to which loggers must send."""

    def without(self, other: "Member") -> tuple[str, ...]:
        """Return this member's broker addresses, less any that `other` shares, as on a virtual network."""
        return tuple(address for address in self.brokers if address not in other.brokers)


class Peer(Message, frozen=True):
    """Coordinator to node: where both coordinators are. The one that stands by sends nothing else."""

    to: Field
    """The node's run."""
    answers: Count
    """The number of the last report heard."""
    term: Term
    leading: bool
    own: Member
    other: Member | None
    """The other coordinator, or None once the station has no spare any longer."""
    stops: Stops = Stops()


class Version(NamedTuple):
    """The version of a shared setting. Both coordinators keep the setting with the greater version."""

    term: int
    changes: int
    by_leader: bool
    digest: str


class Setting(Struct, frozen=True):
    name: Text
    version: Version
    content: bytes


class Cursors(Struct, frozen=True):
    """For each table of a store, the number of the last row that has been copied."""

    records: Count = 0
    orders: Count = 0
    permits: Count = 0
    incidents: Count = 0
    chances: Count = 0
    facts: Count = 0
    """A digest of the facts and the latest incidents, which change in place."""


class Rows(Struct, frozen=True):
    """Rows of a store, as it keeps them."""

    cursors: Cursors = Cursors()
    is_complete: bool = False
    """No further rows follow."""
    records: list[tuple[str, str, int, str]] = []
    orders: list[tuple[str, str]] = []
    permits: list[tuple[float, str, str, str, int, int]] = []
    incidents: list[tuple[str, str]] = []
    chances: list[tuple[str, str, str, str, float, str, str, int, str]] = []
    facts: list[tuple[str, str]] = []


class Recorded(Struct, frozen=True):
    """Entries of the listener's recording, as it keeps them."""

    stream: str = ""
    entries: list[tuple[int, bytes]] = []
    """Each entry, with its number."""
    is_complete: bool = True
    steady: float = 0.0
    """The sender's monotonic time, by which the entries' ages are known."""


class Readiness(Struct, frozen=True):
    """What the coordinator that stands by says of its readiness to take over."""

    has_copy: bool = False
    """Whether the spare has lately had all that the leader has."""
    positions: tuple[str, ...] = ()
    """The positions whose nodes the spare hears."""
    unheard: tuple[str, ...] = ()
    """The loggers that only the leader hears."""
    heard_alone: tuple[str, ...] = ()
    """The loggers that only the spare hears."""
    fault: Text | None = None


class Ask(Message, frozen=True):
    """Partner to partner, several times a second: the sender's role, and how much it has copied."""

    id: Field
    sender: Member
    password_digest: Field
    """The digest of the spare's password. It is checked because a broker is slow to drop a revoked spare."""
    leadership: Leadership | None = None
    """None from a PC that is only being set up as the spare."""
    readiness: Readiness = Readiness()
    run: Field = ""
    """The run of the partner that the cursors belong to."""
    cursors: Cursors = Cursors()
    versions: dict[str, Version] = field(default_factory=dict)
    recorded: dict[str, int] | None = None
    """For each recording, the last entry that the sender has. None if it wants no entries."""
    has_news: bool = False
    """The receiver should ask back at once."""


class Copy(Message, frozen=True):
    """The answer to an `Ask`."""

    id: Field
    sender: Member
    leadership: Leadership
    run: Field
    refusal: Text | None = None
    """Why the asker is not this coordinator's partner."""
    fault: Text | None = None
    """Why nothing could be copied."""
    settings: list[Setting] = field(default_factory=list)
    rows: Rows | None = None
    recorded: Recorded | None = None
    """The recording's entries. Only the leader sends them, and only with the last of the rows."""
    status: Status | None = None
    """The leader's status, if it is new. The spare's screens show its rulings."""
    logger_ports: dict[str, str] = field(default_factory=dict)
    """For a PC that is being set up: where the sender hears loggers, by the name of each option."""
