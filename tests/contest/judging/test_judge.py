import pytest
from msgspec import structs

from contest.judging.judge import Judge
from contest.judging.summary import Score
from contest.qso import Exchange
from tests.support.logs import at, entry, judged, qso, rules_broken


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"frequency": 14_350_001}, "out-of-band"),
        ({"frequency": 10_110_000, "time": at("0:00") - 60, "mode": "PH"}, "out-of-band"),
        ({"time": at("0:00") - 1, "mode": "PH"}, "out-of-period"),
        ({"time": at("48:00")}, "out-of-period"),
        ({"mode": "USB", "call": "UT0XXX"}, "wrong-mode"),
        ({"call": "UT0XXX"}, "own-call"),
    ],
)
def test_a_qso_that_is_no_contest_qso_is_in_neither_score(change, rule):
    summary = judged(structs.replace(qso("12:00", "20m"), **change))
    (violation,) = summary.violations
    assert (violation.rule, summary.qsos, summary.raw.score, summary.checked.score) == (rule, 1, 0, 0)
    assert violation.message and "X-QSO" in violation.remedy


@pytest.mark.parametrize(
    "change", [{"frequency": 14_350_000}, {"frequency": 14_000_000}, {"time": at("47:59:59")}]
)
def test_edges_are_inside(change):
    assert judged(structs.replace(qso("12:00", "20m"), **change)).checked == Score(3, 2, 6)


def test_a_band_change_violation_counts_in_the_raw_score_only():
    summary = judged(qso("12:00", "20m"), qso("12:08", "40m"))
    assert (summary.raw, summary.checked) == (Score(6, 4, 24), Score(3, 2, 6))
    assert summary.violations[0].message == "40 m at 12:08 is too early: run stays on 20 m until 12:10"


def test_a_violating_qso_makes_no_later_one_a_dupe():
    summary = judged(qso("12:00", "20m"), qso("12:08", "40m"), qso("12:10", "40m"))
    assert (summary.dupes, summary.checked, summary.raw) == (0, Score(6, 4, 24), Score(6, 4, 24))


def test_an_x_qso_counts_for_nothing():
    summary = judged(qso("12:00", "20m", x_qso=True), qso("12:01", "40m", x_qso=True), qso("12:02", "20m"))
    assert (summary.qsos, summary.dupes, summary.violations, summary.checked.score) == (1, 0, [], 6)


def test_mult_may_not_work_a_dupe_and_is_not_moved_by_it():
    summary = judged(qso("12:00", "20m"), qso("12:01", "20m", "mult"), qso("12:02", "40m", "mult"))
    assert rules_broken(summary) == [("not-a-multiplier", "12:01")]
    assert "K1AA is a dupe on 20 m" in summary.violations[0].message


def test_a_new_zone_alone_is_a_multiplier_for_mult():
    assert not judged(
        qso("12:00", "20m"), qso("12:10", "40m"), qso("12:11", "20m", "mult", "W6AA", "3")
    ).violations


def test_the_remedy_names_the_other_signal_only_if_the_qso_is_legal_there():
    start = qso("12:00", "20m")
    assert "It is legal on mult" in judged(start, qso("12:05", "40m")).violations[0].remedy
    tied = judged(start, qso("12:01", "15m", "mult"), qso("12:05", "40m"))
    assert "legal on mult" not in tied.violations[0].remedy


def test_a_probe_changes_nothing_and_agrees_with_the_verdict():
    judge = Judge(entry())
    judge.add(qso("12:00", "20m"))
    before = judge.summary()
    early = qso("12:05", "40m")
    probe = judge.probe(early)
    assert judge.summary() == before
    assert judge.add(early) == probe


@pytest.mark.parametrize(
    ("own", "call", "zone", "points", "multipliers"),
    [
        ("UT0XXX", "K1AA", "5", 3, 2),
        ("UT0XXX", "DL1AA", "14", 1, 2),
        ("UT0XXX", "UR5AA", "16", 0, 2),
        ("K1XXX", "VE3AA", "4", 2, 2),
        ("I2XXX", "IT9AA", "15", 1, 2),
        ("UT0XXX", "UR5AA/MM", "20", 3, 1),
        ("UT0XXX", "Q1AA", "5", 0, 1),
        ("UT0XXX", "K1AA", "41", 3, 1),
    ],
)
def test_cq_ww_points_and_multipliers(own, call, zone, points, multipliers):
    score = judged(qso("12:00", "20m", call=call, zone=zone), call=own).checked
    assert (score.points, score.multipliers) == (points, multipliers)


def test_zones_are_numbers_and_count_on_each_band():
    log = qso("12:00", "20m"), qso("12:01", "20m", call="K1AB", zone="05"), qso("12:10", "40m")
    assert judged(*log).checked == Score(9, 4, 36)


def test_a_single_band_entry_scores_only_its_band():
    summary = judged(qso("12:00", "20m"), qso("12:01", "40m"), category="single-op", single_band="40m")
    assert (summary.qsos, summary.checked, summary.violations) == (2, Score(3, 2, 6), [])


