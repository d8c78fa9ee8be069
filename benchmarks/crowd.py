"""Compares handovers among 64 positions and among 6, while radios report a frequency ten times a second.

All positions but the two partners are real nodes that share one process. That process stands for 62 other
PCs, so it has the lowest priority and leaves this PC's two cores to the broker and the coordinator.
"""

import asyncio
import os
import sys
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from benchmarks.handover import Partners
from benchmarks.support.figures import Figure, ms
from benchmarks.support.onlookers import serve_with_pages
from coordinator.station.settings import load_station
from node.journal import Journal
from node.service import Node
from node.sources.events import Radio
from system.clock import Clock
from system.running import alongside, run
from tests.support.boxes import Rack
from tests.support.live import LiveStation
from tests.support.logs import hertz

OTHER_BANDS = ("160m", "80m", "40m", "15m", "10m")


async def _crowd(folder):
    station = load_station(folder)
    with ExitStack() as journals:
        names = list(station.positions)[2:]
        nodes = [
            Node(station.invite(name), journals.enter_context(Journal(folder.parent, name)), Clock())
            for name in names
        ]
        async with alongside(*(node.run() for node in nodes)):
            for step in range(3000):
                for number, node in enumerate(nodes):
                    node.on_event(Radio(hertz(OTHER_BANDS[number % 5]) + step % 100 * 10))
                await asyncio.sleep(0.1)


def _handover(root, positions):
    root.mkdir()
    with LiveStation(root) as station, Rack(2) as boxes:
        serve_with_pages(station.init("multi-multi", [f"run{n}" for n in range(1, positions + 1)]))
        station.spawn("crowd", [sys.executable, "-m", __name__, station.folder])
        partners = Partners(station, boxes)
        station.until(lambda status: all(position.band for position in status.positions), 90)
        samples = partners.handovers(400)
        assert all(position.online for position in station.status().positions)
    return median(samples)


def measure(station):
    few, many = (_handover(station.root / str(positions), positions) for positions in (6, 64))
    yield Figure("Handover with 64 positions, median, beside 6", many / few, 2, f"{ms(many)} / {ms(few)}")


if __name__ == "__main__":
    os.nice(19)
    run(_crowd(Path(sys.argv[1])))
