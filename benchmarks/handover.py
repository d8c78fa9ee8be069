"""From key-down at one partner's box to that box being told to open."""

import time
from statistics import median

from benchmarks.figures import Figure, ms, percentile
from benchmarks.round_trip import RoundTrips
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.live import eventually

PAUSE = 0.02


class Partners:
    """The positions run1 and run2, each with a real node and a box, on 20 m."""

    def __init__(self, station, boxes):
        self._boxes = boxes
        self.nodes = [station.node(f"run{n}", "--gate", box.spec) for n, box in enumerate(boxes, 1)]
        self._tune()
        station.until(
            lambda status: all(p.band == "20m" and p.gate != "closing" for p in status.positions[:2])
        )

    def _tune(self):
        for node in self.nodes:
            node.send(n1mm.radio("20m"))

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
            if not box.opened.wait(0.5):  # a late grant opens the gate only when the key is lifted
                box.key(False)
                assert box.opened.wait(10)
            samples.append(box.opened_at - began)
            box.key(False)
        return samples


def measure(station):
    station.init(positions=("run1:run", "run2:run")).serve()
    with Rack(2) as boxes:
        partners, trips, samples = Partners(station, boxes), RoundTrips(station), []
        for _ in range(5):
            samples += partners.handovers(200)
            trips.measure(200, PAUSE)
    trip = median(trips.samples)
    yield Figure(
        "Handover, median, in round trips", median(samples) / trip, 4, f"{ms(median(samples))} / {ms(trip)}"
    )
    yield Figure(
        "Handover, p99, in ms",
        percentile(samples, 0.99) * 1000,
        10,
        f"{len(samples):,} handovers; the round trip's p99 is {ms(percentile(trips.samples, 0.99))}",
    )
