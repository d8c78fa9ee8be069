import pytest

from coordinator.permits.tracking import Tracker
from coordinator.rulebook import bars
from node.holder import Holder
from tests.simulation.shifts import give_orders, work_a_shift
from tests.simulation.world import BrokenPromiseError

_EACH = 20


@pytest.mark.parametrize(
    "first",
    [pytest.param(first, marks=[pytest.mark.long] if first else []) for first in range(0, 500, _EACH)],
)
def test_the_operators_promises_hold(first):
    counts = [work_a_shift(seed) for seed in range(first, first + _EACH)]
    for what in ("operators' QSOs", "returns in an outage"):
        assert sum(count[what] for count in counts) > _EACH, what


@pytest.mark.parametrize("seed", [544, 2637, 4210, 5564, 11150, 27400])
def test_the_promises_hold_in_rare_shifts(seed):
    """A listener beside a position that must take first, and an untyped QSO that uses the last change."""
    assert work_a_shift(seed)["operators' QSOs"]


@pytest.mark.parametrize(
    "seeds", [range(20), pytest.param(range(20, 300), marks=pytest.mark.long)], ids=["few", "many"]
)
def test_the_permits_come_to_rest_whatever_the_captain_orders(seeds):
    assert sum(give_orders(seed)["give"] for seed in seeds) > len(seeds)


def without_provisional_changes(patch):
    patch.setattr(bars, "RULES", [rule for rule in bars.RULES if rule is not bars.unlogged_elsewhere])


def with_the_dial_taken_for_use(patch):
    on_grant = Tracker.on_grant

    def by_tuning(self, seat, signal, band):
        on_grant(self, seat, signal, band)
        self._use(seat.position, signal, band, self.facts.time)

    patch.setattr(Tracker, "on_grant", by_tuning)


def without_keeping_the_permit_while_away(patch):
    tune = Holder.tune

    def giving_up(self, frequency, mode=""):
        tune(self, frequency, mode)
        if self.permit and self.permit.band != self.band:
            self.permit = None

    patch.setattr(Holder, "tune", giving_up)


@pytest.mark.parametrize(
    ("take_out", "promise"),
    [
        (without_provisional_changes, "a"),
        (with_the_dial_taken_for_use, "b"),
        (without_keeping_the_permit_while_away, "c"),
    ],
)
def test_each_promise_fails_when_its_rule_is_taken_out(take_out, promise, monkeypatch):
    take_out(monkeypatch)
    with pytest.raises(BrokenPromiseError, match=f"promise {promise}:"):
        for seed in range(100):
            work_a_shift(seed)
