"""The handover and one new QSO, where signals are guesses."""

import time
from statistics import median

from benchmarks.handover import PAUSE, Partners
from benchmarks.support.figures import Figure, ms
from benchmarks.support.loaded import fill
from benchmarks.support.round_trip import RoundTrips
from benchmarks.verdict import Logger
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.live import LiveStation


def handover_in_doubt(station):
    """Two partners on mult's band last said that they were run. Run has since logged on another band."""
    station.init(positions=("stn1:run", "stn2:run", "run1:run", "mult1:mult"))
    for name in ("stn1", "stn2"):
        station.edit(f"[positions.{name}]", f"[positions.{name}]\nfollow_logger = true")
    station.serve()
    station.node("mult1").send(n1mm.contact("earlier", time.time() - 900, "20m"))
    station.until(lambda status: status.qsos == 1)
    with Rack(2) as boxes:
        partners = Partners(station, boxes, name="stn")
        station.node("run1").send(n1mm.radio("40m"), n1mm.contact("fresh", time.time(), "40m"))
        station.until(lambda status: all(each.doubt for each in status.positions[:2]))
        trips = RoundTrips(station)
        samples = []
        for _ in range(20):
            samples += partners.handovers(50)
            trips.measure(50, PAUSE)
            assert [position.doubt for position in station.status().positions[:2]] == ["signal"] * 2
    ours = median(samples)
    trip = median(trips.samples)
    return Figure("Handover in doubt, median, in round trips", ours / trip, 3.5, f"{ms(ours)} / {ms(trip)}")


def seconds_for_a_qso(root, stored):
    root.mkdir()
    with LiveStation(root) as station:
        fill(station.init(), stored, signal="")
        logger = Logger(station.serve())
        logger.measure(300)
        return median(logger.samples)


def measure(station):
    small, large = (seconds_for_a_qso(station.root / str(count), count) for count in (13_000, 130_000))
    label = "One new QSO after 130,000 whose signals are worked out, beside 13,000"
    yield Figure(label, large / small, 1.5, f"{ms(large)} / {ms(small)}")
    yield handover_in_doubt(station)
