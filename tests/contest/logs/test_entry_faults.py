"""What the sponsor would question in an entry, and where its checker is kinder than a plain reading."""

import pytest

from contest.errors import InputError
from contest.logs.cabrillo_writer import deadline
from contest.rules.loading import load_contest
from contest.times import date_and_time
from multiop import check_log
from tests.support.logs import entry
from tests.support.shared import shared, shared_names

SINGLE = "CATEGORY-OPERATOR: SINGLE-OP"
MULTI = "CATEGORY-OPERATOR: MULTI-OP\nCATEGORY-TRANSMITTER: ONE\nOPERATORS: UT0XXA UT0XXB"


@pytest.fixture
def check(tmp_path):
    def check(headers, *qsos, call="UT0XXX", contest="CQ-WW-CW", name="a.log", **options):
        qsos = qsos or [
            f"14025 CW 2026-11-28 1200 {call} 599 {'05' if call[0] == 'K' else '16'} JA1AA 599 25 0"
        ]
        lines = ["START-OF-LOG: 3.0", f"CONTEST: {contest}", f"CALLSIGN: {call}", headers]
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text("\n".join([*lines, *(f"QSO: {each}" for each in qsos), "END-OF-LOG:"]))
        return check_log(path, **options)

    return check


def told(summary):
    return [f"{each.message}. {each.remedy}" for each in summary.warnings]


@pytest.mark.parametrize(
    ("call", "headers", "wrong", "right", "rule"),
    [
        ("K1XXX", SINGLE, "", "LOCATION: EMA", "X.3"),
        ("UT0XXX", SINGLE, "LOCATION: KYIV", "LOCATION: DX", "X.3"),
        ("UT0XXX", MULTI, "CATEGORY-BAND: 20M", "CATEGORY-BAND: ALL", "V.C"),
        ("UT0XXX", MULTI, "CATEGORY-OVERLAY: CLASSIC", "CATEGORY-OVERLAY: N/A", "V.C"),
        ("UT0XXX", SINGLE, "OPERATORS: UT0A UT0B UT0C", "OPERATORS: UT0A UT0XXX @UT0C", "V.A"),
        (
            "UT0XXX",
            f"{SINGLE}\nCATEGORY-OVERLAY: YOUTH",
            "SOAPBOX: 2026! Born 1950",
            "SOAPBOX: Born 2000",
            "V.B",
        ),
        (
            "UT0XXX",
            f"{SINGLE}\nCATEGORY-OVERLAY: ROOKIE",
            "SOAPBOX: 1985",
            "SOAPBOX: Born 1950, licensed 2024",
            "V.B",
        ),
        ("UT0XXX", SINGLE, "CLUB: SPLIT 1/2 ONE, 1/2 TWO", "CLUB: ONE", "VII"),
        ("UT0XXX", SINGLE, "CATEGORY-BAND: ALL", "CATEGORY-BAND: 20M", "X.2"),
    ],
)
def test_a_wrong_header_gets_one_warning_that_names_its_rule(check, call, headers, wrong, right, rule):
    (warning,) = told(check(f"{headers}\n{wrong}", call=call))
    assert f"(rule {rule})" in warning
    assert told(check(f"{headers}\n{right}", call=call)) == []


def test_a_sent_zone_that_does_not_fit_the_call(check):
    (warning,) = told(check(SINGLE, "14025 CW 2026-11-28 1200 UT0XXX 599 29 JA1AA 599 25"))
    assert "the zone sent is 29" in warning
    assert "zone 16 (rule III)" in warning


def test_a_sent_grid_that_changes_and_a_band_edge_in_ww_digi(check):
    grids = (("14080", "KO50", "JA1AA"), ("14080", "KO50", "JA1AB"), ("14000", "KO51", "JA1AC"))
    lines = [f"{khz} DG 2026-08-29 1300 UT0XXX {grid} {call} PM95" for khz, grid, call in grids]
    summary = check(SINGLE, *lines, contest="WW-DIGI")
    assert sorted(each.kind for each in summary.warnings) == ["band-edge", "sent-grid"]


