import json
import subprocess
import time
from pathlib import Path

import pytest

from tests.support.live import multiop, position
from tests.support.logs import hertz
from tests.support.rigs import DummyRig
from tests.support.shared import program

pytestmark = pytest.mark.programs

# Where things are in Not1MM 26.10.26, with no window manager.
FIRST_CALL = (225, 83)
CALL_BOX = (180, 422)
DELETE_BUTTON = (597, 704)

SEED = """
import sys
from not1mm import fsutils
from not1mm.lib.database import DataBase
database = DataBase(sys.argv[1], fsutils.APP_DATA_PATH)
database.add_station(dict(Call=sys.argv[4], Name="", GridSquare="KO50", CQZone=16, IARUZone=29, \
Latitude=50, Longitude=30,
                          Club="", State="", ARRLSection="", RoverQTH=""))
categories = dict(Operator="MULTI-OP", Band="ALL", Power="HIGH", Mode="CW", Overlay="", Station="FIXED",
                  Assisted="ASSISTED", Transmitter="ONE")
database.add_contest(dict(ContestID=1, ContestNR=1, ContestName=sys.argv[2], StartDate="2026-01-01 00:00:00",
                          SentExchange=sys.argv[3], Operators="UT0XXA", Soapbox="",
                          **{name + "Category": value for name, value in categories.items()}))
"""


def start_not1mm(station, desktop, contest="cq-ww-cw", plugin="cq_ww_cw", sent="16", call="UT0XXX"):
    """Returns the node that hears it, once Not1MM is ready for a call to be typed."""
    launcher = Path(program("not1mm"))
    database = desktop.home / "data" / "not1mm" / "ham.db"
    config = desktop.home / ".config" / "not1mm"
    database.parent.mkdir(parents=True)
    config.mkdir(parents=True)
    python = launcher.read_text().splitlines()[0].removeprefix("#!")
    subprocess.run([python, "-c", SEED, database, plugin, sent, call], env=desktop.env, check=True)
    rig = DummyRig(station)
    band = "160m" if contest == "cq-160-cw" else "20m"
    rig.set(f"F {hertz(band)}", "M CW 500")
    category = "multi-single" if contest == "cq-ww-cw" else "single-op"
    station.init(category, ["run1"], contest, ["--call", call])
    node = station.serve().node("run1", "--n1mm-db", database)
    settings = {
        "contest": 1,
        "current_op": "UT0XXA",
        "n1mm_station_name": "RUN1",
        "cluster_server": "127.0.0.1",
    }
    settings |= {"CAT_ip": "127.0.0.1", "CAT_port": rig.address.port}
    settings |= dict.fromkeys(("n1mm_radioport", "n1mm_contactport"), f"127.0.0.1:{node.port}")
    settings |= dict.fromkeys(
        ("send_n1mm_packets", "send_n1mm_radio", "send_n1mm_contact", "userigctld", "logwindow"), True
    )
    (config / "not1mm.json").write_text(json.dumps(settings))
    desktop.run("not1mm", launcher)
    station.until(lambda status: position(status, "run1").band == band, 90)
    time.sleep(8)
    return node


@pytest.mark.parametrize(
    ("contest", "plugin", "own", "typed"),
    [
        ("arrl-dx-cw", "arrl_dx_cw", "K1XXX MA", ["DL1AA 100", "JA1AA KW"]),
        ("arrl-dx-cw", "arrl_dx_cw", "UT0XXX KW", ["K1AA MA", "VE3AA ON"]),
        ("cq-160-cw", "cq_160_cw", "UT0XXX 16", ["K1AA MA", "UA0AA 19"]),
        ("iaru-hf", "iaru_hf", "UT0XXX 29", ["W6AA 07", "DA0HQ DARC"]),
        ("naqp-cw", "naqp_cw", "K1XXX BOB MA", ["K2AA AL NY", "DL1AA MAX DX"]),
        ("cq-wpx-cw", "cq_wpx_cw", "UT0XXX #", ["K1AA 123", "DL1AA 599"]),
    ],
)
def test_each_familys_exchange_is_exported_as_it_was_typed(station, desktop, contest, plugin, own, typed):
    call, sent = own.split(" ", 1)
    start_not1mm(station, desktop, contest, plugin, sent, call)
    for line in typed:
        their_call, *words = line.lower().split()
        keys = [*their_call, "space"]
        for word in words:
            keys += ["ctrl+a", *word, "Tab"]
        desktop.press("^vfoa:", *keys[:-1], "Return")
        time.sleep(1)
    station.until(lambda status: status.qsos == len(typed) and not status.warning_count)
    lines = [
        line.split()
        for line in multiop("export", station.folder).stdout.splitlines()
        if line.startswith("QSO")
    ]
    for words, line in zip(lines, typed, strict=True):
        their_call, *copied = line.split()
        assert words[-len(copied) :] == copied
        assert their_call in words
        assert sent == "#" or f"{sent} {their_call}" in " ".join(words)


def test_not1mm_logs_edits_and_deletes_and_a_missed_qso_is_recovered(station, desktop):
    node = start_not1mm(station, desktop)

    def log(call):
        desktop.press("^vfoa:", *call, "space", "Return")

    def calls_are(*calls):
        station.until(lambda status: [qso.call for qso in status.recent] == list(calls))

    def click(place, *how):
        desktop.xdotool("mousemove", *place, "click", *how, "sleep", 1)

    log("dl1abc")
    calls_are("DL1ABC")
    click(FIRST_CALL, "--repeat", 2, "--delay", 80, 1)
    desktop.xdotool("key", "--delay", 100, "ctrl+a", *"DL1ABD", "Return")
    calls_are("DL1ABD")

    node.stop()
    click(CALL_BOX, 1)
    log("ja1xyz")
    time.sleep(1)
    node.start()
    calls_are("DL1ABD", "JA1XYZ")

    click(FIRST_CALL, 3)
    click(DELETE_BUTTON, 1)
    calls_are("JA1XYZ")
    assert station.status().checked.score == 6
