import json
import subprocess
import time
from pathlib import Path

import pytest

from tests.support.live import position
from tests.support.rigs import DummyRig
from tests.support.shared import program

pytestmark = pytest.mark.programs

# Where things are in Not1MM 26.10.26, with no window manager.
FIRST_CALL, CALL_BOX, DELETE_BUTTON = (225, 83), (180, 422), (597, 704)

SEED = """
import sys
from not1mm import fsutils
from not1mm.lib.database import DataBase
database = DataBase(sys.argv[1], fsutils.APP_DATA_PATH)
database.add_station(dict(Call="UT0XXX", Name="", GridSquare="KO50", CQZone=16, IARUZone=29, Latitude=50, Longitude=30,
                          Club="", State="", ARRLSection="", RoverQTH=""))
categories = dict(Operator="MULTI-OP", Band="ALL", Power="HIGH", Mode="CW", Overlay="", Station="FIXED",
                  Assisted="ASSISTED", Transmitter="ONE")
database.add_contest(dict(ContestID=1, ContestNR=1, ContestName="cq_ww_cw", StartDate="2026-01-01 00:00:00",
                          SentExchange="16", Operators="UT0XXA", Soapbox="",
                          **{name + "Category": value for name, value in categories.items()}))
"""


def test_not1mm_logs_edits_and_deletes_and_a_missed_qso_is_recovered(station, desktop):
    launcher = Path(program("not1mm"))
    database, config = desktop.home / "data" / "not1mm" / "ham.db", desktop.home / ".config" / "not1mm"
    database.parent.mkdir(parents=True)
    config.mkdir(parents=True)
    python = launcher.read_text().splitlines()[0].removeprefix("#!")
    subprocess.run([python, "-c", SEED, database], env=desktop.env, check=True)
    rig = DummyRig(station)
    rig.set("F 14025000", "M CW 500")
    node = station.init(positions=["run1"]).serve().node("run1", "--n1mm-db", database)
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
    station.until(lambda status: position(status, "run1").band == "20m", 90)
    time.sleep(8)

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
