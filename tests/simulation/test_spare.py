"""The trial with a hot spare: its promises, and the proof that each safeguard is needed for one of them."""

from collections import Counter

import pytest
from msgspec import structs

from broker.messages import Stops
from coordinator.permits.arbiter import Arbiter
from coordinator.permits.authority import Authority
from coordinator.permits.partnership import Partnership
from coordinator.permits.seating import Seating
from coordinator.permits.succession import Succession
from node.holder import Holder
from node.waking import Waking
from tests.simulation.pair_machines import PairedCoordinatorPc
from tests.simulation.pair_scenario import STORIES, simulate_pair
from tests.simulation.scenario import simulate
from tests.simulation.world import BrokenPromiseError

SEEDS = range(300)
SITUATIONS = (
    *("takeovers", "abdications", "trials with two leaders", "hand-overs", "promotions"),
    *("partitions", "freezes", "crashes", "full disks", "clock steps"),
    *("stops at a leader", "stops at a spare", "resumes"),
    *("releases after a takeover", "radios switched on", "takeovers with a hold gate open"),
    *("latched gates left open", "old nodes", "acknowledgements"),
    *(f"stories of {story.replace('_', ' ')}" for story in STORIES),
)


def test_every_promise_holds_with_a_spare_for_300_seeds():
    counts = sum((simulate_pair(seed) for seed in SEEDS), Counter())
    assert [what for what in SITUATIONS if counts[what] <= 10] == []


def test_a_seed_with_a_spare_replays_exactly():
    first = []
    second = []
    simulate_pair(7, first.append, "storm")
    simulate_pair(7, second.append, "storm")
    assert first == second != []


def without_the_roll_call(patch):
    """A coordinator that has taken over waits only for the positions that it hears."""
    review = Arbiter._review_roll_call

    def hasty(self, present):
        self._authority.awaited &= {seat.position for seat in self._seating.seats if seat.online(self._now)}
        review(self, present)

    patch.setattr(Arbiter, "_review_roll_call", hasty)


def with_leases_renewed_at_a_roll_call(patch):
    decision = Arbiter._decision

    def renewing(self, seat):
        with pytest.MonkeyPatch.context() as meanwhile:
            meanwhile.setattr(Authority, "missing", set())
            return decision(self, seat)

    patch.setattr(Arbiter, "_decision", renewing)


def without_the_woken_nodes_check(patch):
    patch.setattr(Waking, "note_time", lambda self, now, clock, last_report, has_spare: False)


def without_the_wait_for_gated_positions(patch):
    """A coordinator that has started or slept waits only for a moment."""
    patch.setattr(Authority, "missing", property(lambda self: self.awaited))


def without_the_wait_for_the_partner(patch):
    """A coordinator that has started or slept waits only for gated positions."""
    patch.setattr(Authority, "is_unsure", lambda self, now: False)


def without_copied_claims(patch):
    patch.setattr(Seating, "assume", lambda self, claims, now: None)


def with_any_pc_answering_for_a_position(patch):
    patch.setattr(Arbiter, "_with_other_gated_nodes", lambda self, seats: set())


def without_knowing_the_leaders_nodes(patch):
    """Each of these two safeguards covers nearly all that the other does."""
    without_copied_claims(patch)
    with_any_pc_answering_for_a_position(patch)


def with_an_old_advised_node_as_ungated(patch):
    note_presence = Authority._note_presence

    def trusting(self, position, report, now):
        readings = structs.replace(report.readings, follows_spare=True)
        note_presence(self, position, structs.replace(report, readings=readings), now)

    patch.setattr(Authority, "_note_presence", trusting)


def without_stops_between_partners(patch):
    on_partner = Partnership.on_partner

    def deaf(self, word, now, clock):
        on_partner(self, structs.replace(word, stops=Stops()), now, clock)

    patch.setattr(Partnership, "on_partner", deaf)


def without_stops_from_the_other_coordinator(patch):
    patch.setattr(Holder, "_obey_stops", lambda self, stops: None)


def without_a_stop_that_ends_an_unnamed_permit(patch):
    """A node keeps its permit in a stop, until a decision withdraws that permit by name."""
    patch.setattr(Holder, "_is_ended_by", lambda self, decision: decision.withdrawn == self.permit)


def without_a_witness(patch):
    patch.setattr(Succession, "_has_witness", lambda self, now: True)


def without_asking_whether_a_node_has_the_leader(patch):
    on_node = Succession.on_node
    patch.setattr(Succession, "on_node", lambda self, position, _, now: on_node(self, position, False, now))


def without_counting_a_sleep_against_a_lease(patch):
    patch.setattr(Holder, "_count_lost_time", lambda self, now, clock: None)


def with_old_transmissions_taken_for_new(patch):
    patch.setattr(Arbiter, "_may_have_missed", lambda self, seat, report: not seat.seen)


def without_merging_the_logs(patch):
    """The merge is the simulation's own model, so this shows only that the promise can fail."""
    patch.setattr(PairedCoordinatorPc, "merge", lambda self, known: None)


RARE_SEEDS = {
    with_leases_renewed_at_a_roll_call: (1157, 1335),
    with_any_pc_answering_for_a_position: (78333,),
}
"""These faults show in fewer than one seed in 500."""


@pytest.mark.parametrize(
    ("take_out", "story", "promise"),
    [
        (without_the_roll_call, "split", "overlap"),
        (with_leases_renewed_at_a_roll_call, "split", "overlap"),
        (with_an_old_advised_node_as_ungated, "split", "overlap"),
        (without_the_woken_nodes_check, "return_of_a_released_pc", "overlap"),
        (without_the_wait_for_gated_positions, "return_of_a_released_pc", "overlap"),
        (without_the_wait_for_the_partner, "return_of_a_released_pc", "overlap"),
        (without_knowing_the_leaders_nodes, "replaced_pc", "overlap"),
        (without_copied_claims, "replaced_pc", "cannot transmit"),
        (with_any_pc_answering_for_a_position, None, "overlap"),
        (without_counting_a_sleep_against_a_lease, "sleep_with_a_lease", "overlap"),
        (without_stops_between_partners, "stop_before_a_death", "forgotten stop"),
        (without_stops_from_the_other_coordinator, "storm", "forgotten stop"),
        (without_a_stop_that_ends_an_unnamed_permit, "storm", "forgotten stop"),
        (without_a_witness, "leader_is_heard", "needless takeover"),
        (without_asking_whether_a_node_has_the_leader, "leader_is_heard", "needless takeover"),
        (with_old_transmissions_taken_for_new, "plain_hand_over", "a hold gate closed"),
        (without_merging_the_logs, "replaced_pc", "lost QSO"),
    ],
)
def test_the_simulation_finds_a_broken_promise_when_a_safeguard_is_taken_out(
    take_out, story, promise, monkeypatch
):
    take_out(monkeypatch)
    with pytest.raises(BrokenPromiseError, match=promise) as broken:
        for seed in [*RARE_SEEDS.get(take_out, ()), *range(500)]:
            simulate_pair(seed, story=story)
    monkeypatch.undo()
    print(broken.value)
    simulate_pair(seed, story=story)  # With the safeguard, the same seed keeps every promise.


def test_seeds_that_are_too_rare_for_the_usual_run():
    """Three races.

    A report is late while its node has the leader; a PC dies as it gets a permit; a permit comes with a stop.
    """
    assert simulate_pair(17465)["stories of leader is heard"] == 1
    assert simulate_pair(78333)["stories of replaced pc"] == 1
    assert simulate(26360)["orders"] > 0
