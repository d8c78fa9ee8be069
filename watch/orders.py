"""The captain's orders about watched loggers: set one aside, accept one, or adopt the entry they announce."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from broker.messages import Order
from contest.language import sentence
from coordinator.permits.snapshot import Snapshot
from coordinator.queries.orders import Effect
from coordinator.service import Coordinator
from node.sources.heard import Announcement
from watch.alerts import TurnedAway
from watch.delivery import Delivery
from watch.entries import Ruling
from watch.following import announced_entry, change_entry
from watch.recording import have_one_source
from watch.rulings import ruling_in_words, senders_meant
from watch.senders import Sender, Senders


@dataclass(frozen=True)
class LoggerOrders:
    _coordinator: Coordinator
    _senders: Senders
    _turned_away: TurnedAway
    _delivery: Delivery
    _rule: Callable[[Sequence[Ruling]], None]
    """A function that records rulings, which also carries them out."""
    _announced: Callable[[], dict[str, Announcement]]

    def offer(self) -> None:
        orders = self._coordinator.questions.orders
        orders.offer("set-aside", partial(self._check_ruling, False))
        orders.offer("accept", partial(self._check_ruling, True))
        orders.offer("follow", self._check_follow)

    def _check_ruling(
        self, accept: bool, order: Order, permits: Snapshot, now: float, clock: float
    ) -> Effect:
        wanted = order.position or ""
        ignored = self._turned_away.ignored
        if not self._senders.at(wanted) and wanted in self._turned_away:
            outcome = (
                sentence("Messages from {address} that cannot be read are shown again.", address=wanted)
                if accept
                else sentence("Messages from {address} that cannot be read are ignored.", address=wanted)
            )
            return Effect(outcome, partial(ignored.discard if accept else ignored.add, wanted))
        senders = senders_meant(self._senders.known, wanted)

        def carry_out() -> None:
            (ignored.discard if accept else ignored.add)(wanted)
            undeleted = self._coordinator.log.ledger.undeleted()
            self._rule([Ruling(sender.name, sender.host, accept, undeleted) for sender in senders])

        return Effect(ruling_in_words(senders, accept, self._qsos_affected(senders, accept)), carry_out)

    def _qsos_affected(self, senders: Sequence[Sender], accept: bool) -> int:
        if accept:
            return sum(self._delivery.waiting.get(sender.id, 0) for sender in senders)
        log = self._coordinator.log
        positions = {sender.position for sender in senders}
        origins = (log.ledger.first(place[-1]) for place in log.places())
        return sum(
            have_one_source(stream, self._delivery.stream) and each.position in positions
            for stream, each in origins
        )

    def _check_follow(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        station = self._coordinator.station
        wanted = announced_entry(station.real or station.entry, self._announced(), clock)
        outcome = sentence(
            "The station is now {call}, {contest}, {category}.",
            call=wanted.call,
            contest=wanted.contest.name,
            category=wanted.category.name,
        )
        return Effect(outcome, partial(change_entry, station.folder, wanted, clock))
