import pytest
from msgspec import structs

from broker.messages import Order, Record, Was
from broker.status import GivenOrder
from contest.errors import InputError
from contest.times import moment
from coordinator.log.importing import Options, import_log
from coordinator.log.station_log import StationLog
from coordinator.storage.store import Store
from tests.support.adif import adif, record
from tests.support.logs import HEADER, LOG, at, entry, qso


class Station:
    def __init__(self, store):
        self.store = store
        self.seq = 0

    def from_node(self, key, made):
        self.seq += 1
        self.store.add_records(
            [(("run1", "s"), Record(self.seq, "edit" if made else "delete", key, self.seq, made))]
        )

    def reconcile(self, text, **options):
        (path := self.store.path.with_name("file.log")).write_text(text)
        return import_log(entry(), self.store, path, Options(**options), 0)

    def merge(self, text, signal=None):
        merger = self.reconcile(text, signal=signal)
        return [each.call for each in merger.added], merger.matched, merger.unplaced

    @property
    def verdicts(self):
        return StationLog(entry(), self.store.records(), self.store.orders()).judge.verdicts

    @property
    def log(self):
        return [(verdict.qso.call, verdict.signal) for verdict in self.verdicts]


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
    assert (added, matched) == (["JA1AA"], 1)
    for reason, line in zip(("line 10 is left out", "outside the contest"), unplaced, strict=True):
        assert reason in line


def test_another_stations_log_is_refused(station):
    with pytest.raises(InputError, match="is the log of K1XXX, and this station is UT0XXX"):
        station.merge(LOG.replace("CALLSIGN: UT0XXX", "CALLSIGN: K1XXX"))


def differences(outcome):
    return [(each.call, each.field, each.station, each.file, each.taken) for each in outcome.differences]


def test_each_difference_is_listed_and_only_a_preferred_file_changes_it(station):
    station.from_node("a", qso("12:00:10", "20m", zone="4", mode="USB"))
    station.from_node("b", qso("12:01:10", "15m", "run", "JA1AA", "25", x_qso=True))
    station.from_node("gone", qso("12:05", "20m", call="G4AA"))
    station.from_node("c", qso("12:08:10", "40m", call="K1AS"))
    expected = [
        ("K1AA", "mode", "PH", "CW"),
        ("K1AA", "exchange", "599 04", "599 05"),
        ("JA1AA", "signal", "run", "mult"),
        ("JA1AA", "mark", "X-QSO", "claimed"),
        ("K1AS", "call", "K1AS", "K1AB"),
        ("G4AA", "QSO", "present", "absent"),
    ]
    before = station.log
    assert differences(station.reconcile(LOG)) == [(*each, False) for each in expected]
    assert differences(station.reconcile(LOG, prefer_file=True, dry_run=True)) == [
        (*each, True) for each in expected
    ]
    assert (station.log, station.store.orders()) == (before, [])
    station.reconcile(LOG, prefer_file=True)
    assert station.log == [("K1AA", "run"), ("JA1AA", "mult"), ("K1AB", "run")]
    assert "exchange was 599 04, and is 599 05 as in file.log" in station.store.orders()[1].outcome
    assert (len(station.store.orders()), differences(station.reconcile(LOG))) == (6, [])


def test_a_preferred_file_outranks_an_earlier_mark_of_the_captains(station):
    station.from_node("a", qso("12:00", "20m"))
    station.store.add_order(GivenOrder(moment(at("13:00")), "captain", Order("1", "x-qso", key="a"), ""))
    assert ("K1AA", "mark", "X-QSO", "claimed", True) in differences(station.reconcile(LOG, prefer_file=True))
    assert differences(station.reconcile(LOG)) == []


def test_a_preferred_file_removes_nothing_of_another_position_or_after_an_old_files_end(station):
    station.from_node("a", qso("12:00", "20m"))
    station.store.add_records(
        [(("mult1", "s"), Record(1, "add", "m", 1, qso("12:03", "10m", "mult", "ZL1AA")))]
    )
    for number in range(6):
        station.from_node(f"later{number}", qso(f"13:0{number}", "40m", call=f"W{number}AA"))
    outcome = station.reconcile(LOG, prefer_file=True)
    assert (len(station.log), {each.taken for each in outcome.differences}) == (10, {False})


def test_a_deleted_qso_returns_if_the_file_has_it_as_an_x_qso(station):
    station.from_node("c", qso("12:08", "40m", call="K1AB"))
    station.from_node("c", None)
    outcome = station.reconcile(LOG.replace("QSO:  7025", "X-QSO: 7025"))
    assert differences(outcome) == [("K1AB", "QSO", "deleted", "an X-QSO", True)]
    assert [(v.qso.call, v.qso.x_qso) for v in station.verdicts][-1] == ("K1AB", True)


@pytest.mark.parametrize("minutes", [-5, 3, 60, -180])
def test_a_steady_offset_adds_nothing_and_is_stated(station, minutes):
    for number, made in enumerate(
        (qso("12:00", "20m"), qso("12:01", "15m", "mult", "JA1AA", "25"), qso("12:08", "40m", call="K1AB"))
    ):
        station.from_node(str(number), structs.replace(made, time=made.time - 60 * minutes + 20))
    text = LOG.replace("END-", "QSO: 7025 CW 2026-11-28 1209 UT0XXX 599 16 W1AW 599 05 0\nEND-")
    outcome = station.reconcile(text, prefer_file=True)
    assert (outcome.offset_minutes, outcome.added, outcome.matched, len(station.log)) == (minutes, [], 3, 3)


@pytest.mark.parametrize(
    ("action", "call", "was", "expected"),
    [
        ("edit", "JA9ZZ", Was("JA1AA", at("12:01:30")), [("JA9ZZ", "mult")]),
        ("edit", "JA1AB", Was("JA1AB", at("12:01:30")), [("JA1AB", "mult")]),
        ("delete", None, Was("JA1AA", at("12:01:30")), []),
    ],
    ids=["the old call", "TR4W's, without it", "a delete"],
)
def test_an_imported_qso_is_then_edited_or_deleted_in_the_logger(station, action, call, was, expected):
    station.merge(LOG)
    made = call and qso("12:01:30", "15m", "run", call, "25")
    station.store.add_records([(("run1", "s"), Record(1, action, "id", 5, made, was=was))])
    assert station.log == [("K1AA", "run"), *expected, ("K1AB", "run")]


def test_an_imported_qso_follows_its_predecessor_in_its_minute(station):
    lines = [("14025", "K1AA"), ("14025", "K1AB"), ("7025", "K1AC"), ("7025", "K1AD"), ("7025", "K1AE")]
    station.from_node("first", qso("11:00", "20m", call="W1AW"))
    for order, (call, band) in enumerate((("K1AA", "20m"), ("K1AB", "20m"), ("K1AE", "40m")), 1000):
        station.from_node(call, qso("12:00:30", band, call=call, order=order))
    station.merge(
        HEADER
        + "".join(f"QSO: {khz} CW 2026-11-28 1200 UT0XXX 599 16 {call} 599 05 0\n" for khz, call in lines)
    )
    assert [(v.qso.call, v.violation) for v in station.verdicts[1:]] == [(call, None) for _, call in lines]


def test_a_file_under_another_call_is_taken_when_that_is_named(station):
    assert len(station.reconcile(LOG.replace("UT0XXX", "UT0XXA"), call="ut0xxa").added) == 3
