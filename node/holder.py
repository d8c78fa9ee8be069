"""The permit holder: a state machine that decides when this position's gate is open. It does no I/O.

    no permit -- a decision offers a new one for the band it is on --> holding
    holding -- withdrawn, lease over, or told to give way and idle --> no permit

A permit that was once offered is never taken again, so when a report says that the node has seen a
decision and has no permit, that is final. Only decisions addressed to this run, from the coordinator
that the node follows, and numbered higher than the last, are acted on.

The gate is open while a permit is held and the radio is on its band, on a frequency that the station
may use. Tuning away closes the gate and keeps the permit until the coordinator withdraws it, so in an
outage the gate opens again when the radio is back.

With a hot spare, a stop is obeyed whichever coordinator gives it, and `node.waking` keeps the gate closed
after a sleep.

Key-downs less than the hang time apart are one transmission. One that began with the gate closed stays
muted unless the gate could open within 100 ms: the radio must not send the tail of a message.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from broker import phrases
from broker.messages import (
    NOT_A_MULTIPLIER,
    PARTNER,
    PENDING,
    Brief,
    Decision,
    NoMult,
    Permit,
    Readings,
    Refusal,
    Report,
    Sent,
    Stamp,
    Stops,
    Term,
    Typing,
)
from broker.spare_messages import Peer
from contest.bands import band_of, spoken
from contest.language import Sentence, sentence
from contest.modes import mode_on
from node.advice import LATE_GRANT, Advice
from node.gates.state import GateState, Stance
from node.waking import Waking

_HEARTBEAT = 1.0
_LESSER_NEWS = 0.5
_CONFIRMATION = 0.05
"""Seconds for which a report is delayed while the gate is closing.

