"""Times how soon a box is told to close after a datagram for a forbidden band, against one bare UDP hop."""

import socket
import sys
import time
from statistics import median

from benchmarks.handover import PAUSE
from benchmarks.support.figures import Figure, ms
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.live import eventually
from tests.support.ports import free_udp_port


def _stamp(port):
    """Answer each datagram with its arrival time. The monotonic clock is the same in every process."""
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", port))
        print("listening", flush=True)
        while True:
            _, sender = listener.recvfrom(2048)
            listener.sendto(repr(time.monotonic()).encode(), sender)


def measure(station):
    station.init().serve()
    port = free_udp_port()
    forbidden = n1mm.radio("40m")
    closings = []
    hops = []
    station.spawn("hop", [sys.executable, "-m", __name__, port]).says("listening")
    with Rack(1) as (box,), socket.socket(type=socket.SOCK_DGRAM) as logger:
        logger.settimeout(10)
        node = station.node("run1", "--gate", box.spec)
        node.send(n1mm.contact("a", time.time(), "20m"))
        station.until(lambda status: status.qsos)
        for _ in range(300):
            node.send(n1mm.radio("20m"))
            eventually(lambda: box.band, every=0.005)
            box.closed.clear()
            time.sleep(PAUSE)
            began = time.monotonic()
            logger.sendto(forbidden, ("127.0.0.1", node.port))
            assert box.closed.wait(10)
            closings.append(box.closed_at - began)
            time.sleep(PAUSE)
            began = time.monotonic()
            logger.sendto(forbidden, ("127.0.0.1", port))
            hops.append(float(logger.recv(100)) - began)
    ours = median(closings)
    hop = median(hops)
    yield Figure(
        "Forbidden band to gate closed, median, in UDP hops", ours / hop, 5, f"{ms(ours)} / {ms(hop)}"
    )


if __name__ == "__main__":
    _stamp(int(sys.argv[1]))
