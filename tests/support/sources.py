"""Reading datagrams without a socket, and making up those of Win-Test and WSJT-X, and a logger's database."""

import sqlite3
import struct
from contextlib import closing

from broker.addresses import Address
from contest.times import moment
from node.sources.ownership import Ownership
from tests.support.logs import hertz

HERE = Address("127.0.0.1", 1)


def read_all(kind, *datagrams, name=None, certain=False):
    source = kind(HERE, Ownership(name, certain))
    return [event for datagram in datagrams for event in source.read(datagram, HERE)]


def wintest(text):
    body = text.encode("latin-1")
    return body + bytes([sum(body) & 0xFF | 0x80, 0])


def wintest_qso(station, time, band, call, number=1, zone="05", to=""):
    when = f"{int(time)} {hertz(band) // 100} 0"
    return wintest(
        f'ADDQSO: "{station}" "{to}" "{station}" {when} 5 0 0 0 {number} {number} "{call}" "599" '
        f'"599{zone}" "" "" "" 0 "" "" "UT0XXA" 77'
    )


def wintest_status(station, band):
    return wintest(f'STATUS: "{station}" "" 0 5 0 0 {hertz(band) // 100} "0" 0 "1" 0 "UT0XXA"')


def _text(value):
    return struct.pack(">I", len(value)) + value.encode()


def wsjtx_status(dial, enabled=False, transmitting=False, message=""):
    head = struct.pack(">III", 0xADBCCBDA, 2, 1) + _text("WSJT-X") + struct.pack(">Q", dial)
    flags = struct.pack(">???II", enabled, transmitting, False, 1500, 1500)
    tail = b"\0" + _text("") + struct.pack(">?BII", False, 5, 0, 15) + _text("Default") + _text(message)
    return (
        head
        + b"".join(map(_text, ("FT8", "", "-10", "FT8")))
        + flags
        + b"".join(map(_text, ("UT0XXX", "KO50", "")))
        + tail
    )


class LoggerDatabase:
    """The columns that N1MM and Not1MM share."""

    def __init__(self, path):
        self.path = path
        columns = (
            "TS, Call, Freq, Band, Mode, SNT, RCV, ZN, Run1Run2, NetBiosName, IsOriginal, ID, CLAIMEDQSO, "
            "ContestName, ContestNR, QSXFreq, StationPrefix, NR, SentNr, Exchange1"
        )
        self.execute(f"CREATE TABLE DXLOG ({columns})")

    def execute(self, sql, *values):
        with closing(sqlite3.connect(self.path)) as database, database:
            database.execute(sql, values)

    def log(self, key, time, band, call, **more):
        row = {
            "TS": f"{moment(time):%Y-%m-%d %H:%M:%S}",
            "Call": call,
            "Freq": hertz(band) / 1000,
            "Mode": "CW",
        }
        row |= {
            "SNT": "599",
            "RCV": "599",
            "ZN": 5,
            "Run1Run2": 1,
            "NetBiosName": "RUN-PC",
            "IsOriginal": 1,
            "ID": key,
        }
        row |= {"CLAIMEDQSO": 1, "ContestName": "CQWWCW", "ContestNR": 7} | more
        self.execute(
            f"INSERT INTO DXLOG ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})", *row.values()
        )
