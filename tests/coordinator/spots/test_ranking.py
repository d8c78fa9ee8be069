"""The order of the wanted stations, which an operator must have time to read."""

from contest.judging.judge import Judge
from contest.spots import Spot
from coordinator.spots.advice import ranking_of
from coordinator.spots.finder import Finder
from tests.support.logs import at, entry


def best_after(*calls):
    """The calls are spotted on 20 m, a second apart."""
    judge = Judge(entry())
    finder = Finder(judge)
    for second, call in enumerate(calls):
        frequency = 14_010_000 + 5000 * calls.index(call)
        finder.on_spot(Spot(call, frequency, "DL1XXX"), at("12:00") + second)
        finder.settle()
    return [find.call for find in ranking_of(finder.finds.values(), judge.checked_score).best]


def test_a_newcomer_leads_the_stations_that_are_worth_the_same():
    assert best_after("JA1XXX", "ZS6XXX", "LU1XXX") == ["LU1XXX", "ZS6XXX", "JA1XXX"]


def test_another_spot_of_a_listed_station_does_not_reorder_the_list():
    assert best_after("JA1XXX", "ZS6XXX", "LU1XXX", "JA1XXX") == ["LU1XXX", "ZS6XXX", "JA1XXX"]


def test_one_multiplier_does_not_crowd_out_others_that_are_worth_the_same():
    assert best_after("ZS6XXX", "JA1XXX", "JA2XXX", "JA3XXX") == ["JA3XXX", "ZS6XXX", "JA2XXX", "JA1XXX"]
