import pytest

from contest.errors import InputError
from contest.rules.loading import load_contest
from tests.support.live import multiop, refusal
from tests.support.shared import ROOT

SPRINT = (ROOT / "docs" / "island-sprint.toml").read_text()


@pytest.fixture
def rules(tmp_path):
    def rules(old="", new=""):
        assert old in SPRINT
        (tmp_path / "mine.toml").write_text(SPRINT.replace(old, new, 1))
        return str(tmp_path / "mine.toml")

    return rules


def test_the_command_runs_a_files_examples(rules):
    good = multiop("rules", rules())
    bad = multiop("rules", rules("score = 6", "score = 7"))
    assert (good.returncode, bad.returncode) == (0, 1)
    assert "1 agree" in good.stdout and "the score is 6, not 7" in bad.stdout
    assert 'mine.toml: examples[1]: cannot read "noon 20m' in refusal("rules", rules("12:00 20m", "noon 20m"))
    assert "cq-wpx-rtty: CQ WPX RTTY" in multiop("rules").stdout


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "minimum_stay",
            "minimum_sty",
            "categories[1].minimum_sty is not a setting; did you mean minimum_stay?",
        ),
        ("month = 6", "month = 13", "schedule.month is 13; it must be a number from 1 to 12"),
        ('"20m"]', '"30m"]', 'bands has "30m"; use 160m'),
        ('"serial", "area"', '"serial", "age"', 'exchange[3] is "age"; it must be'),
        (', "area"]', "]", 'multipliers[1] counts each area; add "area" to exchange'),
        ("each = 1, ", "", "points needs either each"),
        ('signals = ["tx"]', "", "categories[1].signals is missing"),
        ('mode = "CW"', "", "mode is missing"),
        ("format = 1", 'based_on = "nothing"', 'based_on: there is no contest "nothing"'),
        ("format = 1", "format = ", "line 2"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_key(rules, old, new, message):
    with pytest.raises(InputError) as refused:
        load_contest(path := rules(old, new))
    assert str(refused.value).startswith(path) and message in str(refused.value)
