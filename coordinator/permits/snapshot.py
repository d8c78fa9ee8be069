"""The permits at one moment, for whoever shows or checks them. Nothing here can change the arbiter."""

from collections.abc import Mapping

from msgspec import Struct

from broker.messages import NoMult, Permit, Report, Stops
from contest.rules.entry import Entry
from coordinator.log.view import LogView
from coordinator.rulebook.rulings import Reason, Ruling
from coordinator.station.positions import Position
from coordinator.storage.permit_book import Provisional


class Role(Struct, frozen=True, gc=False):
    """How sure a position's signal is."""

    is_guess: bool
    follows_logger: bool
    overruled: str | None
    """The signal that the position's logger stated before an order gave the position another."""


class SeatState(Struct, frozen=True, gc=False):
    """One run of one node."""

    position: str
    node: str
    run: str
    online: bool
    answers_for_itself: bool
    """Whether the node is in contact and its gate works, so that nobody else need vouch for it."""
    heard: float
    report: Report | None
    band: str | None
    held: Permit | None
    """The permit under which its gate may be open."""
    permit: Permit | None
    """The same as `held`, unless that permit has been withdrawn."""
    permitted: bool
    """Whether the seat has the permit for its present band, and no rule forbids it to transmit."""
    refusal: Reason | None
    ruling: Ruling
    no_mult: NoMult | None
    logger_lag: float
    """How far its logger's clock is known to be behind its node's."""
    in_use: bool
    """Whether the position has lately transmitted or logged on its band."""


class Snapshot(Struct, frozen=True):
    entry: Entry
    positions: Mapping[str, Position]
    sites: tuple[str, ...]
    seats: tuple[SeatState, ...]
    signals: Mapping[str, str | None]
    """Each position's signal. It is None where each band is a signal."""
    roles: Mapping[str, Role]
    plan: Mapping[str, str]
    """The site for which each planned band is kept."""
    allowances: Mapping[str, float]
    stopped: bool
    awaited: frozenset[str]
    """Positions that have yet to answer the roll call."""
    absent: frozenset[str]
    """The awaited positions that are out of contact."""
    stops: Stops
    log: LogView
    provisional: frozenset[Provisional]

    def out_of_reach(self) -> list[str]:
        """The positions that may be on the air, and that no order can reach."""
        holders = {seat.position for seat in self.seats if seat.held and not seat.online}
        return sorted(holders | self.absent)

    def at(self, position: str) -> list[SeatState]:
        return [seat for seat in self.seats if seat.position == position]
