import pytest

from coordinator.permits.seating import Seating
from coordinator.permits.seats import Seat
from node.holder import Holder
from tests.simulation.scenario import simulate
from tests.simulation.world import BrokenPromiseError

SEEDS = range(500)


def test_every_promise_holds_for_500_seeds():
    counts = [simulate(seed) for seed in SEEDS]
    for what in ("gates opened", "partitions", "node crashes", "second coordinators", "releases", "outages"):
        assert sum(count[what] for count in counts) > 10, what


def test_two_coordinators_that_take_the_same_term_at_once_do_not_duel_for_ever():
    assert simulate(42709)["second coordinators"] == 1


def test_a_seed_replays_exactly():
    first, second = [], []
    simulate(7, first.append)
    simulate(7, second.append)
    assert first == second != []


def without_confirmation(patch):
    """A permit counts as gone as soon as its holder has been told."""
    tidy = Seating.tidy

    def hasty(self, now):
        tidy(self, now)
        for seat in self.seats:
            if seat.grant and (seat.grant.withdrawn or seat.give_way):
                seat.grant = None

    patch.setattr(Seating, "tidy", hasty)


def without_restart_wait(patch):
    """A restarted coordinator takes the leases on its disk to have run out."""
    from_claim = Seat.from_claim

    def impatient(claim, now):
        seat = from_claim(claim, now)
        if claim.lease:
            seat.grant.lapses = now
        return seat

    patch.setattr(Seat, "from_claim", impatient)


def without_stale_permit_check(patch):
    """A node acts on any decision, whichever run it is from or for, and however old."""
    patch.setattr(Holder, "_is_current", lambda self, decision, now: True)


@pytest.mark.parametrize("take_out", [without_confirmation, without_restart_wait, without_stale_permit_check])
def test_the_simulation_finds_an_overlap_when_a_safeguard_is_taken_out(take_out, monkeypatch):
    take_out(monkeypatch)
    for seed in SEEDS:
        try:
            simulate(seed)
        except BrokenPromiseError as broken:
            if "overlap" in str(broken):
                return
    pytest.fail("no seed found an overlap")
