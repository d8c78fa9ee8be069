"""One seed with a hot spare: a station, one story of what goes wrong, and then the proof that it recovers.

A storm mixes every fault at random. The other stories are plain enough to promise more, such as the time
that a takeover needs.
"""

from itertools import pairwise

from msgspec import structs

from broker.messages import Term
from coordinator.storage.permit_book import PermitBook
from tests.simulation.gates import Box, Latch, Screen, Wire
from tests.simulation.pair_machines import OldNodePc, PairedCoordinatorPc, PairedNodePc
from tests.simulation.scenario import BANDS, RECOVERY_SECONDS, Scenario
from tests.simulation.world import World

STORIES = (
    *("storm",) * 6,
    *("split",) * 2,
    *("return_of_a_released_pc",) * 2,
    *("silent_death", "plain_hand_over", "leader_is_heard", "stop_before_a_death", "replaced_pc"),
    "sleep_with_a_lease",
)
STORM_SECONDS = 13
TAKEOVER_WITHIN = 10


def simulate_pair(seed, trace=None, story=None):
    """Raises `BrokenPromiseError`, or returns counts of what happened."""
    world = World(seed, trace)
    drawn = world.random.choice(STORIES)
    scenario = PairScenario(world, story or drawn)
    scenario.suffer()
    scenario.recover()
    return world.counts


def both_ways(ones, others):
    """The links between two groups of PCs."""
    links = {(one.name, other.name) for one in ones for other in others}
    return links | {link[::-1] for link in links}


