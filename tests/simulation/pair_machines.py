"""The PCs of a station with a hot spare: what `spare` and `node.links` do around the real state machines.

The promises about stops and QSOs are checked against records that are kept here, apart from the product's.
"""

import math

from msgspec import structs

from broker.messages import Stops
from broker.spare_messages import Member, Peer
from tests.simulation.gates import Screen
from tests.simulation.machines import CoordinatorPc, NodePc

TICK = 0.2
_TICKS_A_STEP = 4
"""The product steps at every tick. Fewer steps are quicker to simulate, and only make a takeover later."""
_SPARES_DELAY = 0.25
_LEADER_ASKS_EVERY = 1.0
_ANSWER_WITHIN = 1.0
_MEMBER = Member("member", ())


class PairedNodePc(NodePc):
    """A node that knows both coordinators from the start. Its radio can be switched off."""

    is_old = False

    def __init__(self, world, name, noon, position, gate):
        self.is_radio_on = True
        self.acknowledged = {}
        """For each coordinator's name and stream, the QSOs that it has acknowledged."""
        self._released = None
        """The term in which the captain released the position, and when."""
        self._knows_of_release = False
        super().__init__(world, name, noon, position, gate)

    @property
    def is_advised(self):
        return isinstance(self.gate, Screen)

    def must_not_overlap(self):
        """A takeover does not wait for an advised position, unless its node cannot follow a spare."""
        return self.is_radio_on and (not self.is_advised or self.is_old or self.world.counts_advice)

    def readings(self):
        return structs.replace(super().readings(), follows_spare=True, has_spare=True)

    def new_holder(self):
        self._followed = self.world.coordinators[0]
        self._latest = None
        holder = super().new_holder()
        holder.has_spare = not self.is_old
        return holder

    def replace_pc(self):
        """Another PC takes the dead one's place, with an empty data folder and a gate of its own."""
        self.world.abandoned_gates.append(self.gate)
        self.gate = type(self.gate)(self.world, self)
        self.folder += "X"
        self.term = None
        self.stops = Stops()
        self.journal = []
        self._stops_obeyed = set()
        self.start()

    # The radio

    def switch_off(self, term):
        """The radio stays off until the node follows this term or a later one, and has no old permit."""
        if self._released and self._released[0].outranks(term):
            term = self._released[0]
        self.is_radio_on = False
        self._released = (term, self.world.now)
        self._knows_of_release = False

    def switch_on(self):
        self.world.note("radios switched on", self.name)
        self.is_radio_on = True
        self._released = None
        self._knows_of_release = False
        if use := self.gate.open_for():
            self.world.check_overlap(self, *use)

    def step(self):
        super().step()
        if self._knows_of_release and self.is_running:
            is_closed = self.gate.state().stance in ("closed", "advised")
            if is_closed and self.holder.permit is None:
                self.switch_on()

    # Messages

    def on_decision(self, pc, decision, sent_at):
        holder = self.holder
        if decision.to != self.run:
            return
        self._told_to_go |= {decision.withdrawn, decision.give_way and decision.permit}
        self._note_stops(decision.stops)
        if holder.decide(decision, self.monotonic(), self.clock()):
            self._note_term(decision.stamp.term, sent_at)
            if pc is not self._followed:
                self._followed = pc
                holder.reconnected(0)
        self._remember_and_step()

    def on_peer(self, peer):
        if peer.to == self.run:
            self._note_stops(peer.stops)
            self.holder.hear_spare(peer, self.monotonic(), self.clock())
            self._remember_and_step()

    def on_ack(self, pc, stream, qsos):
        self.world.note("acknowledgements", f"{pc.name} has {len(qsos)} of {stream}")
        known = self.acknowledged.get((pc.name, stream), ())
        self.acknowledged[pc.name, stream] = max(known, qsos, key=len)

    def _note_term(self, term, sent_at):
        if self._released:
            releasing, released_at = self._released
            is_current = term == releasing or term.outranks(releasing)
            self._knows_of_release |= is_current and sent_at > released_at

    def _note_stops(self, stops):
        if stops.standing:
            self._stops_obeyed |= set(stops.standing)
            self._told_to_go.add(self.holder.permit)

    def _remember_and_step(self):
        self.stops = self.holder.stops
        self.term = self.holder.term
        self.signal = self.holder.signal
        self.step()
        if self.holder.permit and self._stops_obeyed - self.world.lifted_stops:
            self.world.fail(f"forgotten stop: {self.name} has a permit, although it was told of a stop")

    def publish(self, report):
        self._send_report(self._followed, report)
        is_timer_set = self._latest is not None
        self._latest = report
        if report.orphaned:
            self._tell_the_other()
        elif not is_timer_set:
            self.world.after(_SPARES_DELAY, self.deliver, self._tell_the_other)

    def _tell_the_other(self):
        if self._latest:
            self._send_report(self._followed.partner, self._latest)
        self._latest = None

    def _send_report(self, pc, report):
        self.world.send(self.name, pc.name, pc.deliver, pc.receive, self.name, report)
        stream = (self.name, self.folder)
        if len(self.acknowledged.get((pc.name, stream), ())) < len(self.journal):
            self.world.send(self.name, pc.name, pc.deliver, pc.on_records, self, stream, list(self.journal))


