"""Whatever a logger's datagrams lose, its own file puts right."""

import random
from dataclasses import dataclass, replace

import pytest

from contest.times import moment
from multiop.commands import records
from node.sources.n1mm.source import N1mmSource
from node.sources.wintest import WinTestSource
from tests.support import n1mm
from tests.support.logs import HEADER, at, hertz
from tests.support.sources import LoggerDatabase, wintest, wintest_qso

BANDS = {"80m": "3.5", "40m": "7", "20m": "14", "15m": "21"}


@dataclass(frozen=True)
class Row:
    number: int
    time: int
    band: str
    call: str
    zone: int
    x_qso: bool = False

    @property
    def id(self):
        return f"{self.number:032x}"

    @property
    def line(self):
        when = f"{hertz(self.band) // 1000} CW {moment(self.time):%Y-%m-%d %H%M}"
        return f"{'X-QSO' if self.x_qso else 'QSO'}: {when} UT0XXX 599 16 {self.call} 599 {self.zone:02} 0"


class N1mm:
    source = N1mmSource

    def fields(self, row, radio):
        return {"IsClaimedQso": int(not row.x_qso)}

    def contact(self, row, radio, root="contactinfo", **more):
        datagram = n1mm.contact(
            row.id, row.time, row.band, row.call, row.zone, root, **self.fields(row, radio) | more
        )
        return datagram.replace(b"<mode>", f"<band>{BANDS[row.band]}</band><mode>".encode())

    def add(self, row):
        return [self.contact(row, row.band)]

    def delete(self, row):
        stamp = f"{moment(row.time):%Y-%m-%d %H:%M:%S}"
        return [
            n1mm.packet(
                "contactdelete",
                timestamp=stamp,
                call=row.call,
                ID=self.fields(row, row.band).get("ID", row.id),
            )
        ]

    def edit(self, old, new, radio):
        return [*self.delete(old), self.contact(new, radio, "contactreplace", oldcall=old.call)]

    def write(self, rows, path):
        path.write_text(HEADER + "".join(f"{row.line}\n" for row in rows))


class N1mmOf2019(N1mm):
    def fields(self, row, radio):
        return {"IsClaimedQso": int(not row.x_qso), "ID": "", "app": None}


class Dxlog(N1mm):
    def fields(self, row, radio):
        return {
            "app": None,
            "logger": "DXLog.net v2.6.37",
            "ID": None,
            "guid": row.id,
            "exch1": row.zone,
            "xqso": row.x_qso,
        }

    def delete(self, row):
        return []

    def edit(self, old, new, radio):
        return [self.contact(new, radio, newqso=False)]


class Tr4w(N1mm):
    def fields(self, row, radio):
        return {
            "app": "TR4W",
            "txfreq": hertz(radio) // 10,
            "rxfreq": hertz(radio) // 10,
            "StationName": "New",
        }

    def edit(self, old, new, radio):
        return (
            self.delete(old) if new.x_qso else [self.contact(new, radio, "contactreplace", oldcall=new.call)]
        )


class Not1mm(N1mm):
    def fields(self, row, radio):
        return {"app": "NOT1MM", "zn": row.zone}

    def edit(self, old, new, radio):
        return [] if new.x_qso else [self.contact(new, radio, "contactreplace", oldcall=old.call)]

    def write(self, rows, path):
        database = LoggerDatabase(path)
        for row in rows:
            database.log(
                row.id,
                row.time,
                row.band,
                row.call,
                ZN=row.zone,
                CLAIMEDQSO=int(not row.x_qso),
                StationPrefix="UT0XXX",
            )


class WinTest(N1mm):
    source = WinTestSource

    def add(self, row):
        return [wintest_qso("run1", row.time, row.band, row.call, row.number, f"{row.zone:02}")]

    def delete(self, row):
        return []

    def edit(self, old, new, radio):
        rest = self.add(new)[0][:-2].decode().partition('"" "run1" ')[2].replace(" 0 5 ", " 0 ", 1)
        return [wintest(f'UPDQSO: "run1" "" "run1" {old.time} {hertz(old.band) // 100} 0 5 "run1" {rest}')]


def a_contest(logger, chance):
    """The logger's log at the end, and every datagram that it sent."""
    rows = []
    sent = []
    time = at("12:00")
    band = "20m"
    for number in range(1, 61):
        time += chance.choice([0, 5, 20, 70, 700])
        band = chance.choice(list(BANDS)) if chance.random() < 0.15 else band
        rows.append(
            Row(
                number,
                time,
                band,
                f"K{chance.randrange(10)}{chance.choice('AB')}{chance.choice('ABC')}",
                chance.choice([3, 4, 5]),
            )
        )
        if any((row.time, row.call) == (time, rows[-1].call) for row in rows[:-1]):
            rows.pop()  # loggers keep a QSO by its time and call
            continue
        sent += logger.add(rows[-1])
        old = rows[place := chance.randrange(len(rows))]
        what = chance.choice(["call", "zone", "time", "band", "x-qso", "delete", *[None] * 9])
        changes = {
            "call": {"call": f"{old.call}X"},
            "zone": {"zone": old.zone % 3 + 3},
            "time": {"time": old.time + chance.choice([61, 301]) + number},
            "band": {"band": chance.choice(list(BANDS))},
            "x-qso": {"x_qso": not old.x_qso},
        }
        if what == "delete":
            sent += logger.delete(rows.pop(place))
        elif what:
            rows[place] = replace(old, **changes[what])
            sent += logger.edit(old, rows[place], band)
    return sorted(rows, key=lambda row: row.time), sent


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("dialect", [N1mm, N1mmOf2019, Dxlog, Tr4w, Not1mm, WinTest])
def test_a_preferred_file_leaves_exactly_its_qsos(shack, tmp_path, capsys, dialect, seed):
    logger = dialect()
    chance = random.Random(seed)
    station = shack()
    rows, sent = a_contest(logger, chance)
    station.hear(*(datagram for datagram in sent if chance.random() > 0.2), kind=logger.source)
    logger.write(rows, tmp_path / "own")
    for _ in range(2):
        records.merge(station.folder, tmp_path / "own", None, prefer_file=True)
        said = capsys.readouterr().out
        records.export(station.folder, None, None)
        exported = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines() if "QSO:" in line]
        assert sorted(exported) == sorted(row.line for row in rows)
    assert "Added 0 QSOs" in said and "0 differences" in said
