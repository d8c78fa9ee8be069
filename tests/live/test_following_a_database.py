"""`start` finds the logger's database on its own PC, and fills the log from it."""

import shutil
import sqlite3
import time
from contextlib import closing

import pytest
from msgspec import structs

from contest.calls.country_files import read_countries
from contest.logs.log_facts import Given
from contest.logs.log_file import read_facts
from tests.support.live import multiop, refusal
from tests.support.shared import real_log
from tests.support.sources import LoggerDatabase
from tests.support.watching import alert, fill_database, minutes_ago, watching


@pytest.fixture
def databases(station):
    """N1MM's usual folder, in a home of this test's own."""
    folder = station.root / "Documents" / "N1MM Logger+" / "Databases"
    folder.mkdir(parents=True)
    return folder


def home(station):
    return {"HOME": str(station.root), "USERPROFILE": str(station.root)}


def test_a_watcher_that_starts_six_hours_late_finds_the_right_database_and_has_the_whole_log(
    station, databases
):
    qsos = read_facts(real_log("cqww-cw-2024-k3lr-multi-multi.log")[0], Given(), read_countries()).qsos
    shift = minutes_ago(6 * 60 - 1) - qsos[0].time
    qsos = [structs.replace(qso, time=qso.time + shift) for qso in qsos if qso.time + shift < minutes_ago(1)]
    fill_database(LoggerDatabase(databases / "contest.s3db"), qsos, "UT0XXX", lambda band: f"PC{band}")
    fill_database(LoggerDatabase(databases / "a-friend.s3db"), qsos + qsos, "UT9YYY", str)
    LoggerDatabase(databases / "sweepstakes.s3db").log("x", minutes_ago(9), "20m", "W1AW", ContestName="SSCW")
    (databases / "N1MM Admin.s3db").write_text("not a database")
    before = {path: path.read_bytes() for path in databases.iterdir()}

    pc = watching(station, category="multi-multi", env=home(station))("PC20M", 1)
    status = station.until(lambda status: status.qsos == len(qsos) > 2000 and not status.gaps)
    assert (status.database, alert(status, "unreadable")) == ("contest.s3db", None)
    pc.count(len(qsos), transmitter="UNLIMITED")
    time.sleep(1)
    assert station.status().gaps == []
    assert {path: path.read_bytes() for path in databases.iterdir()} == before


@pytest.mark.parametrize("journal_mode", ["DELETE", "WAL"])
def test_a_logger_that_will_not_wait_for_a_lock_is_never_held_up(station, journal_mode):
    database = LoggerDatabase(station.root / "log.s3db")
    database.execute(f"PRAGMA journal_mode={journal_mode}")
    insert = (
        "INSERT INTO DXLOG (TS, Call, Freq, Mode, ID, ContestName, ContestNR) "
        "VALUES (datetime('now'), ?, 14025, 'CW', ?, 'CQWWCW', 1)"
    )
    with closing(sqlite3.connect(database.path, timeout=0)) as logger:
        with logger:
            logger.executemany(insert, [(f"K{number}A", f"old{number}") for number in range(3000)])
        watching(station, "--n1mm-db", database.path, category="multi-multi")
        for number in range(300):
            with logger:
                logger.execute(insert, [f"W{number}A", f"new{number}"])
            time.sleep(0.02)
        station.until(lambda status: status.qsos == 3300)


def test_a_row_that_is_gone_deletes_nothing_and_a_damaged_database_is_named(station):
    database = LoggerDatabase(station.root / "log.s3db")
    database.log("a", minutes_ago(9), "20m", "K1AA")
    pc = watching(station, "--n1mm-db", database.path)("RUN-PC", 1)
    station.until(lambda status: status.qsos == 1)
    database.execute("DELETE FROM DXLOG")
    database.log("b", minutes_ago(8), "20m", "K2AA")
    station.until(lambda status: status.qsos == 2)

    whole = shutil.copy(database.path, station.root / "whole")
    database.path.write_bytes(b"SQLite format 3\0" + bytes(5000))
    assert str(database.path) in alert(station.until(lambda s: alert(s, "unreadable")), "unreadable").message
    pc.log("c", minutes_ago(7), "20m", "K3AA")
    shutil.copy(whole, database.path)
    station.until(lambda status: status.qsos == 3 and not alert(status, "unreadable"))


def test_off_follows_nothing_and_a_wrong_file_is_refused(station, databases):
    LoggerDatabase(databases / "contest.s3db").log("a", minutes_ago(9), "20m", "K1AA")
    watching(station, "--n1mm-db", "off", env=home(station))
    time.sleep(3)
    assert (station.status().qsos, station.status().database) == (0, None)
    assert "name N1MM's .s3db file" in refusal(
        "serve", station.folder, "--n1mm-db", station.root / "none.s3db"
    )
    assert "--n1mm-db" in multiop("start", "--help").stdout
