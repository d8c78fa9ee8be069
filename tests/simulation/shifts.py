"""One seed: some minutes of modelled operators, at a station whose links are up, and then an outage.

a. Whoever keys only on GO or READY, and logs within the minute, loses no QSO to a timer or a band.
b. Positions that only listen change nobody else's QSOs, and turn no GO or READY into WAIT.
c. A `hold` position that is back on its band during an outage is on the air.
"""

import random
from collections import Counter
from functools import cache

from msgspec import structs

from contest.judging.signal_clock import TIMER_RULES
from coordinator.station.positions import Position
from coordinator.station.sites import Site
from tests.simulation.people import Operator
from tests.simulation.world import BrokenPromiseError
from tests.support.bench import Bench
from tests.support.logs import entry, qso

ENTRIES = [
    *[("multi-single", "cq-ww-cw"), ("multi-two", "cq-ww-cw")] * 3,
    ("multi-multi", "cq-ww-cw"),
    ("distributed", "cq-ww-cw"),
    ("multi-one", "cq-wpx-cw"),
    ("multi-single", "cq-ww-rtty"),
    ("multi-two", "arrl-dx-cw"),
    ("multi-two", "naqp-cw"),
    ("multi-single", "iaru-hf"),
]
BANDS = ("20m", "40m", "15m", "10m")
SECONDS = 200
TICK = 2

_entry = cache(entry)


def work_a_shift(seed, trace=None):
    """Raises `BrokenPromiseError`, or returns counts of what happened."""
    alone = Shift(seed, trace, listeners=0)
    crowded = Shift(seed, None, listeners=2)
    for second in range(0, SECONDS, TICK):
        for shift in (alone, crowded):
            shift.tick(second)
        for name, word in alone.bench.words.items():
            if word != "WAIT" and crowded.bench.words[name] == "WAIT":
                crowded.fail("b", f"listeners turn {name}'s {word} into {crowded.bench.advice(name)}")
        if alone.qsos() != crowded.qsos():
            crowded.fail("b", "listeners changed the log")
    alone.outage()
    return alone.counts + Counter({"operators' QSOs": len(alone.qsos())})


def give_orders(seed):
    """A shift in which the captain meddles.

    Orders may cost QSOs, but the permits must come to rest, and never overlap.
    """
    shift = Shift(seed, None, listeners=2)
    chance = random.Random(seed)
    bench = shift.bench
    signals = shift.entry.category.signals
    counts = Counter()
    for second in range(0, SECONDS // 2, TICK):
        name = chance.choice(list(bench.posts))
        order = chance.choices(["give", "move", "allow", "restart", None], [3, 1, 1, 1, 18])[0]
        if order == "give":
            bench.arbiter.give(bench[name].holder.band or BANDS[0], name)
        elif order == "move" and signals:
            bench.arbiter.move(name, chance.choice(signals))
        elif order == "allow":
            bench.arbiter.allow(name, bench.clock + 60)
        elif order == "restart":
            bench.restart()
            bench.wait(TICK, step=1)  # until every node has reported, it rightly grants nothing
        bench.settle()
        shift.act(second)
        counts[order] += 1
    return counts


class Shift:
    def __init__(self, seed, trace, listeners):
        self.seed = seed
        self.trace = trace
        self.counts = Counter()
        chance = random.Random(seed)
        self.entry = _entry(*chance.choice(ENTRIES))
        signals = self.entry.category.signals or (None,)
        sites = {"near": Site(), "far": Site()} if self.entry.category.several_sites else {}
        positions = {}
        equipment = {}
        for number, name in enumerate("abcdyz"):
            positions[name] = Position(
                signals[number % len(signals)] if number < 3 else chance.choice(signals),
                site=chance.choice(list(sites) or [""]),
                on_link_loss=chance.choice(["hold", "hold", "stop"]),
            )
            equipment[name] = {
                "gated": chance.random() < 0.5,
                "keying": chance.choice(["sensed", "sensed", "told", "unknown"]),
            }
        workers = "abcd"[: chance.choice([3, 4])]
        self.listeners = "yz"[:listeners]
        start = self.entry.period.start + 7 * 3600 - chance.choice([100, 1800, 1800])
        present = {name: positions[name] for name in workers + self.listeners}
        self.bench = bench = Bench(self.entry, start, sites=sites, alerting=False, **present)
        self._history(chance, start)
        self._lives = {}
        self._due = dict.fromkeys(present, 0)
        for name in present:
            bench[name].gated = equipment[name]["gated"]
            bench[name].read(keying=equipment[name]["keying"])
            tells_calls = equipment[name]["keying"] != "unknown" and chance.random() < 0.7
            operator = Operator(bench, name, seed, BANDS, tells_calls)
            self._lives[name] = operator.life() if name in workers else operator.listen_around()

    def _history(self, chance, start):
        """Each signal is near the end of its ten minutes, or of its changes."""
        category = self.entry.category
        made = []
        for number, signal in enumerate(category.signals):
            changes = (
                category.changes_per_hour - chance.choice([0, 1, 2, 3, 6]) if category.changes_per_hour else 0
            )
            for back in range(changes + 1):
                band = BANDS[number + 2 * (back % 2)]
                each = qso(
                    "0:00",
                    band,
                    signal,
                    f"W{number}A{chr(65 + back)}",
                    str(1 + back),
                    mode=self.entry.contest.mode,
                )
                ago = 700 + 60 * back if changes else chance.choice([500, 700])
                made.append(structs.replace(each, time=start - ago))
        self.bench.add(*made)
        self._known = len(self.bench.records)

    def tick(self, second):
        self.act(second)
        for violation in self.bench.judge.violations:
            if violation.rule in TIMER_RULES:
                self.fail("a", f"{violation.call} is removed: {violation.message}")

    def act(self, second):
        bench = self.bench
        for name, life in self._lives.items():
            if self._due[name] <= second:
                try:
                    self._due[name] = second + next(life)
                except AssertionError as error:
                    self.fail("a", error)
                if self.trace:
                    posts = (
                        f"{n} {p.holder.band} {'TX' * p.holder.keyed} {bench.words[n]}"
                        for n, p in bench.posts.items()
                    )
                    self.trace(
                        f"{second:4} {name}: {' | '.join(posts)} | {len(self.qsos())} QSOs | "
                        f"{bench.advice(name)}"
                    )
        bench.wait(TICK, step=TICK)

    def qsos(self):
        return [
            (record.qso.time, record.qso.call, record.qso.frequency)
            for _, record in self.bench.records[self._known :]
        ]

    def outage(self):
        bench = self.bench
        holding = {name: band for name, band in bench.open.items() if not bench.positions[name].lease}
        bench.alive = False
        for name, band in holding.items():
            bench.key(name, False)
            mode = bench[name].holder.mode
            for away in (None, "160m"):
                bench.tune(name, away)
                bench.wait(4, step=TICK)
                if name in bench.open:
                    self.fail("c", f"{name}'s gate is open away from its band")
                bench.tune(name, band, mode)
                if not bench.over(name):
                    self.fail("c", f"{name} is back on {band} in an outage, and silent")
                self.counts["returns in an outage"] += 1

    def fail(self, promise, why):
        raise BrokenPromiseError(
            f"shift {self.seed} at {self.bench.now - 1000:.0f} s, promise {promise}: {why}"
        )
