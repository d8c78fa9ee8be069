"""Measures what 100 spots a second cost in handover time, CPU and memory, and how soon a page shows one."""

import asyncio
import gc
import os
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import islice
from statistics import median

import aiohttp
import psutil

from benchmarks.handover import Partners, processor_time
from benchmarks.support.figures import Figure, ms, percentile
from benchmarks.support.loaded import fill
from benchmarks.support.onlookers import open_pages
from benchmarks.support.spotting import ON_THE_AIR, Feeder, Weekend
from broker.addresses import Address
from contest.judging.judge import Judge
from contest.spots import spot_in_line
from coordinator.spots.finder import Finder
from system.running import run
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.cluster import StandInCluster, spot_line
from tests.support.live import LiveStation, alert_kinds, eventually
from tests.support.logs import entry
from tests.support.ports import free_address

ROUNDS = int(os.environ.get("MULTIOP_SPOTS_ROUNDS", "20"))
HANDOVERS_A_ROUND = 20
LOAD_SECONDS = 12
QSO_EVERY = 3
LARGE_LOG = 13_000
RARE_PREFIXES = ("3B7", "3Y0", "FT5X", "FT5Z", "FT5W", "ZL8", "KH1", "KH3", "KH9", "T31", "T33", "ZL9", "T30")
"""Each is a new country in a new zone, on another continent, so that it leads the list."""
SIMULATED_MINUTES = 60
SIMULATED_SPOTS_A_SECOND = int(os.environ.get("MULTIOP_SPOTS_RATE", "20"))
"""The rate is below 100 by default, because at 100 the simulated hour takes minutes to run."""


@dataclass
class Running:
    """A station with two partners and four open pages."""

    station: LiveStation
    site: Address
    partners: Partners

    def processes(self):
        """The coordinator, its broker, its web server and the nodes."""
        server = psutil.Process(self.station.server.process.pid)
        return [server, *server.children(recursive=True), *(node.process for node in self.partners.nodes)]


@contextmanager
def _running(root, qsos, *flags):
    root.mkdir()
    with LiveStation(root) as station, Rack(2) as boxes:
        station.init(positions=("run1:run", "run2:run"))
        fill(station, qsos)
        site = free_address()
        station.serve("--web", site, *flags)
        open_pages(station, site, 4)
        yield Running(station, site, Partners(station, boxes))


def _handovers(label, fed, idle, rounds):
    """The two stations take short turns, so that both meet the same load on the machine."""
    ours = []
    baseline = []
    turns = [(fed, ours), (idle, baseline)]
    for _ in range(rounds):
        for running, samples in turns:
            samples.extend(running.partners.handovers(HANDOVERS_A_ROUND))
        turns.reverse()
    basis = (
        f"{ms(median(ours))} / {ms(median(baseline))}; "
        f"p99 {ms(percentile(ours, 0.99))} / {ms(percentile(baseline, 0.99))}; {len(ours)} of each"
    )
    return Figure(f"Handover {label}, median, beside idle", median(ours) / median(baseline), 1.1, basis)


