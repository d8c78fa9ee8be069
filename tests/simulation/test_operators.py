import pytest

from contest.calls.country_files import read_countries
from contest.logs.log_facts import Given
from contest.logs.log_file import read_log
from coordinator.permits.tracking import Tracker
from coordinator.rulebook import bars
from node.holder import Holder
from tests.simulation.shifts import give_orders, work_a_shift
from tests.simulation.teams import Team, radios_for
from tests.simulation.world import BrokenPromiseError
from tests.support.bench import Bench
from tests.support.shared import real_log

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


@pytest.mark.long
@pytest.mark.timeout(1800)
@pytest.mark.parametrize(
    "name",
    [
        "cqww-cw-2024-k3lr-multi-multi.log",
        "cqww-cw-2016-p33w-multi-single.log",
        "cqww-cw-2024-w3lpl-multi-two.log",
        "cqww-rtty-2024-cr3dx-multi-two.log",
    ],
)
def test_a_real_team_meets_wait_with_at_most_one_valid_qso_in_a_thousand(name):
    path, cty, _ = real_log(name)
    log = read_log(path, read_countries(cty), Given())
    bench = Bench(log.entry, log.entry.period.start, alerting=False, **radios_for(log.entry))
    team = Team(bench, log.judged().verdicts)
    kinds = team.play()
    print(f"{log.entry.call}: {len(team.waits)} of {team.valid:,}: {dict(kinds)}")
    assert sum(bool(verdict.checked) for verdict in bench.judge.verdicts) == team.valid > 5000
    assert len(team.waits) <= team.valid / 1000, [(v.qso.line, reason) for v, reason in team.waits]