class PairScenario(Scenario):
    def __init__(self, world, story):
        self.story = story
        self._saved_stops = set()
        super().__init__(world)

    def set_up(self):
        world = self.world
        pick = self.random.choice
        if self.story in ("silent_death", "plain_hand_over"):
            # A timer that ran out in the midst of these could close a gate by the contest's rules.
            self.noon += pick([-60, 20])
        for name, position in self.positions.items():
            self.positions[name] = structs.replace(position, lease_seconds=pick([3.0, 7.0]))
        if self.story == "sleep_with_a_lease":
            self.positions["A"] = structs.replace(self.positions["A"], on_link_loss="stop", site="near")
            self.positions["B"] = structs.replace(self.positions["B"], site="near")
        self.first = self._add_partner("first", leading=True)
        self.second = self._add_partner("second", leading=False)
        self.first.partner = self.second
        self.second.partner = self.first
        # A shares the first coordinator's PC in the stories that need such a node.
        gates = {name: pick([Wire, Wire, Latch, Latch, Box, Screen, Screen]) for name in self.positions}
        if self.story == "replaced_pc":
            gates["A"] = Latch
        for name, position in self.positions.items():
            is_old = name == "C" and self.random.random() < 0.2
            if is_old:
                world.note("old nodes", name)
            node = (OldNodePc if is_old else PairedNodePc)(world, name, self.noon, position, gates[name])
            world.nodes.append(node)
            node.tune(pick(BANDS))
        world.run(1.2)

    def _add_partner(self, name, leading):
        book = PermitBook(Term(0, f"{self.random.randrange(100)} {name}"), leading=leading)
        pc = PairedCoordinatorPc(
            self.world, name, self.noon, self.entry, self.positions, book, self.history, {}
        )
        self.world.coordinators.append(pc)
        return pc

    def suffer(self):
        self.world.note(f"stories of {self.story.replace('_', ' ')}")
        getattr(self, self.story)()

    def _start_operators(self):
        for node in self.world.nodes:
            self.operate(node)

    def _key(self, node):
        for is_down in (True, False):
            node.gate.press(is_down)
            self.world.run(0.3)

    def _key_on(self, band, nodes):
        for node in nodes:
            node.tune(band)
            self._key(node)

    def _die(self, *pcs):
        """A dead PC says nothing, whether it has crashed or frozen. Returns whether it has frozen."""
        has_frozen = self.random.random() < 0.5
        self.world.note("freezes" if has_frozen else "crashes", [pc.name for pc in pcs])
        for pc in pcs:
            if has_frozen:
                pc.freeze()
            else:
                pc.crash()
        return has_frozen

    def _come_back(self, *pcs):
        clock_stood_still = self.random.random() < 0.5
        self.world.note("returns", f"{[pc.name for pc in pcs]} {clock_stood_still=}")
        for pc in pcs:
            pc.wake(clock_stood_still)
            pc.start()

    def _await_takeover(self, or_until=lambda: False):
        if not self.world.run(TAKEOVER_WITHIN, lambda: self.second.leads or or_until()):
            self.world.fail(f"no takeover within {TAKEOVER_WITHIN} s")

    # Stories with random faults

    def storm(self):
        world = self.world
        pick = self.random.choice
        world.loss = pick([0, 0, 0.05, 0.3])
        world.repeats = pick([0, 0.2])
        world.lateness = pick([0, 0, 0.1, 0.3])
        self._start_operators()
        faults = [self.partition, self.cut_off_a_side, self.kill, self.release] * 3
        faults += [self.hand_over, self.stop_or_resume] * 2
        faults += [self.step_clock, self.fill_disk, self.order]
        for _ in range(self.random.randrange(4, 14)):
            world.after(self.random.uniform(0, STORM_SECONDS - 2), pick(faults))
        self._watch_leaders(STORM_SECONDS)

    def split(self):
        """Each coordinator is left with some of the nodes, and the captain may promote the spare."""
        world = self.world
        self._start_operators()
        nodes = self.random.sample(world.nodes, len(world.nodes))
        with_the_first = [node for node in nodes if node.is_old] or nodes[:1]
        with_the_second = [node for node in nodes if node not in with_the_first]
        world.note("partitions", f"first keeps {with_the_first[0].name}")
        world.cut = both_ways([self.first, *with_the_first], [self.second, *with_the_second])
        world.after(self.random.uniform(0, 8), self.hand_over)
        for fault in (self.release, self.stop_or_resume):
            if self.random.random() < 0.3:
                world.after(self.random.uniform(4, 10), fault)
        self._watch_leaders(12)

    def _watch_leaders(self, seconds):
        """Counts the trial if both coordinators lead at two looks in a row.

        A hand-over is too brief for that.
        """
        looks = []
        for _ in range(seconds):
            self.world.run(1)
            looks.append(all(pc.is_running and pc.leads for pc in self.world.coordinators))
        if any(before and after for before, after in pairwise(looks)):
            self.world.note("trials with two leaders")

    def _cut(self, links):
        self.world.note("partitions", sorted(links))
        self.world.cut |= links
        self.world.after(self.random.uniform(1, 12), self.world.cut.difference_update, links)

    def partition(self):
        pc = self.random.choice(self.world.coordinators)
        other = self.random.choice([pc.partner, *self.world.nodes])
        links = sorted(both_ways([pc], [other]))
        self._cut(set(self.random.sample(links, self.random.choice([1, 2]))))

    def cut_off_a_side(self):
        """A coordinator and some nodes cannot hear the rest, or cannot be heard, or both."""
        pc = self.random.choice(self.world.coordinators)
        side = [pc, *self.random.sample(self.world.nodes, self.random.choice([0, 1, 1, 2]))]
        rest = [each for each in (pc.partner, *self.world.nodes) if each not in side]
        outward = {(one.name, other.name) for one in side for other in rest}
        inward = {link[::-1] for link in outward}
        self._cut(self.random.choice([outward, inward, outward | inward]))

    def kill(self):
        pc = self.random.choice([self.first, *self.world.coordinators])
        node = self.random.choice(self.world.nodes)
        victims = self.random.choice([[pc], [node], [pc, node]])
        self._die(*victims)
        self.world.after(self.random.choice([0.3, 2.8, 6, 9]), self._come_back, *victims)

    def _order(self, pc):
        """A coordinator acts on an order at once, and tells its partner."""
        pc.step()
        pc.ask(has_news=True)

    def hand_over(self, pc=None):
        pc = pc or self.random.choice(self.world.coordinators)
        if pc.is_running:
            self.world.note("hand-overs" if pc.leads else "promotions", pc.name)
            pc.partnership.hand_over(pc.monotonic())
            self._order(pc)

    def stop_or_resume(self):
        pc = self.random.choice(self.world.coordinators)
        if pc.is_running and pc.stops.standing:
            self.resume(pc)
        elif pc.is_running:
            self.stop(pc)

    def stop(self, pc):
        self.world.note("stops at a leader" if pc.leads else "stops at a spare", pc.name)
        super().stop(pc)
        pc.stops_heard.add(pc.stops.standing[-1])
        self._order(pc)
        self.world.after(0.6, self._note_saved_stops, pc)

    def _note_saved_stops(self, pc):
        self._saved_stops.update(pc.disk.stops.standing)

    def resume(self, pc):
        if pc.stops.standing:
            self.world.note("resumes", pc.name)
            super().resume(pc)
            self._order(pc)

    def release(self):
        """An honest captain switches off the radio of each position that a leader misses, and releases it."""
        for pc in self.world.coordinators:
            if not (pc.is_running and pc.leads):
                continue
            permits = pc.arbiter.snapshot(pc.monotonic())
            for node in self.world.nodes:
                seats = permits.at(node.name)
                is_in_the_way = node.name in permits.awaited or any(seat.held for seat in seats)
                if is_in_the_way and not any(seat.online for seat in seats):
                    self.world.note("releases after a takeover" if permits.awaited else "releases", node.name)
                    node.switch_off(pc.partnership.term)
                    pc.arbiter.release(node.name, pc.monotonic())
            pc.step()

    # Plain stories

    def _open_holds(self):
        """Returns a function that tells whether a `hold` gate that is open now has closed."""
        world = self.world
        world.counts_advice = True
        for node in world.nodes:
            self._key(node)
        holds = [node for node in world.nodes if node.lease is None and node.gate.open_for()]
        if holds:
            world.note("takeovers with a hold gate open")
        return lambda: not all(node.gate.open_for() for node in holds)

    def _keep_holds_through_a_takeover(self, has_closed):
        self._await_takeover(or_until=has_closed)
        if has_closed() or self.world.run(1.5, has_closed):
            self.world.fail("a hold gate closed during a plain change of coordinator")

    def silent_death(self):
        has_closed = self._open_holds()
        self.world.run(self.random.random())
        self._die(self.first)
        self._keep_holds_through_a_takeover(has_closed)
        self._come_back(self.first)
        if self.world.run(1.5, has_closed) or not self.second.leads:
            self.world.fail("the old coordinator's return closed a hold gate, or unseated the spare")

    def plain_hand_over(self):
        has_closed = self._open_holds()
        self.hand_over(self.first)
        self._keep_holds_through_a_takeover(has_closed)

    def leader_is_heard(self):
        """The spare or some node still hears the leader, or else the spare hears nobody at all."""
        world = self.world
        between = both_ways([self.first], [self.second])
        world.cut = self.random.choice(
            [
                between | both_ways([self.first], world.nodes[1 : self.random.randrange(1, 4)]),
                between | both_ways([self.second], world.nodes),
                both_ways([self.first], world.nodes),
            ]
        )
        if world.run(7, lambda: self.second.leads):
            world.fail("needless takeover: the leader was alive and was heard")

    def stop_before_a_death(self):
        """No node hears of the stop before the leader dies, so only the spare can remember it."""
        world = self.world
        world.cut = both_ways(world.coordinators, world.nodes)
        self.stop(self.first)
        world.run(0.7)
        self._die(self.first)
        world.cut = set()
        self._await_takeover()
        self.release()
        self._key_on("10m", world.nodes)

    def return_of_a_released_pc(self):
        """The leader's PC dies with its node, and comes back with its radio on after the release.

        Its connections take a moment. If its node has no permit to reopen with, its cable may even be out.
        """
        world = self.world
        node, *others = world.nodes
        is_cable_out = self.random.random() < 0.4
        world.counts_advice = not (is_cable_out or node.is_advised)
        self._key_on(None if is_cable_out else "10m", [node])
        world.run(0.4)
        self._die(self.first, node)
        self._await_takeover()
        world.run(0.5)
        self.release()
        self._key_on("10m", [other for other in others if not other.is_old])
        world.cut = both_ways([self.first, node], [self.second, *others])
        if not is_cable_out:
            world.after(self.random.uniform(0, 2), world.cut.clear)
        self._come_back(self.first, node)
        if not node.is_radio_on:
            node.switch_on()
        for _ in range(8 if is_cable_out else 4):
            self._key_on("10m", [node])

    def sleep_with_a_lease(self):
        """A node sleeps and wakes out of reach, while a partner waits for its lease to run out."""
        world = self.world
        node, partner, _ = world.nodes
        self._key_on("20m", [node])
        world.cut = both_ways([node], world.coordinators)
        world.note("freezes", node.name)
        node.freeze()
        world.after(self.random.choice([2.5, 5, 9]), self._come_back, node)
        for _ in range(round((node.position.lease_seconds * 2 + 1) / 0.6)):
            self._key_on("20m", [partner])

    def replaced_pc(self):
        """The leader's PC dies with a latched gate open, and another PC answers for that position."""
        world = self.world
        node = world.nodes[0]
        self._key_on("10m", [node])
        world.cut = both_ways([node], [self.second])
        node.log()
        world.run(1.5)
        self.first.crash()
        node.crash()
        world.cut = set()
        node.replace_pc()
        self._await_takeover()
        world.run(0.5)
        self.release()
        self._key_on("10m", world.nodes[:2])
        world.abandoned_gates.clear()
        self.second.arbiter.release(node.name, self.second.monotonic())
        self._order(self.second)
        world.run(0.3)

    # Afterwards

    def recover(self):
        """One coordinator leads, each stop stands, both have the whole log, and everyone can transmit."""
        world = self.world
        self.busy = False
        world.note("recoveries")
        world.loss = world.repeats = world.lateness = 0
        world.cut.clear()
        for pc in world.coordinators:
            pc.disk_full = False
        for pc in world.coordinators + world.nodes:
            pc.wake()
            pc.start()
        self._must_come_true(self._has_one_leader, "not exactly one coordinator leads")
        self._must_come_true(self._stops_stand, "forgotten stop: a stop that was stored does not stand")
        self._must_come_true(self._is_log_whole, "lost QSO: a coordinator lacks an acknowledged QSO")
        for pc in world.nodes + world.coordinators:
            pc.time_of_day = self.noon + 2 * 3600
        for node in world.nodes:
            node.gate.press(False)
        for node in world.nodes:
            for other in world.nodes:
                other.tune("80m" if other is node else "30m")
            self.must_open(node)
        self._must_come_true(self._has_one_leader, "not exactly one coordinator leads")

    def _must_come_true(self, condition, promise):
        for _ in range(RECOVERY_SECONDS * 2):
            if condition():
                return
            self.world.run(0.5)
        self.world.fail(f"{promise} {RECOVERY_SECONDS} s after the faults")

    def _has_one_leader(self):
        return self.first.leads != self.second.leads

    def _stops_stand(self):
        standing = self._saved_stops - self.world.lifted_stops
        if not standing:
            return True
        is_known = all(standing <= set(pc.stops.standing) for pc in self.world.coordinators)
        return is_known and not any(node.gate.open_for() for node in self.world.nodes if not node.is_old)

    def _is_log_whole(self):
        return all(
            list(pc.known.get(stream, ()))[: len(qsos)] == list(qsos)
            for node in self.world.nodes
            for (_, stream), qsos in node.acknowledged.items()
            for pc in self.world.coordinators
        )

    def must_open(self, node):
        """A node of an earlier release needs the captain to hand back to the first coordinator."""
        world = self.world

        def is_open():
            use = node.gate.open_for()
            return node.is_radio_on and use and use[1] == node.band

        for _ in range(RECOVERY_SECONDS):
            if world.nodes[-1].is_old and self.second.leads:
                self.hand_over(self.second)
            for pc in world.coordinators:
                self.resume(pc)
            for is_down, seconds in ((True, 0.3), (False, 0.7)):
                node.gate.press(is_down)
                if world.run(seconds, is_open):
                    node.gate.press(False)
                    return
        world.fail(f"{node.name} cannot transmit {RECOVERY_SECONDS} s after the faults")