def _load(label, fed, idle):
    """Measure the CPU cost of spots. Both stations log the same QSOs, since each QSO revalues every spot."""
    groups = [fed.processes(), idle.processes()]
    before = [processor_time(group) for group in groups]
    began = time.monotonic()
    for number in range(LOAD_SECONDS // QSO_EVERY):
        for running in (fed, idle):
            contact = n1mm.contact(f"{number + 1:032x}", time.time(), "20m", f"LU{number}XXX", "13")
            running.partners.nodes[0].send(contact)
        time.sleep(QSO_EVERY)
    seconds = time.monotonic() - began
    ours, baseline = (
        100 * (processor_time(group) - first) / seconds for group, first in zip(groups, before, strict=True)
    )
    basis = f"the whole station takes {ours:.1f}%, and {baseline:.1f}% without spots"
    return Figure(f"Spots {label}, in % of a core", ours - baseline, 10, basis)


async def _delays_to_the_wall(site, feeder):
    delays = []
    async with aiohttp.ClientSession() as client, client.ws_connect(f"http://{site}/feed") as wall:
        for number, prefix in enumerate(RARE_PREFIXES):
            await asyncio.sleep(0.037 * number)  # A spot can come at any point between two rankings.
            call = f"{prefix}XX"
            began = time.monotonic()
            feeder.send(spot_line(call, 7001 + number / 2))
            async with asyncio.timeout(10):
                while call not in await wall.receive_str():
                    continue
            delays.append(time.monotonic() - began)
    return delays


def _delay(label, fed, feeder):
    delays = run(_delays_to_the_wall(fed.site, feeder))
    basis = f"{len(delays)} spots; median {ms(median(delays))}"
    return Figure(f"A spot to the wall's feed {label}, worst, in s", max(delays), 1, basis)


def _nuisances(fed, idle, feeder, weekend):
    flood = b"".join(islice(weekend.lines(), 1000))
    overlong = b"DX de DL1XXX: " + b"7" * 100_000 + b"\r\n"
    for label, nuisance in (("among overlong lines", overlong), ("during a flood", flood)):
        feeder.nuisance = nuisance
        fed.station.until(lambda status: "cluster" in alert_kinds(status))
        yield _handovers(label, fed, idle, ROUNDS // 2)


def live_figures(root, qsos, with_nuisances):
    label = f"with {qsos:,} QSOs"
    weekend = Weekend()
    with ExitStack() as stack:
        cluster = stack.enter_context(StandInCluster())
        fed = stack.enter_context(_running(root / f"fed-{qsos}", qsos, "--cluster", cluster.address))
        idle = stack.enter_context(_running(root / f"idle-{qsos}", qsos))
        eventually(lambda: cluster.has_user)
        roll_call = weekend.roll_call()
        for first in range(0, ON_THE_AIR, 400):
            cluster.send(*roll_call[first : first + 400])
            time.sleep(0.5)
        feeder = stack.enter_context(Feeder(cluster, weekend))
        fed.station.until(lambda status: status.wanted and status.spots.stations > ON_THE_AIR * 0.8)
        yield _handovers(f"at 100 spots a second {label}", fed, idle, ROUNDS)
        yield _load(label, fed, idle)
        yield _delay(label, fed, feeder)
        assert "cluster" not in alert_kinds(fed.station.status())
        if with_nuisances:
            yield from _nuisances(fed, idle, feeder, weekend)


def memory():
    """Measure memory over an hour of spots, in this process, on a simulated clock and with an empty log."""
    team = entry()
    clock = team.period.start
    lines = Weekend(lambda: clock).lines()
    finder = Finder(Judge(team))
    blocks = []
    gc.collect()
    at_start = sys.getallocatedblocks()
    for _ in range(SIMULATED_MINUTES):
        clock += 60
        for line in islice(lines, 60 * SIMULATED_SPOTS_A_SECOND):
            if spot := spot_in_line(line.decode()):
                finder.on_spot(spot, clock)
        finder.expire(finder.board.places(), clock)
        finder.settle()
        gc.collect()
        blocks.append(sys.getallocatedblocks() - at_start)
    half_way = blocks[SIMULATED_MINUTES // 2 - 1]
    every_ten_minutes = ", ".join(f"{each:,}" for each in blocks[9::10])
    basis = (
        f"allocated blocks every ten minutes: {every_ten_minutes}; {len(finder.board)} stations at the end"
    )
    return Figure("Memory after an hour of spots, beside half an hour", blocks[-1] / half_way, 1.05, basis)


def measure(station):
    yield from live_figures(station.root, 10, with_nuisances=True)
    yield from live_figures(station.root, LARGE_LOG, with_nuisances=False)
    yield memory()
