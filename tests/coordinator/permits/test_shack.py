"""Real operators listen everywhere, and transmit before they log."""

import pytest

from broker.messages import Term
from contest.rules.loading import load_contest
from coordinator.station.positions import Position
from coordinator.station.sites import Site
from coordinator.storage.permit_book import PermitBook
from tests.support.bench import Bench
from tests.support.logs import at, entry, qso

STOP = Position("run", on_link_loss="stop")
SITES = {"north": Site(), "south": Site()}


def tuned(bench, **bands):
    for name, band in bands.items():
        bench.tune(name, band)
    return bench


def multi_single(clock="12:20", run2="run", mult1="mult", **how):
    """Run has been on 20 m since 12:00, and run1 has just worked somebody there."""
    bench = Bench(clock=clock, run1="run", run2=run2, mult1=mult1, **how)
    bench.log("12:00", "20m", "run")
    tuned(bench, run1="20m", mult1="15m").work("run1")
    return bench


def multi_two(left=8, **how):
    """tx0 runs on 20 m, with so many changes left, and tx1 is on 40 m."""
    bench = Bench("multi-two", "12:30", runner="tx0", second="tx0", other="tx1", **how)
    bench.add(
        *(qso(f"12:0{n}", ("20m", "10m")[(8 - left - n) % 2], "tx0", f"K1A{n}") for n in range(9 - left))
    )
    tuned(bench, runner="20m", other="40m").over("runner")
    return bench


# Listening


@pytest.mark.parametrize("keying", ["sensed", "told", "unknown"])
@pytest.mark.parametrize("between", [None, 10_110_000, "40m"])
def test_run_changes_band_while_its_partner_listens_on_mults(keying, between):
    bench = multi_single(gated=False, keying=keying)
    tuned(bench, run2="15m", run1=between).wait(2)
    assert bench.open.keys() <= {"run1", "mult1"} and "mult1" in bench.open
    assert tuned(bench, run1="40m").open == {"run1": "40m", "mult1": "15m"}


def test_a_runner_whose_rig_control_drops_never_waits_for_a_partner_that_listens():
    bench = tuned(
        Bench("multi-multi", gated=False, keying="unknown", runner=None, partner=None), runner="20m"
    )
    tuned(bench, partner="20m").work("runner")
    tuned(bench, runner=None).wait(0.7)
    assert (bench.open, bench.words["partner"]) == ({}, "READY")
    assert tuned(bench, runner="20m").words == {"runner": "GO", "partner": "READY"}


def test_a_qso_counts_as_use():
    bench = Bench("multi-multi", gated=False, keying="unknown", runner=None, partner=None)
    tuned(bench, partner="20m", runner="20m").work("runner")
    assert bench.words == {"runner": "GO", "partner": "READY"}


def test_a_signal_keeps_its_run_band_while_its_second_radio_calls_elsewhere():
    bench = tuned(multi_two(), second="15m", other="20m")
    assert bench.over("second")
    assert (bench.words["other"], bench.over("other")) == ("WAIT", False)
    assert bench.over("runner")


@pytest.mark.parametrize("seconds", [2, 400])
def test_mult_does_not_get_runs_band_while_run_listens_elsewhere(seconds):
    bench = tuned(multi_single(), mult1="20m", run1="10m")
    bench.wait(seconds, step=1)
    assert (bench.words["mult1"], bench.over("mult1")) == ("WAIT", False)


def test_a_sleeper_that_never_keyed_loses_the_band_to_the_other_signal():
    bench = tuned(Bench("multi-two", awake="tx0", asleep="tx1"), asleep="20m", awake="20m")
    assert bench.words == {"asleep": "GO", "awake": "READY"}
    assert bench.over("awake")
    assert bench.words == {"asleep": "WAIT", "awake": "GO"}


def test_two_signals_swap_at_once():
    bench = multi_two()
    bench.over("other")
    tuned(bench, runner="40m", other="20m")
    assert (bench.words["runner"], bench.words["other"]) == ("READY", "READY")
    assert bench.over("runner") and bench.over("other")
    assert bench.open == {"runner": "40m", "other": "20m"}


def test_run_and_mult_swap_before_either_has_logged():
    bench = multi_single()
    bench.over("mult1")
    tuned(bench, run1="15m", mult1="20m")
    assert bench.over("run1") and bench.over("mult1")
    assert bench.open == {"run1": "15m", "mult1": "20m"}


