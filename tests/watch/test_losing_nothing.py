"""A real log goes through networked stand-in PCs to a real watcher, under loss, corrections and kills."""

import os
import random
import time
from dataclasses import dataclass

import pytest

from contest.bands import band_of
from contest.calls.country_files import read_countries
from contest.logs.log_facts import Given
from contest.logs.log_file import read_facts
from contest.times import moment
from tests.support.live import SetClock, eventually, multiop
from tests.support.shared import real_log
from tests.support.sources import LoggerDatabase
from tests.support.watching import Pc, score, stored_qsos, watching

LOG = "cqww-cw-2024-k3lr-multi-multi.log"
QSOS = 1200
LOSS = 0.01
KILLS = 3
SEED = int(os.environ.get("MULTIOP_SEED", "1"))


@dataclass
class Entry:
    time: int
    band: str
    call: str
    zone: str
    owner: Pc


class Network:
    """The loggers' shared log. Each change is broadcast, and some PCs repeat what the others do."""

    def __init__(self, pcs, chance, database):
        self.log = {}
        self.lost = 0
        self._pcs = pcs
        self._chance = chance
        self._database = database

    def add(self, key, qso):
        band = band_of(qso.frequency)
        entry = self.log[key] = Entry(qso.time, band, qso.call, qso.received.zone, self._pcs[band])
        if self._database:
            self._database.log(key, entry.time, band, entry.call, ZN=entry.zone, NetBiosName=entry.owner.name)
        self._send(entry.owner, entry.owner.contact(key, entry.time, band, entry.call, zone=entry.zone))
        if self._chance.random() < 0.3:
            relay = self._any_pc()
            origin = {"zone": entry.zone, "NetBiosName": entry.owner.name, "IsOriginal": relay is entry.owner}
            self._send(relay, relay.contact(key, entry.time, band, entry.call, **origin))

    def correct(self):
        key = self._recent_key()
        entry = self.log[key]
        old_call = entry.call
        entry.call = f"{old_call}X"
        self._change_row("Call = ?", entry.call, key)
        pc = self._any_pc()
        self._send(
            pc,
            *pc.correction(key, entry.time, entry.band, old_call, entry.call, entry.owner, zone=entry.zone),
        )

    def delete(self):
        key = self._recent_key()
        entry = self.log.pop(key)
        self._change_row("ContestNR = ?", -1, key)
        pc = self._any_pc()
        self._send(pc, pc.deletion(key, entry.time, entry.call))

    def report(self):
        for band, pc in self._pcs.items():
            pc.tune(band)
            self._send(pc, score(len(self.log), "K3LR", transmitter="UNLIMITED"))

    def _any_pc(self):
        return self._chance.choice(list(self._pcs.values()))

    def _recent_key(self):
        return self._chance.choice(list(self.log)[-40:])

    def _change_row(self, assignment, value, key):
        if self._database:
            self._database.execute(f"UPDATE DXLOG SET {assignment} WHERE ID = ?", value, key)

    def _send(self, pc, *datagrams):
        for datagram in datagrams:
            if self._chance.random() < LOSS:
                self.lost += 1
            else:
                pc.send(datagram)


def play(station, database):
    """Returns the loggers' network once the log has been sent, and the watcher is running."""
    qsos = [qso for qso in read_facts(real_log(LOG)[0], Given(), read_countries()).qsos if not qso.x_qso][
        :QSOS
    ]
    clock = SetClock(station.root / "clock")
    clock.set(qsos[0].time - 30)
    entry = ("--call", "K3LR", "--start", f"{moment(qsos[0].time):%Y-%m-%dT%H:%MZ}")
    flags = ("--n1mm-db", database.path if database else "off")
    new_pc = watching(station, *flags, category="multi-multi", init=entry, program=clock.program)
    bands = ("160m", "80m", "40m", "20m", "15m", "10m")
    pcs = {band: new_pc(f"STN{number}", number + 1, call="K3LR") for number, band in enumerate(bands, 1)}
    chance = random.Random(SEED)
    network = Network(pcs, chance, database)
    network.report()
    kills = chance.sample(range(100, QSOS - 100, 50), KILLS)
    restarts = {kill + chance.randrange(1, 30) for kill in kills}
    for number, qso in enumerate(qsos):
        if qso.time > clock.now():
            if station.server.process.poll() is None:
                station.status()  # A minute passes in a moment here, so the watcher must not fall behind.
            clock.set(qso.time)
        if number in kills:
            station.server.kill()
        if number in restarts:
            station.server.start()
            station.server.says("Serving")
        network.add(f"{number + 1:032x}", qso)
        if chance.random() < 0.05:
            network.correct()
        if chance.random() < 0.02:
            network.delete()
        if number % 3 == 0:
            network.report()
        time.sleep(0.01)
    for _ in range(3):
        network.report()
    assert network.lost > 10
    return network


def test_with_a_database_to_follow_the_export_equals_the_loggers_log(station):
    network = play(station, LoggerDatabase(station.root / "contest.s3db"))
    wanted = sorted((f"{moment(e.time):%H%M}", e.band, e.call, int(e.zone)) for e in network.log.values())

    def exported():
        lines = [line.split() for line in multiop("export", station.folder).stdout.splitlines()]
        qsos = [words for words in lines if words[0] == "QSO:"]
        return sorted((words[4], band_of(int(words[1]) * 1000), words[8], int(words[10])) for words in qsos)

    deadline = time.monotonic() + 20
    while exported() != wanted and time.monotonic() < deadline:
        time.sleep(1)
    assert exported() == wanted
    eventually(lambda: network.report() or not station.status().gaps, every=0.5)


def test_without_one_every_lost_qso_lies_in_a_gap_that_is_shown_as_certain(station):
    network = play(station, None)
    station.until(lambda status: not any(position.backlog for position in status.positions))
    time.sleep(2)
    gaps = [gap for gap in station.status().gaps if gap.missing]
    stored = stored_qsos(station.folder)

    def is_in_a_gap(entry):
        return any(gap.start <= moment(entry.time) < gap.end for gap in gaps)

    lost = [entry for key, entry in network.log.items() if key not in stored]
    assert len(lost) > KILLS
    assert [entry for entry in lost if not is_in_a_gap(entry)] == []
    # Gaps that covered the whole contest would pass the line above, and would tell the captain nothing.
    assert sum(map(is_in_a_gap, network.log.values())) < 0.8 * len(network.log)
    assert sum(gap.missing for gap in gaps) == pytest.approx(len(lost), abs=KILLS + 1)
