"""Runs a coordinator as one of a pair.

It keeps the two in step, tells the nodes where both are, and shows the spare's state on the screens.
"""

import asyncio
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from broker.addresses import Address, addresses_in
from broker.messages import Stops
from broker.spare_messages import Member, Peer
from broker.status import SpareStatus, Status
from contest.errors import InputError
from coordinator.alerts.causes import Cause
from coordinator.service import Coordinator
from hotspare import causes
from hotspare.answering import Answerer
from hotspare.asking import Asker
from hotspare.orders import HAND_OVER, check_hand_over, pass_on
from hotspare.pair import Pair
from system.ports import is_this_pc
from system.running import alongside, next_tick

_LOOK_FOR_AN_INVITE_EVERY = 0.4
_OWN_ADDRESSES_EVERY = 5.0
_LEADER_TELLS_NODES_EVERY = 1.0
_TAKEOVER_IS_NEWS_FOR = 300.0
_STALE_AFTER = 60.0
"""Seconds. A spare whose last whole copy is older may lack QSOs that no node will bring it."""
_LEADERS_FIELDS = (
    "positions",
    "signals",
    "sites",
    "alerts",
    "incidents",
    "gaps",
    "loggers",
    "missing",
    "term",
    "notice",
    "notice_words",
    "wanted",
    "moves",
    "spots",
)
"""The fields of the status that a spare takes from the leader's."""


class _SentPeer(NamedTuple):
    """The last `Peer` message that a node was sent."""

    time: float
    answers: int
    stops: Stops


