"""Simulated gate hardware. `open_for` is the physical truth that overlap is judged by."""

from dataclasses import replace

from node.gates.box import TTL, BoxTalk, Reply
from node.gates.state import ADVISED, GateState


class Wire:
    """Switches at once, and falls closed when its node dies."""

    tick = 0.5
    latches = False

    def __init__(self, world, node):
        self.world = world
        self.node = node
        self.open = None
        self.key = False

    def open_for(self):
        return self.open

    def power_up(self):
        pass

    def node_died(self):
        self.open = None

    def node_froze(self):
        """A frozen PC keeps its line up. A lease needs a gate with a watchdog, which this one then has."""
        if self.node.lease:
            self.open = None

    def set(self, use):
        if use and use != self.open:
            self.world.gate_opened(self.node, *use)
        self.open = use

    def state(self):
        return GateState("open" if self.open else "closed", self.key)

    def press(self, down):
        self.key = down
        self.node.step()


class Latch(Wire):
    """A radio's own inhibit. It stays as it is when its node dies or freezes."""

    latches = True

    def node_died(self):
        if self.open:
            self.world.note("latched gates left open", self.node.name)

    def node_froze(self):
        self.node_died()


class Screen(Wire):
    """An advised position has no gate. It counts as open while its screen says GO."""

    def node_froze(self):
        self.open = None

    def state(self):
        return replace(ADVISED, keyed=self.key)


class Box:
    """A relay box at the far end of a lossy link that takes up to 100 ms, and the node's real `BoxTalk`."""

    tick = 0.25
    latches = False

    def __init__(self, world, node):
        self.world = world
        self.node = node
        self.name = f"{node.name}'s box"
        self.open = None
        self.key = False
        self.seq = 0
        self.lapses = 0.0

    def open_for(self):
        return self.open if self.world.now < self.lapses else None

    def power_up(self):
        self.talk = BoxTalk("box", self.node.monotonic())

    def node_died(self):
        pass

    def node_froze(self):
        pass

    def set(self, use):
        if command := self.talk.command(use and use[1], self.node.monotonic()):
            self.world.send(self.node.name, self.name, self._obey, command.seq, use, latest=0.1)

    def state(self):
        return self.talk.state(self.node.monotonic())

    def press(self, down):
        self.key = down
        self._answer()

    def _obey(self, seq, use):
        if seq >= self.seq or self.world.now >= self.lapses:
            if use and use != self.open_for():
                self.world.gate_opened(self.node, *use)
            self.open, self.seq, self.lapses = use, seq, self.world.now + TTL
        self._answer()

    def _answer(self):
        node = self.node
        reply = Reply(self.seq, self.key)
        self.world.send(self.name, node.name, node.deliver, self._answered, self.talk, reply, latest=0.1)

    def _answered(self, talk, reply):
        now = self.node.monotonic()
        before = talk.state(now)
        talk.on_reply(reply, now)
        if talk is self.talk and talk.state(now) != before:
            self.node.step()
