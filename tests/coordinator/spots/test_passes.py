import pytest

from broker.messages import Typing
from contest.judging.judge import Judge
from contest.spots import Spot
from coordinator.spots.finder import Finder
from tests.support.logs import at, entry, qso

OPENING = qso("11:50", "15m", "15m", "JA1AA", "25")


def is_worth_asking(call, qsos=(), spots=(), clock="12:00"):
    """The caller is on 20 m, and is needed on 15 m."""
    judge = Judge(entry("multi-multi"))
    for each in qsos:
        judge.add(each)
    finder = Finder(judge)
    for spot in spots:
        finder.on_spot(spot, at(clock))
    finder.settle()
    assert finder.passes.read_log()
    return finder.passes.is_worth_asking(Typing(call), "15m", "", at(clock))


def test_a_rare_caller_is_asked_only_while_the_band_is_open_to_its_continent():
    assert is_worth_asking("JT1AA", [OPENING])
    assert not is_worth_asking("JT1AA")
    assert not is_worth_asking("JT1AA", [OPENING], clock="12:30")
    assert not is_worth_asking("ZS1AA", [OPENING])


@pytest.mark.parametrize(("spotter", "is_open"), [("DL1XXX", True), ("W6XXX", False)])
def test_a_spot_from_our_continent_shows_an_opening(spotter, is_open):
    assert is_worth_asking("JT1AA", spots=[Spot("JA1AA", 21_025_000, spotter)]) == is_open


def test_a_multiplier_that_will_come_anyway_is_not_asked_for_until_time_is_short():
    others = [qso("10:00", "20m", "20m", f"BY1A{letter}", "24") for letter in "ABC"]
    assert not is_worth_asking("BY4XX", [*others, OPENING])
    assert is_worth_asking("BY4XX", [*others, qso("46:50", "15m", "15m", "JA1AA", "25")], clock="47:00")


def test_nobody_is_asked_in_the_first_hours():
    assert not is_worth_asking("JT1AA", [qso("0:50", "15m", "15m", "JA1AA", "25")], clock="1:00")
