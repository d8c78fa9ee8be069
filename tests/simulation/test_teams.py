"""Real teams at watched PCs. `benchmarks/trust.py` plays more of their logs, in every layout."""

import pytest

from coordinator.rulebook import bars
from coordinator.rulebook.rulings import Reason, Why
from tests.simulation.loggers import LOGGERS
from tests.simulation.teams import LAYOUTS, LOGS, act_out

pytestmark = [pytest.mark.long, pytest.mark.timeout(600)]


def counts_of(logger, layout=LAYOUTS[0], hours=1):
    return act_out(LOGS[0], logger, layout, hours).counts


@pytest.mark.parametrize("logger", LOGGERS)
@pytest.mark.parametrize("layout", [LAYOUTS[0], LAYOUTS[2]])
def test_a_multi_single_team_gets_no_false_word_without_a_doubt(logger, layout):
    counts = counts_of(logger, layout)
    assert counts["valid"] > 300
    assert counts["illegal"] >= counts["valid"] / 100
    assert counts["WAIT without a doubt"] == 0
    assert counts["GO without a doubt"] == 0


def test_a_rule_book_that_never_says_wait_is_caught(monkeypatch):
    monkeypatch.setattr(bars, "RULES", ())
    assert counts_of("N1MM")["GO without a doubt"] > 0


def test_a_rule_book_that_always_says_wait_is_caught(monkeypatch):
    monkeypatch.setattr(bars, "RULES", (lambda facts, question: Reason(Why.STOPPED),))
    counts = counts_of("N1MM", hours=0.1)
    assert counts["WAIT without a doubt"] == counts["valid"] > 0
