import csv
import io

import adif_io
import pytest
from cabrillo.parser import parse_log_file

from broker.messages import Record
from contest.calls.country_files import read_countries
from contest.logs.log_facts import Given
from contest.logs.log_file import read_log
from contest.qso import Exchange
from coordinator.station.creation import Plan, create_station
from coordinator.station.positions import Position
from coordinator.storage.store import Store
from multiop import InputError, check_log
from multiop.commands import records
from tests.support.logs import SATURDAY, qso
from tests.support.shared import long_if_large, real_log, shared_names

REAL = shared_names("logs", "*.log")


def outcome(summary):
    violations = [(v.rule, v.call, v.time, v.band, v.signal) for v in summary.violations]
    return summary.category, summary.qsos, summary.dupes, summary.raw, summary.checked, violations


@pytest.mark.parametrize("name", long_if_large(REAL))
def test_import_then_export_reads_back_the_same_and_other_libraries_read_it(tmp_path, name):
    path, cty, _ = real_log(name)
    log = read_log(path, read_countries(cty), Given())
    entry = log.entry
    folder = tmp_path / "station"
    create_station(
        folder,
        Plan(
            entry.call,
            entry.contest.id,
            entry.category.id,
            entry.period.start,
            grid=entry.grid or None,
            cty=cty,
        ),
    )
    records.merge(folder, path, None)
    for file in (tmp_path / "out.log", tmp_path / "out.adi"):
        records.export(folder, None, file)
        assert outcome(check_log(file, cty=cty)) == outcome(log.judged().summary())
    theirs = parse_log_file(tmp_path / "out.log")
    assert (len(theirs.qso), theirs.callsign) == (len(log.qsos), entry.call)
    assert [each["CALL"] for each in adif_io.read_from_file(tmp_path / "out.adi")[0]] == [
        each.call for each in log.qsos
    ]


@pytest.fixture
def export(tmp_path, capsys):
    def export(*qsos, form="cabrillo", call="UT0XXX", category="multi-single"):
        positions = {"run1": Position("run" if category == "multi-single" else None)}
        create_station(tmp_path, Plan(call, "cq-ww-cw", category, SATURDAY, positions))
        with Store(tmp_path) as store:
            store.add_records(
                [(("run1", "s"), Record(n, "add", f"k{n}", n, each)) for n, each in enumerate(qsos, 1)]
            )
        records.export(tmp_path, form, None)
        return capsys.readouterr()

    return export


def test_field_fault_run_is_0_and_mult_is_1_in_true_order_with_x_qsos_and_operators(export):
    out, err = export(
        qso("12:00:50", "15m", "mult", "JA1AA", "25", operator="UT0XXB"),
        qso("12:00:10", "20m", operator="UT0XXA"),
        qso("12:05", "40m", x_qso=True, operator="UT0XXA"),
    )
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert lines[-4:] == [
        "QSO: 14025 CW 2026-11-28 1200 UT0XXX 599 16 K1AA 599 05 0",
        "QSO: 21025 CW 2026-11-28 1200 UT0XXX 599 16 JA1AA 599 25 1",
        "X-QSO: 7025 CW 2026-11-28 1205 UT0XXX 599 16 K1AA 599 05 0",
        "END-OF-LOG:",
    ]
    headers = {
        "CATEGORY-OPERATOR: MULTI-OP",
        "CATEGORY-TRANSMITTER: ONE",
        "LOCATION: DX",
        "OPERATORS: UT0XXA UT0XXB",
    }
    assert headers | {"CLAIMED-SCORE: 24", "CONTEST: CQ-WW-CW"} <= set(lines)
    assert "due by 2026-12-01 23:59 UTC" in err


def test_a_distributed_entry_says_so_and_has_no_transmitter_column(export):
    out, _ = export(qso("12:00", "20m", ""), category="distributed")
    assert "CATEGORY-STATION: DISTRIBUTED" in out and "CATEGORY-TRANSMITTER: UNLIMITED" in out
    assert out.splitlines()[-2].endswith("599 05")


def test_it_warns_of_what_the_robot_would_reject(export):
    _, err = export(qso("12:00", "20m", zone=""), qso("12:01", "40m", call="K1 AB"), call="K1XXX")
    for text in (
        "without OPERATORS",
        "entry.location",
        "only a guess, 5",
        "no valid exchange received",
        "a call that is not one",
        "1 violation",
    ):
        assert text in err


def test_rounding_moves_no_qso_into_the_band(export):
    assert "QSO: 14351 CW" in export(qso("12:00", "20m", frequency=14_350_300)).out


HOSTILE = qso(
    "12:00",
    "20m",
    call="=1+1\nQSO: X\x1b",
    operator="@SUM(A1)\r\nCLUB: X",
    received=Exchange("-5\n9", "<EOR>"),
)


def test_a_newline_adds_no_cabrillo_line(export):
    out = export(HOSTILE).out
    assert [line.split(":")[0] for line in out.splitlines()[-3:]] == ["OPERATORS", "QSO", "END-OF-LOG"]
    assert "\x1b" not in out and len(out.splitlines()[-2].split()) == 12


def test_hostile_text_makes_one_adif_record(export):
    assert len(adif_io.read_from_string(export(HOSTILE, form="adif").out)[0]) == 1


def test_no_csv_cell_is_a_formula(export):
    (row,) = csv.DictReader(io.StringIO(export(HOSTILE, form="csv").out))
    assert (row["call"][:5], row["operator"][:5], row["received"][:3], row["position"]) == (
        "'=1+1",
        "'@SUM",
        "'-5",
        "run1",
    )


def test_a_failed_write_leaves_the_old_file_and_the_store_is_never_the_target(export, tmp_path, monkeypatch):
    export(qso("12:00", "20m"))
    (target := tmp_path / "out" / "entry.log").parent.mkdir()
    target.write_text("the last good one")
    with pytest.raises(InputError, match="must not be overwritten"):
        records.export(tmp_path, None, tmp_path / "station.db")

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        records.export(tmp_path, None, target)
    assert [file.read_text() for file in target.parent.iterdir()] == ["the last good one"]
