"""Networked loggers for a watching station: stand-in PCs, each at its own address, with one shared log."""

import socket
import sqlite3
import time
from contextlib import closing

from contest.bands import band_of
from contest.times import moment
from coordinator.log.station_log import StationLog
from coordinator.station.settings import load_station
from coordinator.storage.store import Store
from tests.support import n1mm
from tests.support.live import multiop
from tests.support.ports import free_udp_port


def score(count=None, call="UT0XXX", contest="CQ-WW-CW", transmitter="ONE", more=""):
    breakdown = "" if count is None else f'<breakdown><qso band="total" mode="ALL">{count}</qso></breakdown>'
    return (
        f"<dynamicresults><contest>{contest}</contest><call>{call}</call>"
        f'<class power="HIGH" ops="MULTI-OP" transmitter="{transmitter}" '
        f"{more}></class>{breakdown}</dynamicresults>"
    ).encode()


class Pc:
    """One N1MM. Without `deliver`, it sends real datagrams to `port`."""

    def __init__(self, name, number, port=None, call="UT0XXX", role=1, deliver=None):
        self.name = name
        self.host = f"127.0.0.{number}"
        self.call = call
        self.role = role
        self._port = port
        self._deliver = deliver

    def send(self, *datagrams):
        for datagram in datagrams:
            if self._deliver:
                self._deliver(datagram, self.host)
                continue
            with socket.socket(type=socket.SOCK_DGRAM) as sock:
                sock.bind((self.host, 0))
                sock.sendto(datagram, ("127.0.0.1", self._port))

    def tune(self, band, **more):
        self.send(n1mm.radio(band, StationName=self.name, mycall=self.call, **more))

    def contact(self, key, when, band, call, **more):
        own = {"StationName": self.name, "NetBiosName": self.name, "mycall": self.call, "run1run2": self.role}
        return n1mm.contact(key, when, band, call, **own | more)

    def log(self, key, when, band, call, **more):
        self.send(self.contact(key, when, band, call, **more))

    def deletion(self, key, when, call):
        stamp = f"{moment(when):%Y-%m-%d %H:%M:%S}"
        return n1mm.packet(
            "contactdelete", app="N1MM", StationName=self.name, ID=key, timestamp=stamp, call=call
        )

    def delete(self, key, when, call):
        self.send(self.deletion(key, when, call))

    def correction(self, key, when, band, old_call, call, owner=None, **more):
        """A delete, and then the whole new record. At any PC but the QSO's own, it is not the original."""
        owner = owner or self
        origin = {"NetBiosName": owner.name, "IsOriginal": owner is self, "run1run2": owner.role}
        replacement = self.contact(
            key, when, band, call, root="contactreplace", oldcall=old_call, **origin | more
        )
        return [self.deletion(key, when, old_call), replacement]

    def correct(self, *arguments, **more):
        self.send(*self.correction(*arguments, **more))

    def count(self, qsos, times=2, **more):
        for _ in range(times):
            self.send(score(qsos, self.call, **more))


def watching(station, *flags, category="multi-single", contest="cq-ww-cw", init=(), positions=(), **options):
    """Serve a new station that hears N1MM, and return a function that makes a PC."""
    station.port = free_udp_port()
    station.init(category, positions, contest, init).serve("--n1mm", station.port, *flags, **options)
    return lambda name, number, **more: Pc(name, number, station.port, **more)


def exported_calls(station):
    done = multiop("export", station.folder)
    assert done.returncode == 0, done.stderr
    return [line.split()[8] for line in done.stdout.splitlines() if line.startswith("QSO:")]


def stored_qsos(folder):
    """Each QSO of the station's open log, by its key."""
    station = load_station(folder)
    with Store(folder, read_only=True) as store:
        log = StationLog(station.entry, store.records(), store.orders())
    return {key: verdict.qso for key, verdict in log.since(0)}


def alert(status, kind):
    return next((each for each in status.alerts if each.kind == kind), None)


def minutes_ago(minutes):
    return int(time.time() - 60 * minutes)


def fill_database(database, qsos, own_call, position_of):
    """Put many QSOs into a `LoggerDatabase` at once. Returns their keys."""
    rows = []
    for number, qso in enumerate(qsos, 1):
        stamp = f"{moment(qso.time):%Y-%m-%d %H:%M:%S}"
        name = position_of(band_of(qso.frequency))
        rows.append(
            (stamp, qso.call, qso.frequency / 1000, qso.received.zone, f"{number:032x}", name, own_call)
        )
    with closing(sqlite3.connect(database.path)) as connection, connection:
        connection.executemany(
            "INSERT INTO DXLOG (TS, Call, Freq, ZN, ID, NetBiosName, StationPrefix, Mode, SNT, RCV, "
            "ContestName, ContestNR)"
            " VALUES (?, ?, ?, ?, ?, ?, ?, 'CW', '599', '599', 'CQWWCW', 7)",
            rows,
        )
    return [row[4] for row in rows]
