from hypothesis import given
from hypothesis import strategies as st

from contest.judging.log import Log
from contest.review.analysis import Analyst
from tests.support.logs import at, entry, qso

QSOS = st.builds(
    qso,
    st.sampled_from(["11:20", "11:55", "12:00", "12:04", "12:30"]),
    st.sampled_from(["20m", "40m"]),
    st.sampled_from(["run", "mult"]),
    st.sampled_from(["K1AA", "JA1AA", "DL1AA"]),
)


def caught_up(analyst):
    for verdict in analyst.unseen():
        analyst.add(verdict)
    return analyst.analysis(at("12:05"))


@given(st.lists(st.tuples(st.sampled_from("abcde"), st.none() | QSOS), max_size=15))
def test_an_analysis_that_follows_the_log_is_that_of_the_whole_log(changes):
    log = Log(entry())
    follower = Analyst(log.judge)
    for key, changed in changes:
        log.put(key, changed)
        log.catch_up()
        assert caught_up(follower) == caught_up(Analyst(log.judge))


def test_a_new_qso_is_all_that_is_read_and_rates_count_only_the_past():
    log = Log(entry())
    analyst = Analyst(log.judge)
    for clock in ("11:05", "11:20", "11:55", "12:00", "12:30"):
        log.put(clock, qso(clock, "20m"))
        log.catch_up()
        assert analyst.unseen() == log.judge.verdicts[-1:]
        rates = caught_up(analyst).rates
    assert rates == {10: 6, 60: 3}
