"""A node of an earlier release knows nothing of a hot spare, and must still be safe beside one."""

import sys
import time

import pytest

from tests.support import n1mm
from tests.support.boxes import Rack, takes_over
from tests.support.live import eventually, multiop, position
from tests.support.spares import freeze, is_in_step, leads, start_spare, thaw
from tests.support.watching import exported_calls

pytestmark = [
    pytest.mark.release,
    pytest.mark.xdist_group("release"),
    pytest.mark.timeout(900),
    pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP"),
]


def tune(node, band):
    node.send(n1mm.radio(band, app="DXLog"))


def names_the_old_node(status):
    return any(each.positions == ("old",) and "cannot follow" in each.message for each in status.alerts)


def old_and_new_on_the_air(station, released, old_flags, new_box):
    station.broker = "embedded"
    station.init("multi-multi", ("old", "new")).serve()
    spare = start_spare(station)
    station.until(is_in_step)
    old = station.node("old", *old_flags, program=released.program, env={"PYTHONPATH": ""})
    new = station.node("new", "--gate", new_box.spec)
    tune(old, "20m")
    tune(new, "40m")
    old.send(n1mm.contact("a", time.time(), "20m", "K1AA"))
    station.until(lambda status: all(each.permit for each in status.positions) and names_the_old_node(status))
    spare.until(lambda status: status.qsos == 1 and is_in_step(status))
    return spare, old, new


def hand_back(station, spare, old):
    """The old node logs a QSO while the spare leads, and gets a new band once the first PC leads again."""
    old.send(n1mm.contact("b", time.time(), "20m", "K1BB"))
    spare.until(is_in_step)
    done = multiop("hand-over", spare.folder)
    assert done.returncode == 0, done.stderr
    station.until(leads)
    tune(old, "15m")
    station.until(lambda status: position(status, "old").band == "15m" and position(status, "old").permit)
    for each in (station, spare):
        each.until(lambda status: status.qsos == 2)
        assert exported_calls(each) == ["K1AA", "K1BB"]


def last_advice(node):
    words = [line.split()[1] for line in node.output.splitlines() if len(line.split()) > 1]
    return [word for word in words if word in ("GO", "READY", "WAIT")][-1]


@pytest.mark.parametrize("is_gated", [True, False], ids=["gated", "advised"])
def test_its_node_is_named_is_never_overlapped_after_a_takeover_and_works_after_a_hand_back(
    station, released, is_gated
):
    def assert_only_the_old_node_is_on_the_air():
        new_box.key(True)
        time.sleep(3)
        new_box.key(False)
        assert (new_box.band, new_box.openings) == (None, 1)
        assert last_advice(old) == "GO"
        assert old_box.band == ("20m" if is_gated else None)

    with Rack(2, one_signal=False) as (old_box, new_box):
        old_flags = ["--gate", old_box.spec] if is_gated else []
        spare, old, new = old_and_new_on_the_air(station, released, old_flags, new_box)
        freeze(station.server)
        spare.until(lambda status: leads(status) and status.missing == ["old"], 15)
        tune(new, "20m")
        spare.until(lambda status: position(status, "new").reason_kind == "roll-call")
        assert_only_the_old_node_is_on_the_air()

        # The first PC's return as the spare does not make the old node's band free.
        thaw(station.server)
        station.until(lambda status: status.standing_by and is_in_step(status))
        assert_only_the_old_node_is_on_the_air()

        hand_back(station, spare, old)
        eventually(lambda: old_box.band == ("15m" if is_gated else None))
        assert takes_over(new_box, new) == "20m"
