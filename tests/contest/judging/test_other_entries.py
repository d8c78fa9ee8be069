"""Single operators, overlays, checklogs, club splits, prefixes and areas."""

from datetime import timedelta

import pytest

from contest.calls.prefixes import prefix_of
from contest.judging.judge import Judge
from contest.times import moment
from coordinator.station.creation import Plan, create_station
from multiop import InputError, check_log
from multiop.commands import records
from tests.support.bench import Bench
from tests.support.logs import HEADER, LOG, SATURDAY, at, countries, entry, qso

SINGLE = HEADER.replace("MULTI-OP", "SINGLE-OP").replace(" UT0XXB", "")
CLASSIC = entry().contest.overlay("classic")


@pytest.fixture
def check(tmp_path):
    def check(text):
        (tmp_path / "test.log").write_text(text)
        return check_log(tmp_path / "test.log")

    return check


def clock_after(*clocks):
    judge = Judge(entry("single-op", overlay=CLASSIC))
    for clock in clocks:
        judge.add(qso(clock, "20m"))
    return judge.summary().overlay


@pytest.mark.parametrize(
    ("clocks", "used"),
    [(["13:59", "15:00"], 2), (["13:59", "14:59"], 61), (["0:00"], 1), (["0:59"], 60), (["1:00"], 1)],
)
def test_a_break_is_sixty_empty_minutes(clocks, used):
    assert clock_after(*clocks).used == used


def test_the_live_clock_runs_until_a_pause_has_become_a_break():
    clock = clock_after("13:00", "13:59")
    last = moment(at("13:59"))
    assert [clock.reading(last + timedelta(minutes=minutes)) for minutes in (0, 60, 61)] == [
        "Classic: 1:00 of 24:00 h used",
        "Classic: 2:00 of 24:00 h used; this is a break if you wait until 15:00",
        "Classic: 1:00 of 24:00 h used; on a break",
    ]


@pytest.mark.parametrize(
    ("overlay", "points", "warnings"), [("CLASSIC", 25 * 3, ["overlay-time"]), ("ROOKIE", 27 * 3, ["header"])]
)
def test_only_the_first_24_operating_hours_score_in_classic(check, overlay, points, warnings):
    times = [*(f"28 {hour:02}00" for hour in range(24)), "28 2359", "29 0000", "29 0600"]
    lines = "".join(
        f"QSO: 14025 CW 2026-11-{time} UT0XXX 599 16 K{n}AA 599 05\n" for n, time in enumerate(times)
    )
    summary = check(f"{SINGLE}CATEGORY-OVERLAY: {overlay}\n{lines}")
    assert (summary.checked.points, summary.raw.points, [w.kind for w in summary.warnings]) == (
        points,
        27 * 3,
        warnings,
    )


def test_a_single_operators_two_radios_interlock():
    bench = Bench("single-op", left="tx", right="tx")
    bench.tune("left", "20m")
    bench.tune("right", "40m")
    assert bench.open == {"left": "20m"}
    bench.key("right")
    assert bench.open == {"right": "40m"}


def test_a_checklog_and_single_unlimited_have_no_band_change_rule(check):
    checklog = check(LOG.replace("MULTI-OP", "CHECKLOG"))
    assert (checklog.category, checklog.violations, checklog.warnings) == ("checklog", [], [])
    assert (
        check(SINGLE.replace("CQ-WW-CW", "WW-DIGI").replace(": ONE", ": UNLIMITED")).category
        == "single-unlimited"
    )


def test_a_club_split_over_two_lines(check):
    clubs = check(
        LOG.replace("OPERATORS", "CLUB: SPLIT 3/8 First, Best Club,\nCLUB: 5/8 Second\nOPERATORS")
    ).clubs
    assert [(club.club, club.share, club.score) for club in clubs] == [
        ("First, Best Club", "3/8", 9),
        ("Second", "5/8", 15),
    ]
    (warning,) = check(LOG.replace("OPERATORS", "CLUB: SPLIT 5/8 A, 5/8 B\nOPERATORS")).warnings
    assert "more than the whole" in warning.message


def test_a_stations_band_overlay_and_clubs_reach_its_export(tmp_path):
    create_station(tmp_path, Plan("UT0XXX", "cq-ww-cw", "single-op", SATURDAY, band="40m", overlay="youth"))
    (tmp_path / "station.toml").write_text((tmp_path / "station.toml").read_text().replace("# club", "club"))
    records.export(tmp_path, None, tmp_path / "out.log")
    expected = {
        "CATEGORY-BAND: 40M",
        "CATEGORY-OVERLAY: YOUTH",
        "CLUB: SPLIT 3/8 FIRST CLUB, 5/8 SECOND CLUB",
    }
    assert expected <= set((tmp_path / "out.log").read_text().splitlines())


@pytest.mark.parametrize(
    ("more", "message"), [({"band": "40m"}, "can be entered on all"), ({"overlay": "classic"}, "has none")]
)
def test_a_multi_op_station_has_no_single_band_and_no_overlay(tmp_path, more, message):
    with pytest.raises(InputError, match=message):
        create_station(tmp_path, Plan("UT0XXX", "cq-ww-cw", "multi-two", SATURDAY, **more))


PREFIXES = (
    "K1XX K1, LY1000A LY1000, 3DA0XX 3DA0, PA/K1XX PA0, K1XX/KH6 KH6, F/K1XX F0, 9A/K1XX 9A0, XEFTJW XE0, "
    "K1XX/4 K4"
)


@pytest.mark.parametrize(
    ("call", "prefix"),
    [pair.split() for pair in f"{PREFIXES}, K1XX/P K1, K1XX/MM K1, MM/K1XX MM0".split(", ")],
)
def test_prefixes(call, prefix):
    assert prefix_of(call, countries()) == prefix


def test_an_rtty_line_may_leave_out_dx(check):
    lines = (
        "QSO: 14085 RY 2026-09-26 1200 UT0XXX 599 16 K1AA 599 05 MA 0\n"
        "QSO: 21085 RY 2026-09-26 1201 UT0XXX 599 16 DX G4AA 599 14 1\n"
    )
    summary = check(HEADER.replace("CQ-WW-CW", "CQ-WW-RTTY") + lines)
    assert (summary.checked.points, summary.checked.multipliers, summary.warnings) == (5, 5, [])
