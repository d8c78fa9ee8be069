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
    """Its monotonic clock drifts by up to 2%, its time of day can be stepped, and it can freeze."""

    def __init__(self, world, name, noon):
        self.world = world
        self.name = name
        self.time_of_day = noon
        self._rate = world.random.uniform(0.98, 1.02)
        self._runs = 0
        self.alive = False
        self.frozen_at = None
        self._buffer = []

    @property
    def is_running(self):
        return self.alive and self.frozen_at is None

    def deliver(self, action, *arguments):
        """Act on a message or a timer. A frozen PC does so when it wakes, and a dead one never."""
        if self.is_running:
            action(*arguments)
        elif self.alive:
            self._buffer.append((action, arguments))

    def freeze(self):
        if self.is_running:
            self.frozen_at = self.world.now

    def wake(self, clock_stood_still=False):
        """On some systems the monotonic clock stands still during a sleep."""
        if not self.alive or self.frozen_at is None:
            return
        if clock_stood_still:
            self._zero -= (self.world.now - self.frozen_at) * self._rate
        self.frozen_at = None
        waiting = self._buffer
        self._buffer = []
        for action, arguments in waiting:
            action(*arguments)

    def boot(self):
        self.frozen_at = None
        self._buffer = []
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
        self.term = None
        self.signal = position.signal
        self.band = None
        self.journal = []
        self.stops = Stops()
        self.folder = name
        """Names the data folder, and the journal's stream."""
        self._stops_obeyed = set()
        self.start()

    @property
    def lease(self):
        return None if self.gate.latches else self.position.lease

    def must_not_overlap(self):
        return True

    def readings(self):
        return structs.replace(READINGS, latched=self.gate.latches)

    def new_holder(self):
        holder = Holder(self.folder, self.run, self.term, self.signal, Brief())
        holder.stops = self.stops
        return holder

    def start(self):
        if not self.alive:
            self.boot()
            self.holder = self.new_holder()
            self._readings = self.readings()
            self._held = None
            self._due = None
            self._told_to_go = set()
            self.gate.power_up()
            self._tick(self.run)

    def crash(self):
        self.alive, self.died_at = False, self.world.now
        self.gate.node_died()

    def freeze(self):
        super().freeze()
        self.gate.node_froze()

    def tune(self, band):
        self.band = band
        self.step()

    def log(self):
        if self.is_running and self.holder.open_band:
            made = qso(
                "0:00",
                self.band,
                self.signal or "",
                f"{self.folder}{len(self.journal)}",
                str(1 + len(self.journal)),
            )
            self.journal.append(structs.replace(made, time=int(self.clock())))

    def receive(self, decision):
        if self.alive:
            self._told_to_go |= {decision.withdrawn, decision.give_way and decision.permit}
            held = self.holder.permit
            if self.holder.decide(decision, self.monotonic(), self.clock()):
                self._stops_obeyed |= set(decision.stops.standing)
                if decision.stops.standing:
                    self._told_to_go.add(held)
            if self.holder.permit not in (None, held) and self._stops_obeyed - self.world.lifted_stops:
                self.world.fail(f"{self.name} got a permit, although a stop that it obeyed was never lifted")
            self.stops = self.holder.stops
            self.term, self.signal = self.holder.term, self.holder.signal
            self.step()

    def step(self):
        if not self.is_running:
            return
        holder = self.holder
        now = self.monotonic()
        clock = self.clock()
        holder.note_time(now, clock)
        holder.tune(10_110_000 if self.band == "30m" else self.band and hertz(self.band))
        holder.key(self.gate.state().keyed, now)
        holder.tick(now)
        self._check_hold()
        self.gate.set(holder.open_band and (holder.permit.signal, holder.permit.band))
        if report := holder.report(
            now, clock, self.gate.state(), self.folder, len(self.journal), self._readings
        ):
            self.publish(report)
        if holder.due() - now < self.gate.tick and holder.due() != self._due:
            self._due = holder.due()
            self.world.after((self._due - now) / self._rate + 1e-6, self.step)

    def publish(self, report):
        for pc in self.world.coordinators:
            self.world.send(self.name, pc.name, pc.receive, self.name, report)
            stream = (self.name, self.folder)
            if len(pc.known.get(stream, ())) < len(self.journal):
                self.world.send(self.name, pc.name, pc.store, stream, list(self.journal))

    def _check_hold(self):
        held = self._held
        self._held = self.holder.permit
        # A node that was released while it was frozen can get a new permit for the band that it still has.
        keeps_its_band = held and self._held and held.band == self._held.band
        lost = held and not keeps_its_band and held.lease is None
        if lost and held not in self._told_to_go:
            self.world.fail(f"{self.name} is set to hold, and gave up {held.band} unasked")

    def _tick(self, run):
        if self.alive and run == self.run:
            self.step()
            self.world.after(self.gate.tick, self.deliver, self._tick, run)


class CoordinatorPc(Pc):
    def __init__(self, world, name, noon, entry, positions, book, history, known):
        super().__init__(world, name, noon)
        self.entry = entry
        self.positions = positions
        self.history = history
        self.disk = book
        self.known = dict(known)
        self.disk_full = False
        self.start()

    def start(self):
        if not self.alive:
            self.boot()
            self.arbiter = Arbiter(
                self.entry, self.positions, self.disk, self.run, self.monotonic(), self.clock(), SITES
            )
            self.on_start()
            self._writing = None
            self._checked = set()
            self._judge()
            self._tick(self.run)

    def on_start(self):
        """Called before the arbiter's first step."""

    def crash(self):
        if self.alive and self._writing and not self.disk_full and self.world.random.random() < 0.5:
            self.disk = self._writing  # it reached the disk, and nobody was told
        self.alive = False

    def receive(self, position, report):
        if self.alive:
            decisions, is_news = self.arbiter.on_report(position, report, self.monotonic(), self.clock())
            self._carry_out(decisions, is_news)

    def store(self, stream, journal):
        if self.alive and not self.disk_full and len(journal) > len(self.known.get(stream, ())):
            self.known[stream] = journal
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
            LogView(judge.clocks, {stream: len(log) for stream, log in self.known.items()}),
            self.monotonic(),
            self.clock(),
        )

    def step(self):
        self._carry_out(self.arbiter.step(self.monotonic(), self.clock()))

    def _carry_out(self, decisions, is_news=True):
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
            self.send_decision(next(node for node in world.nodes if node.name == name), decision)
        if is_news and not self._writing and (book := self.arbiter.unsaved()):
            self._writing = book
            slow = world.random.random() < world.lateness
            world.after(0.5 if slow or self.disk_full else 0.005, self.deliver, self._written, self.run, book)

    def send_decision(self, node, decision):
        self.world.send(self.name, node.name, node.receive, decision)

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