def test_a_key_down_by_mistake_between_two_overs_is_refused():
    bench = tuned(multi_two(), other="20m")
    for _ in range(10):
        bench.wait(20, step=1)
        assert not bench.over("other")
        assert bench.over("runner")


def test_whoever_comes_back_to_a_band_that_has_been_taken_waits():
    bench = tuned(multi_two(), runner="15m", other="20m")
    assert bench.over("other")
    assert tuned(bench, runner="20m").words == {"runner": "WAIT", "second": "WAIT", "other": "GO"}


def test_a_qso_made_against_a_wait_takes_no_band():
    bench = tuned(multi_two(gated=False), other="20m")
    bench.work("other")
    assert (bench.words["runner"], bench.words["other"]) == ("GO", "WAIT")


@pytest.mark.parametrize(("keying", "lately"), [("sensed", 60), ("told", 300), ("unknown", 300)])
def test_a_band_is_in_use_for_a_minute_or_for_five_where_the_key_is_not_sensed(keying, lately):
    bench = tuned(Bench("multi-two", gated=False, keying=keying, one="tx0", two="tx1"), one="20m", two="20m")
    bench.work("one")
    bench.wait(lately - 2, step=1)
    assert bench.words["two"] == "WAIT"
    bench.wait(3)
    caution = None if keying == "sensed" else "one may be transmitting here. Listen first."
    assert (bench.words["two"], bench.advice("two").caution) == ("READY", caution)


def test_an_unsensed_sites_idle_band_needs_a_take():
    sites = {name: Position(site=name) for name in SITES}
    bench = tuned(Bench("distributed", keying="told", sites=SITES, **sites), north="20m", south="20m")
    bench.over("north")
    bench.wait(301, step=1)
    assert (bench.over("south"), "press F7" in bench.advice("south").reason) == (False, True)
    bench.take("south")
    assert bench.words == {"north": "WAIT", "south": "GO"}


def test_a_signal_with_no_changes_left_keeps_its_band_however_idle():
    bench = tuned(multi_two(left=0), runner="15m", other="20m")
    bench.wait(400, step=1)
    assert (bench.advice("other").reason, bench.advice("other").until) == (
        "TX 1 must stay on 20 m until 13:00.",
        at("13:00"),
    )


def test_the_captain_gives_any_band_and_it_outlasts_a_restart():
    bench = tuned(multi_two(left=0), other="20m")
    bench.arbiter.give("20m", "other")
    bench.settle()
    bench.restart()
    bench.wait(2)
    assert (bench.open, bench.advice("runner").reason) == (
        {"other": "20m"},
        "The captain has given 20 m to other.",
    )
    assert bench.over("other") and not bench.over("runner")


def test_a_partner_is_ready_but_for_the_holders_overs():
    bench = tuned(multi_single(), run2="20m")
    assert (bench.words["run2"], bench.advice("run2").caution) == ("READY", None)
    bench.key("run1")
    assert (bench.words["run2"], bench.advice("run2").reason) == ("WAIT", "run1 is transmitting on 20 m.")
    bench.key("run1", False)
    assert bench.words["run2"] == "READY"
    bench.alive = False
    assert bench.words == {"run1": "GO", "run2": "WAIT", "mult1": "GO"}


def test_a_signal_does_not_rest_with_a_last_user_that_must_wait_where_it_is():
    """Its QSO came first, and one that was made before it then shows it to be too early."""
    bench = tuned(Bench(clock="12:20", run1="run", run2="run"), run1="20m", run2="40m")
    bench.work("run2")
    bench.wait(1)
    bench.journal("run1", qso("12:12", "20m", "run"))
    bench.wait(1)
    assert bench.words == {"run1": "GO", "run2": "WAIT"}


def test_an_idle_stop_partner_hands_the_signal_back_for_an_outage_to_find():
    bench = tuned(multi_single(run2=STOP), run2="20m")
    assert bench.over("run2")
    bench.wait(5)
    bench.alive = False
    bench.wait(10)
    assert bench.open == {"run1": "20m", "mult1": "15m"}


# Unlogged QSOs


def partner_on_the_last_change():
    bench = tuned(multi_two(left=1), second="15m")
    assert bench.advice("second").caution == (
        "A QSO here stops runner on 20 m. This is the last band change. "
        "After a QSO here you must stay until 13:00."
    )
    assert bench.over("second")
    return bench


