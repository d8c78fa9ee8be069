"""Times a handover, from key-down at one partner's box until that box is told to open."""

import time
from pathlib import Path
from statistics import median

import psutil

from benchmarks.support.figures import Figure, ms, percentile
from benchmarks.support.round_trip import RoundTrips
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.live import eventually

PAUSE = 0.02


class Partners:
    """A station's first two positions, each with a real node and a box, on one band."""

    def __init__(self, station, boxes, name="run", band="20m"):
        self._boxes = boxes
        self._band = band
        self.nodes = [station.node(f"{name}{n}", "--gate", box.spec) for n, box in enumerate(boxes, 1)]
        self._tune()
        station.until(
            lambda status: all(p.band == band and p.gate != "closing" for p in status.positions[:2])
        )

    def _tune(self):
        for node in self.nodes:
            node.send(n1mm.radio(self._band))

    def handovers(self, count):
        samples = []
        for number in range(count):
            if number % 100 == 0:
                self._tune()
            holder = eventually(lambda: next((box for box in self._boxes if box.band), None))
            box = next(box for box in self._boxes if box is not holder)
            time.sleep(PAUSE)
            box.opened.clear()
            began = time.monotonic()
            box.key(True)
            if not box.opened.wait(0.5):
                # After a late grant, the gate opens only when the key is lifted.
                box.key(False)
                assert box.opened.wait(10)
            samples.append(box.opened_at - began)
            box.key(False)
        return samples


def processor_time(processes):
    """Return the CPU seconds used by all threads of these processes. Linux counts them to the nanosecond."""
    return sum(
        int(task.read_text().split()[0]) / 1e9
        for process in processes
        for task in Path(f"/proc/{process.pid}/task").glob("*/schedstat")
    )


def _shares(station, partners):
    """Describe each process's CPU time for one handover, less what it uses in the same time when idle."""
    server = psutil.Process(station.server.process.pid)
    parts = {
        "the two nodes": [node.process for node in partners.nodes],
        "the coordinator": [server],
        "the broker": [each for each in server.children(recursive=True) if each.name().startswith("nats")],
    }

    def read():
        return [processor_time(processes) for processes in parts.values()]

    before = read()
    began = time.monotonic()
    partners.handovers(200)
    between = read()
    time.sleep(time.monotonic() - began)
    used = (2 * middle - first - last for first, middle, last in zip(before, between, read(), strict=True))
    return ", ".join(f"{name} {ms(each / 200)}" for name, each in zip(parts, used, strict=True))


def measure(station):
    station.init(positions=("run1:run", "run2:run")).serve()
    with Rack(2) as boxes:
        partners = Partners(station, boxes)
        trips = RoundTrips(station)
        samples = []
        for _ in range(20):
            samples += partners.handovers(50)
            trips.measure(50, PAUSE)
        shares = _shares(station, partners)
    ours = median(samples)
    trip = median(trips.samples)
    basis = f"{ms(ours)} / {ms(trip)}; processor time: {shares}"
    yield Figure("Handover, median, in round trips", ours / trip, 3.5, basis)
    ours = percentile(samples, 0.99)
    trip = percentile(trips.samples, 0.99)
    yield Figure("Handover, p99, beside the round trip's", ours / trip, 2.5, f"{ms(ours)} / {ms(trip)}")
