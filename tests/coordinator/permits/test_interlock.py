"""The permit protocol, case by case. The simulation tries the combinations."""

import pytest
from msgspec import structs

from broker.messages import Term
from coordinator.station.positions import Position
from coordinator.storage.permit_book import PermitBook
from node.gates.state import GateState
from tests.support.bench import Bench

STOP = Position("run", on_link_loss="stop")
EMPTY = PermitBook(Term(0, "another store"), leading=False)


def partners(a="run", b="run", **more):
    """Both are on 20 m, and `a` has the permit."""
    bench = Bench(a=a, b=b, **more)
    bench.tune("a", "20m")
    bench.tune("b", "20m")
    assert bench.open == {"a": "20m"}
    return bench


def test_an_idle_holder_hands_over_on_key_down_without_a_write_to_disk():
    bench = partners()
    bench.log("12:00", "20m", "run")
    saves = bench.saves
    for name in "baba":
        bench.key(name)
        assert bench.open == {name: "20m"}
        bench.key(name, False)
        assert bench.open == {name: "20m"}
    assert (bench.saves, bench.alerts) == (saves, set())


def test_keying_under_a_standing_permit_needs_no_network():
    bench = partners()
    holder = bench["a"].holder
    holder.key(True, bench.now)
    assert holder.open_band == "20m"


def test_partners_on_different_bands_share_the_signal():
    bench = partners()
    bench.tune("b", "40m")
    assert (bench.open, bench.alerts) == ({"a": "20m"}, set())
    bench.key("b")
    assert bench.open == {"b": "40m"}


def test_positions_at_different_sites_are_no_partners():
    bench = Bench("distributed", a=Position(site="north"), b=Position(site="south"))
    bench.tune("a", "20m")
    bench.over("a")
    bench.tune("b", "20m")
    bench.key("b")
    assert bench.open == {"a": "20m"}


def test_of_two_waiting_partners_the_first_to_key_wins():
    bench = partners(c="run")
    bench.tune("c", "20m")
    for name in "acb":
        bench.key(name)
        bench.wait(0.01)
    bench.key("a", False)
    assert bench.open == {"c": "20m"}


def test_field_fault_the_old_holder_confirms_before_the_new_one_may_key():
    bench = partners()
    bench["a"].stuck = GateState("closing")
    bench.key("b")
    bench.wait(10)
    assert bench["b"].holder.permit is None
    bench["a"].stuck = None
    bench.settle()
    assert bench["b"].holder.permit


def test_field_fault_a_refused_key_down_stays_refused_until_the_key_is_lifted():
    bench = partners()
    bench.key("a")
    bench.key("b")
    bench.wait(0.11)
    assert (bench.open, bench.alerts) == ({"a": "20m"}, set())
    bench.key("a", False)
    bench.wait(2)
    assert bench.open == {}
    assert bench.advice("b").reason == "You keyed before it was your turn. Lift the key and send again."
    bench.key("b", False)
    assert bench.open == {"b": "20m"}


def test_a_grant_within_100_ms_of_key_down_opens_the_gate():
    bench = partners()
    bench.key("a")
    bench.key("b")
    bench.wait(0.09)
    bench.key("a", False)
    assert bench.open == {"b": "20m"}


def test_a_wait_that_ends_mid_message_sends_no_tail():
    bench = Bench(clock="12:09:58", a="run")
    bench.log("12:00", "20m", "run")
    bench.tune("a", "40m")
    bench.key("a")
    bench.wait(5)
    assert bench.open == {}
    bench.key("a", False)
    assert bench.open == {"a": "40m"}


def test_hang_time_keeps_the_permit_between_the_elements_of_break_in_cw():
    bench = partners(a=Position("run", hang_time_ms=400))
    bench.key("a")
    bench.key("b")
    for _ in range(3):
        bench.key("a", False)
        bench.wait(0.3)
        bench.key("a")
        assert bench.open == {"a": "20m"}
    bench.key("a", False)
    bench.wait(0.41)
    assert bench["b"].holder.permit


def test_priority_cuts_in_and_the_one_cut_off_stays_off():
    bench = partners(b=Position("run", priority=True))
    bench.key("a")
    bench.key("b")
    assert bench.open == {"b": "20m"}
    bench.key("b", False)
    bench.wait(1)
    assert bench.open == {"b": "20m"}
    bench.key("a", False)
    bench.key("a")
    assert bench.open == {"a": "20m"}


def test_field_fault_a_lost_link_never_widens_what_a_position_may_do():
    bench = partners()
    bench["a"].connected = bench["b"].connected = False
    bench.key("b")
    bench.wait(60)
    assert bench.open == {"a": "20m"}
    bench.tune("a", "40m")
    assert (bench.over("a"), bench.open) == (False, {})


def test_field_fault_no_fault_locks_the_station_out_for_good():
    bench = partners()
    bench["a"].connected = False
    bench.key("b")
    bench.arbiter.on_gone("a", "a-1", 1)
    bench.wait(600, step=1)
    assert (
        bench.advice("b").reason
        == "a may still be on 20 m and is out of contact. Ask the captain to release it."
    )
    bench["a"].holder.leave()
    bench.arbiter.release("a", bench.now)
    bench.key("b", False)
    assert bench.open == {"b": "20m"}


