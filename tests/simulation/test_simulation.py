import pytest

from broker.messages import Term
from coordinator.permits.arbiter import Arbiter
from coordinator.permits.authority import Authority
from coordinator.permits.seating import Seating
from coordinator.permits.seats import Seat
from coordinator.storage.permit_book import PermitBook
from node.holder import Holder
from tests.simulation.scenario import Scenario, simulate
from tests.simulation.world import BrokenPromiseError, World

SEEDS = range(500)


def test_every_promise_holds_for_500_seeds():
    counts = [simulate(seed) for seed in SEEDS]
    situations = ("gates opened", "partitions", "node crashes", "second coordinators", "releases", "outages")
    for what in (*situations, "latched gates left open"):
        assert sum(count[what] for count in counts) > 10, what


@pytest.mark.parametrize("seed", range(5))
def test_two_coordinators_that_take_the_same_term_at_once_do_not_duel_for_ever(seed):
    scenario = Scenario(world := World(seed, None))
    world.run(2)
    world.coordinators.pop().crash()
    for store in ("one", "two"):
        scenario.add_coordinator(PermitBook(Term(0, store), leading=False), {})
    one, two = world.coordinators
    world.cut = {
        (a, b) for pair in (("A", two.name), ("B", one.name), ("C", one.name)) for a, b in (pair, pair[::-1])
    }
    world.run(10)
    assert one.disk.term.number == two.disk.term.number == 1
    scenario.recover()
    assert max(one.disk.term.number, two.disk.term.number) == 1


def test_a_seed_replays_exactly():
    first = []
    second = []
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
    patch.setattr(Authority, "listening", lambda self, now: False)  # or that pause would hide it


def without_stale_permit_check(patch):
    """A node acts on any decision, whichever run it is from or for, and however old."""
    patch.setattr(Holder, "_is_current", lambda self, decision, now: True)


@pytest.mark.parametrize(
    ("take_out", "seeds"),
    [
        (without_confirmation, SEEDS),
        (without_restart_wait, SEEDS),
        # Only about one seed in 600 shows this one, so the search begins at a seed that does.
        (without_stale_permit_check, range(1381, 5000)),
    ],
)
def test_the_simulation_finds_an_overlap_when_a_safeguard_is_taken_out(take_out, seeds, monkeypatch):
    take_out(monkeypatch)
    for seed in seeds:
        try:
            simulate(seed)
        except BrokenPromiseError as broken:
            if "overlap" in str(broken):
                return
    pytest.fail("no seed found an overlap")


def test_the_simulation_finds_a_forgotten_stop_when_nodes_are_not_asked(monkeypatch):
    monkeypatch.setattr(Arbiter, "_recall_stops", lambda self, report: False)
    with pytest.raises(BrokenPromiseError, match="was never lifted"):
        for seed in SEEDS:
            simulate(seed)
