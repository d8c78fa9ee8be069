"""ARRL DX, NAQP, CQ 160 and IARU. Their scoring is in the rule files' own examples."""

import json

import pytest
from msgspec import structs

from contest.qso import Exchange
from contest.rules.loading import load_contest
from contest.times import date_and_time
from multiop import check_log
from tests.support.logs import entry, judged, qso
from tests.support.shared import shared, shared_names


@pytest.mark.parametrize("name", shared_names("season", "*.log"))
def test_a_real_log_gets_its_expected_figures(name):
    expected = json.loads(shared("season/expected.json").read_text())[name]
    summary = check_log(shared(f"season/{name}"), cty=shared(f"cty/{expected['cty']}"))
    assert summary.qsos == expected["qsos"]
    found = [{"rule": v.rule, "line": v.line, "call": v.call} for v in summary.violations]
    assert found == expected["violations"]
    assert (summary.raw.score, summary.checked.score) == (
        expected["raw"]["score"],
        expected["checked"]["score"],
    )
    # N9NB copied a few ITU zones that their calls cannot be in, such as 29 for Ireland.
    miscopied = ["KN4FMH", "EI7A", "US9AT", "PJ2F"] if "n9nb" in name else []
    assert [(each.kind, each.message.split()[0]) for each in summary.warnings] == [
        ("zone-mismatch", call) for call in miscopied
    ]


@pytest.mark.parametrize(
    ("contest", "starts"),
    [
        ("arrl-dx-cw", ["2026-02-21 00:00"]),
        ("arrl-dx-ssb", ["2026-03-07 00:00"]),
        ("cq-160-cw", ["2026-01-23 22:00"]),
        ("cq-160-ssb", ["2026-02-27 22:00"]),
        ("iaru-hf", ["2026-07-11 12:00"]),
        ("naqp-cw", ["2026-01-10 18:00", "2026-08-01 18:00"]),
        ("naqp-ssb", ["2026-01-17 18:00", "2026-08-15 18:00"]),
        ("naqp-rtty", ["2026-02-28 18:00", "2026-07-18 18:00"]),
    ],
)
def test_the_dates_of_2026(contest, starts):
    schedule = load_contest(contest).schedule
    runnings = schedule.runnings(2026)
    assert [date_and_time(period.start) for period in runnings] == starts
    assert schedule.next_running(runnings[0].end) == [*runnings, schedule.in_year(2027)][1]


def made(contest, minute, band, call, mode="CW", signal="tx", **more):
    received = Exchange("599", area="MA", itu="8")
    each = qso("0:00", band, signal, call, mode=mode, received=received, **more)
    return structs.replace(each, time=load_contest(contest).schedule.in_year(2026).start + 60 * minute)


def test_a_breach_removes_nothing_and_x_qso_is_not_offered_as_a_cure():
    log = [made("iaru-hf", 0, "20m", "K1AA"), made("iaru-hf", 9, "20m", "K1AB", "PH")]
    summary = judged(*log, contest="iaru-hf")
    (violation,) = summary.violations
    assert (violation.rule, violation.removed, summary.checked) == ("ten-minute", False, summary.raw)
    assert "No QSO is removed: the whole entry becomes a checklog. X-QSO is no known cure" in violation.remedy

    summary = judged(log[0], structs.replace(log[1], x_qso=True), contest="iaru-hf")
    assert [warning.kind for warning in summary.warnings if warning.kind != "header"] == ["category-breach"]


@pytest.mark.parametrize(("pause", "removed"), [(30, 3), (31, 2)])
def test_a_team_has_forty_hours_and_a_break_is_thirty_empty_minutes(pause, removed):
    minutes = [0, *range(pause, 40 * 60 + 70, 20)]
    log = [made("cq-160-cw", minute, "160m", f"K{number}AA") for number, minute in enumerate(minutes)]
    summary = judged(*log, category="multi-op", contest="cq-160-cw")
    late = [minute for minute in minutes if minute >= 40 * 60 + 30 * (pause > 30)]
    assert [violation.rule for violation in summary.violations] == ["operating-time"] * len(late)
    assert len(late) == removed


def test_a_station_sends_what_its_side_sends():
    assert entry("single-op", "arrl-dx-cw", "K1XXX").is_home
    assert not entry("single-op", "arrl-dx-cw", "KH6XXX").is_home
