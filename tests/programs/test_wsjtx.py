import time

import pytest

from tests.support.live import alert_kinds, eventually, multiop, position
from tests.support.rigs import DummyRig
from tests.support.shared import program

pytestmark = pytest.mark.programs

SETTINGS = r"""[Configuration]
MyCall=UT0XXX
MyGrid=KO50
PSKReporter=false
UDPServer=127.0.0.1
UDPServerPort={port}
AcceptUDPRequests=true
Rig=Hamlib NET rigctl
CATNetworkPort={rig}
Polling=1
PTTMethod=@Variant(\0\0\0\x7f\0\0\0\x1eTransceiverFactory::PTTMethod\0\0\0\0\xfPTT_method_CAT\0)
[Common]
Mode=FT8
UploadSpots=false
"""


def test_wsjt_x_is_halted_when_it_transmits_without_a_permit(station, desktop):
    rig = DummyRig(station)
    rig.set("F 14074000")
    node = (
        station.init("multi-one", ["digi"], "ww-digi", ["--grid", "KO50"])
        .serve()
        .node("digi", source="--wsjtx")
    )
    (desktop.home / ".config").mkdir()
    (desktop.home / ".config" / "WSJT-X.ini").write_text(SETTINGS.format(port=node.port, rig=rig.address))
    desktop.run("wsjtx", program("wsjtx"))
    node.says("GO   You are TX on 20 m", 60)

    def transmit():
        """Tune keys at once, where a message would wait for its slot."""
        desktop.press("by K1JT et al.$", "alt+t")

    transmit()
    station.until(lambda status: position(status, "digi").keyed)
    time.sleep(2)
    assert rig.ask("t") == "1"
    assert multiop("stop", station.folder).returncode == 0
    eventually(lambda: rig.ask("t") == "0", 3)

    desktop.press("^WSJT-X$", "Return")  # it complains of having no sound card
    station.until(lambda status: "no-permit-tx" not in alert_kinds(status))
    transmit()
    station.until(
        lambda status: "no-permit-tx" in alert_kinds(status) and not position(status, "digi").keyed, 10
    )
    eventually(lambda: rig.ask("t") == "0", 3)
