"""Sites in network namespaces, joined to a hub by links that delay, lose and cut packets.

Each link is a pair of TUN devices with this process between them, so the kernel's own TCP suffers.
"""

import fcntl
import heapq
import itertools
import os
import random
import select
import struct
import subprocess
import threading
import time

from tests.support.namespaces import Namespace
from tests.support.shared import program

HUB = "10.77.0.1"
_TUNSETIFF = 0x400454CA
_TUN_WITHOUT_HEADER = 0x1001


def _tun(name, own, peer):
    """In the present namespace."""
    device = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
    fcntl.ioctl(device, _TUNSETIFF, struct.pack("16sH", name.encode(), _TUN_WITHOUT_HEADER))
    for command in (["addr", "add", own, "peer", peer, "dev", name], ["link", "set", name, "up"]):
        subprocess.run([program("ip"), *command], check=True)
    return device


class Internet:
    """Make it inside the hub's namespace."""

    def __init__(self, names, delay, jitter, loss):
        self.delay = delay
        self.jitter = jitter
        self.loss = loss
        self.cut = set()
        self.sites = {name: Namespace() for name in names}
        self._far_end = {}
        for number, (name, site) in enumerate(self.sites.items(), 2):
            hub_end = _tun(f"site{number}", HUB, f"10.77.0.{number}")
            with site.entered():
                site_end = _tun("wan", f"10.77.0.{number}", HUB)
            self._far_end |= {hub_end: (name, site_end), site_end: (name, hub_end)}
        self._thread = threading.Thread(target=self._carry)
        self._running = True

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *exception):
        self._running = False
        self._thread.join()
        for device in self._far_end:
            os.close(device)
        for site in self.sites.values():
            site.close()

    def _carry(self):
        chance = random.Random(6)
        order = itertools.count()
        in_flight = []
        while self._running:
            wait = max(0, in_flight[0][0] - time.monotonic()) if in_flight else 0.1
            for device in select.select(list(self._far_end), [], [], wait)[0]:
                packet, (name, far_end) = os.read(device, 65536), self._far_end[device]
                if name not in self.cut and chance.random() >= self.loss:
                    due = time.monotonic() + self.delay + chance.uniform(-self.jitter, self.jitter)
                    heapq.heappush(in_flight, (due, next(order), far_end, packet))
            while in_flight and in_flight[0][0] <= time.monotonic():
                os.write(*heapq.heappop(in_flight)[2:])
