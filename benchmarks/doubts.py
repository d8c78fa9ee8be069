"""Times a handover and a new QSO when the loggers do not state signals, so that these are guessed."""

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
    """Time handovers of 20 m between run's partners, while the signals of two more radios are in doubt.

    Both of those radios last said that they were run.
    """
    station.init(positions=("run1:run", "run2:run", "stn1:run", "stn2:run"))
    for name in ("stn1", "stn2"):
        station.edit(f"[positions.{name}]", f"[positions.{name}]\nfollow_logger = true")
    station.serve()
    doubted = {band: station.node(name) for name, band in (("stn1", "15m"), ("stn2", "10m"))}
    with Rack(2) as boxes:
        partners = Partners(station, boxes)
        partners.nodes[0].send(n1mm.contact("first", time.time(), "20m"))
        trips = RoundTrips(station)
        samples = []
        for _ in range(20):
            for band, node in doubted.items():
                node.send(n1mm.radio(band))
            samples += partners.handovers(50)
            trips.measure(50, PAUSE)
            assert [position.doubt for position in station.status().positions[2:]] == ["signal"] * 2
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
