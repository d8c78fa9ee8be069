"""A soak test: K3LR's 48 hours in 20 minutes, through real processes, with a fault every 40 seconds.

There are a hot spare, six positions with gates, two radios that only listen around, two screens and four web
pages.
"""

import os
import random
import time
from collections import deque
from functools import partial

import psutil

from benchmarks.support.figures import Figure
from benchmarks.support.onlookers import serve_with_pages, web_server
from benchmarks.support.terminal import Terminal
from broker.status import Bulletin
from contest.calls.country_files import read_countries
from contest.logs.log_facts import Given
from contest.logs.log_file import read_log
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.live import MULTIOP, eventually, subscribed
from tests.support.shared import real_log
from tests.support.spares import bury, freeze, is_in_step, leads, start_spare, thaw
from tests.support.watching import stored_qsos

SECONDS = int(os.environ.get("SOAK_SECONDS", 1200))
FAULT_EVERY = int(os.environ.get("SOAK_FAULT_EVERY", 40))
FAULT_LASTS = 8
FAULTS = (
    "kill the leader",
    "freeze the leader",
    "kill the standby",
    "kill a node",
    "freeze the standby",
    "kill the broker",
    "freeze a node",
)
LISTENERS = ("ear1", "ear2")


class Soak:
    """Plays the log, and causes the faults.

    The first PC is killed only in the first quarter, and the 20 m node never, so that a memory leak in either
    has time to show.
    """

    def __init__(self, station, boxes, log):
        self.station = station
        self.log = log
        self.chance = random.Random(8)
        bands = log.entry.contest.bands
        self.nodes = {
            band: station.node(f"p{band}", "--gate", box.spec) for band, box in zip(bands, boxes, strict=True)
        }
        self.listeners = [station.node(name) for name in LISTENERS]
        self.spare = start_spare(station)
        station.until(is_in_step)
        self.faults = 0
        self.backlog = 0
        self.samples = []

    def send(self, qso):
        band = self.log.entry.band_of(qso.frequency)
        self.nodes[band].send(
            n1mm.radio(band), n1mm.contact(f"k{qso.line}", qso.time, band, qso.call, qso.received.zone)
        )
        if self.chance.random() < 0.1:
            self.chance.choice(self.listeners).send(n1mm.radio(self.chance.choice(list(self.nodes))))

    def fault(self, early):
        """Cause the next fault. Returns the function that ends it, or None if it ends by itself."""
        kind = FAULTS[self.faults % len(FAULTS)]
        self.faults += 1
        node = self.chance.choice([node for band, node in self.nodes.items() if band != "20m"])
        leader, standby = self.leader_and_standby()
        if kind == "kill the broker":
            leader.kill_broker()
            return None
        if kind == "kill a node":
            node.kill()
            node.start()
            node.ready()
            return None
        if kind == "freeze a node":
            freeze(node)
            return partial(thaw, node)
        victim = leader if kind.endswith("leader") else standby
        must_keep_its_memory = victim is self.station and not early
        if kind.startswith("freeze") or must_keep_its_memory:
            freeze(victim.server)
            return partial(thaw, victim.server)
        bury(victim.server)
        return victim.server.start

    def leader_and_standby(self):
        first_leads = leads(self.station.until(lambda status: True))
        return (self.station, self.spare) if first_leads else (self.spare, self.station)

    def sample(self, screens):
        status = self.station.until(lambda status: True)
        invite = self.station.invite("viewer")
        sizes = []
        client = subscribed(invite, invite.topics.to_all(Bulletin))
        client.on_message = lambda _client, _data, message: sizes.append(len(message.payload))
        eventually(lambda: client.loop() or sizes, every=0)
        client.disconnect()
        self.backlog = max(self.backlog, *(position.backlog for position in status.positions))
        processes = {"coordinator": self.station.server, "node": self.nodes["20m"], "screen": screens[0]}
        sample = {
            f"{name}'s memory": psutil.Process(each.process.pid).memory_info().rss
            for name, each in processes.items()
        }
        sample["web server's memory"] = web_server(self.station).memory_info().rss
        files = sum(
            file.stat().st_size for file in self.station.root.rglob("*.db*") if "backups" not in file.parts
        )
        self.samples.append(
            sample | {"bulletin": sizes[0], "stores and journals": files, "QSOs": status.qsos}
        )

    def play(self, screens):
        waiting = deque(self.log.qsos)
        start = self.log.entry.period.start
        began = time.monotonic()
        next_fault = FAULT_EVERY
        mend = None
        mend_at = 0.0
        while waiting:
            elapsed = time.monotonic() - began
            while waiting and waiting[0].time - start <= elapsed * 48 * 3600 / SECONDS:
                self.send(waiting.popleft())
            for screen in screens:
                screen.drain(0.02)
            if mend and elapsed > mend_at:
                mend()
                mend = None
            if elapsed > next_fault and not mend:
                self.sample(screens)
                screens[0].answer(str(self.faults % 7 + 1), "")
                mend = self.fault(early=elapsed < SECONDS / 4)
                mend_at = time.monotonic() - began + FAULT_LASTS
                next_fault += FAULT_EVERY
        if mend:
            mend()


