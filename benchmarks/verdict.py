"""Times a logger's datagram until its verdict reaches a subscriber.

The baseline is two synced commits and one round trip through the broker.
"""

import sqlite3
import time
from contextlib import closing
from statistics import median

from benchmarks.support.figures import Figure, ms, percentile
from benchmarks.support.loaded import fill
from benchmarks.support.onlookers import serve_with_pages
from benchmarks.support.round_trip import RoundTrips
from broker.status import Verdicts
from tests.support import n1mm
from tests.support.live import subscribed

PAUSE = 0.02


class Logger:
    def __init__(self, station):
        self._node = station.node("run1")
        self._invite = station.invite("viewer")
        self.samples = []
        station.until(lambda status: status.positions[0].online)
        time.sleep(1.5)

    def measure(self, count):
        client = subscribed(self._invite, self._invite.topics.to_all(Verdicts))
        verdicts = []
        client.on_message = lambda *_: verdicts.append(time.perf_counter())
        for _ in range(count):
            datagram = n1mm.contact(f"new{len(self.samples)}", time.time(), "20m", f"K{len(self.samples)}X")
            time.sleep(PAUSE)
            began = time.perf_counter()
            self._node.send(datagram)
            while not verdicts:
                assert client.loop() == 0 and time.perf_counter() - began < 30
            self.samples.append(verdicts.pop() - began)
        client.disconnect()


def commits(folder, count):
    with closing(sqlite3.connect(folder / "baseline.db")) as database:
        database.executescript(
            "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; CREATE TABLE IF NOT EXISTS t (x)"
        )
        for _ in range(count):
            time.sleep(PAUSE)
            began = time.perf_counter()
            with database:
                database.execute("INSERT INTO t VALUES (?)", ["x" * 300])
            yield time.perf_counter() - began


def measure(station):
    fill(station.init(), 13_000)
    logger = Logger(serve_with_pages(station))
    trips = RoundTrips(station)
    synced = []
    for _ in range(4):
        logger.measure(125)
        trips.measure(50, PAUSE)
        synced += commits(station.root, 50)
    ours = median(logger.samples)
    commit = median(synced)
    trip = median(trips.samples)
    yield Figure(
        "Datagram to verdict, median",
        ours / (2 * commit + trip),
        2,
        f"{ms(ours)} / (2 x {ms(commit)} + {ms(trip)})",
    )
    yield Figure(
        "Datagram to verdict, p99, in ms",
        percentile(logger.samples, 0.99) * 1000,
        25,
        f"{len(logger.samples)} QSOs",
    )
