"""The arbiter's interface for a coordinator that has a hot spare. It does no I/O."""

from collections.abc import Callable

from msgspec import structs

from broker.messages import Leadership, Term
from coordinator.permits.authority import Authority
from coordinator.permits.seating import Seating
from coordinator.permits.tracking import Tracker
from coordinator.storage.permit_book import PermitBook, StandingOrders


class Partnership:
    def __init__(
        self,
        authority: Authority,
        seating: Seating,
        tracker: Tracker,
        orders: StandingOrders,
        set_time: Callable[[float, float], None],
    ) -> None:
        """`set_time` tells the arbiter the monotonic time and the time of day."""
        self._authority = authority
        self._seating = seating
        self._tracker = tracker
        self._orders = orders
        self._set_time = set_time

    @property
    def has_spare(self) -> bool:
        return self._authority.has_spare

    @property
    def stands_by(self) -> bool:
        """Whether this coordinator is the spare."""
        return self._authority.has_spare and not self._authority.leading

    @property
    def term(self) -> Term:
        return self._authority.term

    @property
    def highest_term(self) -> int:
        return self._authority.highest

    @property
    def ungated(self) -> frozenset[str]:
        """The positions that need no release after a takeover."""
        return frozenset(self._authority.ungated)

    def begin(self, is_new: bool) -> None:
        """Note that the station has a spare. A spare that `is_new` cannot have taken over yet."""
        self._authority.has_spare = True
        self._authority.succession.is_vouched_for |= is_new

    def end(self) -> None:
        self._authority.has_spare = False

    def is_in_charge(self, now: float, clock: float) -> bool:
        """Whether this coordinator leads, and has no reason to think that its partner has taken over."""
        self._set_time(now, clock)
        return not (self.stands_by or self._authority.is_unsure(now))

    def leadership(self, now: float, clock: float) -> Leadership:
        """Return the statement of leadership to send to the partner."""
        self._set_time(now, clock)
        authority = self._authority
        word = authority.succession.leadership(authority.term, authority.leading, now)
        return structs.replace(word, stops=self._orders.stops)

    def on_partner(self, word: Leadership, now: float, clock: float) -> None:
        self._set_time(now, clock)
        self._orders.stops = self._orders.stops.merged(word.stops)
        self._authority.on_partner(word, now)

    def on_partner_alive(self, now: float) -> None:
        """Note that the partner's broker refuses us: that PC is running, and we are no longer its spare."""
        self._authority.succession.on_partner_alive(now)

    def on_logger(self, name: str, now: float, clock: float) -> None:
        """Note that a logger's datagram has reached this PC, which makes that logger a witness."""
        self._set_time(now, clock)
        if self.stands_by:
            self._authority.succession.on_logger(name, now)

    def follow(self, book: PermitBook, now: float) -> None:
        """Take up the leader's orders, and the permits that it may have given to gated positions."""
        if not self.stands_by:
            return
        self._orders.moves = dict(book.moves)
        self._orders.allowances = dict(book.allowances)
        self._orders.plan = dict(book.plan)
        self._authority.met = set(book.met)
        self._authority.ungated = set(book.ungated)
        self._authority.gated_nodes = book.gated_nodes
        self._tracker.restore(book)
        self._seating.assume(frozenset(claim for claim in book.claims if claim.gated), now)

    def hand_over(self, now: float) -> None:
        """Start passing the lead to the spare. The leader goes on until it hears the spare's new term."""
        if self.stands_by:
            self._authority.succession.promote()
        else:
            self._authority.succession.offer_lead(now)