def test_the_runner_waits_for_a_partners_unlogged_last_change():
    bench = partner_on_the_last_change()
    assert not bench.over("runner")
    assert "second may have an unlogged QSO on 15 m" in bench.advice("runner").reason
    bench.work("second")
    assert "has used its 8 band changes" in bench.advice("runner").reason


@pytest.mark.parametrize(
    "ending",
    [lambda b: b.dismiss("second"), lambda b: b.tune("second", "10m"), lambda b: b.wait(61, step=1)],
    ids=["dismissed", "left", "a minute"],
)
def test_a_provisional_change_ends(ending):
    bench = partner_on_the_last_change()
    ending(bench)
    assert bench.over("runner")


def test_neither_lost_rig_control_nor_a_logger_that_can_log_elsewhere_ends_it():
    bench = tuned(partner_on_the_last_change(), second=None)
    assert not bench.over("runner")
    bench["second"].read(logs_elsewhere=True)
    assert not tuned(bench, second="10m").over("runner")


def test_with_changes_to_spare_it_holds_nobody_back_and_the_return_is_told_to_be_the_last():
    bench = tuned(multi_two(left=2), second="15m")
    bench.over("second")
    assert bench.advice("runner").caution.endswith(
        "This is the last band change. After a QSO here you must stay until 13:00."
    )
    assert bench.over("runner")


def test_a_provisional_change_survives_its_position_going_offline_and_a_restart():
    bench = tuned(multi_single(run2=STOP), run2="40m")
    assert bench.over("run2")
    bench["run2"].connected = False
    bench.work("run2")
    bench.wait(8)
    bench.restart()
    bench.wait(30)
    assert (bench.over("run1"), "run2 may have an unlogged QSO on 40 m" in bench.advice("run1").reason) == (
        False,
        True,
    )
    bench["run2"].connected = True
    bench.wait(2)
    assert bench.advice("run1").reason == "RUN must stay on 40 m until 12:30."


def test_a_transmission_during_an_outage_is_provisional_afterwards():
    bench = tuned(multi_single(), run2="20m", run1="40m")
    bench.alive = False
    assert bench.over("run1")
    bench.restart()
    bench.wait(2)
    assert not bench.over("run2")


def test_a_qso_that_was_logged_is_not_provisional_again_after_a_restart():
    bench = tuned(multi_two(left=3), second="15m")
    for name in ("second", "runner"):
        bench.over(name)
        bench.work(name)
    bench.restart()
    bench.wait(2)
    assert bench.over("runner")


def test_a_partner_may_not_move_the_signal_while_the_runner_has_a_qso_to_log():
    bench = tuned(multi_single(), run2="40m")
    bench.type("run1", "DL1AA")
    bench.over("run1")
    assert not bench.over("run2")
    bench.work("run1", "DL1AA")
    assert bench.over("run2")


def partner_moves_after_an_untyped_over(left=2):
    """The runner's over on 20 m may have been a CQ or a QSO."""
    bench = tuned(multi_two(left), second="15m")
    assert bench.over("second")
    bench.work("second")
    return bench


def test_an_untyped_over_that_would_use_the_last_change_holds_back_the_partner_that_has_moved():
    bench = partner_moves_after_an_untyped_over()
    assert not bench.over("second")
    assert "runner may have an unlogged QSO on 20 m" in bench.advice("second").reason
    assert partner_moves_after_an_untyped_over(left=3).over("second")


@pytest.mark.parametrize(
    "ending",
    [
        lambda b: b.dismiss("runner"),
        lambda b: b.tune("runner", "10m"),
        lambda b: b.wait(61, step=1),
        lambda b: b.work("runner"),
        lambda b: (b.type("runner", "DL1AA"), b.over("runner"), b.work("runner"), b.over("runner")),
    ],
    ids=["dismissed", "left", "a minute", "logged", "a CQ at a logger that tells of calls"],
)
def test_an_over_that_can_be_no_unlogged_qso_holds_back_no_partner(ending):
    bench = multi_two(left=2)
    ending(bench)
    assert tuned(bench, second="15m").over("second")
    bench.work("second")
    assert bench.over("second")


def test_a_listener_with_the_permit_makes_no_wait_of_a_caution_to_take():
    bench = Bench(clock="12:20", gated=False, keying="unknown", run1="run", run2="run", idle="run")
    bench.log("12:00", "20m", "run")
    tuned(bench, run1="20m").work("run1")
    tuned(bench, run1=10_110_000, idle="20m").wait(31, step=1)
    tuned(bench, run2="40m")
    assert (bench.words["idle"], bench.words["run2"]) == ("GO", "READY")
    assert "Press F7 before you call" in bench.advice("run2").caution