class OldNodePc(PairedNodePc):
    """A node of an earlier release. It reaches only the first coordinator, and ignores the new fields."""

    is_old = True

    def readings(self):
        return NodePc.readings(self)

    def wake(self, clock_stood_still=False):
        """Its monotonic clock never stands still, or it would not notice that a lease had run out."""
        super().wake()

    def on_decision(self, pc, decision, sent_at):
        super().on_decision(pc, structs.replace(decision, stops=Stops(), has_spare=False), sent_at)

    def on_peer(self, peer):
        pass

    def publish(self, report):
        self._send_report(self.world.coordinators[0], report)


class PairedCoordinatorPc(CoordinatorPc):
    partner = None

    def on_start(self):
        self.partnership = self.arbiter.partnership
        self.partnership.begin(is_new=False)
        self.stops_heard = set(self.disk.stops.standing)
        """The stops that this run was given, or that its partner has told it of."""
        self._led = self.leads
        self._ticks = 0
        self._awaited = None
        self._asked_at = -math.inf
        self._unanswered = {}
        """The last report of each position that has not had a `Peer` yet."""
        self._stops_told = Stops()

    @property
    def leads(self):
        return not self.partnership.stands_by

    @property
    def stops(self):
        return self.arbiter._orders.stops

    def _tick(self, run):
        if not self.alive or run != self.run:
            return
        if self._ticks % _TICKS_A_STEP == 0:
            self.step()
        self._ticks += 1
        self._ask_if_due()
        if not self.leads:
            self._tell_nodes()
        self.world.after(TICK, self.deliver, self._tick, run)

    def _carry_out(self, decisions, is_news=True):
        super()._carry_out(decisions, is_news)
        if self.leads != self._led:
            self._led = self.leads
            self.world.note(
                "takeovers" if self.leads else "abdications", f"{self.name} {self.partnership.term}"
            )
            self.ask(has_news=True)

    def _check(self, name, decision):
        if self.stops_heard - self.world.lifted_stops:
            self.world.fail(
                f"forgotten stop: {self.name} grants {name} a permit, although it was told of a stop"
            )
        super()._check(name, decision)

    # The nodes

    def send_decision(self, node, decision):
        self.world.send(self.name, node.name, node.deliver, node.on_decision, self, decision, self.world.now)

    def receive(self, position, report):
        super().receive(position, report)
        if not self.leads:
            self._unanswered[position] = report

    def on_records(self, node, stream, qsos):
        self.store(stream, qsos)
        stored = self.known.get(stream, ())
        self.world.send(self.name, node.name, node.deliver, node.on_ack, self, stream, stored)

    def _tell_nodes(self):
        if self.stops != self._stops_told:
            self._stops_told = self.stops
            seats = self.arbiter.snapshot(self.monotonic()).seats
            self._unanswered = {seat.position: seat.report for seat in seats if seat.online}
        for node in self.world.nodes:
            if report := self._unanswered.pop(node.name, None):
                peer = Peer(
                    report.run, report.number, self.partnership.term, False, _MEMBER, _MEMBER, self.stops
                )
                self.world.send(self.name, node.name, node.deliver, node.on_peer, peer)

    # The partner

    def _ask_if_due(self):
        waited = self.monotonic() - self._asked_at
        if self._awaited and waited < _ANSWER_WITHIN:
            return
        if not self.leads or waited >= _LEADER_ASKS_EVERY:
            self.ask()

    def ask(self, has_news=False):
        if self.partner:
            self._asked_at = self.monotonic()
            self._awaited = object()
            self._send_partner(self.partner.on_ask, self._awaited, self._word(), has_news)

    def _word(self):
        return self.partnership.leadership(self.monotonic(), self.clock())

    def _send_partner(self, action, *arguments):
        self.world.send(self.name, self.partner.name, self.partner.deliver, action, *arguments)

    def on_ask(self, question, word, has_news):
        self._hear(word)
        self._send_partner(self.partner.on_copy, question, self._word(), dict(self.known), self.disk)
        if has_news:
            self.ask()

    def on_copy(self, question, word, known, book):
        if question is not self._awaited:
            return
        self._awaited = None
        self._hear(word)
        if self.disk_full:
            return
        self.merge(known)
        if word.leading:
            self.partnership.follow(book, self.monotonic())

    def merge(self, known):
        for stream, qsos in known.items():
            self.store(stream, qsos)

    def _hear(self, word):
        before = (self.leads, self.stops)
        self.stops_heard.update(word.stops.standing)
        self.partnership.on_partner(word, self.monotonic(), self.clock())
        if word.hands_over or before != (self.leads, self.stops):
            self.step()
