"""One stream keeps corrections in order, whichever PC makes them and whatever the clock does."""

import pytest

from contest.logs.database import COLUMNS
from contest.times import moment
from tests.support import n1mm
from tests.support.logs import entry
from watch import recording
from watch.entries import DatabaseRows
from watch.recording import Batch, Kind, unpacked

WHEN = 1_795_827_000


@pytest.fixture
def run(hearing):
    pc = hearing.pc("STN1", 2)
    pc.log("a", WHEN, "20m", "K1AA")
    return pc


@pytest.fixture
def captain(hearing):
    pc = hearing.pc("STN2", 3, role=2)
    pc.tune("15m")
    return pc


def test_a_correction_from_another_pc_keeps_the_qsos_position_and_signal(hearing, run, captain):
    captain.correct("a", WHEN, "20m", "K1AA", "K1AB", run)
    assert hearing.qsos == [("K1AB", "STN1", "run")]


def test_the_last_correction_wins_although_the_clock_was_put_back(hearing, run, captain):
    hearing.now += 3600
    run.correct("a", WHEN, "20m", "K1AA", "K1AB")
    hearing.now -= 3600
    captain.correct("a", WHEN, "20m", "K1AB", "K1AC", run)
    run.log("b", WHEN, "20m", "K2AA")
    assert hearing.calls == ["K1AC", "K2AA"]
    assert hearing.ledger.last("b").at == hearing.now * 1000


def test_a_late_copy_undoes_neither_a_correction_nor_a_delete(hearing, run, captain):
    copy = captain.contact("a", WHEN, "20m", "K1AA", NetBiosName="STN1", IsOriginal=False)
    first_correction = captain.correction("a", WHEN, "20m", "K1AA", "K1AB", run)
    run.correct("a", WHEN, "20m", "K1AA", "K1AB")
    run.correct("a", WHEN, "20m", "K1AB", "K1AC")
    captain.send(copy, *first_correction, first_correction[0])
    assert hearing.calls == ["K1AC"]
    run.delete("a", WHEN, "K1AC")
    captain.send(copy, *first_correction)
    assert hearing.calls == []


def test_a_call_can_be_changed_back(hearing, run):
    run.correct("a", WHEN, "20m", "K1AA", "K1AB")
    run.correct("a", WHEN, "20m", "K1AB", "K1AA")
    assert hearing.calls == ["K1AA"]


def test_a_copy_of_a_qso_that_was_lost_goes_to_the_position_that_made_it(hearing, run, captain):
    captain.log("b", WHEN, "20m", "K2AA", NetBiosName="STN1", IsOriginal=False, run1run2=1)
    assert hearing.qsos[1] == ("K2AA", "STN1", "run")


def tr4w(root, name, call):
    stamp = f"{moment(WHEN):%Y-%m-%d %H:%M:%S}"
    return n1mm.packet(root, app="TR4W", NetBiosName=name, timestamp=stamp, call=call, band=14, mode="CW")


@pytest.mark.parametrize(
    ("others", "left"),
    [
        ([], ["DL1AB"]),
        ([("PC2", "G4AA")], ["G4AA", "DL1AB"]),
        ([("PC1", "G4AA")], ["DL1AA", "G4AA", "DL1AB"]),
    ],
)
def test_a_delete_under_the_new_call_means_that_loggers_only_qso_of_that_second(hearing, others, left):
    for name, call in [("PC1", "DL1AA"), *others]:
        hearing.hear(tr4w("contactinfo", name, call))
    hearing.hear(tr4w("contactdelete", "PC1", "DL1AB"))
    hearing.hear(tr4w("contactinfo", "PC1", "DL1AB"))
    assert hearing.calls == left


def read_row(hearing, call, key="a", **more):
    row = dict.fromkeys(COLUMNS, "") | {
        "ts": f"{moment(WHEN):%Y-%m-%d %H:%M:%S}",
        "freq": "14025",
        "mode": "CW",
    }
    row |= {
        "call": call,
        "zn": "5",
        "id": key,
        "contestnr": "1",
        "netbiosname": "STN1",
        "run1run2": "1",
    } | more
    hearing.take(DatabaseRows("log.s3db", [(hash(str(row)), row)]))


def test_a_row_that_was_never_heard_is_added_and_one_that_was_heard_adds_nothing(hearing, run):
    read_row(hearing, "K1AA")
    read_row(hearing, "JA1AA", "b", run1run2="2", netbiosname="STN7")
    assert hearing.qsos == [("K1AA", "STN1", "run"), ("JA1AA", "STN7", "mult")]
    assert hearing.recording.last == 2


def test_a_row_that_lags_undoes_neither_a_correction_nor_a_delete(hearing, run):
    run.correct("a", WHEN, "20m", "K1AA", "K1AB")
    run.log("b", WHEN, "20m", "K2AA")
    run.delete("b", WHEN, "K2AA")
    run.correct("c", WHEN, "20m", "K3AA", "K3AB")
    hearing.restart()
    for key, call in (("a", "K1AA"), ("b", "K2AA"), ("c", "K3AA")):
        read_row(hearing, call, key)
    assert hearing.calls == ["K1AB", "K3AB"]


def test_a_row_brings_a_correction_whose_datagrams_were_lost(hearing, run):
    read_row(hearing, "K1AB")
    assert hearing.calls == ["K1AB"]
    hearing.restart()
    read_row(hearing, "K1AA")
    assert hearing.calls == ["K1AA"]
    read_row(hearing, "K1AA", run1run2="2")
    assert hearing.qsos == [("K1AA", "STN1", "mult")]
    read_row(hearing, "K1AA", contestnr="-1")
    assert hearing.calls == []


def test_old_reports_make_room_and_what_can_change_the_log_never_does(hearing, run, monkeypatch):
    monkeypatch.setitem(recording.MOST_BYTES, Kind.REPORT, 2000)
    lasting = [unpacked(each) for each in hearing.recording.packed_entries()]
    reports = [(lasting[-1], Kind.REPORT)] * 100
    hearing.recording.write(Batch(reports), b"{}", hearing.exchange_reader)
    kept = list(hearing.recording.packed_entries())
    assert [unpacked(each) for each in kept[: len(lasting)]] == lasting
    assert 1000 < sum(map(len, kept[len(lasting) :])) <= 2000


def test_a_datagram_that_comes_after_its_row_does_not_wipe_what_only_the_row_has(hearing, run):
    hearing.exchange_reader = entry("multi-two", "cq-ww-rtty").reader
    read_row(hearing, "VE3AA", "b", exchange1="ON")
    run.log("b", WHEN, "20m", "VE3AA")
    assert hearing.ledger.qso("b").received.area == "ON"