def measure(station):
    path, cty, expected = real_log("cqww-cw-2024-k3lr-multi-multi.log")
    log = read_log(path, read_countries(cty), Given())
    flags = ["--call", "K3LR", "--start", "2024-11-23T00:00Z", "--cty", cty]
    names = [*(f"p{band}" for band in log.entry.contest.bands), *LISTENERS]
    serve_with_pages(station.init("multi-multi", names, more=flags))
    tui = [*MULTIOP, "tui", station.folder]
    with Rack(6, one_signal=False) as boxes, Terminal(tui, 80, 24) as small, Terminal(tui, 200, 50) as large:
        soak = Soak(station, boxes, log)
        soak.play([small, large])
        time.sleep(5)
        journalled = {key for band in soak.nodes for key in station.journalled(f"p{band}")}
        station.until(lambda status: status.qsos == len(journalled), 60)
        unheard = [qso for qso in log.qsos if f"k{qso.line}" not in journalled]
        for qso in unheard:
            soak.send(qso)
        status = station.until(lambda status: status.qsos >= expected["qsos"], 60)
        soak.spare.until(lambda status: status.qsos >= expected["qsos"] and is_in_step(status), 60)
        soak.sample([small])
        first_log = stored_qsos(station.folder)
        spares_log = stored_qsos(soak.spare.folder)
        assert (status.dupes, status.checked.score) == (expected["dupes"], expected["checked"]["score"])
        assert small.process.poll() is large.process.poll() is None
    basis = f"{soak.faults} faults; {len(unheard)} datagrams that a dying node never read were sent again"
    yield Figure("Soak: journalled QSOs lost or doubled", abs(status.qsos - expected["qsos"]), 0, basis)
    differing = sum(first_log.get(key) != spares_log.get(key) for key in first_log | spares_log)
    basis = f"{len(first_log)} and {len(spares_log)} QSOs, after {status.term} takeovers"
    yield Figure("Soak: QSOs that differ between the two coordinators' logs", differing, 0, basis)
    yield Figure(
        "Soak: the longest backlog before a fault, in QSOs",
        soak.backlog,
        50,
        "so queues drain between faults",
    )
    early = soak.samples[len(soak.samples) // 3]
    last = soak.samples[-1]
    growth = last.pop("QSOs") / early["QSOs"]
    for what, value in last.items():
        basis = f"{early[what] / 1e6:.3g} MB to {value / 1e6:.3g} MB, while the log grew {growth:.1f} times"
        yield Figure(f"Soak: growth of the {what}, beside the log's", value / early[what] / growth, 1, basis)
