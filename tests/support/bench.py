"""The real arbiter, holders and log, joined in memory by a perfect network, on the test's own clock."""

from msgspec import structs

from broker.messages import Readings, Record, Term, Typing
from contest.bands import band_of
from coordinator.alerts.incidents import Incidents
from coordinator.alerts.standing import Alerts
from coordinator.log.station_log import StationLog
from coordinator.log.timing import Timing
from coordinator.permits.arbiter import Arbiter
from coordinator.station.positions import Position
from coordinator.storage.permit_book import PermitBook
from coordinator.storage.streams import IMPORTED
from node.gates.state import GateState
from node.holder import Holder
from tests.support.logs import at, entry, hertz, qso

_GATES = {stance: GateState(stance) for stance in ("advised", "open", "closed")}


class Post:
    """One position, whose gate switches at once."""

    def __init__(self, name, signal, brief, run="1", node=None, gated=True, keying="sensed"):
        self.name = name
        self.gated = gated
        self.holder = Holder(node or name, f"{node or name}-{run}", None, signal, brief)
        self.holder.reconnected(1)
        self.connected = True
        self.delivers = True
        self.clock_error = 0
        self.journal = []
        self.readings = Readings(radio="live", keying=keying, logs_elsewhere=False)
        self.stuck = None
        self.last_report = None

    @property
    def gate(self):
        return (
            self.stuck
            or _GATES["advised" if not self.gated else "open" if self.holder.open_band else "closed"]
        )

    def read(self, **changes):
        self.readings = structs.replace(self.readings, **changes)


