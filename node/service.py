"""The running node: joins its sources, journal, permit holder and gate to the broker."""

import asyncio
import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import msgspec

from broker.addresses import Address
from broker.invites import Invite
from broker.known_spares import remember_spare
from broker.link import Link
from broker.messages import Ack, Brief, Decision, GateTest, Gone, Message, Readings, Report, Stops, Term
from broker.spare_messages import Peer
from node.advice import Advice
from node.courier import Courier
from node.former import keep_telling
from node.gates.base import Gate
from node.guard import Guard
from node.holder import Holder
from node.intake import Intake
from node.journal import Journal
from node.links import Links
from node.routes import PLACES, Routes
from node.sources.base import Source
from node.sources.events import Event, Radio, Spotted
from node.sources.polling import PolledRig
from node.spotting import SpotRelay
from system.clock import Clock, ContestClock
from system.durable import DiskError

_TICK = 0.1
_LONGEST_FAREWELL = 1.5
_MOST_FORMER = 3
_REMEMBERED = "allegiance"
"""The name under which the journal stores a `_Remembered`."""


class _Remembered(msgspec.Struct, frozen=True):
    """What a node must still know after a restart with no coordinator in reach."""

    position: str
    term: Term | None
    signal: str | None
    brief: Brief
    broker: Address | None = None
    """The broker at which the node reached the coordinator of `term`."""
    former: tuple[Address, ...] = ()
    """The brokers at which the node reached earlier coordinators."""
    stops: Stops = Stops()
    routes: Routes | None = None

    def updated(self, holder: Holder, broker: Address, routes: Routes) -> "_Remembered":
        former = self.former
        if self.term and self.broker and holder.term and holder.term.store != self.term.store:
            former = tuple(dict.fromkeys((self.broker, *former)))[:_MOST_FORMER]
        return _Remembered(
            self.position, holder.term, holder.signal, holder.brief, broker, former, holder.stops, routes
        )


def _remembered_in(journal: Journal, invite: Invite) -> _Remembered:
    kept = journal.fact(_REMEMBERED, _Remembered)
    if kept is None:
        return _Remembered(invite.user, None, invite.signal, invite.brief)
    if kept.position != invite.user:
        return _Remembered(invite.user, kept.term, invite.signal, invite.brief, stops=kept.stops)
    return kept


