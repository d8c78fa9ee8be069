"""The running node: joins its sources, journal, permit holder and gate to the broker."""

import asyncio
import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

import msgspec

from broker.clock import Clock
from broker.durable import DiskError
from broker.invites import Invite
from broker.link import Link
from broker.messages import Ack, Decision, Gone, Message, Readings, Term
from node.courier import Courier
from node.gates.base import Gate
from node.holder import Advice, Holder
from node.journal import Change, Journal
from node.radio import RadioState
from node.sources.events import Deleted, Event, Logged, Malformed, Radio, Source

_TICK = 0.1
_LONGEST_FAREWELL = 1.5


class _Allegiance(msgspec.Struct, frozen=True):
    """What a node must still know after a restart with no coordinator in reach."""

    position: str
    term: Term | None
    signal: str | None


class Node:
    def __init__(
        self,
        invite: Invite,
        journal: Journal,
        clock: Clock,
        sources: Sequence[Source] = (),
        gate: Gate | None = None,
    ) -> None:
        self.invite, self.clock = invite, clock
        self.dropped = 0
        self.last_dropped = ""
        self.heard_logger = False
        self.on_step: Callable[[], None] = lambda: None
        self._journal, self._sources, self._gate = journal, sources, gate or Gate()
        kept = journal.fact("allegiance", _Allegiance)
        signal = kept.signal if kept and kept.position == invite.user else invite.signal
        self._allegiance = _Allegiance(invite.user, kept.term if kept else None, signal)
        self.holder = Holder(journal.node, secrets.token_hex(6), self._allegiance.term, signal)
        self.courier = Courier(journal, self._send)
        self._radio = RadioState()
        self._operator = ""
        self._logger_transmitter: int | None = None
        self._last_order = 0
        self._ended = False
        self._saving: asyncio.Task[None] | None = None
        self._timer: asyncio.TimerHandle | None = None
        will = (invite.topics.sent_by(invite.user, Gone), Gone(self.holder.run))
        inbox = [invite.topics.sent_to(invite.user, kind) for kind in (Decision, Ack)]
        self.link = Link(invite, inbox, self._receive, self._link_changed, will)

    @property
    def has_met_coordinator(self) -> bool:
        return self.holder.term is not None

    def advice(self) -> Advice:
        now = time.monotonic()
        return self.holder.advice(now, self.clock.now(), self._gate.state(now), self.link.up)

    async def run(self) -> None:
        """Serve until cancelled, with sources that are open. Then close the gate, give the permit back and finish the journal."""
        self._gate.start(self._step)
        try:
            self._step()
            async with self.link:
                try:
                    await self._serve()
                finally:
                    await self._leave()
        finally:
            self._gate.stop()
            self._ended = True

    async def _serve(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            for source in self._sources:
                tasks.create_task(source.run(self.take))
            tasks.create_task(self.courier.keep_writing())
            await self.courier.keep_sending()

    async def _leave(self) -> None:
        self.holder.leave()
        self._step()
        await self.courier.finish()
        deadline = time.monotonic() + _LONGEST_FAREWELL
        while self._gate.state(time.monotonic()).stance == "closing" and time.monotonic() < deadline:
            await asyncio.sleep(0.02)
        self._step()

    def take(self, event: Event) -> None:
        match event:
            case Logged():
                self._log(event)
            case Deleted(key):
                self.courier.take(Change(key, None, self._stamp()))
            case Radio():
                self._radio.hear(event, time.monotonic())
                self._operator = event.operator or self._operator
                self._step()
            case Malformed(why):
                self.dropped, self.last_dropped = self.dropped + 1, why
                return
        self.heard_logger = True

    def _log(self, event: Logged) -> None:
        at = self._stamp()
        self._last_order = max(self._last_order + 1, at)
        qso = msgspec.structs.replace(
            event.qso, signal=self._signal_for(event), order=event.qso.order or self._last_order
        )
        self.courier.take(Change(event.key, qso, at, event.edited, event.replaces, event.relayed))
        if not event.relayed and not event.edited:
            self._logger_transmitter = event.transmitter
            self._operator = qso.operator or self._operator

    def _signal_for(self, event: Logged) -> str:
        """This position's, unless the QSO is known to have been made elsewhere."""
        if event.qso.signal or event.relayed:
            return event.qso.signal or self._named(event.transmitter) or ""
        return self.holder.signal or ""

    def _named(self, transmitter: int | None) -> str | None:
        signals = self.invite.signals
        return signals[transmitter] if transmitter is not None and transmitter < len(signals) > 1 else None

    def _stamp(self) -> int:
        """The coordinator's time, as far as it is known, so that edits made at different PCs sort rightly."""
        return max(0, round((self.clock.now() - (self.holder.clock_offset or 0)) * 1000))

    def _receive(self, topic: str, message: Message) -> None:
        if isinstance(message, Ack):
            self.courier.acknowledged(message)
        elif isinstance(message, Decision):
            holder, now = self.holder, time.monotonic()
            holder.decide(message, now, self.clock.now())
            if (holder.term, holder.signal) != (
                self._allegiance.term,
                self._allegiance.signal,
            ) and not self._saving:
                self._logger_transmitter = None
                self._saving = asyncio.create_task(self._keep_allegiance())
            self._step()

    async def _keep_allegiance(self) -> None:
        """Reports pause meanwhile: a coordinator must not count on a term that a restart would forget."""
        allegiance = _Allegiance(self.invite.user, self.holder.term, self.holder.signal)
        with suppress(DiskError):
            await self._journal.in_turn(self._journal.set_fact, "allegiance", allegiance)
        self._allegiance, self._saving = allegiance, None
        self._step()

    def _link_changed(self) -> None:
        if self.link.up:
            self.holder.reconnected()
            self.courier.reconnected()
        self._step()

    def _step(self) -> None:
        if self._ended:
            return
        now, holder, gate = time.monotonic(), self.holder, self._gate
        radio, sensed = self._radio.current(now), gate.state(now)
        holder.tune(radio.frequency)
        holder.key(radio.keyed or sensed.keyed, now)
        holder.tick(now)
        gate.set(holder.open_band, now)
        if not self._saving:
            readings = Readings(
                radio=self._radio.condition(now),
                radio_age=self._radio.age(now),
                cq=radio.cq,
                operator=self._operator,
                logger_signal=self._named(self._logger_transmitter),
                dropped=self.dropped + self.link.dropped,
                fault=self.courier.fault,
            )
            stream, journalled = self._journal.stream, self.courier.journalled
            if report := holder.report(now, self.clock.now(), gate.state(now), stream, journalled, readings):
                self._send(report)
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(min(_TICK, holder.due() - now), self._step)
        self.on_step()

    def _send(self, message: Message) -> None:
        self.link.send(self.invite.topics.sent_by(self.invite.user, type(message)), message)
