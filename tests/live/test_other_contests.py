"""A contest is data: each goes from a logger through permits and the screen to the export and the report."""

import time

import pytest

from tests.support import n1mm
from tests.support.live import multiop
from tests.support.screens import driving, shows
from tests.support.shared import ROOT
from tui.captain.app import CaptainApp

SPRINT = str(ROOT / "docs" / "island-sprint.toml")


@pytest.mark.parametrize(
    ("contest", "category", "fields", "score", "on_screen", "line"),
    [
        (
            "cq-wpx-cw",
            "multi-one",
            {"sntnr": 7, "rcvnr": 12},
            3,
            ["Band changes left this hour: 10.", "prefix worked (1): K1"],
            "599 007 K1AA 599 012",
        ),
        (
            "cq-ww-rtty",
            "multi-single",
            {"mode": "RTTY", "exchange1": "ma"},
            9,
            ["Band changes left this hour: 8.", "area"],
            "599 16 DX K1AA 599 05 MA 0",
        ),
        (
            SPRINT,
            "team",
            {"sntnr": 1, "rcvnr": 2, "section": "WEST"},
            1,
            ["Must stay until", "area"],
            "599 001 DX K1AA 599 002 WEST",
        ),
    ],
    ids=["wpx", "rtty", "own"],
)
def test_a_contest_end_to_end(station, contest, category, fields, score, on_screen, line):
    start = time.strftime("%Y-%m-%dT%H:%MZ", time.gmtime(time.time() - 3600))
    node = station.init(category, ["run1"], contest, ["--start", start]).serve().node("run1")
    node.send(n1mm.radio("20m"), n1mm.contact("a", time.time(), "20m", **fields))
    node.says("GO ")
    assert station.until(lambda status: status.qsos).checked.score == score

    async def look(pilot):
        await shows(pilot, on_screen[0])
        await pilot.press("5")
        await shows(pilot, on_screen[1])

    driving(CaptainApp(station.invite("viewer")), look)
    assert " ".join(multiop("export", station.folder).stdout.splitlines()[-2].split()).endswith(
        f"UT0XXX {line}"
    )
    assert multiop("report", station.folder, "-o", station.root / "report.html").returncode == 0
    assert f'<b id="checked">{score}</b>' in (station.root / "report.html").read_text()


def test_the_classic_clock_is_live(station):
    node = station.init("single-op", ["radio"], more=["--overlay", "classic"]).serve().node("radio")
    node.send(n1mm.contact("a", time.time() - 600, "20m"))

    async def look(pilot):
        await shows(pilot, "Classic: 0:1", "this is a break if you wait until")

    driving(CaptainApp(station.invite("viewer")), look)
