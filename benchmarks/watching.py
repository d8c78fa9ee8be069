"""K3LR's weekend through a watching station, with six loggers and four pages open."""

import re
import time

import psutil
from msgspec import structs

from benchmarks.support.figures import Figure
from benchmarks.support.onlookers import open_pages, web_server
from contest.bands import band_of
from contest.calls.country_files import read_countries
from contest.logs.log_facts import Given
from contest.logs.log_file import read_facts
from contest.times import moment
from tests.support import n1mm
from tests.support.live import LiveStation, eventually
from tests.support.ports import free_address
from tests.support.shared import real_log, shared
from tests.support.sources import LoggerDatabase
from tests.support.watching import fill_database, score, watching

BANDS = ("160m", "80m", "40m", "20m", "15m", "10m")
IDLE_SECONDS = 30
REPORT_EVERY = 10
WEEKEND = 48 * 3600


def measure(station):
    qsos = read_facts(real_log("cqww-cw-2024-k3lr-multi-multi.log")[0], Given(), read_countries()).qsos
    start = int(time.time() - WEEKEND + 3600) // 60 * 60
    qsos = [retimed(qso, start, qsos[0].time) for qso in qsos]
    entry = ("--call", "K3LR", "--start", f"{moment(start):%Y-%m-%dT%H:%MZ}")
    yield from _weekend(station, qsos, entry)
    (station.root / "late").mkdir()
    with LiveStation(station.root / "late") as late:
        yield _late_start(late, [qso for qso in qsos if qso.time < start + 6 * 3600], entry)


def retimed(qso, start, first):
    """Move a QSO's time, compressing 48 hours into 47 so that the contest is still on after the last QSO."""
    return structs.replace(qso, time=start + (qso.time - first) * 47 // 48, x_qso=False)


def _weekend(station, qsos, entry):
    site = free_address()
    new_pc = watching(station, "--web", site, category="multi-multi", init=entry)
    pcs = {band: new_pc(f"STN{number}", number + 1, call="K3LR") for number, band in enumerate(BANDS, 1)}
    real = RealSized()
    for band, pc in pcs.items():
        pc.send(real.radio(pc, band))
    eventually(lambda: len(station.status().positions) == len(pcs))
    open_pages(station, site, 4)

    def report(count):
        for band, pc in pcs.items():
            pc.send(real.radio(pc, band), real.score(count))

    # Each logger reports every ten seconds of the weekend, and each QSO is repeated by the five other PCs.
    reported_until = qsos[0].time
    for number, qso in enumerate(qsos):
        while reported_until < qso.time:
            reported_until += REPORT_EVERY
            report(number)
            if reported_until // REPORT_EVERY % 20 == 0:
                station.status()
        owner = pcs[band_of(qso.frequency)]
        for pc in sorted(pcs.values(), key=lambda pc: pc is not owner):
            pc.send(real.contact(pc, owner, f"{number + 1:032x}", qso))
        if number % 25 == 0:
            eventually(lambda number=number: station.status().qsos == number + 1, 120, 0.01)
    eventually(lambda: station.status().qsos == len(qsos), 120)
    assert station.status().gaps == []

    server = psutil.Process(station.server.process.pid)
    broker = next(
        child for child in server.children(recursive=True) if child.name().startswith("nats-server")
    )

    def busy_after(rounds):
        for _ in range(rounds):
            report(len(qsos))
            time.sleep(REPORT_EVERY)
        return sum(server.cpu_times()[:2])

    before = busy_after(1)
    load = (busy_after(IDLE_SECONDS // REPORT_EVERY) - before) / IDLE_SECONDS * 100
    sizes = [each.memory_info().rss / 1e6 for each in (server, broker, web_server(station))]
    basis = "resident: coordinator {:.0f}, broker {:.0f}, web server {:.0f}".format(*sizes)
    yield Figure("Memory of a watching station, in MB", sum(sizes), 140, basis)
    yield Figure("An idle coordinator that watches, in % of a core", load, 2, f"over {IDLE_SECONDS} s")
    recorded = sum(file.stat().st_size for file in (station.folder / "watch").iterdir())
    yield Figure(
        "A weekend's recording, in MB", recorded / 1e6, 200, f"{len(qsos):,} QSOs, each heard six times"
    )
    station.server.stop()


def _late_start(station, qsos, entry):
    database = LoggerDatabase(station.root / "contest.s3db")
    fill_database(database, qsos, "K3LR", lambda band: f"STN{BANDS.index(band) + 1}")
    station.init("multi-multi", (), more=entry)
    began = time.perf_counter()
    station.serve("--n1mm-db", database.path)
    station.until(lambda status: status.qsos == len(qsos))
    seconds = time.perf_counter() - began
    return Figure("From starting six hours late to the whole log, in s", seconds, 10, f"{len(qsos):,} QSOs")


class RealSized:
    """Builds datagrams with all the elements of captured ones, as short ones would shrink the recording."""

    def __init__(self):
        self._contact = _elements("packets/n1mm/contactinfo-2021-cqwwssb.xml")
        self._radio = _elements("packets/n1mm/radioinfo-manual-radio.xml")
        breakdown = shared("cases/captures/tr4w-cqww/02-dynamicresults.xml").read_bytes()
        self._other_rows = b"".join(re.findall(rb"\s*<(?:mult|point) .*</(?:mult|point)>", breakdown)) * 3

    def contact(self, pc, owner, key, qso):
        origin = {"NetBiosName": owner.name, "IsOriginal": pc is owner, "contestname": "CQWWCW"}
        ours = pc.contact(key, qso.time, band_of(qso.frequency), qso.call, zone=qso.received.zone, **origin)
        return _padded(ours, self._contact)

    def radio(self, pc, band):
        return _padded(n1mm.radio(band, StationName=pc.name, mycall="K3LR"), self._radio)

    def score(self, count):
        return score(count, "K3LR", transmitter="UNLIMITED").replace(
            b"</breakdown>", self._other_rows + b"</breakdown>"
        )


def _elements(capture):
    """Each element of a captured datagram, by its name in lower case."""
    found = re.finditer(rb"\s*<(\w+)>[^<]*</\1>", shared(capture).read_bytes())
    return {match[1].lower(): match[0] for match in found}


def _padded(datagram, elements):
    """Add the elements that the datagram lacks."""
    lacking = b"".join(text for name, text in elements.items() if b"<%s>" % name not in datagram.lower())
    body, end, root = datagram.rpartition(b"</")
    return body + lacking + end + root
