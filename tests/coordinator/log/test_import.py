import pytest
from msgspec import structs

from broker.messages import Record
from contest.errors import InputError
from coordinator.log.importing import import_log
from coordinator.log.station_log import StationLog
from coordinator.storage.store import Store
from tests.support.adif import adif, record
from tests.support.logs import HEADER, LOG, entry, qso


class Station:
    def __init__(self, store):
        self.store, self.seq = store, 0

    def from_node(self, key, made):
        self.seq += 1
        self.store.add_records(
            [(("run1", "s"), Record(self.seq, "edit" if made else "delete", key, self.seq, made))]
        )

    def merge(self, text, signal=None):
        (path := self.store.path.with_name("file.log")).write_text(text)
        merger = import_log(entry(), self.store, path, signal, 0)
        return [each.call for each in merger.added], merger.matched, merger.unplaced

    @property
    def log(self):
        return [
            (v.qso.call, v.signal)
            for v in StationLog(entry(), self.store.records(), self.store.orders()).judge.verdicts
        ]


@pytest.fixture
def station(tmp_path):
    with Store(tmp_path) as store:
        yield Station(store)


def test_it_adds_what_is_missing_deletes_nothing_and_does_nothing_the_second_time(station):
    station.from_node("a", qso("12:00:41", "20m"))
    station.from_node("z", qso("12:30", "20m", call="G4AA"))
    assert station.merge(LOG) == (["JA1AA", "K1AB"], 1, [])
    assert station.log == [("K1AA", "run"), ("JA1AA", "mult"), ("K1AB", "run"), ("G4AA", "run")]
    stored = list(station.store.records())
    assert station.merge(LOG) == ([], 3, [])
    assert station.merge(adif(record("JA1AA", "120130", FREQ="21.025"))) == ([], 1, [])
    assert list(station.store.records()) == stored


def test_a_qso_that_a_node_delivers_later_is_not_doubled(station):
    station.merge(LOG)
    station.from_node("late", qso("12:01:30", "15m", "mult", "JA1AA", "25"))
    assert len(station.log) == 3
    assert station.merge(LOG) == ([], 3, [])
    station.from_node("late", None)
    assert len(station.log) == 2


def test_a_real_dupe_in_the_same_minute_is_kept(station):
    station.from_node("a", qso("12:00:10", "20m"))
    twice = HEADER + "QSO: 14025 CW 2026-11-28 1200 UT0XXX 599 16 K1AA 599 05 0\n" * 2
    assert [station.merge(twice), station.merge(twice)] == [(["K1AA"], 1, []), ([], 2, [])]
    assert len(station.log) == 2


def test_an_old_file_does_not_bring_back_what_was_deleted_or_corrected(station):
    for key, made in (("a", qso("12:00", "20m")), ("b", qso("12:08", "40m", call="K1AB"))):
        station.from_node(key, made)
        station.from_node(key, structs.replace(made, call="W1AW") if key == "a" else None)
    assert station.merge(LOG) == (["JA1AA"], 2, [])


def test_what_cannot_be_placed_is_listed_with_the_reason(station):
    station.from_node("a", qso("12:00:10", "20m", call="K1AS"))
    text = (
        LOG.replace("JA1AA 599 25 1", "JA1AA 599 25")
        .replace("28 1208", "21 1208")
        .replace("END-", "QSO: x\nEND-")
    )
    added, matched, unplaced = station.merge(text)
    assert (added, matched) == ([], 0)
    for reason, line in zip(
        ("line 10 is left out", "outside the contest", "has K1AS at 12:00", "add --signal run or mult"),
        unplaced,
        strict=True,
    ):
        assert reason in line
    assert station.merge(text, "mult")[0] == ["JA1AA"]


def test_another_stations_log_is_refused(station):
    with pytest.raises(InputError, match="is the log of K1XXX, and this station is UT0XXX"):
        station.merge(LOG.replace("CALLSIGN: UT0XXX", "CALLSIGN: K1XXX"))
