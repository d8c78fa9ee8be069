"""Modelled operators. They key only on GO or READY, and do what a caution or a WAIT asks of them."""

import random


class Operator:
    """Its `life` is a generator that yields the seconds until its next move."""

    def __init__(self, bench, name, seed, bands, tells_calls):
        self.bench = bench
        self.name = name
        self.random = random.Random(f"{seed} {name}")
        self.bands = bands
        self.tells_calls = tells_calls
        self.blind = bench[name].readings.keying == "unknown"
        self.calls = 0

    @property
    def may_key(self):
        return self.bench.advice(self.name).state in ("go", "ready")

    @property
    def needs_to_take(self):
        """Where nothing senses the key, F7 is a habit: at a gate, and before a band change."""
        post = self.bench[self.name]
        clock = self.bench.judge.clocks.get(post.holder.signal)
        slot = self.bench.entry.slot(post.holder.band or "", post.holder.mode)
        return post.gated or bool(clock and clock.band(self.bench.clock) != slot)

    def tune(self, bands):
        band = self.random.choice(bands)
        modes = self.bench.entry.contest.modes
        self.bench.tune(self.name, band, self.random.choice(modes) if len(modes) > 1 else "")

    def listen_around(self):
        while True:
            self.tune([*self.bands, *self.bands, None, 10_110_000])
            yield self.random.choice([2, 4, 10, 40])

    def life(self):
        bench = self.bench
        chance = self.random
        self.tune(self.bands)
        while True:
            yield chance.choice([2, 2, 4, 8])
            what = chance.choices(["tune", "drop", "sleep", "cq", "fail", "work"], [5, 1, 0.5, 2, 2, 8])[0]
            if what == "tune":
                self.tune(self.bands)
            elif what == "drop":
                frequency = bench[self.name].holder.frequency
                mode = bench[self.name].holder.mode
                bench.tune(self.name, None)
                yield 2
                bench.tune(self.name, frequency, mode)
            elif what == "sleep":
                yield chance.choice([30, 70, 320])
            elif what == "cq":
                yield from self.over()
            else:
                yield from self.contact(succeeds=what == "work")

    def over(self):
        """Returns whether it went out."""
        bench = self.bench
        name = self.name
        advice = bench.advice(name)
        if (
            self.blind
            and (self.may_key or "cannot see when you transmit" in advice.reason)
            and self.needs_to_take
        ):
            bench.take(name)
        if not self.may_key:
            return False
        if not self.blind:
            bench.key(name)
        went_out = bool(bench[name].holder.open_band) or not bench[name].gated
        assert went_out, f"{name} was told {advice}, and its gate stayed closed"
        yield 2
        bench.key(name, False)
        return True

    def contact(self, succeeds):
        bench = self.bench
        name = self.name
        chance = self.random
        self.calls += 1
        call = f"K{self.calls}{name.upper()}"
        zone = str(1 + chance.randrange(40))
        if self.tells_calls:
            bench.type(name, call)
        for _ in range(2):
            if not (yield from self.over()):
                succeeds = False
                break
            yield 2
        if not succeeds:
            bench.type(name, "")
            if chance.random() < 0.5:
                bench.dismiss(name)
            return
        for _ in range(chance.choice([0, 0, 0, 5, 26])):
            if not self.tells_calls and not self.may_key:
                break  # a logger that keeps the call to itself: its operator logs as soon as WAIT shows
            yield 2
        if chance.random() < 0.95:
            bench.work(name, call, zone)
        else:
            bench.type(name, "")
