"""Measures memory after 13,000 QSOs have come through a node, and each process's CPU use when idle."""

import time

import psutil

from benchmarks.support.figures import Figure
from benchmarks.support.loaded import made_up_qsos
from benchmarks.support.onlookers import serve_with_pages, web_server
from benchmarks.support.terminal import Terminal
from contest.bands import band_of
from tests.support import n1mm
from tests.support.live import MULTIOP, eventually, send
from tests.support.ports import free_udp_port

SECONDS = 20


def measure(station):
    node = serve_with_pages(station.init()).node("run1")
    now = time.time()
    for number, qso in enumerate(made_up_qsos(13_000, now - 5 * 3600, now), 1):
        node.send(
            n1mm.contact(f"{number:032x}", qso.time, band_of(qso.frequency), qso.call, qso.received.zone)
        )
        if number % 100 == 0:
            eventually(lambda number=number: station.status().qsos == number, every=0)
    processes = {"coordinator": station.server.process, "headless node": node.process}
    processes["web server"] = web_server(station)
    for (name, process), most in zip(processes.items(), (120, 60, 120), strict=True):
        yield Figure(
            f"Memory of the {name}, in MB",
            psutil.Process(process.pid).memory_info().rss / 1e6,
            most,
            "resident",
        )
    port = free_udp_port()
    operator = [
        *MULTIOP,
        "node",
        station.invite("mult1").line(),
        "--data",
        station.root / "mult1",
        "--n1mm",
        port,
    ]
    with (
        Terminal([*MULTIOP, "tui", station.folder], 80, 24) as captains,
        Terminal(operator, 60, 15) as operators,
    ):
        captains.answer("", "13,000 QSOs")
        operators.answer("", "mult: ")
        node.send(n1mm.radio("20m", app="DXLog"))
        send(port, n1mm.radio("15m", app="DXLog"))
        processes |= {"captain's screen": captains.process, "node with its screen": operators.process}

        def busy_after(seconds):
            for _ in range(seconds):
                captains.drain(0.5)
                operators.drain(0.5)
            return [sum(psutil.Process(process.pid).cpu_times()[:2]) for process in processes.values()]

        for name, before, after in zip(processes, busy_after(3), busy_after(SECONDS), strict=True):
            yield Figure(
                f"An idle {name}, in % of a core", (after - before) / SECONDS * 100, 2, f"over {SECONDS} s"
            )