def test_a_closed_gate_that_senses_no_key_is_not_promised_the_permit_for_keying():
    bench = multi_single()
    assert tuned(bench, run2="20m").advice("run2").reason.endswith("It is your turn as you key.")
    bench["run2"].read(keying="unknown")
    bench.wait(1)
    assert bench.words["run2"] == "READY"
    assert bench.advice("run2").reason.endswith("It is your turn when you press F7.")
    bench.take("run2")
    assert bench.words["run2"] == "GO"


def test_an_idle_stop_partner_hands_nothing_back_to_a_position_that_must_take_first():
    bench = multi_single(run2=STOP)
    bench["run1"].read(keying="unknown")
    assert tuned(bench, run2="20m").over("run2")
    tuned(bench, run1="40m").wait(10)
    assert (bench.words["run2"], "Press F7" in bench.advice("run1").reason) == ("GO", True)
    tuned(bench, run1="20m").wait(1)
    assert bench.words["run1"] == "GO"


def test_a_partner_whose_key_nothing_senses_must_take_before_it_moves_the_signal():
    bench = tuned(multi_single(gated=False, keying="unknown"), run2="40m")
    assert (bench.words["run2"], "Press F7" in bench.advice("run2").reason) == ("WAIT", True)
    bench.take("run2")
    assert (bench.words["run1"], bench.words["run2"]) == ("WAIT", "GO")


@pytest.mark.parametrize("band", ["20m", "40m"])
@pytest.mark.parametrize("keying", ["sensed", "unknown"])
def test_a_band_that_is_given_to_a_partner_brings_the_permit_until_the_signal_is_used(band, keying):
    bench = tuned(multi_single(keying=keying), run2=band)
    bench.arbiter.give(band, "run2")
    bench.wait(2)
    assert bench.open == {"run2": band, "mult1": "15m"}
    bench.take("run1")
    bench.wait(2)
    assert bench.open == {"run1": "20m", "mult1": "15m"}


@pytest.mark.parametrize("apart", [0, 1])
def test_of_two_gifts_to_one_signal_the_later_brings_the_permit(apart):
    bench = tuned(multi_two(), runner="10m", second="15m")
    bench.wait(1)
    bench.arbiter.give("10m", "runner")
    bench.wait(apart)
    bench.arbiter.give("15m", "second")
    bench.wait(2)
    assert bench.open == {"second": "15m", "other": "40m"}


def test_no_permit_comes_before_the_positions_own_journal_and_database_are_judged():
    bench = multi_single()
    journal = bench["run1"].journal
    bench.start_node("run1", run="2")
    bench["run1"].journal = journal
    bench["run1"].delivers = False
    bench["run1"].read(reading_log=True)
    assert (
        tuned(bench, run1="20m").advice("run1").reason == "One moment. The logger's database is being read."
    )
    bench["run1"].read(reading_log=False)
    bench.journal("run1", qso("12:20:01", "40m"), late=True)
    bench.wait(1)
    assert bench.advice("run1").reason == "One moment. The log is catching up."
    bench["run1"].delivers = True
    bench.settle()
    assert bench.advice("run1").reason == "RUN must stay on 40 m until 12:30."


# Clocks


def test_a_slow_pc_waits_until_its_stamp_sorts_last():
    bench = multi_single()
    bench["run2"].clock_error = -120
    tuned(bench, run2="40m").wait(110, step=1)
    assert (bench.over("run2"), bench.advice("run2").until) == (False, at("12:20"))
    bench.wait(10)
    assert bench.over("run2")
    bench.work("run2")
    assert bench.judge.violations == []


def with_a_slow_logger(lags):
    bench = tuned(Bench(clock="12:00", run1="run"), run1="20m")
    for lag in lags:
        bench.wait(5)
        bench.work("run1", lag=lag)
    return tuned(bench, run1="40m")


def test_a_loggers_offset_is_seen_from_its_stamps():
    bench = with_a_slow_logger([90, 91, 89])
    assert ("clock-offset", "run1") in bench.alerts
    bench.wait_until("12:09:20")
    assert bench.words["run1"] == "WAIT"
    bench.wait_until("12:09:31")
    bench.work("run1", lag=90)
    assert (bench.words["run1"], bench.judge.violations) == ("GO", [])