def test_field_fault_a_position_without_a_gate_says_that_it_is_only_advised():
    assert [Bench(a="run", gated=gated)["a"].last_report.gate for gated in (False, True)] == [
        "advised",
        "closed",
    ]


def test_field_fault_a_lease_is_timed_on_the_monotonic_clock():
    bench = partners(a=STOP)
    bench["a"].connected = False
    bench["a"].clock_error = -3600
    bench.wait(3)
    assert bench.open == {}
    bench.wait(1.5)
    assert bench.open == {"b": "20m"}


@pytest.mark.parametrize("holder", ["run", STOP])
def test_a_restart_disturbs_no_holder_and_frees_nothing(holder):
    bench = partners(a=holder, b=STOP)
    permit = bench["a"].holder.permit
    bench.restart()
    bench.wait(10)
    assert (bench.open, bench["a"].holder.permit) == ({"a": "20m"}, permit)
    bench["a"].connected = False
    bench.restart()
    bench.wait(4)
    assert "b" not in bench.open
    bench.wait(60)
    assert bench.open == ({"b": "20m"} if holder is STOP else {"a": "20m"})


def test_after_a_restart_a_dead_partners_claim_does_not_block_the_holder():
    bench = partners()
    bench["b"].connected = False
    bench.restart()
    bench.wait(4)
    bench.tune("a", "40m")
    assert bench.open == {"a": "40m"}


def test_no_permit_is_granted_until_it_is_on_disk():
    bench = Bench(a="run")
    bench.disk_works = False
    bench.tune("a", "20m")
    assert bench.open == {}
    bench.disk_works = True
    bench.settle()
    assert bench.open == {"a": "20m"}


def test_a_restarted_node_starts_closed_and_gets_its_band_back():
    bench = partners()
    bench.tune("b", None)
    bench.start_node("a", run="2")
    assert bench.open == {}
    bench.tune("a", "20m")
    assert bench.open == {"a": "20m"}


def test_a_spare_pc_cannot_vouch_for_the_old_ones_gate():
    bench = Bench(a="run")
    bench.tune("a", "20m")
    bench.start_node("a", node="spare")
    bench.tune("a", "20m")
    bench.wait(10)
    assert (bench.open, bench.alerts) == ({}, {("offline", "a"), ("band-taken", "a")})
    bench.arbiter.release("a", bench.now)
    bench.settle()
    assert bench.open == {"a": "20m"}


def test_a_released_position_that_returns_is_told_to_stop():
    bench = Bench(gated=False, a="run", b="run")
    bench.tune("a", "20m")
    bench.tune("b", "20m")
    bench["a"].connected = False
    bench.wait(6)
    bench.arbiter.release("a", bench.now)
    bench.settle()
    bench["a"].connected = True
    bench.wait(1)
    assert bench.open == {"b": "20m"}


@pytest.mark.parametrize("ending", ["reports", "released"])
def test_an_empty_coordinator_grants_nothing_until_everyone_has_reported_or_been_released(ending):
    bench = Bench(a="run", b="mult", c="mult")
    bench.tune("a", "20m")
    bench["c"].connected = False
    bench.restart(EMPTY)
    bench.tune("b", "15m")
    bench.wait(60)
    assert bench.open == {"a": "20m"}
    assert "must hear from c first" in bench.advice("b").reason
    if ending == "reports":
        bench["c"].connected = True
    else:
        bench.arbiter.release("c", bench.now)
    bench.wait(1)
    assert bench.open == {"a": "20m", "b": "15m"}


def test_an_empty_coordinator_learns_from_the_node_that_it_was_moved():
    bench = Bench(a="run")
    bench.arbiter.move("a", "mult")
    bench.tune("a", "20m")
    bench.restart(EMPTY)
    bench.wait(10)
    assert (bench.arbiter.snapshot(bench.now).signals["a"], bench["a"].holder.permit.signal) == (
        "mult",
        "mult",
    )


def test_records_put_back_from_a_copy_are_found_out():
    bench = Bench("multi-multi", a=None, b=Position(site="far"))
    older = bench.book
    bench.tune("a", "20m")
    bench.wait(2)
    bench["a"].connected = False
    bench.restart(older)
    bench.tune("b", "20m")
    bench.wait(20)
    assert bench.open == {"a": "20m"}


def test_a_stale_decision_is_ignored():
    bench = partners()
    holder = bench["a"].holder
    old = holder._decision
    bench.key("b")
    later = structs.replace(old.stamp, number=10**6)
    for decision in (
        old,
        structs.replace(old, stamp=later, to="an earlier run"),
        structs.replace(old, stamp=later),
    ):
        holder.decide(decision, bench.now, bench.clock)
        assert holder.permit is None


def test_a_faulty_gate_is_an_alarm_and_gets_no_permit():
    bench = Bench(a="run")
    bench["a"].stuck = GateState("closed", fault="the gate does not answer")
    bench.tune("a", "20m")
    assert (bench.open, bench.alerts) == ({}, {("gate-fault", "a")})