The gate usually confirms well within this time, so one report can also say that it has closed.
"""
_ORPHANED_AFTER = 3.0
_REPORTS_REMEMBERED = 256
_LEAST_LOST_TIME = 0.1

_ASKING = sentence("Asking the captain's PC.")
_KEYED_TOO_SOON = sentence("You keyed before it was your turn. Lift the key and send again.")
_STOPPED = sentence("The captain has stopped all transmitters.")
_NO_BAND_WHILE_ALONE = sentence("The captain's PC is not answering. You cannot take a band until it does.")


class _Urgent(NamedTuple):
    """The values whose change is reported to the coordinator immediately."""

    band: str | None
    mode: str
    forbidden: bool
    permit: Permit | None
    keyed: bool
    asking: bool
    calls_cq: bool
    typing: Typing | None
    logger_signal: str | None
    statements: int
    other_band: str | None
    band_from_log: bool
    reading_log: bool
    stance: Stance
    gate_fault: str | None
    coordinator: str | None
    offered: Permit | None
    withdrawn: Permit | None
    wait_over: bool
    leaving: bool
    stops: Stops


class _Lesser(NamedTuple):
    """The values whose change is reported after a short pause."""

    frequency: int | None
    journalled: int
    radio: str
    operator: str


class Holder:
    def __init__(self, node: str, run: str, term: Term | None, signal: str | None, brief: Brief) -> None:
        self.node = node
        self.run = run
        self.term = term
        self.signal = signal
        self.brief = brief
        self.stops = Stops()
        """The captain's stop orders. The node must store them, and restore them after a restart."""
        self.has_spare = False
        """Whether the node reports to two coordinators."""
        self.is_real_time = True
        """False in a replay, whose fast clock would look like a sleep."""
        self._waking = Waking()
        self.permit: Permit | None = None
        self.frequency: int | None = None
        self.band: str | None = None
        self.typed = self.mode = ""
        self.keyed = False
        self.delay: float | None = None
        self.clock_offset: float | None = None
        self._decision: Decision | None = None
        self._decided_at = -math.inf
        self._offered = 0
        self._lapses = math.inf
        self._clock_ahead = math.inf
        """How far the wall clock was ahead of the monotonic clock when they were last compared."""
        self._began_at = self._lifted_at = -math.inf
        self._asking = self._muted = self._was_usable = False
        self._last_sent: tuple[str, float] | None = None
        self._idle_since = -math.inf
        self._closing_since = math.inf
        self._leaving = False
        self._connection = self._reports = 0
        self._sent_at: dict[int, float] = {}
        self._urgent: _Urgent | None = None
        self._lesser: _Lesser | None = None

    @property
    def open_band(self) -> str | None:
        """The band for which the gate is to be open, or None."""
        return self.band if self._was_usable and not self._muted and self._usable else None

    @property
    def told_to_give_way(self) -> bool:
        decision = self._decision
        return bool(self.permit and decision and decision.give_way and decision.permit == self.permit)

    @property
    def caution_kinds(self) -> tuple[str, ...]:
        return self._decision.caution_kinds if self._decision else ()

    @property
    def _usable(self) -> bool:
        if self.permit is None or self.permit.band != self.band or self._forbidden or self._in_another_mode:
            return False
        if self._waking.is_asking:
            return False
        return not (self.brief.gate_non_multipliers and self._no_mult)

    @property
    def _in_another_mode(self) -> bool:
        """Whether the radio has left the mode of the last decision, where that counts as a band change."""
        return self.brief.stay_by_mode and self._decision is not None and self._decision.mode != self.mode

    @property
    def _forbidden(self) -> bool:
        return any(first <= (self.frequency or 0) <= last for first, last in self.brief.closed)

    @property
    def _no_mult(self) -> NoMult | None:
        no_mult = self._decision.no_mult if self._decision and self._decision.band == self.band else None
        return no_mult if no_mult and no_mult.call == self.typed else None

    @property
    def _hang_time(self) -> float:
        return self._decision.hang_time if self._decision else 0.0

    # Events. After any of them, call `tick` before setting the gate.

    def note_time(self, now: float, clock: float) -> None:
        """Check whether the PC has slept. Call this before handling any other event at the same time."""
        self._count_lost_time(now, clock)
        if self._waking.note_time(now, clock, self._reports, self.has_spare):
            self._urgent = None

    def _count_lost_time(self, now: float, clock: float) -> None:
        """Shorten the lease by any time that the monotonic clock has missed.

        On some systems the monotonic clock stops during a sleep, while the coordinator's clock goes on. A
        step of the wall clock looks the same, and only ends a lease early.
        """
        lost = clock - now - self._clock_ahead
        self._clock_ahead = clock - now
        if self.is_real_time and lost > _LEAST_LOST_TIME:
            self._lapses -= lost
            self._sent_at = {number: at - lost for number, at in self._sent_at.items()}

    def tune(self, frequency: int | None, mode: str = "") -> None:
        band = band_of(frequency) if frequency else None
        if band != self.band:
            self._was_usable, self._asking = False, self.keyed and band is not None
        self.frequency = frequency
        self.band = band
        self.mode = mode_on(frequency, mode, self.brief.modes) if frequency and self.brief.modes else ""

    def key(self, down: bool, now: float) -> None:
        if down == self.keyed:
            return
        self.tick(now)
        if down and now >= self._lifted_at + self._hang_time:
            self._began_at, self._asking = now, not self._usable
        elif not down:
            self._lifted_at = now
            if self.open_band:
                self._idle_since = now
        self.keyed = down
        self.tick(now)

    def decide(self, decision: Decision, now: float, clock: float) -> bool:
        """Apply a coordinator's decision. Returns False if the decision is stale and was not applied."""
        self.note_time(now, clock)
        if not self._is_current(decision, now):
            if decision.to == self.run and decision.has_spare:
                self._obey_stops(decision.stops)
            return False
        self.tick(now)
        if self._decision is None or decision.stamp.run != self._decision.stamp.run:
            self._offered = 0
        self._decision = decision
        self._decided_at = now
        self.term = decision.stamp.term
        self.signal = decision.signal
        self.brief = decision.brief
        self.stops = self.stops.merged(decision.stops)
        asked_at = self._sent_at.get(decision.answers, -math.inf)
        if (delay := now - asked_at - decision.held_for) < 1:
            self.delay = max(0, delay)
            self.clock_offset = clock - decision.clock - delay / 2
        if self.permit and self._is_ended_by(decision):
            self.permit = None
        if (permit := decision.permit) is not None:
            lapses = math.inf if permit.lease is None else asked_at + permit.lease
            if permit == self.permit:
                self._lapses = max(self._lapses, lapses)
            elif permit.coordinator == decision.stamp.run and permit.number > self._offered:
                self._offered = permit.number
                if not self._is_stopped_by(decision):
                    self._accept(permit, lapses, now)
        if self.permit in (None, decision.permit):
            self._waking.on_leader(decision.stamp.term.store, decision.answers)
        self.tick(now)
        return True

    def _is_ended_by(self, decision: Decision) -> bool:
        """Whether the decision ends the permit that is held.

        A stop ends any permit, because a coordinator that has just taken over cannot name the permit yet.
        """
        return self._is_stopped_by(decision) or decision.withdrawn == self.permit

    def _is_stopped_by(self, decision: Decision) -> bool:
        return bool(decision.stops.standing and self.stops.standing)

    def hear_spare(self, peer: Peer, now: float, clock: float) -> None:
        """Handle the standby coordinator's answer to a report."""
        self.note_time(now, clock)
        self._waking.on_spare(peer.term.store, peer.answers)
        self._obey_stops(peer.stops)

    def _obey_stops(self, stops: Stops) -> None:
        """Adopt any new stops, and give up the permit if there are some.

        No stop is lifted here, because only the coordinator that the node follows may lift one.
        """
        with_theirs = self.stops.with_standing(stops.standing)
        if with_theirs != self.stops:
            self.stops = with_theirs
            self.permit = None
            self._was_usable = False

    def leave(self) -> None:
        self._leaving = True
        self.permit = None

    def tick(self, now: float) -> None:
        self._mute_if_late(now)
        if self.permit and now >= self._ends():
            self.permit = None
            self._was_usable = False
        if self.keyed and (band := self.open_band):
            self._last_sent = band, now

    def _mute_if_late(self, now: float) -> None:
        usable = self._usable
        sending = self.keyed or now < self._lifted_at + self._hang_time
        if not sending:
            self._asking = self._muted = False
        elif usable and not self._was_usable:
            self._muted = not (self._asking and now - self._began_at <= LATE_GRANT)
            self._asking = False
        self._was_usable = usable

    def reconnected(self, connection: int) -> None:
        self._connection = connection
        self._urgent = None

    def due(self) -> float:
        """Return the time at which the gate must next change, if nothing else happens."""
        unmutes = self._lifted_at + self._hang_time if self._muted and not self.keyed else math.inf
        return min(unmutes, self._ends()) if self.permit else math.inf

    def _ends(self) -> float:
        if self.told_to_give_way and not (self.keyed and self.open_band):
            return min(self._lapses, self._idle_since + self._hang_time)
        return self._lapses

    def _is_current(self, decision: Decision, now: float) -> bool:
        if decision.to != self.run:
            return False
        stamp = decision.stamp
        last = self.following
        if last and stamp.run == last.run:
            return stamp.number > last.number
        if self.term is None:
            return True
        # An equal term means that the same coordinator has restarted.
        if stamp.term == self.term:
            return last is None or stamp.revision > last.revision
        is_successor = decision.has_spare or stamp.term.store == self.term.store
        return stamp.term.outranks(self.term) and (is_successor or self.orphaned(now))

    def _accept(self, permit: Permit, lapses: float, now: float) -> None:
        is_stopped = self.has_spare and bool(self.stops.standing)
        if permit.band == self.band and now < lapses and not (self._leaving or is_stopped):
            self.permit = permit
            self._lapses = lapses
            self._idle_since = -math.inf
            self._was_usable = False

    # Reports and advice

    @property
    def following(self) -> Stamp | None:
        return self._decision.stamp if self._decision else None

    def orphaned(self, now: float) -> bool:
        return now - self._decided_at > _ORPHANED_AFTER

    def report(
        self, now: float, clock: float, gate: GateState, stream: str, journalled: int, readings: Readings
    ) -> Report | None:
        """The report to send now, if one is due. The gate must already have been set to `open_band`."""
        self._closing_since = min(self._closing_since, now) if gate.stance == "closing" else math.inf
        if 0 <= now - self._closing_since < _CONFIRMATION and not self._leaving:
            return None
        decision = self._decision
        refusal = self._refusal
        wait_over = bool(refusal and refusal.until and clock >= refusal.until)
        urgent = _Urgent(
            band=self.band,
            mode=self.mode,
            forbidden=self._forbidden,
            permit=self.permit,
            keyed=self.keyed,
            asking=self._asking,
            calls_cq=self.keyed and readings.cq,
            typing=readings.typing,
            logger_signal=readings.logger_signal,
            statements=readings.statements,
            other_band=band_of(readings.other_frequency or 0),
            band_from_log=readings.band_from_log,
            reading_log=readings.reading_log,
            stance=gate.stance,
            gate_fault=gate.fault,
            coordinator=decision.stamp.run if decision else None,
            offered=decision.permit if decision else None,
            withdrawn=decision.withdrawn if decision else None,
            wait_over=wait_over,
            leaving=self._leaving,
            stops=self.stops,
        )
        lesser = _Lesser(self.frequency, journalled, readings.radio, readings.operator)
        pause = _LESSER_NEWS if lesser != self._lesser or wait_over else _HEARTBEAT
        if self.permit and self.permit.lease:
            pause = min(pause, self.permit.lease / 4)
        if urgent == self._urgent and now - self._sent_at[self._reports] < pause:
            return None
        self._reports += 1
        self._urgent, self._lesser, self._sent_at[self._reports] = urgent, lesser, now
        self._sent_at.pop(self._reports - _REPORTS_REMEMBERED, None)
        sent = self._last_sent
        return Report(
            node=self.node,
            run=self.run,
            number=self._reports,
            clock=clock,
            signal=self.signal,
            frequency=self.frequency,
            keyed=self.keyed,
            asking=self._asking,
            permit=self.permit,
            gate=gate.stance,
            gate_fault=gate.fault,
            term=self.term,
            following=self.following,
            orphaned=self.orphaned(now),
            stream=stream,
            journalled=journalled,
            delay=None if self.delay is None else round(self.delay, 4),
            clock_offset=None if self.clock_offset is None else round(self.clock_offset, 2),
            readings=readings,
            leaving=self._leaving,
            mode=self.mode,
            last_sent=Sent(sent[0], round(now - sent[1], 1)) if sent else None,
            connection=self._connection,
            stops=self.stops,
        )

    @property
    def _refusal(self) -> Refusal | None:
        return self._decision.refusal if self._decision and self._decision.band == self.band else None

    def advice(self, now: float, clock: float, gate: GateState, link_up: bool) -> Advice:
        advice = self._advice(now, clock, gate, link_up)
        if advice.caution and self._decision:
            return replace(advice, caution_words=self._decision.caution_words)
        return advice

    def _advice(self, now: float, clock: float, gate: GateState, link_up: bool) -> Advice:
        refusal = self._refusal
        no_mult = self._no_mult
        decision = self._decision
        alone = self.orphaned(now) or not link_up
        decided_here = decision is not None and decision.band == self.band and not alone
        caution = decision.caution if decision and decided_here else None
        if gate.fault:
            return Advice("wait", gate.fault)
        if self._forbidden:
            return Advice("wait", phrases.closed_frequency(self.frequency or 0))
        if self._waking.is_asking:
            return Advice("wait", _ASKING, passing=True)
        if self.stops.standing and alone and not self.permit:
            return Advice("wait", _STOPPED)
        if decision and self._in_another_mode and self.band:
            return Advice("wait", _go_back(decision.mode) if alone else _ASKING, passing=not alone)
        if self._usable and self._muted:
            return Advice("wait", _KEYED_TOO_SOON, partner=True)
        if self.permit and self.permit.band == self.band:
            if no_mult:
                return Advice("no-mult", _words(no_mult), caution=caution, permitted=self._usable)
            return Advice("go", _permitted(self.permit, alone), caution=caution, permitted=True)
        if refusal and no_mult and not alone and (refusal.ready or refusal.kind == NOT_A_MULTIPLIER):
            return Advice("no-mult", _words(no_mult), caution=caution, partner=refusal.ready)
        if refusal and refusal.ready and not alone:
            return Advice("ready", _words(refusal), caution=caution, partner=True)
        if refusal and (not alone or clock < (refusal.until or 0)):
            passing = refusal.kind == PENDING
            partner = refusal.kind == PARTNER
            return Advice("wait", _words(refusal), refusal.until, caution, passing=passing, partner=partner)
        if alone and self.permit:
            return Advice("wait", _go_back(spoken(self.permit.band)))
        if self.frequency and not self.band:
            return Advice("wait", phrases.out_of_band(self.frequency))
        if alone:
            return Advice("wait", _NO_BAND_WHILE_ALONE, passing=not decision)
        return Advice("wait", _ASKING, passing=True)


def _words(answer: Refusal | NoMult) -> Sentence | str:
    """Return the reason for an answer. A coordinator of an earlier release sends it only in English."""
    return answer.words or answer.reason


def _permitted(permit: Permit, alone: bool) -> Sentence:
    band = spoken(permit.band)
    if alone:
        return sentence("The captain's PC is not answering. Stay on {band}.", band=band)
    if permit.signal == permit.band:
        return phrases.may_transmit(permit.band)
    return sentence("You are {signal} on {band}.", signal=phrases.signal_name(permit.signal), band=band)


def _go_back(place: str) -> Sentence:
    """Tell the operator to go back to `place`, which is a band or a mode."""
    return sentence("The captain's PC is not answering. Go back to {place} to transmit.", place=place)
