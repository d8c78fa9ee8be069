"""The category's rules, as an operator meets them."""

from tests.support.bench import Bench
from tests.support.logs import at, qso


def multi_single(clock="12:05", **more):
    bench = Bench(clock=clock, run1="run", mult1="mult", **more)
    bench.log("12:00:40", "20m", "run")
    return bench


def test_a_free_and_legal_band_gets_a_standing_permit_and_tuning_away_closes_the_gate():
    bench = multi_single()
    bench.tune("run1", "20m")
    bench.tune("mult1", "15m")
    assert bench.open == {"run1": "20m", "mult1": "15m"}
    bench.tune("mult1", 10_110_000)
    assert bench.open == {"run1": "20m"}
    assert bench.advice("mult1").reason == "10110 kHz is in none of the contest's bands."


def test_the_wait_has_a_reason_and_a_time_and_ends_on_the_minute():
    bench = multi_single()
    bench.tune("run1", "40m")
    advice = bench.advice("run1")
    assert (advice.state, advice.reason, advice.until) == (
        "wait",
        "RUN must stay on 20 m until 12:10.",
        at("12:10"),
    )
    assert bench.alerts == {("early-band", "run1")}
    bench.wait_until("12:09:59")
    assert bench.open == {}
    bench.wait(1)
    assert (bench.open, bench.alerts) == ({"run1": "40m"}, set())


def test_the_wait_ends_by_the_clock_that_will_stamp_the_qso():
    bench = multi_single("12:09:50")
    bench["run1"].clock_error = -30
    bench.tune("run1", "40m")
    bench.wait_until("12:10:29")
    assert bench.open == {}
    bench.wait(1)
    assert bench.open == {"run1": "40m"}


def test_a_slow_clock_may_not_stamp_a_qso_before_the_move_that_another_pc_has_made():
    bench = multi_single("12:10:10")
    bench.log("12:10:05", "40m", "run")
    bench["run1"].clock_error = -30
    for band in ("40m", "20m"):
        bench.tune("run1", band)
        assert bench.open == {}


def test_a_misdated_qso_far_ahead_does_not_lock_the_signal():
    bench = multi_single()
    bench.log("36:00", "40m", "run")
    bench.tune("run1", "20m")
    assert bench.open == {"run1": "20m"}


def test_tuning_and_calling_start_no_clock():
    bench = multi_single("12:10")
    for band in ("40m", "80m", "20m"):
        bench.tune("run1", band)
        bench.key("run1")
        assert bench.open == {"run1": band}
        bench.key("run1", False)


def test_mult_may_not_take_runs_band_even_while_run_listens_elsewhere():
    bench = multi_single()
    bench.tune("run1", "40m")
    bench.tune("mult1", "20m")
    assert bench.open == {}
    assert bench.advice("mult1").reason == "RUN is on 20 m. MULT needs another band."


def test_run_takes_mults_band_by_use_when_its_clock_allows_and_mult_waits_out_its_own():
    bench = multi_single()
    bench.log("12:05", "15m", "mult")
    bench.tune("mult1", "15m")
    bench.tune("run1", "15m")
    assert not bench.over("run1")
    bench.wait_until("12:10")
    assert (bench.open, bench.words["run1"]) == ({"mult1": "15m"}, "READY")
    assert bench.over("run1")
    assert (bench.open, bench.advice("mult1").reason) == ({"run1": "15m"}, "run1 is using 15 m.")
    bench.work("run1")
    bench.tune("mult1", "20m")
    assert bench.advice("mult1").reason == "MULT must stay on 15 m until 12:15."
    bench.wait_until("12:15")
    assert bench.open == {"run1": "15m", "mult1": "20m"}


def test_a_spent_budget_holds_the_signal_until_the_hour_whichever_position_asks():
    bench = Bench("multi-two", "12:59", left="tx0", spare="tx0", right="tx1")
    for n in range(9):
        bench.log(f"12:{40 + n}", ("20m", "40m")[n % 2], "tx0", f"K1A{n}")
    bench.tune("spare", "40m")
    bench.tune("right", "80m")
    assert (
        bench.advice("spare").reason == "TX 1 has used its 8 band changes. It must stay on 20 m until 13:00."
    )
    assert bench.open == {"right": "80m"}
    bench.wait_until("13:00")
    assert bench.open == {"spare": "40m", "right": "80m"}


def test_a_band_in_use_passes_between_two_signals_only_when_its_holder_leaves():
    bench = Bench("multi-two", left="tx0", right="tx1")
    bench.tune("left", "20m")
    bench.over("left")
    bench.tune("right", "20m")
    assert (bench.open, bench.alerts) == ({"left": "20m"}, {("band-taken", "right")})
    assert not bench.over("right")
    bench.tune("left", "15m")
    assert bench.over("right")
    assert bench.open == {"left": "15m", "right": "20m"}


def test_multi_multi_has_one_signal_on_each_band_and_no_timer():
    bench = Bench("multi-multi", a=None, b=None, c=None)
    bench.log("12:00", "40m", "")
    for name, band in (("a", "20m"), ("b", "20m"), ("c", "15m")):
        bench.tune(name, band)
    assert bench.open == {"a": "20m", "c": "15m"}


def test_outside_the_contest_the_signal_limits_hold_and_the_timers_do_not():
    bench = Bench(clock="48:00", run1="run", run2="run", mult1="mult")
    bench.log("47:58", "20m", "run")
    for name, band in (("run1", "40m"), ("run2", "15m"), ("mult1", "40m")):
        bench.tune(name, band)
    assert bench.open == {"run1": "40m"}


def test_a_band_change_waits_until_the_signals_last_qsos_are_judged():
    bench = multi_single("12:20", run2="run")
    bench["run2"].delivers = False
    bench.journal("run2", qso("12:19", "15m", "run"))
    bench.wait(1)
    bench.tune("run1", "40m")
    assert (bench.open, bench.advice("run1").reason) == ({}, "One moment. The log is catching up.")
    bench["run2"].delivers = True
    bench.settle()
    assert bench.advice("run1").reason == "RUN must stay on 15 m until 12:29."


def test_a_late_qso_that_makes_the_band_illegal_withdraws_the_permit():
    bench = multi_single("12:20")
    bench.tune("run1", "40m")
    assert bench.open == {"run1": "40m"}
    bench.log("12:19", "15m", "run")
    assert bench.open == {}
