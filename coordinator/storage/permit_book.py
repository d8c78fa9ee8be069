"""What the arbiter must find again after a crash."""

from dataclasses import dataclass, field

from msgspec import Struct, structs

from broker.messages import Stops, Term


class Claim(Struct, frozen=True):
    """A record that one run of a node may have a permit for a signal and band.

    The claim is on disk before the permit is granted. Partners each keep a claim while they share a band, so
    a handover between them does not wait for the disk.
    """

    position: str
    node: str
    run: str
    signal: str
    band: str
    lease: float | None
    gated: bool


class Move(Struct, frozen=True):
    """A position was moved to `signal` while station.toml said `instead_of`."""

    signal: str
    instead_of: str | None
    despite: str | None = None
    """The signal that the logger stated before this order. Repeats of that statement are ignored."""
    always: bool = False
    by_logger: bool = False


class Provisional(Struct, frozen=True):
    """A band change that is not in the log yet. `until` is on the coordinator's clock."""

    position: str
    signal: str
    band: str
    until: int
    mode: str = ""


class PermitBook(Struct, frozen=True):
    term: Term
    leading: bool
    """False when the records may be incomplete: the coordinator needs a new term and a roll call."""
    revision: int = 0
    awaited: frozenset[str] = frozenset()
    """Positions that have yet to answer the roll call."""
    claims: frozenset[Claim] = frozenset()
    stopped: bool = False
    moves: dict[str, Move] = {}
    allowances: dict[str, float] = {}
    plan: dict[str, str] = {}
    gifts: dict[str, str] = {}
    """The position to which the captain has given each band."""
    provisional: frozenset[Provisional] = frozenset()
    met: frozenset[str] = frozenset()
    """Positions that have reported to this store."""
    log: str = ""
    """The log to which the orders belong. It is empty in a book from an earlier release."""
    signals: tuple[str, ...] = ()
    """The signals of the category in which the orders were given."""
    stops: Stops = Stops()
    """The captain's stops. A book from an earlier release has only `stopped`."""
    ungated: frozenset[str] = frozenset()
    """The positions that were advised or watched at their last report. A hot spare does not wait for them."""
    gated_nodes: frozenset[tuple[str, str]] = frozenset()
    """Each position and node that has a gate. At a spare's roll call, no other PC can answer for that
    node.
    """

    def for_log(self, log: str, signals: tuple[str, ...]) -> "PermitBook":
        """Return the book, adapted to the log and category that are open now.

        Every order except a stop ends with its log. If the category has changed, each signal is renamed to
        the one with the same transmitter id.
        """
        book = structs.replace(self, log=log, signals=signals)
        if self.log not in ("", log):
            return structs.replace(book, moves={}, allowances={}, plan={}, gifts={}, provisional=frozenset())
        if self.signals in ((), signals):
            return book
        renamed: dict[str | None, str] = dict(zip(self.signals, signals, strict=False))
        moves = {
            position: structs.replace(
                move,
                signal=renamed[move.signal],
                instead_of=renamed.get(move.instead_of),
                despite=renamed.get(move.despite),
            )
            for position, move in self.moves.items()
            if move.signal in renamed
        }
        return structs.replace(book, moves=moves, provisional=frozenset())


@dataclass
class StandingOrders:
    """The captain's orders that are in force."""

    stops: Stops = field(default_factory=Stops)
    moves: dict[str, Move] = field(default_factory=dict)
    allowances: dict[str, float] = field(default_factory=dict)
    """Until when, on the coordinator's clock, a position may ignore its signal's timer."""
    plan: dict[str, str] = field(default_factory=dict)
    """The site to which the captain has given each band. It overrules the bands in station.toml."""

    @property
    def stopped(self) -> bool:
        return bool(self.stops.standing)
