"""Real loggers' datagrams are played to `start`, which must learn the entry and reach their score."""

import os
import shutil
import time
from datetime import UTC, datetime
from pathlib import Path

import pytest

from tests.support import n1mm
from tests.support.live import SetClock, multiop
from tests.support.ports import free_udp_port
from tests.support.shared import shared
from tests.support.watching import Pc, alert, exported_calls

CAPTURED = datetime(2026, 12, 24, 6, tzinfo=UTC).timestamp()


def start(station, option, *flags):
    """On a PC whose clock is a little after the captures."""
    station.port = free_udp_port()
    clock = SetClock(station.root / "clock")
    clock.set(CAPTURED)
    flags += (
        option,
        station.port,
        "--listen",
        station.address,
        "--web",
        "off",
        "--start",
        "2026-12-24T04:00Z",
    )
    station.server = station.spawn("start", [*clock.program, "start", station.folder, "--headless", *flags])
    station.server.says("Point every logger")


def play(station, folder, pattern="*.xml", number=1):
    files = sorted(shared(f"cases/captures/{folder}").glob(pattern))
    Pc("", number, station.port).send(*(file.read_bytes() for file in files))
    return files


@pytest.mark.parametrize(
    ("folder", "contest", "score"),
    [
        ("not1mm-arrl-dx-from-w", "arrl-dx-cw", 48),
        ("not1mm-arrl-dx-from-dx", "arrl-dx-cw", 36),
        ("not1mm-naqp", "naqp-cw", 12),
        ("not1mm-cq160", "cq-160-cw", 185),
        ("not1mm-iaru", "iaru-hf", 96),
        ("tr4w-arrl-dx-from-w", "arrl-dx-cw", 27),
        ("tr4w-arrl-dx-from-dx", "arrl-dx-cw", 27),
        ("tr4w-naqp", "naqp-cw", 12),
        ("tr4w-cq160", "cq-160-cw", 75),
        ("tr4w-iaru", "iaru-hf", 40),
    ],
)
def test_the_entry_is_learned_and_the_score_is_the_loggers(station, tmp_path, folder, contest, score):
    database = shared(f"cases/captures/{folder}") / "ham.db"
    if database.exists():
        (usual := Path(os.environ["XDG_DATA_HOME"]) / "not1mm").mkdir(parents=True)
        shutil.copy(database, usual)
    start(station, "--n1mm")
    files = play(station, folder)
    station.server.says("Serving")
    qsos = sum("contactinfo" in file.name for file in files)
    status = station.until(lambda status: status.qsos == qsos and status.raw.score == score)
    assert (status.contest, len(status.positions)) == (contest, 1)
    assert [alert(status, kind) for kind in ("stranger", "unreadable", "entry-mismatch")] == [None] * 3


def test_two_not1mms_are_run_and_mult(station):
    start(station, "--n1mm")
    play(station, "not1mm-two/run", number=2)
    play(station, "not1mm-two/mult", number=3)
    station.server.says("Serving")
    status = station.until(lambda status: status.qsos == 5)
    assert {(qso.position, qso.signal, qso.band) for qso in status.recent} == {
        ("RUN1", "run", "20m"),
        ("MULT1", "mult", "15m"),
    }


def test_tr4ws_delete_restore_and_corrected_call(station):
    start(station, "--n1mm")
    play(station, "tr4w-cqww")
    station.server.says("Serving")
    station.until(lambda status: "80m" in [qso.band for qso in status.recent])
    assert exported_calls(station)[:3] == ["DL1XXY", "JA1XXX", "G4XXX"]
    assert station.status().qsos == 4


def test_two_tlfs(station):
    start(station, "--tlf", "--call", "UT0XXX", "--contest", "cq-ww-cw", "--category", "multi-multi")
    station.server.says("ADDNODE=127.0.0.1:")
    play(station, "tlf", "*.bin")
    station.server.says("Serving")
    status = station.until(lambda status: status.qsos == 8 and all(each.band for each in status.positions))
    assert [(each.name, each.frequency) for each in status.positions] == [
        ("TLF-A", 3_520_000),
        ("TLF-B", 21_030_500),
    ]
    assert [(qso.call, qso.frequency, qso.exchange) for qso in status.recent[:2]] == [
        ("K1XXX", 14_025_300, "599 5"),
        ("JA1XXX", 7_010_700, "599 25"),
    ]
    assert (status.recent[6].call, status.dropped) == ("EA8/DL1XXXX/P", 0)


def test_a_score_that_is_not_ours_is_told_and_a_rehearsal_shows_the_exported_line(station):
    station.init("multi-two", ["a:tx0"], "arrl-dx-cw", ["--start", "2099-01-01T00:00Z"]).serve()
    assert multiop("rehearse", station.folder).returncode == 0
    station.until(lambda status: status.rehearsal)
    node = station.node("a")
    node.send(n1mm.contact("a", time.time() + 1, "20m", "K1AA", section="MA", SentExchange="KW"))
    status = station.until(lambda status: status.positions[0].last_line)
    assert status.positions[0].last_line.endswith("UT0XXX 599 KW K1AA 599 MA 0")
    assert status.positions[0].last_line in multiop("status", station.folder).stdout
    node.send(n1mm.packet("dynamicresults", contest="ARRL-DX-CW", call="UT0XXX", score=300))
    status = station.until(lambda status: alert(status, "exchange"))
    assert "is 300, and multiop's is 3" in alert(status, "exchange").message
    node.send(n1mm.packet("dynamicresults", contest="ARRL-DX-CW", call="UT0XXX", score=3))
    station.until(lambda status: not alert(status, "exchange"))


def test_a_watched_logger_whose_states_never_arrive_is_told_of(station):
    start(station, "--n1mm")
    play(station, "not1mm-cq160")
    station.server.says("Serving")
    play(station, "not1mm-cq160", "012-scoreinfo.xml")
    status = station.until(lambda status: sum(each.kind == "exchange" for each in status.alerts) == 2)
    told = " ".join(each.message for each in status.alerts)
    assert "5 of the last 5 exchanges" in told
    assert "is 185" in told