def digi(call, grid, mode="FT8", own="KO50"):
    start = entry("single-op", "ww-digi").period.start
    return structs.replace(
        qso("0:00", "20m", call=call),
        time=start,
        mode=mode,
        received=Exchange(grid=grid),
        sent=Exchange(grid=own),
    )


@pytest.mark.parametrize(
    ("own", "grid", "points"),
    [("KO50", "KO50", 1), ("FN42", "IO91", 2), ("KO50", "fn42ab", 3), ("JJ00", "AI09", 7)],
)
def test_ww_digi_points_by_distance(own, grid, points):
    assert (
        judged(digi("K1AA", grid, own=own), contest="ww-digi", category="single-op").checked.points == points
    )


def test_ft4_and_ft8_share_a_dupe_slot_and_other_modes_are_wrong():
    log = digi("K1AA", "FN42"), digi("K1AA", "FN42", "FT4"), digi("K1AB", "FN42", "RTTY")
    summary = judged(*log, contest="ww-digi", category="single-op")
    assert (summary.dupes, [violation.rule for violation in summary.violations]) == (1, ["wrong-mode"])


@pytest.mark.parametrize(
    ("log", "more", "kinds"),
    [
        ([qso("12:00", "20m", call="DL1AA", zone="15")], {}, ["zone-mismatch"]),
        ([qso("12:00", "20m", call="K1AA", zone="3"), qso("12:00", "20m", call="VK2AA", zone="29")], {}, []),
        ([qso("12:00", "20m", call="VE3AA", zone="1")], {}, []),
        ([qso("12:00", "20m", call="Q1AA")], {}, ["unknown-country"]),
        ([qso("12:00", "160m", frequency=1_805_000)], {}, ["region-limit"]),
        ([qso("12:00", "160m", frequency=1_800_000)], {}, []),
        ([qso("12:00", "160m", frequency=1_805_000)], {"call": "K1XXX"}, []),
        ([qso("12:00", "40m", frequency=7_250_000)], {}, []),
        ([qso("12:00", "20m", signal="")], {}, ["missing-transmitter"]),
        ([qso("12:00", "20m", signal="")], {"category": "multi-multi"}, []),
        (
            [qso("12:00", "20m"), qso("12:01", "20m", "mult", "JA1AA", "25"), qso("12:02", "20m")],
            {},
            ["same-band"],
        ),
        ([qso("12:00", "20m"), qso("12:20", "20m", "mult", "JA1AA", "25"), qso("12:40", "20m")], {}, []),
    ],
)
def test_warnings_remove_nothing(log, more, kinds):
    summary = judged(*log, **more)
    assert [warning.kind for warning in summary.warnings] == kinds
    assert all(warning.message and warning.remedy for warning in summary.warnings)
    assert (summary.violations, summary.checked) == ([], summary.raw)


def test_region_1_stays_below_7200_in_the_ssb_contest():
    start = entry(contest="cq-ww-ssb").period.start
    high = structs.replace(qso("12:00", "40m", frequency=7_200_100, mode="LSB"), time=start)
    assert [warning.kind for warning in judged(high, contest="cq-ww-ssb").warnings] == ["region-limit"]


def hopping(signal, clocks):
    return [qso(clock, ("20m", "40m")[n % 2], signal, f"K1A{n}") for n, clock in enumerate(clocks)]


def test_field_fault_the_ten_minutes_run_from_the_first_qso_on_the_new_band():
    log = (
        qso("12:00", "20m"),
        qso("12:20", "20m"),
        qso("12:29", "40m"),
        qso("12:35", "15m"),
        qso("12:39", "15m"),
    )
    assert rules_broken(judged(*log)) == [("ten-minute", "12:35")]


def test_field_fault_each_signal_has_its_own_clock():
    log = qso("12:00", "20m"), qso("12:09", "15m", "mult"), qso("12:10", "40m"), qso("12:19", "10m", "mult")
    assert rules_broken(judged(*log)) == []


def test_field_fault_changes_count_by_clock_hour_not_by_sliding_hour():
    log = hopping(
        "tx0", [f"12:{minute}" for minute in range(51, 60)] + [f"13:0{minute}" for minute in range(9)]
    )
    assert rules_broken(judged(*log, category="multi-two")) == [("band-change-limit", "13:08")]


def test_field_fault_each_signal_has_its_own_budget():
    clocks = [f"12:0{minute}" for minute in range(9)]
    log = sorted(hopping("tx0", clocks) + hopping("tx1", clocks), key=lambda each: each.time)
    assert rules_broken(judged(*log, category="multi-two")) == []


def test_a_run_of_violations_is_one_episode_whose_cost_leaves_out_what_was_worked_again():
    early = [qso(f"12:0{n}", "40m", call=f"K1A{n}") for n in (1, 2, 3)]
    summary = judged(qso("12:00", "20m"), *early, qso("12:20", "40m", call="K1A1"), qso("12:21", "80m"))
    assert [(episode.when, episode.calls, episode.cost) for episode in summary.episodes] == [
        ("Sat 12:01 to 12:03", ["K1A1", "K1A2", "K1A3"], 24),
        ("Sat 12:21", ["K1AA"], 30),
    ]
