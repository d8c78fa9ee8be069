import sys

from tests.support import n1mm
from tests.support.live import eventually, multiop
from tests.support.shared import ROOT


def test_the_documented_lamp_works(station):
    node = station.init().serve().node("run1")
    login = station.root / "viewer.json"
    login.write_text(multiop("invite", station.folder, "viewer", "--json").stdout)
    lamp = station.spawn("lamp", [sys.executable, ROOT / "docs" / "lamp.py", login, "run1"])
    lamp.says("red")
    node.send(n1mm.radio("20m"))
    lamp.says("green")
    station.server.kill()
    eventually(lambda: lamp.output.split()[-1] == "dark")
