import os
import pty
import shlex
import subprocess

import pytest

from coordinator.station.settings import load_station
from multiop.cli import parser
from multiop.command_table import COMMANDS, GROUPS
from tests.support.live import MULTIOP, multiop, refusal
from tests.support.logs import LOG

ENTRY = ["--call", "UT0XXX", "--contest", "CQWWCW", "--category", "M/S", "--position", "run1"]


def test_every_command_is_in_one_group_with_an_example_that_parses():
    examples = [pair for group in GROUPS.values() for pair in group.items()]
    assert sorted(name for name, _ in examples) == sorted(COMMANDS)
    for name, example in examples:
        first, *words = shlex.split(example)
        assert first == name and parser(name).parse_args(words)


def test_a_slip_gets_a_suggestion():
    assert "did you mean status?" in refusal("stauts")
    assert "did you mean --headless?" in refusal("demo", "--headles")


def test_the_folder_can_be_left_out_inside_it(tmp_path, monkeypatch):
    multiop("init", tmp_path / "here", *ENTRY)
    monkeypatch.chdir(tmp_path / "here")
    assert "CALLSIGN: UT0XXX" in multiop("export").stdout
    assert multiop("add", "mult1:mult").returncode == 0
    assert "required" in refusal("add", ".")


@pytest.mark.parametrize(("start", "warned"), [("now", False), ("2020-01-01T00:00Z", True)])
def test_a_past_period_is_not_accepted_in_silence(tmp_path, start, warned):
    done = multiop("init", tmp_path / "shack", *ENTRY, "--start", start)
    assert (done.returncode, "in the past" in done.stdout) == (0, warned)


def test_init_asks_again_and_asks_for_the_zone_and_the_power(tmp_path):
    ours, theirs = pty.openpty()
    os.write(ours, b"?\nk1xxx\nfield day\nCQ WW CW\nM/6\nM/S\na:b\nrun1 mult1\n41\n4\nloud\nlow\n")
    done = subprocess.run(
        [*MULTIOP, "init", tmp_path / "shack"], stdin=theirs, capture_output=True, timeout=60
    )
    for descriptor in (ours, theirs):
        os.close(descriptor)
    assert done.returncode == 0, done.stderr
    made = load_station(tmp_path / "shack")
    assert (made.entry.call, made.entry.category.id, made.entry.zone, made.paperwork.power) == (
        "K1XXX",
        "multi-single",
        4,
        "low",
    )


def test_check_prints_the_table_that_contesters_compare(tmp_path):
    (tmp_path / "a.log").write_text(LOG.replace("CALLSIGN", "CLAIMED-SCORE: 1\nCALLSIGN"))
    rows = [line.split() for line in multiop("check", tmp_path / "a.log").stdout.splitlines()]
    assert ["band", "QSOs", "points", "zones", "countries"] in rows
    assert ["total", "2", "6", "2", "2"] in rows and any("--cty" in row for row in rows)
