"""The PCs: what `node.service` and `coordinator.permits.service` do around the real state machines."""

from msgspec import structs

from broker.messages import Brief, Readings, Stops
from contest.judging.judge import Judge
from coordinator.log.view import LogView
from coordinator.permits.arbiter import Arbiter
from coordinator.station.sites import Site
from node.holder import Holder
from tests.simulation.oracle import breach
from tests.support.logs import hertz, qso

SITES = {"near": Site(), "far": Site()}
READINGS = Readings(radio="live", keying="sensed", logs_elsewhere=False)


class Pc:
    """Its monotonic clock drifts by up to 2%, and its time of day can be stepped."""

    def __init__(self, world, name, noon):
        self.world, self.name, self.time_of_day = world, name, noon
        self._rate, self._runs = world.random.uniform(0.98, 1.02), 0
        self.alive = False

    def boot(self):
        self._runs += 1
        self._zero, self.alive, self.run = (
            self.world.random.uniform(0, 1e5),
            True,
            f"{self.name}#{self._runs}",
        )

    def monotonic(self):
        return self._zero + self.world.now * self._rate

    def clock(self):
        return self.time_of_day + self.world.now * self._rate


class NodePc(Pc):
    def __init__(self, world, name, noon, position, gate):
        super().__init__(world, name, noon)
        self.position, self.gate = position, gate(world, self)
        self.term, self.signal, self.band, self.journal = None, position.signal, None, []
        self.stops = Stops()
        self._stops_obeyed = set()
        self.start()

    def start(self):
        if not self.alive:
            self.boot()
            self.holder = Holder(self.name, self.run, self.term, self.signal, Brief())
            self.holder.stops = self.stops
            self._held, self._due, self._told_to_go = None, None, set()
            self.gate.power_up()
            self._tick(self.run)

    def crash(self):
        self.alive, self.died_at = False, self.world.now
        self.gate.node_died()

    def tune(self, band):
        self.band = band
        self.step()

    def log(self):
        if self.alive and self.holder.open_band:
            made = qso(
                "0:00",
                self.band,
                self.signal or "",
                f"{self.name}{len(self.journal)}",
                str(1 + len(self.journal)),
            )
            self.journal.append(structs.replace(made, time=int(self.clock())))

    def receive(self, decision):
        if self.alive:
            self._told_to_go |= {decision.withdrawn, decision.give_way and decision.permit}
            held = self.holder.permit
            if self.holder.decide(decision, self.monotonic(), self.clock()):
                self._stops_obeyed |= set(decision.stops.standing)
            if self.holder.permit not in (None, held) and self._stops_obeyed - self.world.lifted_stops:
                self.world.fail(f"{self.name} got a permit, although a stop that it obeyed was never lifted")
            self.stops = self.holder.stops
            self.term, self.signal = self.holder.term, self.holder.signal
            self.step()

    def step(self):
        if not self.alive:
            return
        holder, world, now = self.holder, self.world, self.monotonic()
        holder.tune(10_110_000 if self.band == "30m" else self.band and hertz(self.band))
        holder.key(self.gate.state().keyed, now)
        holder.tick(now)
        self._check_hold()
        self.gate.set(holder.open_band and (holder.permit.signal, holder.permit.band))
        if report := holder.report(now, self.clock(), self.gate.state(), "s", len(self.journal), READINGS):
            for coordinator in world.coordinators:
                world.send(self.name, coordinator.name, coordinator.receive, self.name, report)
                if len(coordinator.known.get(self.name, ())) < len(self.journal):
                    world.send(self.name, coordinator.name, coordinator.store, self.name, list(self.journal))
        if holder.due() - now < self.gate.tick and holder.due() != self._due:
            self._due = holder.due()
            world.after((self._due - now) / self._rate + 1e-6, self.step)

    def _check_hold(self):
        held, self._held = self._held, self.holder.permit
        lost = held and held != self._held and held.lease is None
        if lost and held not in self._told_to_go:
            self.world.fail(f"{self.name} is set to hold, and gave up {held.band} unasked")

    def _tick(self, run):
        if self.alive and run == self.run:
            self.step()
            self.world.after(self.gate.tick, self._tick, run)


class CoordinatorPc(Pc):
    def __init__(self, world, name, noon, entry, positions, book, history, known):
        super().__init__(world, name, noon)
        self.entry, self.positions, self.history = entry, positions, history
        self.disk, self.known, self.disk_full = book, dict(known), False
        self.start()

    def start(self):
        if not self.alive:
            self.boot()
            self.arbiter = Arbiter(
                self.entry, self.positions, self.disk, self.run, self.monotonic(), self.clock(), SITES
            )
            self._writing, self._checked = None, set()
            self._judge()
            self._tick(self.run)

    def crash(self):
        if self.alive and self._writing and not self.disk_full and self.world.random.random() < 0.5:
            self.disk = self._writing  # it reached the disk, and nobody was told
        self.alive = False

    def receive(self, position, report):
        if self.alive:
            self._carry_out(self.arbiter.on_report(position, report, self.monotonic(), self.clock())[0])

    def store(self, position, journal):
        if self.alive and not self.disk_full and len(journal) > len(self.known.get(position, ())):
            self.known[position] = journal
            self._judge()
            self.step()

    def _judge(self):
        judge = Judge(self.entry)
        for each in sorted(
            [*self.history, *(q for log in self.known.values() for q in log)], key=lambda q: q.time
        ):
            judge.add(each)
        self.valid = [verdict for verdict in judge.verdicts if verdict.checked]
        self.arbiter.on_log(
            LogView(judge.clocks, {(name, "s"): len(log) for name, log in self.known.items()}),
            self.monotonic(),
            self.clock(),
        )

    def step(self):
        self._carry_out(self.arbiter.step(self.monotonic(), self.clock()))

    def _carry_out(self, decisions):
        world = self.world
        for name, decision in decisions:
            if world.trace:
                world.trace(f"{world.now:8.3f}   {self.name} to {name}: {decision}")
            if (
                (permit := decision.permit)
                and permit.coordinator == decision.stamp.run
                and permit not in self._checked
            ):
                self._checked.add(permit)
                self._check(name, decision)
            node = next(node for node in world.nodes if node.name == name)
            world.send(self.name, name, node.receive, decision)
        if not self._writing and (book := self.arbiter.unsaved()):
            self._writing = book
            slow = world.random.random() < world.lateness
            world.after(0.5 if slow or self.disk_full else 0.005, self._written, self.run, book)

    def _check(self, name, decision):
        self.world.note("permits granted", f"{name} {decision.permit}")
        permits = self.arbiter.snapshot(self.monotonic(), name)
        report = next(seat.report for seat in permits.seats if seat.run == decision.to)
        allowed = permits.allowances.get(name, 0) > self.clock()
        why = breach(self.entry.category, self.valid, decision.permit, report.clock, allowed)
        if permits.plan.get(decision.permit.band, "any") not in (
            "any",
            self.positions[name].site,
        ):
            why = "the band is planned for another site"
        if why or permits.stopped:
            self.world.fail(f"{name} got {decision.permit} against a rule: {why or 'all are stopped'}")

    def _written(self, run, book):
        if self.alive and run == self.run:
            self._writing = None
            if not self.disk_full:
                self.disk = book
                self.arbiter.saved(book)
            self.step()

    def _tick(self, run):
        if self.alive and run == self.run:
            self.step()
            self.world.after(0.7, self._tick, run)
