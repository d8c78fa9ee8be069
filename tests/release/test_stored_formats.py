"""Files as each version of the formats stored them.

They are never regenerated: every later release must open them.
"""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from broker.invites import parse_invite
from coordinator.log.station_log import StationLog
from coordinator.station.settings import load_station
from coordinator.storage.store import Store
from node.journal import Journal
from node.service import Node
from node.settings import load_settings
from system.clock import Clock
from watch.opening import undelivered

STATION = "ut0xxx-cq-ww-cw-202611280000"


@pytest.fixture(params=sorted(Path(__file__).parent.glob("v*")), ids=lambda folder: folder.name)
def folder(request, tmp_path):
    shutil.copytree(request.param, tmp_path / "saved")
    for dump, name in (("store.sql", "station.db"), ("journal.sql", f"{STATION}.db")):
        with closing(sqlite3.connect(tmp_path / "saved" / name)) as database:
            database.executescript((request.param / dump).read_text())
    return tmp_path / "saved"


def test_a_stations_folder_opens_whole(folder):
    station = load_station(folder)
    assert (station.invite("run1").password, list(station.sites)) == ("not-a-secret", ["north"])
    with Store(folder) as store:
        judge = StationLog(station.entry, store.records(), store.orders()).judge
        book = store.book()
        assert [(verdict.qso.call, verdict.signal) for verdict in judge.verdicts] == [
            ("K1AA", "run"),
            ("JA1AA", "mult"),
        ]
        assert [given.order.action for given in store.orders()] == ["relabel", "move", "assign"]
        assert [(change.position, change.band, change.held) for change in store.permit_changes()] == [
            ("run1", "20m", True)
        ]
    assert ([claim.band for claim in book.claims], book.moves["mult1"].signal, book.plan) == (
        ["20m"],
        "run",
        {"20m": "north"},
    )


def test_a_nodes_folder_opens_whole(folder):
    settings = load_settings(folder)
    invite = parse_invite(settings.invite)
    assert (invite.station, invite.user, settings.options) == (STATION, "run1", {"n1mm": "12060"})
    with Journal(folder, STATION) as journal:
        assert [(record.action, record.key) for record in journal.read(0, 9)] == [
            ("add", "a"),
            ("add", "b"),
            ("add", "c"),
            ("delete", "c"),
        ]
        assert Node(invite, journal, Clock()).has_met_coordinator


def test_a_station_that_the_second_release_watched_opens_with_its_undelivered_qso(tmp_path):
    saved = Path(__file__).parent / "watched-dd4b2bb"
    shutil.copy(saved / "station.toml", tmp_path)
    for dump in saved.rglob("*.sql"):
        target = tmp_path / dump.relative_to(saved).with_suffix("")
        target.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(target)) as database:
            database.executescript(dump.read_text())
    (tmp_path / "watch" / "IDLE" / f"{STATION}.db").write_text("damaged")
    problems = []
    with Store(tmp_path, read_only=True) as store:
        records = [*store.records(), *undelivered(tmp_path, store, problems)]
    log = StationLog(load_station(tmp_path).entry, records, [])
    assert [(verdict.qso.call, log.ledger.position(key)) for key, verdict in log.since(0)] == [
        ("K1AA", "STN1"),
        ("JA1AA", "STN2"),
    ]
    assert [f"{STATION}.db is damaged" in problem for problem in problems] == [True]
