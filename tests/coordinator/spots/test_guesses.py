from collections import Counter

from contest.calls.call_areas import likeliest_zones
from contest.judging.judge import Judge
from contest.spots import Spot
from coordinator.rulebook.openings import Opening
from coordinator.spots.advice import Adviser, ranking_of
from coordinator.spots.finder import Finder
from tests.support.logs import at, countries, entry, qso
from tests.support.shared import shared

RUN_MUST_STAY = Opening("run", "STN1", at("12:10"), True, None, False, True)
MULT_IS_THERE = Opening("mult", "STN2", None, False, None, True, False)


def advice_for_w6xxx(*later_qsos):
    """The USA is worked on 15 m, in zone 5. A W6 is likely to be in zone 3, and need not be."""
    judge = Judge(entry())
    judge.add(qso("12:00", "15m", "mult", "K1AA", "5"))
    finder = Finder(judge)
    finder.on_spot(Spot("W6XXX", 21_030_000, "DL1XXX"), at("12:01"))
    finder.settle()
    for each in later_qsos:
        judge.add(each)
        finder.on_change(None, each)
        finder.settle()
    ranking = ranking_of(finder.finds.values(), judge.checked_score)
    wanted, _ = Adviser(judge).advise(ranking, lambda band, mode: [RUN_MUST_STAY, MULT_IS_THERE])
    return [(each.multipliers, each.sure, each.signal) for each in wanted]


def test_mult_is_not_sent_after_a_zone_that_is_only_a_guess():
    assert advice_for_w6xxx() == [(["zone 3"], False, "run")]


def test_a_qso_on_another_band_settles_the_guess_either_way():
    assert advice_for_w6xxx(qso("12:02", "20m", "run", "W6XXX", "3")) == [(["zone 3"], True, "mult")]
    assert advice_for_w6xxx(qso("12:02", "20m", "run", "W6XXX", "5")) == []


def test_the_zone_that_a_call_suggests_is_nearly_always_the_one_that_it_sent():
    """The packaged country file has one zone for each of these countries."""
    lines = shared("logs/cqww-cw-2016-p33w-multi-single.log").read_text().splitlines()
    right = Counter()
    for words in (line.split() for line in lines if line.startswith("QSO:")):
        call = words[8]
        if country := countries().locate(call):
            right[country.prefix, likeliest_zones(call, countries()).cq == int(words[10])] += 1
    for prefix in ("K", "VE", "VK", "UA9"):
        assert right[prefix, True] > 3 * right[prefix, False], prefix
