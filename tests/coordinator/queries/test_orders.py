import pytest

from broker.messages import Order, Request
from contest.errors import InputError
from contest.rules.schedule import Period
from contest.times import LATEST
from coordinator.gaps.finder import GapBook, GapFinder
from coordinator.queries.orders import Orders
from tests.support.bench import Bench


def give(bench, action, user="captain", **details):
    order = (Order if user == "captain" else Request)("id", action, **details)
    gaps = GapFinder(GapBook(), Period(0, LATEST), False, log=None)
    Orders(bench.arbiter, None, None, gaps).check(user, order, bench.now, bench.clock).carry_out()
    bench.settle()


@pytest.fixture
def bench():
    bench = Bench(clock="12:01", run1="run", mult1="mult")
    bench.log("12:00", "20m", "run")
    bench.tune("run1", "20m")
    bench.tune("mult1", "15m")
    return bench


def test_stop_cuts_every_transmitter_and_outlasts_a_restart(bench):
    bench.key("run1")
    give(bench, "stop")
    assert bench.open == {}
    bench.key("run1", False)
    bench.restart()
    bench.wait(3)
    assert (bench.open, bench.advice("run1").reason) == ({}, "The captain has stopped all transmitters.")
    give(bench, "resume")
    assert bench.open == {"run1": "20m", "mult1": "15m"}


def test_an_allowance_lifts_the_timer_for_its_time_only(bench):
    bench.tune("run1", "40m")
    give(bench, "allow", position="run1", minutes=2)
    bench.restart()
    bench.wait_until("12:02:59")
    assert bench.open["run1"] == "40m"
    bench.wait(2)
    assert "run1" not in bench.open


def test_an_allowance_never_takes_a_band_from_its_user(bench):
    bench.over("mult1")
    bench.tune("run1", "15m")
    give(bench, "allow", position="run1", minutes=5)
    bench.key("run1")
    assert bench.open == {"mult1": "15m"}


def test_a_moved_position_gives_up_its_permit_and_takes_the_new_signals_clock(bench):
    bench.tune("run1", None)
    give(bench, "move", "mult1", position="mult1", signal="run")
    bench.restart()
    bench.wait(1)
    assert (bench.open, bench["mult1"].holder.signal) == ({}, "run")
    assert bench.advice("mult1").reason == "RUN must stay on 20 m until 12:10."


@pytest.mark.parametrize(
    ("action", "details", "message"),
    [
        ("release", {"position": "run1"}, "run1 is connected, so it cannot be released"),
        ("release", {"position": "nobody"}, 'no position "nobody"; use run1 or mult1'),
        ("move", {"position": "run1", "signal": "tx0"}, 'Multi-Single has "run" and "mult"'),
        ("allow", {"position": "run1", "minutes": 61}, "up to 60"),
        ("retime", {}, 'there is no order "retime"'),
        ("stop", {"user": "run1"}, "Other orders are the captain's"),
        ("move", {"user": "run1", "position": "mult1", "signal": "run"}, "may change only its own signal"),
    ],
)
def test_a_refused_order_says_why_and_changes_nothing(bench, action, details, message):
    with pytest.raises(InputError, match=message):
        give(bench, action, **details)
    assert bench.open == {"run1": "20m", "mult1": "15m"}
