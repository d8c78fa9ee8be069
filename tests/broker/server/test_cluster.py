import sys
import time

import psutil
import pytest

from broker.server.nats_process import nats_server
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.live import LiveStation, eventually, multiop
from tests.support.ports import free_address
from tests.support.spares import freeze


def free_pair():
    """A free port whose neighbour is free too."""
    address = free_address()
    neighbour = free_address()
    return neighbour.port == address.port + 1 and address


NEEDS_SIGSTOP = pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")


@pytest.mark.timeout(400)
@pytest.mark.parametrize(
    "fault", ["killed", pytest.param("frozen", marks=[pytest.mark.faults, NEEDS_SIGSTOP])]
)
def test_with_one_of_three_members_lost_hold_gates_stay_open_and_permits_flow_again(tmp_path, fault):
    addresses = [eventually(free_pair) for _ in range(3)]
    with LiveStation(tmp_path, "cluster") as station, Rack(2, one_signal=False) as boxes:
        station.init(
            "multi-multi", ["a", "b"], more=[flag for a in addresses for flag in ("--broker", f"mqtts://{a}")]
        )
        members = [
            station.spawn(f"member{n}", [nats_server(), "-c", station.folder / "cluster" / f"member{n}.conf"])
            for n in (1, 2, 3)
        ]
        eventually(
            lambda: "credentials: accepted" in multiop("doctor", station.invite("viewer").line()).stdout, 90
        )
        station.serve()
        nodes = [station.node(name, "--gate", box.spec) for name, box in zip("ab", boxes, strict=True)]
        for node, band in zip(nodes, ("20m", "40m"), strict=True):
            node.send(n1mm.radio(band, app="DXLog"))
        eventually(lambda: all(box.band for box in boxes))

        ports = {
            each.raddr.port
            for each in psutil.Process(station.server.process.pid).net_connections()
            if each.raddr
        }
        lost = next(
            member for member, address in zip(members, addresses, strict=True) if address.port in ports
        )
        if fault == "killed":
            lost.kill()
        else:
            freeze(lost)
        lost_at = time.monotonic()
        nodes[1].send(n1mm.radio("15m", app="DXLog"), n1mm.contact("a", time.time(), "15m"))
        eventually(lambda: boxes[1].band == "15m", seconds=15 if fault == "killed" else 60)
        print(f"permits flowed again after {time.monotonic() - lost_at:.1f} s, with a member {fault}")
        assert (boxes[0].band, boxes[0].openings) == ("20m", 1)
        station.until(lambda status: status.qsos == 1)
