"""A real team's log, played through the real arbiter and holders on the simulated clock.

Each signal has two gated radios. A QSO is keyed by one that is on its band, or else by the one that has
been idle longer, and is then logged in its true minute. A radio stays where it has worked if its signal
logs there again within three minutes. Any other wanders over the bands, listening.
"""

import random
import re
from collections import Counter
from itertools import groupby

from msgspec import structs

_STAYS_FOR, _TICK = 180, 2


def radios_for(entry):
    """Each radio's signal."""
    signals = entry.category.signals
    return {f"{each}-{n}": each if signals else None for each in signals or entry.contest.bands for n in "ab"}


class Team:
    def __init__(self, bench, verdicts):
        self.bench, self.random = bench, random.Random(1)
        self.verdicts = [verdict for verdict in verdicts if verdict.raw]
        self.waits, self.valid = [], 0
        self._worked = dict.fromkeys(bench.positions, 0.0)
        self._moves_on = dict.fromkeys(bench.positions, 0.0)
        self._again, latest = {}, {}
        for verdict in reversed(self.verdicts):
            self._again[id(verdict)] = latest.get((verdict.signal, verdict.band), 10**10)
            latest[verdict.signal, verdict.band] = verdict.qso.time

    def play(self):
        """Returns the kinds of WAIT that valid QSOs met, with their counts."""
        for minute, group in groupby(self.verdicts, lambda verdict: verdict.qso.time // 60 * 60):
            verdicts = list(group)
            for place, verdict in enumerate(verdicts):
                self._idle_until(minute + 60 * (place + 0.5) / len(verdicts))
                self._work(verdict)
        return Counter(re.sub(r"\d+ m\b|\d\d:\d\d|(?<=-)[ab]\b", "_", reason) for _, reason in self.waits)

    def _idle_until(self, time):
        bench = self.bench
        while bench.clock < time:
            bench.wait(min(_TICK, time - bench.clock) + 1e-6, step=_TICK + 1)
            for name, moves_on in self._moves_on.items():
                if moves_on <= bench.clock:
                    bench.tune(name, self.random.choice(bench.entry.contest.bands))
                    self._moves_on[name] = bench.clock + self.random.uniform(10, 90)

    def _work(self, verdict):
        bench, qso = self.bench, verdict.qso
        own = [name for name in bench.positions if name.startswith(f"{verdict.signal}-")]
        there = [name for name in own if bench[name].holder.band == verdict.band]
        name = self.random.choice(there) if there else min(own, key=self._worked.get)
        if name not in there:
            bench.tune(name, verdict.band)
        wait = self.key_down(name)
        self.valid += bool(verdict.checked)
        if verdict.checked and wait:
            self.waits.append((verdict, wait))
        self.log(name, structs.replace(qso, time=int(bench.clock), order=0))
        self._worked[name], again = bench.clock, self._again[id(verdict)]
        if again - qso.time <= _STAYS_FOR:
            self._moves_on[name] = again + 60
        else:
            for each in {*there, name}:
                self._moves_on[each] = 0

    def key_down(self, name):
        """The reason, if the word was WAIT or the gate stayed closed."""
        bench = self.bench
        advice = bench.advice(name)
        bench.key(name)
        opened = bench[name].holder.open_band
        bench.key(name, False)
        return advice.reason if advice.state == "wait" or not opened else None

    def log(self, name, qso):
        self.bench.journal(name, qso)