def test_an_offset_of_minutes_means_wait_for_a_new_band_until_a_qso_is_on_time():
    bench = with_a_slow_logger([180] * 3)
    bench.wait_until("12:15")
    assert (
        bench.advice("run1").reason == "This logger's clock is 3 minutes slow. Set it before you change band."
    )
    tuned(bench, run1="20m").work("run1")
    tuned(bench, run1="40m").wait(1)
    assert (bench.words["run1"], bench.alerts) == ("GO", set())


@pytest.mark.parametrize("lags", [[0, 180, 0], [180, 180], [0, 0, 180], [100, 140, 180]])
def test_late_qsos_that_do_not_agree_show_nothing(lags):
    assert ("clock-offset", "run1") not in with_a_slow_logger(lags).alerts


def test_a_coordinator_whose_own_clock_is_wrong_stops_no_band_change():
    bench = multi_single()
    for post in bench.posts.values():
        post.clock_error = 300
    bench.wait(2)
    assert tuned(bench, run1="40m").words["run1"] == "GO"


@pytest.mark.parametrize("how", ["edit", "add"])
def test_a_qso_that_is_dated_ahead_is_named_and_stops_nobody(how):
    bench = tuned(Bench(clock="12:00", run1="run"), run1="20m")
    bench.work("run1")
    key = bench.work("run1", "DL1AA")
    bench.wait_until("12:11")
    tuned(bench, run1="40m").work("run1")
    bench.wait_until("12:13")
    key = bench.journal("run1", qso("12:22", "20m", call="DL1AA"), key if how == "edit" else None, how)
    for moment in ("12:14", "12:23"):
        bench.wait_until(moment)
        bench.restart()
        bench.wait(2)
        (alert,) = bench.standing.current()
        assert (bench.words["run1"], alert.kind, "DL1AA" in alert.message) == ("GO", "misdated-qso", True)
    bench.journal("run1", qso("12:00", "20m", call="DL1AA"), key, "edit")
    bench.wait(1)
    assert bench.alerts == set()


# Outages and forbidden frequencies


@pytest.mark.parametrize("away", [None, "40m", 10_110_000])
def test_in_an_outage_the_gate_is_closed_away_from_the_band_and_opens_on_return(away):
    bench = multi_single()
    bench.alive = False
    tuned(bench, run1=away).wait(120, step=1)
    assert (bench.over("run1"), bench.advice("run1").reason) == (
        False,
        "The captain's PC is not answering. Go back to 20 m to transmit.",
    )
    assert tuned(bench, run1="20m").over("run1")


def test_an_outage_that_begins_while_run_listens_on_a_band_that_it_may_not_use_leaves_it_its_own():
    bench = tuned(multi_single("12:05"), run1="40m")
    bench.wait(10)
    bench.alive = False
    assert tuned(bench, run1="20m").over("run1")


@pytest.mark.parametrize("outage", [False, True])
def test_region_1_may_not_transmit_above_7200_khz_in_the_ssb_contest(outage):
    ssb = entry(contest="cq-ww-ssb")
    bench = tuned(
        Bench(ssb, load_contest("cq-ww-ssb").schedule.in_year(2026).start, run1="run"), run1=7_200_000
    )
    bench.alive = not outage
    assert (tuned(bench, run1=7_230_000).words, bench.open) == ({"run1": "WAIT"}, {})
    assert tuned(bench, run1=7_150_000).open == {"run1": "40m"}


def test_a_node_of_the_first_release_loses_its_permit_on_a_forbidden_frequency():
    bench = tuned(Bench(keying=None, run1="run"), run1=1_820_000)
    assert tuned(bench, run1=1_805_000)["run1"].holder.permit is None


# Roles


def test_an_edit_of_station_toml_ends_an_order_for_good():
    bench = Bench(a="run")
    bench.arbiter.move("a", "mult")
    for signal in ("mult", "run"):
        bench.positions["a"] = Position(signal)
        bench.wait(1)
    assert bench["a"].holder.signal == "run"


def test_a_position_whose_role_is_unknown_is_taken_for_the_free_signal_and_raises_no_alarm():
    unknown = Position(None, follow_logger=True)
    bench = tuned(Bench(gated=False, run1="run", pc2=unknown), run1="20m", pc2="15m")
    bench.key("run1")
    bench.over("pc2")
    assert (bench.alerts, bench.open) == (set(), {"run1": "20m", "pc2": "15m"})
    assert bench["pc2"].holder.signal == "mult"