class Node:
    def __init__(
        self,
        invite: Invite,
        journal: Journal,
        clock: Clock,
        sources: Sequence[Source] = (),
        gate: Gate | None = None,
        login: Invite | None = None,
        guard: Guard | None = None,
        gate_test: GateTest | None = None,
    ) -> None:
        """`login` is for a node inside `serve`, which connects with the coordinator's password."""
        self.invite = invite
        self.clock = clock
        self.on_step: Callable[[], None] = lambda: None
        self._journal = journal
        self._sources = sources
        self._gate = gate or Gate()
        kept = _remembered_in(journal, invite)
        self._remembered = kept
        self._links = Links(
            login or invite, invite.user, kept.routes, self._receive, self._link_changed, self._will
        )
        self.holder = Holder(journal.node, secrets.token_hex(6), kept.term, kept.signal, kept.brief)
        self.holder.stops = kept.stops
        self.holder.has_spare = self._links.routes.has_spare
        self.holder.is_real_time = not isinstance(clock, ContestClock)
        self.intake = Intake(kept.brief)
        self.courier = Courier(journal, *(partial(self._links.send, place) for place in PLACES))
        self._spots = SpotRelay(self._links.send_to_both)
        for source in sources:
            source.recall(journal.standing_keys)
        self._guard = guard
        self._gate_test = gate_test
        self._gate_tunes = False
        self._has_rig = any(isinstance(source, PolledRig) for source in sources)
        self.last_words: str | None = None
        """A message about the state in which the radio is left. It is set when the node has stopped."""
        self._warnings: list[str] = []
        self._running = False
        self._saving: asyncio.Task[None] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._report: Report | None = None

    @property
    def link(self) -> Link:
        """The link to the coordinator that the node follows."""
        return self._links.followed

    @property
    def invite_for_screens(self) -> Invite:
        """The invite, with every address at which the node knows a coordinator."""
        return msgspec.structs.replace(self.invite, spare=self._links.routes.addresses)

    @property
    def has_met_coordinator(self) -> bool:
        return self.holder.term is not None

    @property
    def enforcement(self) -> str:
        return "gated" if self._gate.state(time.monotonic()).stance != "advised" else self._aid or "advised"

    @property
    def _aid(self) -> str:
        if self._gate.only_band_waits:
            return "band-waits"
        return "guarded" if self._guard and self._guard.is_working else ""

    @property
    def gate_fault(self) -> str | None:
        return self._gate.state(time.monotonic()).fault

    def advice(self) -> Advice:
        now = time.monotonic()
        return self.holder.advice(now, self.clock.now(), self._gate.state(now), self.link.up)

    async def run(self) -> None:
        """Run the node until it is cancelled. The sources must already be open.

        On the way out, close the gate, give the permit back and finish writing the journal.
        """
        self._gate.start(self._step)
        self._running = True
        try:
            self._step()
            async with self._links.connected():
                try:
                    await self._serve()
                finally:
                    await self._leave()
        finally:
            self.last_words = self._gate.stop(free=not self.holder.brief.is_on(self.clock.now()))
            self._running = False

    async def _serve(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            for source in self._sources:
                tasks.create_task(source.run(self.on_event))
            tasks.create_task(self.courier.keep_writing())
            tasks.create_task(keep_telling(self.link, self.invite.user, self._former, lambda: self._report))
            await self.courier.keep_sending()

    def _former(self) -> list[Address]:
        return [each for each in self._remembered.former if not self._links.reaches(each)]

    async def _leave(self) -> None:
        self.holder.leave()
        self._step()
        await self.courier.finish()
        deadline = time.monotonic() + _LONGEST_FAREWELL
        while self._gate.state(time.monotonic()).stance == "closing" and time.monotonic() < deadline:
            await asyncio.sleep(0.02)
        self._step()

    def on_event(self, event: Event) -> None:
        if isinstance(event, Spotted):
            self._spots.add(event.spots)
            return
        clock = self.clock.now()
        said = self.intake.signals.summary
        stamp = max(0, round((clock - (self.holder.clock_offset or 0)) * 1000))
        if change := self.intake.apply(event, self.holder.signal, time.monotonic(), stamp):
            self.courier.enqueue(replace(change, clock=clock))
        if not change or said != self.intake.signals.summary:
            self._step()

    def _receive(self, place: int, message: Message) -> None:
        if isinstance(message, Ack):
            self.courier.acknowledged(message, place)
        elif isinstance(message, Decision):
            self._obey(place, message)
        elif isinstance(message, Peer) and message.to == self.holder.run:
            self._on_peer(place, message)

    def _on_peer(self, place: int, peer: Peer) -> None:
        self._links.on_peer(place, peer)
        self.holder.has_spare = self._links.routes.has_spare
        if not peer.leading:
            self.holder.hear_spare(peer, time.monotonic(), self.clock.now())
        self._remember()
        self._step()

    def _obey(self, place: int, decision: Decision) -> None:
        holder = self.holder
        signal = holder.signal
        if holder.decide(decision, time.monotonic(), self.clock.now()):
            self.intake.brief = holder.brief
            if self._links.follow(place):
                holder.reconnected(self.link.connection)
        self._remember()
        # A replay runs on one shared, fast clock, whose speed would be mistaken for an offset.
        if self.clock.speed != 1:
            holder.clock_offset = None
        if holder.signal != signal:
            self.intake.on_new_signal(holder.signal)
            self.intake.left_signal(signal, self.clock.now())
        # The gate's message about the key-up may have been lost.
        if holder.told_to_give_way and holder.keyed:
            self._gate.check_key()
        self._step()

    def _will(self, connection: int) -> tuple[str, Message]:
        return self.invite.topics.sent_by(self.invite.user, Gone), Gone(self.holder.run, connection)

    def _remember(self) -> None:
        remembered = self._remembered.updated(self.holder, self.link.address, self._links.routes)
        if remembered != self._remembered and not self._saving:
            self._saving = asyncio.create_task(self._keep(remembered))

    async def _keep(self, remembered: _Remembered) -> None:
        """Store the state that must survive a restart.

        Reports pause meanwhile, because a coordinator must not rely on a term that a restart would forget.
        """
        with suppress(DiskError):
            await self._journal.in_turn(self._journal.set_fact, _REMEMBERED, remembered)
        if remembered.routes != self._remembered.routes and self.holder.has_spare:
            await asyncio.to_thread(remember_spare, self.invite, self._links.routes.addresses)
        self._remembered = remembered
        self._saving = None
        self._remember()
        self._step()

    def _link_changed(self, place: int, link: Link) -> None:
        if link.up:
            self.holder.reconnected(self.link.connection)
            self.courier.reconnected(place)
        self._step()

    def _step(self) -> None:
        """Read the radio and the key, set the gate, send any report that is due, and pass on the advice."""
        if not self._running:
            return
        now = time.monotonic()
        holder = self.holder
        gate = self._gate
        holder.note_time(now, self.clock.now())
        sensed = gate.state(now)
        self._gate_tunes |= sensed.frequency is not None and not self._has_rig
        if self._gate_tunes:
            self.intake.radio.update(Radio(sensed.frequency, from_rig=True, keying="unknown"), now)
        radio = self.intake.radio.current(now)
        holder.tune(radio.frequency, radio.mode)
        holder.typed = typing.call if (typing := self.intake.typing(now)) else ""
        wire = sensed.keyed if gate.senses and not sensed.fault else None
        holder.key(self.intake.radio.keyed(radio.keyed, wire, sensed.stance == "open", now), now)
        holder.tick(now)
        gate.set(holder.open_band, now)
        if not self._saving:
            readings = self._readings(now)
            stream = self._journal.stream
            journalled = self.courier.journalled
            if report := holder.report(now, self.clock.now(), gate.state(now), stream, journalled, readings):
                self._links.report(report)
                self._report = report
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(min(_TICK, holder.due() - now), self._step)
        advice = self.advice()
        # A wait because the frequency is unknown is marked as passing, since it is not a wait for a band.
        gate.advise(advice if holder.frequency else replace(advice, passing=True))
        if self._guard:
            self._guard.advise(advice)
        for source in self._sources:
            source.advise(advice, self.intake.brief)
        self._pass_on_warnings(sensed.warning, self._guard.warning if self._guard else None)
        self.on_step()

    def _pass_on_warnings(self, *warnings: str | None) -> None:
        """Tell the operator of each warning once, when it arises."""
        standing = [warning for warning in warnings if warning]
        self.intake.notices.extend(warning for warning in standing if warning not in self._warnings)
        self._warnings = standing

    def _readings(self, now: float) -> Readings:
        gate = self._gate
        test = self._gate_test
        senses = gate.senses and not (test and test.blind_when_closed)
        readings = self.intake.readings(now, senses, self._sources, self.link.dropped, self.courier.fault)
        return msgspec.structs.replace(
            readings,
            has_source=readings.has_source or self._gate_tunes,
            latched=gate.latches and not gate.only_band_waits,
            aid=self._aid,
            gate_test=test,
            follows_spare=True,
            has_spare=self.holder.has_spare,
        )
