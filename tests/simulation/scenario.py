"""One seed: a station, a spell of faults and busy operators, and then the proof that it recovers."""

from msgspec import structs

from broker.messages import Term
from coordinator.station.positions import Position
from coordinator.storage.permit_book import PermitBook
from tests.simulation.gates import Box, Latch, Wire
from tests.simulation.machines import CoordinatorPc, NodePc
from tests.simulation.world import World
from tests.support.logs import at, entry, qso

BANDS = ("20m", "40m", "15m")
SIGNALS = {
    "multi-single": ("run", "run", "mult"),
    "multi-two": ("tx0", "tx0", "tx1"),
    "multi-multi": (None,) * 3,
}
ENTRIES = {category: entry(category) for category in SIGNALS}
FAULT_SECONDS = 12
RECOVERY_SECONDS = 30


def simulate(seed, trace=None):
    """Raises `BrokenPromiseError`, or returns counts of what happened."""
    scenario = Scenario(World(seed, trace))
    scenario.suffer()
    scenario.recover()
    if scenario.random.random() < 0.2:
        scenario.outage()
    return scenario.world.counts


class Scenario:
    def __init__(self, world):
        self.world = world
        self.random = world.random
        pick = self.random.choice
        category = pick(list(SIGNALS))
        self.entry, self.noon = ENTRIES[category], at("13:00") - self.random.uniform(0, 15)
        self.positions = {
            name: Position(
                signal,
                site=pick(["near", "near", "near", "far"]),
                on_link_loss=pick(["hold", "stop"]),
                priority=pick([False, False, True]),
                hang_time_ms=pick([0, 0, 300]),
            )
            for name, signal in zip("ABC", SIGNALS[category], strict=True)
        }
        # The first signal's ten minutes, or its spent budget, run out at 13:00, in the midst of the faults.
        self.history = [qso("12:50", "20m", "run")] if category == "multi-single" else []
        if category == "multi-two":
            self.history = [qso(f"12:4{n}", BANDS[n % 2], "tx0", f"K1A{n}") for n in range(9)]
        self.busy = True
        self.stores = 0
        self.set_up()

    def set_up(self):
        world = self.world
        pick = self.random.choice
        self.add_coordinator(PermitBook(Term(0, "store"), leading=True), {})
        for name, position in self.positions.items():
            world.nodes.append(
                node := NodePc(world, name, self.noon, position, pick([Wire, Wire, Latch, Box]))
            )
            node.tune(pick(BANDS))
            self.operate(node)

    def add_coordinator(self, book, known):
        self.stores += 1
        pc = CoordinatorPc(
            self.world, f"c{self.stores}", self.noon, self.entry, self.positions, book, self.history, known
        )
        self.world.coordinators.append(pc)

    def operate(self, node):
        if not self.busy:
            return
        chance = self.random.random()
        if chance < 0.3:
            node.tune(self.random.choice((*BANDS, "20m", None)))
        elif chance < 0.35:
            self.request(node)
        elif chance < 0.95:
            node.gate.press(not node.gate.key)
        else:
            node.log()
        self.world.after(self.random.expovariate(1.0), self.operate, node)

    def request(self, node):
        pc = self.random.choice(self.world.coordinators)
        if pc.is_running and node.alive:
            if self.random.random() < 0.5:
                pc.arbiter.take(node.name, node.run)
            else:
                pc.arbiter.dismiss(node.name)

    # Faults

    def suffer(self):
        world = self.world
        pick = self.random.choice
        world.loss = pick([0, 0.05, 0.3])
        world.repeats = pick([0, 0.2])
        world.lateness = pick([0, 0.1, 0.3])
        faults = [self.partition, self.crash_node, self.crash_coordinator] * 3
        faults += [self.step_clock, self.fill_disk, self.new_coordinator, self.order, self.release]
        for _ in range(self.random.randrange(3, 12)):
            world.after(self.random.uniform(0.5, FAULT_SECONDS), pick(faults))
        world.run(FAULT_SECONDS)

    def partition(self):
        world = self.world
        node = self.random.choice(self.world.nodes)
        other = self.random.choice([pc.name for pc in world.coordinators] * 3 + [f"{node.name}'s box"])
        links = self.random.choice(
            [{(node.name, other)}, {(other, node.name)}, {(node.name, other), (other, node.name)}]
        )
        world.note("partitions", sorted(links))
        world.cut |= links
        world.after(self.random.uniform(0.5, 8), world.cut.difference_update, links)

    def crash_node(self):
        self.crash(self.random.choice(self.world.nodes), "node crashes")

    def crash_coordinator(self):
        self.crash(self.random.choice(self.world.coordinators), "coordinator crashes")

    def crash(self, pc, what):
        self.world.note(what, pc.name)
        pc.crash()
        self.world.after(self.random.choice([0.05, 0.5, 6]), self.restart, pc)

    def restart(self, pc):
        if pc in self.world.nodes or pc in self.world.coordinators:
            pc.start()

    def step_clock(self):
        pc = self.random.choice(self.world.nodes + self.world.coordinators)
        pc.time_of_day = self.noon + self.random.uniform(-240, 240)
        self.world.note("clock steps", pc.name)

    def fill_disk(self):
        pc = self.random.choice(self.world.coordinators)
        self.world.note("full disks", pc.name)
        pc.disk_full = True
        self.world.after(self.random.uniform(1, 4), setattr, pc, "disk_full", False)

    def new_coordinator(self):
        """Empty or a copy, in place of the old one or beside it."""
        world = self.world
        old = self.random.choice(self.world.coordinators)
        store = f"store{self.stores}"
        if self.random.random() < 0.5:
            self.add_coordinator(PermitBook(Term(0, store), leading=False), {})
        else:
            self.add_coordinator(
                structs.replace(old.disk, term=Term(old.disk.term.number, store), leading=False), old.known
            )
        beside = self.random.random() < 0.5 and len(world.coordinators) < 4
        world.note("second coordinators" if beside else "replaced coordinators", world.coordinators[-1].name)
        if not beside:
            old.crash()
            world.coordinators.remove(old)

    def order(self):
        pc = self.random.choice(self.world.coordinators)
        name = self.random.choice("ABC")
        signals = self.entry.category.signals
        if pc.is_running:
            order = self.random.choice(["stop", "allow", "assign", "move" if signals else "stop"])
            self.world.note("orders", f"{order} {name}")
            if order == "stop" and pc.arbiter.snapshot(pc.monotonic()).stopped:
                self.resume(pc)
            elif order == "stop":
                self.stop(pc)
            elif order == "assign":
                site = self.random.choice(["near", "far", "any"])
                pc.arbiter.assign(self.random.choice(BANDS), site)
            elif order == "allow":
                pc.arbiter.allow(name, pc.clock() + 5)
            else:
                pc.arbiter.move(name, self.random.choice(signals))

    def stop(self, pc):
        pc.arbiter.stop()

    def resume(self, pc):
        self.world.lifted_stops |= set(pc.arbiter._orders.stops.standing)
        pc.arbiter.resume()

    def release(self):
        """An honest captain releases only a dead position, and only with no other coordinator about."""
        world = self.world
        pc = self.world.coordinators[0]
        for node in world.nodes:
            if self.stores == 1 and pc.alive and not node.alive and world.now - node.died_at > 1:
                world.note("releases", node.name)
                if node.gate.latches:
                    node.gate.set(None)  # The captain switches the radio off until its node is back.
                pc.arbiter.release(node.name, pc.monotonic())

    # Afterwards

    def recover(self):
        """Everyone can transmit again in turn, by keying, with nothing done but lifting a stop."""
        world = self.world
        self.busy = False
        world.note("recoveries")
        world.loss = world.repeats = world.lateness = 0
        world.cut.clear()
        for pc in world.nodes + world.coordinators:
            pc.time_of_day = self.noon + 2 * 3600
            pc.start()
        for pc in world.coordinators:
            pc.disk_full = False
            self.resume(pc)
        for node in world.nodes:
            node.gate.press(False)
        for node in world.nodes:
            for other in world.nodes:
                other.tune("10m" if other is node else "30m")
            self.must_open(node)

    def must_open(self, node):
        def is_open():
            return node.gate.open_for() and node.gate.open_for()[1] == node.band

        for _ in range(RECOVERY_SECONDS):
            for pc in self.world.coordinators:
                self.resume(pc)  # A node may bring back a stop that another coordinator gave.
            for down, seconds in ((True, 0.3), (False, 0.7)):
                node.gate.press(down)
                self.world.run(seconds)
            if is_open():
                return
        self.world.fail(f"{node.name} cannot transmit {RECOVERY_SECONDS} s after the faults")

    def outage(self):
        """With every coordinator dead, hold stays on the air and stop falls silent.

        A restart disturbs no hold.
        """
        world = self.world
        world.run(7)  # the last of the delayed messages
        node = world.nodes[-1]
        self.must_open(node)
        world.note("outages")
        for pc in world.coordinators:
            pc.crash()
        holds = node.lease is None
        if world.run(4, lambda: not node.gate.open_for()) == holds:
            world.fail(f"{node.name} is set to {node.position.on_link_loss}, and did not")
        for pc in world.coordinators:
            pc.start()
        if holds and world.run(2, lambda: not node.gate.open_for()):
            world.fail(f"{node.name} is set to hold, and the coordinator's return silenced it")
        self.must_open(node)