def test_a_relayed_qso_without_a_signal_moves_no_clock():
    bench = multi_single()
    bench.key("run1")
    bench.journal("run1", qso("12:20:01", "15m", "", "JA1AA", "25"), relayed=True)
    assert bench.open == {"run1": "20m", "mult1": "15m"}


# Keying and links


def test_break_in_cw_that_began_muted_stays_muted_until_the_hang_time_is_over():
    bench = tuned(multi_single(run2=Position("run", hang_time_ms=400)), run2="20m")
    bench.key("run1")
    for element in range(25):
        bench.key("run2")
        assert "run2" not in bench.open
        if element == 7:
            bench.key("run1", False)
        bench.wait(0.04)
        bench.key("run2", False)
        bench.wait(0.04)
    assert "run2" not in bench.open
    bench.wait(0.4)
    assert bench.over("run2")


@pytest.mark.parametrize(("connection", "alerts"), [(1, set()), (0, set()), (2, {("offline", "run1")})])
def test_a_will_counts_only_for_the_connection_that_it_names(connection, alerts):
    bench = tuned(Bench(run1="run"), run1="20m")
    bench["run1"].holder.reconnected(2)
    bench.wait(0.5)
    bench.arbiter.on_gone("run1", "run1-1", connection)
    bench.settle()
    assert bench.alerts == alerts


def test_an_old_coordinator_gives_a_returning_position_nothing_before_the_others_can_tell_of_a_new_one():
    bench = tuned(Bench("multi-multi", gone=None, other=Position(site="far")), other="40m")
    bench.alive, old_book = False, bench.book
    bench["gone"].connected = False
    bench.wait(5)
    bench.restart(PermitBook(Term(0, "spare"), leading=False))
    bench.wait(5)
    bench.arbiter.release("gone", bench.now)
    assert tuned(bench, other="20m").open == {"other": "20m"}

    bench["gone"].connected = True
    bench["other"].connected = False
    bench.restart(old_book)
    tuned(bench, gone="20m").wait(2.5)
    bench["other"].connected = True
    bench.wait(2)
    assert bench.open == {"other": "20m"}


# The words and the cautions


def test_each_consequence_is_told_before_the_act():
    bench = multi_single()
    bench.work("mult1", "JA1AA", "25")
    assert (bench.advice("run1").caution, bench.advice("mult1").caution) == (None, None)
    assert (
        tuned(bench, run1="40m").advice("run1").caution == "Your next QSO keeps RUN on 40 m for 10 minutes."
    )
    assert (
        tuned(bench, run1="15m").advice("run1").caution
        == "MULT is on this band. If you transmit here, MULT cannot work anyone until 12:30. "
        "Your next QSO keeps RUN on 15 m for 10 minutes."
    )
    bench.wait_until("12:30")
    assert (
        bench.advice("run1").caution
        == "If you transmit here, MULT must stop. Your next QSO keeps RUN on 15 m for 10 minutes."
    )


@pytest.mark.parametrize("gating", [False, True])
def test_a_typed_call_that_would_be_removed_is_no_mult(gating):
    bench = multi_single(mult1=Position("mult", gate_non_multipliers=gating))
    bench.work("mult1", "JA1AA", "25")
    bench.type("mult1", "JA2BB")
    assert (bench.words["mult1"], bench.advice("mult1").reason) == (
        "NO-MULT",
        "JA2BB is not a new multiplier on 15 m. Do not work it.",
    )
    assert (bench.arbiter.snapshot(bench.now).at("mult1")[0].ruling.word, bench.over("mult1")) == (
        "no-mult",
        not gating,
    )
    bench.type("mult1", "ZL1AA")
    assert (bench.words["mult1"], bench.over("mult1")) == ("GO", True)


def test_where_the_log_binds_both_signals_to_one_band_both_are_not_stopped_for_the_other():
    bench = Bench("multi-two", a="tx0", b="tx1")
    for number in range(9):
        for signal, bands in (("tx0", ("20m", "40m")), ("tx1", ("20m", "15m"))):
            bench.log(f"12:0{number}", bands[number % 2], signal, f"K{number}{signal[-1]}AA")
    bench.wait_until("12:10")
    bench.tune("a", "20m")
    assert bench.over("a")
