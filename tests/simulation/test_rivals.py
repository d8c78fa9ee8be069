"""Real teams are advised from a rival's QSOs. `benchmarks/advice.py` plays the whole weekends."""

import pytest

from coordinator.rulebook import bars, openings
from coordinator.spots.finder import Finder
from tests.simulation.rivals import K3LR, K3LR_IN_WPX, NI4W_IN_WPX, P33W, W3LPL, advise


def rules_broken(outcome):
    return {rule for rule, _, _ in outcome.faults}


@pytest.mark.parametrize(("team", "rival"), [(W3LPL, K3LR), (K3LR, W3LPL), (NI4W_IN_WPX, K3LR_IN_WPX)])
def test_advice_is_legal_and_names_multipliers_before_the_team_works_them(team, rival):
    outcome = advise(team, rival, hours=2)
    assert outcome.faults == []
    assert outcome.counts["stations"] > 500
    assert len(outcome.listed_first) > len(outcome.worked) / 20


def test_a_multi_single_is_advised_within_its_timers_and_its_mult_gets_only_multipliers():
    outcome = advise(P33W, K3LR, hours=3)
    assert outcome.faults == []
    assert outcome.counts["for later"] > 100
    assert outcome.counts["for MULT"] > 1000


def test_advice_that_ignores_the_timer_is_caught(monkeypatch):
    monkeypatch.setattr(openings, "RULES", [rule for rule in bars.RULES if rule is not bars.timer])
    monkeypatch.setattr(openings, "timer", lambda facts, question: None)
    assert "ten-minute" in rules_broken(advise(P33W, K3LR, hours=1))


def test_advice_that_ignores_the_other_signal_is_caught(monkeypatch):
    monkeypatch.setattr(openings, "RULES", [rule for rule in bars.RULES if rule not in bars.BAND_RULES])
    assert "same-band" in rules_broken(advise(P33W, K3LR, hours=4))


def test_advice_that_overlooks_new_qsos_is_caught(monkeypatch):
    monkeypatch.setattr(Finder, "on_change", lambda *_: None)
    assert "not-a-multiplier" in rules_broken(advise(P33W, K3LR, hours=1))
