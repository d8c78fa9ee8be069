import json

import pytest

from contest.judging.judge import Judge
from contest.rules.loading import contest_ids, load_contest
from multiop.playback.demo import demo_script
from node.sources.events import Logged
from tests.support.live import multiop
from tests.support.logs import LOG
from tests.support.shared import long_if_large, real_log

CATEGORIES = [(name, category.id) for name in contest_ids() for category in load_contest(name).categories]


def assert_replay_ends_as_check(*arguments):
    checked = multiop("check", *arguments, "--json")
    replayed = multiop("replay", *arguments, "--speed", "max", "--headless", "--json")
    summary = json.loads(checked.stdout)
    status = json.loads(replayed.stdout)
    assert {field: status[field] for field in summary} == summary
    assert replayed.returncode == checked.returncode == (1 if summary["violations"] else 0)
    assert status["positions"] and all(position["online"] for position in status["positions"])


@pytest.mark.parametrize(
    "name",
    long_if_large(
        [
            "cqww-cw-2016-p33w-multi-single.log",
            "cqww-cw-2024-w3lpl-multi-two.log",
            "cqww-cw-2024-k3lr-multi-multi.log",
            "cqwpx-cw-2025-ni4w-multi-two.log",
            "wwdigi-2023-ca3tsk-single-op.log",
        ]
    ),
)
def test_replaying_a_real_log_ends_with_the_verdicts_and_score_of_check(name):
    path, cty, _ = real_log(name)
    assert_replay_ends_as_check(path, "--cty", cty)


def test_replay_also_agrees_on_a_damaged_log(tmp_path):
    damaged = LOG.replace("599 25 1", "599 25").replace(
        "END-OF", "QSO: oops\nQSO: 5 CW 2026-11-28 1300 UT0XXX 599 16 K1C 599 5 1\nEND-OF"
    )
    (tmp_path / "test.log").write_text(damaged)
    assert_replay_ends_as_check(tmp_path / "test.log")


@pytest.mark.parametrize(("contest", "category"), CATEGORIES)
def test_the_demo_breaks_a_rule_within_its_first_ten_seconds_in_every_category(contest, category):
    script = demo_script(contest, category, seed=1)
    judge = Judge(script.entry)
    first = next(
        cue for cue in script.cues if isinstance(cue.event, Logged) and judge.add(cue.event.qso).violation
    )
    default_speed = 30
    assert (first.time - script.cues[0].time) / default_speed <= 10


def test_the_demo_is_seeded():
    assert (
        demo_script(None, None, 1).cues == demo_script(None, None, 1).cues != demo_script(None, None, 2).cues
    )


@pytest.mark.parametrize(
    ("category", "rule"),
    [("multi-single", "ten-minute"), ("multi-one", "band-change-limit"), ("explorer", "out-of-band")],
)
def test_the_demo_runs_to_its_end(category, rule):
    done = multiop("demo", "--category", category, "--speed", "max", "--headless", "--json")
    assert done.returncode == 0, done.stderr
    status = json.loads(done.stdout)
    assert (status["category"], status["violations"][0]["rule"]) == (category, rule)


def test_a_headless_demo_tells_of_conflicts_as_they_happen():
    output = multiop("demo", "--speed", "200", "--headless").stdout
    assert all(
        text in output for text in ("early-band", "VIOLATION ten-minute", "cleared early-band", ": GO ")
    )
