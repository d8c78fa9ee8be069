import re

import msgspec
import pytest

from contest.errors import InputError
from contest.judging.examples import run_example
from contest.rules.loading import contest_ids, load_contest
from contest.times import date_and_time
from tests.support.logs import countries
from tests.support.shared import ROOT

EXAMPLES = [
    (load_contest(name), example) for name in contest_ids() for example in load_contest(name).examples
]


@pytest.mark.parametrize(("contest", "example"), EXAMPLES, ids=[f"{c.id}: {e.title}" for c, e in EXAMPLES])
def test_worked_example(contest, example):
    assert run_example(contest, example, countries()) == []


@pytest.mark.parametrize("name", contest_ids())
def test_each_rule_file_has_examples_and_one_of_them_checks_the_score(name):
    assert any(example.score for example in load_contest(name).examples)


def test_no_code_outside_the_contest_folder_names_a_contest():
    files = [
        file
        for folder in ("broker", "coordinator", "node", "tui", "web", "multiop")
        for file in (ROOT / folder).rglob("*.py")
    ]
    assert [
        file.name for file in files if re.search(r"(?i)cq.?ww|wpx|ww.?digi", file.read_text("utf-8"))
    ] == []


def test_a_wrong_example_is_noticed():
    contest = load_contest("cq-ww-cw")
    log = ("12:00 20m run K1AA 5", "12:05 40m run K1AB 5")
    wrong = msgspec.structs.replace(contest.examples[0], log=log, score=1)
    assert run_example(contest, wrong, countries()) == [
        f'"{log[1]}" is judged ten-minute',
        "the score is 6, not 1",
    ]


@pytest.mark.parametrize(
    ("contest", "year", "first", "last"),
    [
        ("cq-ww-ssb", 2026, "2026-10-24 00:00", "2026-10-25 23:59"),  # 31 October is a Saturday
        ("cq-ww-cw", 2024, "2024-11-23 00:00", "2024-11-24 23:59"),
        ("cq-ww-cw", 2025, "2025-11-29 00:00", "2025-11-30 23:59"),
        ("cq-wpx-rtty", 2026, "2026-02-14 00:00", "2026-02-15 23:59"),  # the month begins on a Sunday
        ("cq-wpx-cw", 2025, "2025-05-24 00:00", "2025-05-25 23:59"),
        ("ww-digi", 2019, "2019-08-31 12:00", "2019-09-01 11:59"),
        ("ww-digi", 2024, "2024-08-24 12:00", "2024-08-25 11:59"),
    ],
)
def test_periods(contest, year, first, last):
    period = load_contest(contest).schedule.in_year(year)
    assert (date_and_time(period.start), date_and_time(period.end - 1)) == (first, last)


def test_the_next_running_is_the_present_one_until_it_ends():
    schedule = load_contest("cq-ww-cw").schedule
    period = schedule.in_year(2026)
    assert schedule.next_running(period.end - 1) == period
    assert schedule.next_running(period.end) == schedule.in_year(2027)


@pytest.mark.parametrize(("category", "good", "bad"), [("explorer", 2024, 2025), ("distributed", 2025, 2024)])
def test_categories_follow_the_year(category, good, bad):
    contest = load_contest("cq-ww-ssb")
    assert contest.category(category, good).several_sites
    with pytest.raises(InputError, match=f"not in {bad}; use multi-single"):
        contest.category(category, bad)
