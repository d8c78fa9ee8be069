"""Compares handovers under load with idle ones.

The load is 50 new QSOs a second, and an edit each second to the first of 13,000 QSOs. Run does the logging
while mult's two radios hand over, because a partner's own QSO would take the permit back.
"""

import itertools
import sys
import time

from benchmarks.handover import Partners
from benchmarks.support.figures import Figure, ms, percentile
from benchmarks.support.loaded import fill
from contest.bands import band_of
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.live import send


def _log_busily(port, first_time, first_band):
    """Send the load. This runs in its own process, so that it does not delay the process that measures."""
    print("logging", flush=True)
    began = time.time()
    for number in itertools.takewhile(lambda number: number < 10_000, itertools.count()):
        time.sleep(max(0, began + number / 50 - time.time()))
        send(port, n1mm.contact(f"{began}-{number}", time.time(), "20m", f"K{number}X"))
        if number % 50 == 0:
            send(port, n1mm.contact("old0", first_time, first_band, f"G{number}X", root="contactreplace"))


def measure(station):
    first = fill(station.init(positions=("mult1:mult", "mult2:mult", "run1:run")), 13_000)
    run1 = station.serve().node("run1")
    with Rack(2) as boxes:
        partners = Partners(station, boxes, "mult", "15m")
        idle = []
        busy = []
        for _ in range(3):
            idle += partners.handovers(250)
            arguments = run1.port, first.time, band_of(first.frequency)
            logger = station.spawn("logger", [sys.executable, "-m", __name__, *arguments])
            logger.says("logging")
            busy += partners.handovers(250)
            logger.kill()
            station.until(lambda status: not any(position.backlog for position in status.positions))
    assert station.status().qsos > 13_500
    loaded = percentile(busy, 0.99)
    quiet = percentile(idle, 0.99)
    yield Figure("Handover under load, p99, beside idle", loaded / quiet, 3, f"{ms(loaded)} / {ms(quiet)}")


if __name__ == "__main__":
    _log_busily(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
