"""A stop outlives a change of coordinator, and neither a stop nor a resume comes back from the past."""

import pytest
from msgspec import structs

from broker.messages import Stops, Term
from tests.support.bench import Bench


@pytest.fixture
def bench():
    made = Bench("multi-single", run1="run")
    made.tune("run1", "20m")
    return made


def order(bench, action):
    getattr(bench.arbiter, action)()
    bench.wait(1)


def move_to(bench, book):
    """Another PC starts from a copy of the folder."""
    bench.alive = False
    bench.wait(4)
    bench.restart(structs.replace(book, term=Term(book.term.number, "copy"), leading=False))
    bench.wait(8)


def test_a_copy_from_before_the_stop_stays_stopped_until_it_is_resumed(bench):
    copy = bench.book
    order(bench, "stop")
    move_to(bench, copy)
    assert bench.open == {}
    order(bench, "resume")
    assert bench.open == {"run1": "20m"}


def test_a_copy_from_during_a_stop_does_not_bring_it_back(bench):
    order(bench, "stop")
    copy = bench.book
    order(bench, "resume")
    move_to(bench, copy)
    assert bench.open == {"run1": "20m"}


def test_a_copy_from_after_a_resume_does_not_lift_a_later_stop(bench):
    order(bench, "stop")
    order(bench, "resume")
    copy = bench.book
    order(bench, "stop")
    move_to(bench, copy)
    assert bench.open == {}


def test_a_node_cannot_lift_the_stop_of_the_coordinator_that_it_follows(bench):
    order(bench, "stop")
    bench["run1"].holder.stops = Stops(lifted=bench.book.stops.standing)
    bench.wait(3)
    assert bench.open == {}


def test_a_stop_that_an_earlier_release_stored_stands_and_any_number_can_be_lifted(bench):
    bench.restart(structs.replace(bench.book, stopped=True))
    bench.wait(2)
    for _ in range(20):
        assert bench.open == {}
        order(bench, "resume")
        assert bench.open == {"run1": "20m"}
        order(bench, "stop")
