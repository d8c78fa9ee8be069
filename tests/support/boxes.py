"""UDP relay boxes on loopback, which watch each other for overlap."""

import json
import selectors
import socket
import threading
import time
from collections import deque

from tests.support import n1mm
from tests.support.live import eventually


class Box:
    def __init__(self, rack):
        self._rack = rack
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.spec = f"udp:127.0.0.1:{self.socket.getsockname()[1]}"
        self.seq = 0
        self.lapses = 0.0
        self.node = None
        self.ptt = False
        self.answers = True
        self._band = None
        self.commands = deque(maxlen=100)
        """When the last ones came."""
        self.openings = 0
        self.opened_at = 0.0
        self.opened = threading.Event()
        self.closed_at = 0.0
        self.closed = threading.Event()

    @property
    def band(self):
        """Where it is open, or None."""
        return self._band if time.monotonic() < self.lapses else None

    def key(self, down):
        with self._rack.lock:
            self.ptt = down
            self._answer()

    def obey(self):
        try:
            datagram, self.node = self.socket.recvfrom(2048)
        except OSError:
            return
        command = json.loads(datagram)
        now = time.monotonic()
        self.commands.append(now)
        if command["seq"] >= self.seq or now >= self.lapses:
            before = self.band
            self.seq = command["seq"]
            self.lapses = now + command["ttl_ms"] / 1000
            self._band = command["band"] if command["permit"] else None
            if self._band and self._band != before:
                self.openings = self.openings + 1
                self.opened_at = now
                self._rack.check(self)
                self.opened.set()
            elif before and not self._band:
                self.closed_at = now
                self.closed.set()
        self._answer()

    def _answer(self):
        if self.node and self.answers:
            self.socket.sendto(json.dumps({"seq": self.seq, "ptt": self.ptt}).encode(), self.node)


class Rack:
    """With `one_signal`, any two open boxes overlap. Without, only two on one band do."""

    def __init__(self, count, one_signal=True):
        self.lock = threading.Lock()
        self.overlaps = []
        self._one_signal = one_signal
        self.boxes = [Box(self) for _ in range(count)]
        self._thread = threading.Thread(target=self._serve)
        self._running = True

    def __enter__(self):
        self._thread.start()
        return self.boxes

    def __exit__(self, *exception):
        self._running = False
        self._thread.join()
        for box in self.boxes:
            box.socket.close()
        assert self.overlaps == []

    def check(self, box):
        others = [other for other in self.boxes if other is not box and other.band]
        self.overlaps += [
            (box.spec, other.spec) for other in others if self._one_signal or other.band == box.band
        ]

    def _serve(self):
        with selectors.DefaultSelector() as selector:
            for box in self.boxes:
                selector.register(box.socket, selectors.EVENT_READ, box)
            while self._running:
                for key, _ in selector.select(0.1):
                    with self.lock:
                        key.data.obey()


def takes_over(box, node):
    def tries():
        node.send(n1mm.radio("20m"))
        box.key(True)
        time.sleep(0.05)
        box.key(False)
        return box.band

    return eventually(tries)