class Bench:
    """`category` is an id in CQ WW CW, or a whole entry. With `alerting` off it is quicker."""

    def __init__(
        self,
        category="multi-single",
        clock="12:00",
        gated=True,
        keying="sensed",
        sites=None,
        alerting=True,
        **positions,
    ):
        self.positions = {
            name: p if isinstance(p, Position) else Position(p) for name, p in positions.items()
        }
        self.entry = entry(category) if isinstance(category, str) else category
        self.now = 1000.0
        self._zero = (at(clock) if isinstance(clock, str) else clock) - self.now
        self.book = PermitBook(Term(0, "store"), leading=True)
        self.disk_works = True
        self.saves = 0
        self.posts = {}
        self.records = []
        self.sites = sites
        for name in self.positions:
            self.start_node(name, gated=gated, keying=keying)
        self._runs = 0
        self._alerting = alerting
        self.alive = True
        self.restart()

    def __getitem__(self, name):
        return self.posts[name]

    @property
    def clock(self):
        return self._zero + self.now

    @property
    def judge(self):
        return self.station_log.judge

    def start_node(self, name, **how):
        position = self.positions[name]
        self.posts[name] = Post(name, position.signal, position.brief(self.entry), **how)

    def restart(self, book=None):
        self._runs = self._runs + 1
        self.alive = True
        self.arbiter = Arbiter(
            self.entry,
            self.positions,
            book or self.book,
            f"coordinator{self._runs}",
            self.now,
            self.clock,
            self.sites,
        )
        self.station_log = StationLog(self.entry, self.records, [])
        self._timing = Timing(self.station_log, self.clock)
        self.arbiter.on_log(self._timing.view(self.clock), self.now, self.clock)
        self.standing = Alerts(Incidents())
        self.settle()

    def settle(self):
        for _ in range(50):
            decisions = []
            for post in self.posts.values():
                post.holder.tick(self.now)
                clock = self.clock + post.clock_error
                if report := post.holder.report(
                    self.now, clock, post.gate, "s", len(post.journal), post.readings
                ):
                    post.last_report = report
                    if post.connected and self.alive:
                        decisions += self.arbiter.on_report(post.name, report, self.now, self.clock)[0]
            if not self.alive:
                return
            busy = self._deliver_journals()
            for name, decision in decisions + self.arbiter.step(self.now, self.clock):
                busy = True
                post = self.posts[name]
                if post.connected:
                    post.holder.decide(decision, self.now, self.clock + post.clock_error)
                    self._check(post)
            if self.disk_works and (book := self.arbiter.unsaved()):
                busy, self.book, self.saves = True, book, self.saves + 1
                self.arbiter.saved(book)
            if not busy:
                if self._alerting:
                    self.standing.update(self.arbiter.snapshot(self.now), self.now, self.clock, [])
                return
        raise AssertionError("the protocol never came to rest")

    def _deliver_journals(self):
        records = [
            ((post.name, "s"), record)
            for post in self.posts.values()
            if post.connected and post.delivers
            for record in post.journal[self.station_log.ledger.progress((post.name, "s")).stored :]
        ]
        if records:
            self.store(records)
        return bool(records)

    def store(self, records):
        log = self.station_log
        self.records += records
        for stream, record in records:
            for key in log.ledger.add(stream, record):
                log.take_from_ledger(key)
                self._timing.changed(key)
            self._timing.arrived(stream, record)
        for key in log.relabel():
            self._timing.changed(key)
        log.catch_up()
        self.arbiter.on_log(self._timing.view(self.clock), self.now, self.clock)

    def _check(self, changed):
        if changed.gated and changed.holder.open_band:
            permits = [p.holder.permit for p in self.posts.values() if p.gated and p.holder.open_band]
            assert len({p.band for p in permits}) == len({p.signal for p in permits}) == len(permits), (
                "overlap"
            )

    def wait(self, seconds, step=0.25):
        end = self.now + seconds
        while self.now < end:
            self.now = min(end, self.now + step)
            self.settle()

    def wait_until(self, clock):
        self.wait(at(clock) - self.clock, step=1)

    # What operators do

    def tune(self, name, band, mode=""):
        self[name].holder.tune(hertz(band) if isinstance(band, str) else band, mode)
        self.settle()

    def key(self, name, down=True):
        self[name].holder.key(down, self.now)
        self.settle()

    def over(self, name, seconds=1):
        """Transmit for a moment. Returns whether it had the permit."""
        self.key(name)
        permitted = bool(self[name].holder.open_band)
        self.wait(seconds)
        self.key(name, False)
        return permitted

    def type(self, name, call):
        self[name].read(typing=Typing(call) if call else None)
        self[name].holder.typed = call
        self.settle()

    def take(self, name):
        self.arbiter.take(name, self[name].holder.run)
        self.settle()

    def dismiss(self, name):
        self.arbiter.dismiss(name)
        self.settle()

    def journal(self, name, made, key=None, action="add", **more):
        """Put a QSO in a position's journal, as its node would now. Returns its key."""
        post = self[name]
        seq = len(post.journal) + 1
        more.setdefault("late", post.holder.band not in (None, band_of(made.frequency)))
        made = structs.replace(made, order=made.order or round(self.clock * 1000) + seq)
        record = Record(
            seq, action, key or f"{name}{seq}", round(self.clock * 1000), made, skew=post.clock_error, **more
        )
        post.journal.append(record)
        post.read(typing=None)
        post.holder.typed = ""
        self.settle()
        return record.key

    def work(self, name, call=None, zone="5", lag=0):
        """Log a QSO where the position is tuned. `lag` is how far its logger's clock is behind its node's."""
        post = self[name]
        call = call or f"K{len(self.records)}{name.upper()}"
        mode = post.holder.mode or self.entry.contest.mode
        made = qso("0:00", post.holder.band, post.holder.signal or "", call, zone, mode=mode)
        return self.journal(name, structs.replace(made, time=int(self.clock + post.clock_error - lag)))

    def log(self, clock, band, signal, call="K1AA", zone="5"):
        """A valid QSO that no position has just made."""
        self.add(qso(clock, band, signal, call, zone))
        assert not self.judge.violations
        self.settle()

    def add(self, *qsos):
        first = self.station_log.ledger.progress(IMPORTED).stored + 1
        self.store(
            [
                (IMPORTED, Record(n, "add", f"old{n}", each.time * 1000, each))
                for n, each in enumerate(qsos, first)
            ]
        )

    # What they see

    def advice(self, name):
        post = self[name]
        return post.holder.advice(
            self.now, self.clock + post.clock_error, post.gate, post.connected and self.alive
        )

    @property
    def words(self):
        return {name: self.advice(name).state.upper() for name in self.posts}

    @property
    def open(self):
        """The band of each open gate."""
        return {name: post.holder.open_band for name, post in self.posts.items() if post.holder.open_band}

    @property
    def alerts(self):
        return {(alert.kind, *alert.positions) for alert in self.standing.current()}
