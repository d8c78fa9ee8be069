"""Time, chance and the network."""

import heapq
import itertools
import random
from collections import Counter


class BrokenPromiseError(AssertionError):
    pass


class World:
    def __init__(self, seed, trace):
        self.seed = seed
        self.random = random.Random(seed)
        self.trace = trace
        self.now = 0.0
        self.counts = Counter()
        self.loss = self.repeats = self.lateness = 0.0
        self.cut = set()
        """One-way partitions, as (sender, receiver)."""
        self.nodes = []
        self.coordinators = []
        self.lifted_stops = set()
        """The ids of the stops that the captain has lifted, at any coordinator."""
        self.counts_advice = False
        """Whether an advised position's GO counts as an open gate.

        After a partition it may be out of date.
        """
        self.abandoned_gates = []
        """The gates that have latched behind a PC that will not come back."""
        self._events = []
        self._order = itertools.count()

    def after(self, seconds, action, *arguments):
        heapq.heappush(self._events, (self.now + seconds, next(self._order), action, arguments))

    def run(self, seconds, until=None):
        """Returns whether `until` came true in time."""
        end = self.now + seconds
        events = self._events
        while events and events[0][0] <= end:
            self.now, _, action, arguments = heapq.heappop(events)
            action(*arguments)
            if until and until():
                return True
        self.now = end
        return False

    def send(self, sender, receiver, deliver, *arguments, latest=6.0):
        chance = self.random.random
        if (sender, receiver) in self.cut or chance() < self.loss:
            return
        for _ in range(2 if chance() < self.repeats else 1):
            self.after(chance() * (latest if chance() < self.lateness else 0.01), deliver, *arguments)

    def note(self, what, detail=""):
        self.counts[what] += 1
        if self.trace:
            self.trace(f"{self.now:8.3f} {what}: {detail}")

    def fail(self, promise):
        raise BrokenPromiseError(f"seed {self.seed} at {self.now:.3f} s: {promise}")

    def gate_opened(self, node, signal, band):
        self.note("gates opened", f"{node.name} {signal} {band}")
        self.check_overlap(node, signal, band)

    def check_overlap(self, node, signal, band):
        if not node.must_not_overlap():
            return
        others = [other.gate for other in self.nodes if other is not node and other.must_not_overlap()]
        for gate in others + self.abandoned_gates:
            theirs = gate.open_for()
            if theirs and (theirs[0] == signal or theirs[1] == band):
                self.fail(
                    f"overlap: {node.name} opens for {signal} on {band} "
                    f"while {gate.node.name} is open for {theirs}"
                )
