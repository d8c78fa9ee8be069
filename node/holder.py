"""The permit holder: a state machine that decides when this position's gate is open. It does no I/O.

    no permit -- a decision offers a new one for the band it is on --> holding
    holding -- tuned away, withdrawn, lease over, or told to give way and idle --> no permit

A permit that was once offered is never taken again, so when a report says that the node has seen a
decision and has no permit, that is final. Only decisions addressed to this run, from the coordinator
that the node follows, and numbered higher than the last, are acted on.

The gate is open while a permit is held, except during a key-down that began without one and did not
get it within 100 ms: the radio must not send the tail of a message.
"""

import math

from broker.messages import PARTNER, PENDING, Decision, Permit, Readings, Refusal, Report, Stamp, Term
from contest.bands import band_of, kilohertz, spoken
from node.advice import LATE_GRANT, Advice
from node.gates.state import GateState

_HEARTBEAT = 1.0
_LESSER_NEWS = 0.5
_CONFIRMATION = 0.05
"""A closing gate usually confirms well within this, and one report then says both."""
_ORPHANED_AFTER = 3.0
_REPORTS_REMEMBERED = 256


class Holder:
    def __init__(self, node: str, run: str, term: Term | None, signal: str | None) -> None:
        self.node, self.run = node, run
        self.term, self.signal = term, signal
        self.permit: Permit | None = None
        self.frequency: int | None = None
        self.band: str | None = None
        self.keyed = False
        self.delay: float | None = None
        self.clock_offset: float | None = None
        self._decision: Decision | None = None
        self._decided_at = -math.inf
        self._offered = 0
        self._lapses = math.inf
        self._key_moved_at = -math.inf
        self._asking = self._muted = False
        self._idle_since = -math.inf
        self._closing_since = math.inf
        self._leaving = False
        self._reports = 0
        self._sent_at: dict[int, float] = {}
        self._reported: tuple[object, object] = (None, None)

    @property
    def open_band(self) -> str | None:
        """The band for which the gate is to be open, or None."""
        return self.permit.band if self.permit and not self._muted else None

    # Events

    def tune(self, frequency: int | None) -> None:
        self.frequency, self.band = frequency, band_of(frequency) if frequency else None
        if self.permit and self.permit.band != self.band:
            self.permit = None

    def key(self, down: bool, now: float) -> None:
        if down == self.keyed:
            return
        self.tick(now)
        if not down and self.open_band:
            self._idle_since = now
        self.keyed, self._key_moved_at = down, now
        self._asking, self._muted = down and self.permit is None, False
        self.tick(now)

    def decide(self, decision: Decision, now: float, clock: float) -> bool:
        """False if the decision is stale, and was ignored."""
        if not self._is_current(decision, now):
            return False
        self.tick(now)
        if self._decision is None or decision.stamp.run != self._decision.stamp.run:
            self._offered = 0
        self._decision, self._decided_at = decision, now
        self.term, self.signal = decision.stamp.term, decision.signal
        asked_at = self._sent_at.get(decision.answers, -math.inf)
        if (delay := now - asked_at - decision.held_for) < 1:
            self.delay, self.clock_offset = max(0, delay), clock - decision.clock - delay / 2
        if self.permit and decision.withdrawn == self.permit:
            self.permit = None
        if (permit := decision.permit) is not None:
            lapses = math.inf if permit.lease is None else asked_at + permit.lease
            if permit == self.permit:
                self._lapses = max(self._lapses, lapses)
            elif permit.coordinator == decision.stamp.run and permit.number > self._offered:
                self._offered = permit.number
                self._accept(permit, lapses, now)
        self.tick(now)
        return True

    def leave(self) -> None:
        self._leaving = True
        self.permit = None

    def tick(self, now: float) -> None:
        if self.permit and now >= self.due():
            self.permit = None

    def reconnected(self) -> None:
        self._reported = (None, None)

    def due(self) -> float:
        """When the permit must go, if nothing else happens."""
        if self.permit is None:
            return math.inf
        decision = self._decision
        if (
            decision
            and decision.give_way
            and decision.permit == self.permit
            and not (self.keyed and self.open_band)
        ):
            return min(self._lapses, self._idle_since + decision.hang_time)
        return self._lapses

    def _is_current(self, decision: Decision, now: float) -> bool:
        if decision.to != self.run:
            return False
        stamp, last = decision.stamp, self._following
        if last and stamp.run == last.run:
            return stamp.number > last.number
        if self.term is None:
            return True
        if stamp.term == self.term:  # the same coordinator, restarted
            return last is None or stamp.revision > last.revision
        return stamp.term.outranks(self.term) and (stamp.term.store == self.term.store or self.orphaned(now))

    def _accept(self, permit: Permit, lapses: float, now: float) -> None:
        if permit.band == self.band and now < lapses and not self._leaving:
            in_time = self._asking and now - self._key_moved_at <= LATE_GRANT
            self.permit, self._lapses, self._idle_since = permit, lapses, -math.inf
            self._asking, self._muted = False, self.keyed and not in_time

    # What it says

    @property
    def _following(self) -> Stamp | None:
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
        decision, refusal = self._decision, self._refusal
        wait_over = bool(refusal and refusal.until and clock >= refusal.until)
        answered = decision and (decision.stamp.run, decision.permit, decision.withdrawn)
        keying = self.keyed, self._asking, self.keyed and readings.cq, readings.typing, readings.logger_signal
        urgent = (self.band, self.permit, keying, gate.stance, gate.fault, answered, wait_over, self._leaving)
        lesser = (self.frequency, journalled, readings.radio, readings.operator)
        pause = _LESSER_NEWS if lesser != self._reported[1] or wait_over else _HEARTBEAT
        if self.permit and self.permit.lease:
            pause = min(pause, self.permit.lease / 4)
        if urgent == self._reported[0] and now - self._sent_at[self._reports] < pause:
            return None
        self._reports += 1
        self._reported, self._sent_at[self._reports] = (urgent, lesser), now
        self._sent_at.pop(self._reports - _REPORTS_REMEMBERED, None)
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
            following=self._following,
            orphaned=self.orphaned(now),
            stream=stream,
            journalled=journalled,
            delay=None if self.delay is None else round(self.delay, 4),
            clock_offset=None if self.clock_offset is None else round(self.clock_offset, 2),
            readings=readings,
            leaving=self._leaving,
        )

    @property
    def _refusal(self) -> Refusal | None:
        return self._decision.refusal if self._decision and self._decision.band == self.band else None

    def advice(self, now: float, clock: float, gate: GateState, link_up: bool) -> Advice:
        refusal, alone = self._refusal, self.orphaned(now) or not link_up
        if gate.fault:
            return Advice(False, gate.fault)
        if self.permit and self._muted:
            return Advice(False, "the permit came after key-down; lift the key and send again")
        if self.permit:
            where = spoken(self.permit.band)
            what = where if self.permit.signal == self.permit.band else f"{self.permit.signal} on {where}"
            return Advice(True, f"{what}; no coordinator, so stay on this band" if alone else what)
        if refusal and (not alone or clock < (refusal.until or 0)):
            return Advice(
                False, refusal.reason, refusal.until, refusal.kind == PENDING, refusal.kind == PARTNER
            )
        if self.frequency and not self.band:
            return Advice(False, f"{kilohertz(self.frequency)} is in none of the contest's bands")
        if alone:
            return Advice(
                False, "no coordinator, and a band can be taken only with one", passing=not self._decision
            )
        return Advice(False, "asking the coordinator", passing=True)
