"""The real arbiter and real holders, joined in memory by a perfect network, on a clock that the test moves."""

from broker.messages import Readings, Term
from contest.judging.judge import Judge
from coordinator.alerts.causes import Causes
from coordinator.alerts.standing import Alerts
from coordinator.log.view import LogView
from coordinator.permits.arbiter import Arbiter
from coordinator.station.positions import Position
from coordinator.storage.permit_book import PermitBook
from node.gates.state import GateState
from node.holder import Holder
from tests.support.logs import at, entry, hertz, qso


class Post:
    """One position, whose gate switches at once."""

    def __init__(self, name, signal, run="1", node=None, gated=True, term=None):
        self.name, self.gated = name, gated
        self.holder = Holder(node or name, f"{node or name}-{run}", term, signal)
        self.connected, self.clock_error, self.journalled = True, 0, 0
        self.readings, self.stuck = Readings(radio="live"), None
        self.reports = []

    @property
    def gate(self):
        stance = "advised" if not self.gated else "open" if self.holder.open_band else "closed"
        return self.stuck or GateState(stance)


class Bench:
    def __init__(self, category="multi-single", clock="12:00", gated=True, **positions):
        settings = {name: p if isinstance(p, Position) else Position(p) for name, p in positions.items()}
        self.entry, self.positions = entry(category), settings
        self.judge, self.judged = Judge(self.entry), {}
        self.now, self._zero = 1000.0, at(clock) - 1000.0
        self.book, self.disk_works, self.saves = PermitBook(Term(0, "store"), leading=True), True, 0
        self.posts = {name: Post(name, position.signal, gated=gated) for name, position in settings.items()}
        self._runs = 0
        self.restart()

    def __getitem__(self, name):
        return self.posts[name]

    @property
    def clock(self):
        return self._zero + self.now

    def restart(self, book=None):
        self._runs += 1
        self.arbiter = Arbiter(
            self.entry, self.positions, book or self.book, f"coordinator{self._runs}", self.now
        )
        self._alerts = Alerts(Causes(lambda typing, band: None))
        self.settle()

    def settle(self):
        self.arbiter.on_log(LogView(dict(self.judge.clocks), self.judged))
        for _ in range(50):
            busy, decisions = False, []
            for post in self.posts.values():
                post.holder.tick(self.now)
                clock = self.clock + post.clock_error
                if report := post.holder.report(
                    self.now, clock, post.gate, "s", post.journalled, post.readings
                ):
                    post.reports.append(report)
                    if post.connected:
                        decisions += self.arbiter.on_report(post.name, report, self.now, self.clock)[0]
            for _, decision in decisions + self.arbiter.step(self.now, self.clock):
                busy = True
                for post in self.posts.values():
                    if post.connected:
                        post.holder.decide(decision, self.now, self.clock + post.clock_error)
                self._check()
            if self.disk_works and (book := self.arbiter.unsaved()):
                busy, self.book, self.saves = True, book, self.saves + 1
                self.arbiter.saved(book)
            if not busy:
                self._alerts.update(self.arbiter.snapshot(self.now), self.now, self.clock, [])
                return
        raise AssertionError("the protocol never came to rest")

    def _check(self):
        permits = [d.holder.permit for d in self.posts.values() if d.gated and d.holder.open_band]
        assert len({p.band for p in permits}) == len({p.signal for p in permits}) == len(permits)

    def wait(self, seconds, step=0.25):
        end = self.now + seconds
        while self.now < end:
            self.now = min(end, self.now + step)
            self.settle()

    def wait_until(self, clock):
        self.wait(at(clock) - self.clock, step=1)

    def tune(self, name, band):
        self[name].holder.tune(hertz(band) if isinstance(band, str) else band)
        self.settle()

    def key(self, name, down=True):
        self[name].holder.key(down, self.now)
        self.settle()

    def log(self, clock, band, signal, call="K1AA", zone="5"):
        assert self.judge.add(qso(clock, band, signal, call, zone)).violation is None
        self.settle()

    def advice(self, name):
        post = self[name]
        return post.holder.advice(self.now, self.clock + post.clock_error, post.gate, post.connected)

    @property
    def open(self):
        """The band of each open gate."""
        return {name: post.holder.open_band for name, post in self.posts.items() if post.holder.open_band}

    @property
    def alerts(self):
        return {(alert.kind, *alert.positions) for alert in self._alerts.current()}
