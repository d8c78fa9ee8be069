import asyncio
import re
import sys
import time

import pytest

import multiop
from tests.support import n1mm
from tests.support.logs import LOG
from tests.support.shared import ROOT

PAGE = (ROOT / "docs" / "python.md").read_text("utf-8")


def test_the_public_names_are_few_and_each_is_documented():
    assert sorted(multiop.__all__) == [
        "InputError",
        "Status",
        "Summary",
        "Verdicts",
        "check_log",
        "follow_events",
        "read_status",
    ]
    assert all(getattr(multiop, name) and f"`{name}" in PAGE for name in multiop.__all__)


def test_the_pages_examples_run(station, monkeypatch):
    node = station.init().serve().node("run1")
    (station.root / "my.log").write_text(LOG)
    monkeypatch.chdir(station.root)
    code = "\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)).replace('"shack"', '"station"')
    script = station.spawn("script", [sys.executable, "-u", "-c", code])
    for text in ("24\n", "9 ten-minute", "run1 WAIT", "score 0"):
        script.says(text.strip())
    node.send(n1mm.contact("a", time.time(), "20m", "JA1AA", 25))
    script.says("JA1AA 3 ['zone 25', 'country JA']")


def test_a_station_out_of_reach_is_an_input_error(station):
    async def follow():
        with pytest.raises(multiop.InputError, match="cannot reach the broker"):
            multiop.read_status(station.folder)
        await anext(multiop.follow_events(station.folder))

    station.init()
    if station.mosquitto:
        station.kill_broker()
    with (
        pytest.raises(multiop.InputError, match="cannot reach the broker"),
        asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner,
    ):
        runner.run(follow())