class SpareService:
    def __init__(self, pair: Pair, site: Address | None, logger_ports: dict[str, str]) -> None:
        """`site` is where this PC shows its pages."""
        self._pair = pair
        self._site = site
        pair.logger_ports = logger_ports
        self._asker: Asker | None = None
        self._sent_peers: dict[str, _SentPeer] = {}
        """By the node's run."""
        self._took_over: tuple[float, float] | None = None
        """When this coordinator took over, by the monotonic clock and by the time of day."""
        self._noted: Member | None = None
        if pair.password:
            self._note_own_addresses()
            self._note_partner()
        self.attach(pair.coordinator)

    def attach(self, coordinator: Coordinator) -> None:
        """Work with this coordinator. There is a new one whenever another log is opened."""
        pair = self._pair
        pair.coordinator = coordinator
        if pair.partner:
            coordinator.partnership.begin(is_new=False)
        coordinator.on_role = self._on_role
        coordinator.questions.on_order = self._share_now
        coordinator.questions.pass_on = partial(pass_on, pair)
        coordinator.questions.orders.offer(HAND_OVER, partial(check_hand_over, pair))
        self._share_now()

    async def run(self) -> None:
        """Keep the pair in step until cancelled. Nothing happens until the captain has invited a spare."""
        pair = self._pair
        while pair.password is None:
            await next_tick(_LOOK_FOR_AN_INVITE_EVERY)
        await asyncio.to_thread(self._note_own_addresses)
        async with alongside(Answerer(pair).run(), self._keep_ticking(), self._keep_looking()):
            while True:
                if partner := pair.partner:
                    self._asker = Asker(pair, partner)
                    await self._asker.run()
                pair.coordinator.partnership.end()
                await next_tick()

    async def _keep_ticking(self) -> None:
        pair = self._pair
        while True:
            if pair.refusal:
                pair.coordinator.partnership.on_partner_alive(time.monotonic())
            self._tell_nodes()
            self._note_partner()
            await next_tick()

    async def _keep_looking(self) -> None:
        pair = self._pair
        addresses_noted_at = time.monotonic()
        while True:
            if pair.settings.has_changed():
                with suppress(InputError):
                    await pair.look_at_settings()
                self._share_now()
            await pair.save()
            if time.monotonic() - addresses_noted_at > _OWN_ADDRESSES_EVERY:
                addresses_noted_at = time.monotonic()
                await asyncio.to_thread(self._note_own_addresses)
            await next_tick()

    def _share_now(self) -> None:
        if self._asker:
            self._asker.has_news = True
            self._pair.wants_to_ask.set()

    def _note_own_addresses(self) -> None:
        """Update the addresses at which this PC says that it can be reached.

        A PC loses its address while its cable is out. A mere loss is ignored, so that the others go on
        looking for the PC there.
        """

        def reachable(address: Address) -> tuple[str, ...]:
            return tuple(str(each) for each in address.as_others_reach_it())

        pair = self._pair
        present = Member(
            id=pair.record.id,
            brokers=reachable(pair.coordinator.station.broker.addresses[0]),
            pages=reachable(self._site) if self._site else (),
            loggers=tuple(reachable(port)[0] for port in addresses_in(pair.logger_ports.values())),
        )
        has_only_lost_addresses = _lasting(present.brokers) < _lasting(pair.own.brokers)
        if not has_only_lost_addresses:
            pair.own = present

    def _note_partner(self) -> None:
        """Give the listener the partner's addresses, so that it knows which loggers are on that PC."""
        pair = self._pair
        partner = pair.partner
        if pair.copier and partner and partner.member != self._noted:
            is_same_pc = self._noted is not None and self._noted.id == partner.member.id
            self._noted = partner.member
            numeric = (each.host for each in partner.addresses(pair.own) if each.is_numeric)
            pair.copier.set_partners_hosts([host for host in numeric if not is_this_pc(host)], is_same_pc)

    def _tell_nodes(self) -> None:
        """Send each node a `Peer` message when one is due.

        The leader sends one a second. The spare answers each report, because a node that has slept waits for
        that answer.
        """
        pair = self._pair
        partner = pair.partner
        now = time.monotonic()
        word = pair.leadership()
        sent_peers = {}
        for seat in pair.coordinator.snapshot().seats:
            report = seat.report
            if report is None or not seat.online or not report.readings.follows_spare:
                continue
            last = self._sent_peers.get(seat.run, _SentPeer(0.0, 0, word.stops))
            sent_peers[seat.run] = last
            if word.leading:
                has_news = partner is not None or report.readings.has_spare
                is_due = has_news and now - last.time >= _LEADER_TELLS_NODES_EVERY
            else:
                is_due = partner is not None and (last.answers, last.stops) != (report.number, word.stops)
            if is_due:
                other = partner.member if partner else None
                peer = Peer(seat.run, report.number, word.term, word.leading, pair.own, other, word.stops)
                pair.coordinator.send(seat.position, peer)
                sent_peers[seat.run] = _SentPeer(now, report.number, word.stops)
        self._sent_peers = sent_peers

    def _on_role(self) -> None:
        pair = self._pair
        self._took_over = None
        if not pair.stands_by and pair.partner:
            pair.leaders_status = None
            self._took_over = (time.monotonic(), pair.clock.now())
            if time.monotonic() - pair.copied_at > _STALE_AFTER:
                self._open_gaps()
        if pair.copier:
            # The listener must not report to the coordinator in the midst of its step, so this is deferred.
            asyncio.get_running_loop().call_soon(pair.copier.on_role)
        self._share_now()

    def _open_gaps(self) -> None:
        """Open a possible gap for each ungated position that is out of contact.

        Such a position needs no release, so nothing else would show that its QSOs may be missing.
        """
        coordinator = self._pair.coordinator
        online = {seat.position for seat in coordinator.snapshot().seats if seat.online}
        for name in sorted(coordinator.partnership.ungated - online - self._watched()):
            since = coordinator.log.last_qso_time(name)
            coordinator.gaps.finder.not_listening(since, self._pair.clock.now(), awaits=name)

    def _watched(self) -> set[str]:
        """Return the watched positions, for which the listener opens a gap of its own."""
        return self._pair.copier.positions() if self._pair.copier else set()

    # What the screens show

    def on_status(self, status: Status) -> None:
        self._pair.own_status = status

    def causes(self) -> Iterator[Cause]:
        pair = self._pair
        if (partner := pair.partner) is None:
            return
        permits = pair.coordinator.snapshot()
        problems = list(causes.out_of_step(pair, partner.member, permits))
        yield from causes.old_nodes(permits)
        yield from problems
        if self._took_over and time.monotonic() - self._took_over[0] < _TAKEOVER_IS_NEWS_FOR:
            silence = None if pair.in_contact else problems[0]
            if silence or not any(each.positions == () for each in problems):
                yield causes.after_a_takeover(pair, self._took_over[1], silence)

    def annotate(self, status: Status) -> None:
        pair = self._pair
        if (partner := pair.partner) is None:
            return
        other = partner.member
        status.standing_by = pair.stands_by
        leaders = pair.leaders_status if pair.hears_the_leader else None
        if not pair.stands_by:
            in_step = not any(causes.out_of_step(pair, other, pair.coordinator.snapshot()))
        elif leaders:
            in_step = leaders.spare is not None and leaders.spare.in_step
            for name in _LEADERS_FIELDS:
                setattr(status, name, getattr(leaders, name))
        else:
            in_step = False
            own_causes = causes.without_a_leader(pair, other)
            status.alerts = [each.as_alert(pair.clock.now(), is_acknowledged=False) for each in own_causes]
            status.notice = None
            status.notice_words = None
        status.spare = SpareStatus(
            address=(pair.own if pair.stands_by else other).brokers[0],
            in_step=in_step,
            in_contact=leaders is not None if pair.stands_by else pair.in_contact,
            other_brokers=tuple(map(str, partner.addresses(pair.own))),
            other_pages=other.pages,
            words_age=round(time.monotonic() - pair.answered_at, 2) if leaders else 0.0,
        )


def _lasting(addresses: tuple[str, ...]) -> set[str]:
    """Leave out the link-local addresses, which a PC gives itself while it waits for a router."""
    return {address for address in addresses if not address.startswith("169.254.")}
