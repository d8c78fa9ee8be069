"""Compares the times for a log of 130,000 QSOs with those for 13,000."""

import time
from statistics import median

from benchmarks.support.figures import Figure, seconds_for
from benchmarks.support.loaded import fill
from benchmarks.support.onlookers import open_pages
from benchmarks.verdict import Logger
from tests.support.live import MULTIOP, LiveStation, multiop
from tests.support.ports import free_address


def _times(root, qsos):
    root.mkdir()
    with LiveStation(root) as station:
        fill(station.init(), qsos)
        assert multiop("export", station.folder, "-o", root / "big.log").returncode == 0
        flags = [
            root / "big.log",
            "--start",
            time.strftime("%Y-%m-%dT%H:%MZ", time.gmtime(time.time() - 7 * 3600)),
        ]
        times = {"check": min(seconds_for(*MULTIOP, "check", *flags, status=[0]) for _ in range(3))}
        times["replay"] = seconds_for(*MULTIOP, "replay", *flags, "--speed", "max", "--headless", status=[0])
        site = free_address()
        began = time.perf_counter()
        station.serve("--web", site)
        times["restart"] = time.perf_counter() - began
        open_pages(station, site, 4)
        assert station.status().qsos == qsos
        logger = Logger(station)
        logger.measure(300)
        return times | {"one new QSO": median(logger.samples)}


def measure(station):
    small, large = (_times(station.root / str(qsos), qsos) for qsos in (13_000, 130_000))
    for what in small:
        most = 1.5 if what == "one new QSO" else 12
        yield Figure(
            f"{what} at 130,000 QSOs, beside 13,000",
            large[what] / small[what],
            most,
            f"{large[what]:.3g} s / {small[what]:.3g} s",
        )