@pytest.mark.parametrize(
    ("field", "kinds"), [("<TX_PWR:4>2000", ["power"]), ("<MODE:3>PKT", ["repaired"]), ("", [])]
)
def test_too_much_power_and_packet_in_adif(tmp_path, field, kinds):
    path = tmp_path / "a.adi"
    path.write_text(
        "<CALL:5>JA1AA<QSO_DATE:8>20260829<TIME_ON:4>1300<FREQ:6>14.080<MODE:3>FT4<GRIDSQUARE:4>PM95"
        f"<MY_GRIDSQUARE:4>KO50<STATION_CALLSIGN:6>UT0XXX<CONTEST_ID:7>WW-DIGI{field}<EOR>"
    )
    assert [each.kind for each in check_log(path, category="single-op").warnings] == kinds


@pytest.mark.parametrize("name", shared_names("logs", "*.log"))
def test_no_real_log_has_a_fault_of_its_entry(name):
    kinds = {each.kind for each in check_log(shared(f"logs/{name}")).warnings}
    assert not kinds & {"header", "power", "sent-zone", "sent-grid", "exchange-doubt", "no-exchange"}


def test_the_deadline_names_the_upload_address_and_a_rehearsal_has_neither():
    assert "cqww.com/logcheck" in deadline(entry())
    assert deadline(entry(rehearsal=True)) == "This is a rehearsal's log. Do not send it to the sponsor"


def test_cq_160_ssb_of_2020_began_a_week_early():
    assert date_and_time(load_contest("cq-160-ssb").schedule.in_year(2020).start) == "2020-02-21 22:00"


def iaru(*moves):
    return [f"{khz} CW 2026-07-11 {time} UT0XXX 599 29 DL{n}AA 599 28" for n, (khz, time) in enumerate(moves)]


def test_iaru_takes_a_minute_as_a_whole_and_still_finds_an_early_return(check):
    swapped = [(14025, 1200), (7025, 1220), (14025, 1220), (7025, 1221)]
    assert check(MULTI, *iaru(*swapped), contest="IARU-HF").violations == []
    assert len(check(MULTI, *iaru(*swapped, (14025, 1222)), contest="IARU-HF").violations) == 1


def test_a_headquarters_station_has_no_timer(check):
    summary = check(f"{MULTI}\nCATEGORY-STATION: HQ", *iaru((14025, 1200), (7025, 1201)), contest="IARU-HF")
    assert (summary.category, summary.violations) == ("hq", [])


def test_the_hours_of_cq_160_run_from_the_first_qso(check):
    lines = [f"1825 CW 2026-01-23 {time} UT0XXX 599 16 K1A{time[2]}A 599 MA" for time in ("2225", "2235")]
    assert check(MULTI, *lines, contest="CQ-160-CW").overlay.used == 11


@pytest.mark.parametrize(("copied", "lost"), [("K", []), ("1KW", []), ("100", ["DL1AA"])])
def test_the_cross_check_compares_powers_as_watts(check, tmp_path, copied, lost):
    line = "14025 CW 2026-02-21 1200 {} 599 {} {} 599 {}"
    arrl = {"contest": "ARRL-DX-CW"}
    check(SINGLE, line.format("DL1AA", "1000", "VO2AA", "NL"), call="DL1AA", name="all/dl.log", **arrl)
    ours = line.format("VO2AA", "LB", "DL1AA", copied)
    summary = check(SINGLE, ours, call="VO2AA", name="all/vo.log", against=tmp_path / "all", **arrl)
    assert [each.call for each in summary.violations] == lost
    assert check_log(tmp_path / "all/dl.log", against=tmp_path / "all").violations == []


@pytest.mark.parametrize("name", ["ARRL-10", "ARRL-160", "ARRL-SS-CW", "IARU-R1-FD", "IARU-VHF", "CQ-VHF"])
def test_another_contest_is_refused_by_name(check, name):
    with pytest.raises(InputError, match=f'"{name}".*rule file'):
        check(SINGLE, contest=name)


@pytest.mark.parametrize(
    ("name", "contest"),
    [
        ("CQWWCW 2026", "cq-ww-cw"),
        ("CQ World Wide 160m", "cq-160-cw"),
        ("IARU-HF-MIXED", "iaru-hf"),
        ("ARRL DX", "arrl-dx-cw"),
    ],
)
def test_a_contests_own_names_are_still_known(name, contest):
    assert load_contest(contest).may_be_called(name)


def test_a_log_that_sends_a_society_is_told_of_the_hq_header(check):
    (warning,) = told(
        check(MULTI, "14025 CW 2026-07-11 1200 UT0XXX 599 UARL DL1AA 599 28", contest="IARU-HF")
    )
    assert "CATEGORY-STATION: HQ" in warning
