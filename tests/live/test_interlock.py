"""The interlock, with real processes, the real broker and UDP boxes."""

import json
import random
import shutil
import time

import pytest

from tests.support import n1mm
from tests.support.boxes import Rack, takes_over
from tests.support.live import MULTIOP, alert_kinds, eventually, multiop, position, refusal


def partners(station, boxes, second="hold"):
    """Both are on 20 m, and run1 has the permit."""
    station.init(positions=("run1:run", "run2:run"))
    station.edit(
        '[positions.run2]\nsignal = "run"\non_link_loss = "hold"',
        f'[positions.run2]\nsignal = "run"\non_link_loss = "{second}"',
    )
    station.serve()
    nodes = [
        station.node(name, "--gate", box.spec) for name, box in zip(("run1", "run2"), boxes, strict=True)
    ]
    nodes[0].send(n1mm.radio("20m"))
    eventually(lambda: boxes[0].band)
    nodes[1].send(n1mm.radio("20m"))
    nodes[1].says("READY Your partner run1 is on 20 m")
    return nodes


@pytest.mark.faults
def test_two_partners_keying_for_a_minute_never_overlap_while_each_part_is_killed(station):
    chance = random.Random(1)
    with Rack(2) as boxes:
        nodes = partners(station, boxes, second="stop")

        def key_at_random(seconds):
            end = time.monotonic() + seconds
            while time.monotonic() < end:
                which = chance.randrange(2)
                boxes[which].key(chance.random() < 0.4)
                nodes[which].send(n1mm.radio("20m"))
                time.sleep(chance.uniform(0.005, 0.15))

        for victim in (nodes[0], None, station.server, nodes[1], None, station.server):
            before = [box.openings for box in boxes]
            key_at_random(8)
            assert all(box.openings > earlier for box, earlier in zip(boxes, before, strict=True))
            victim.kill() if victim else station.kill_broker()
            key_at_random(2)
            victim.start() if victim else station.revive_broker()
        for box in boxes:
            box.key(False)
        for box, node in zip(boxes, nodes, strict=True):
            assert takes_over(box, node) == "20m"


@pytest.mark.parametrize(("setting", "stays"), [("hold", "20m"), ("stop", None)])
def test_without_a_coordinator_hold_stays_on_the_air_and_stop_falls_silent(station, setting, stays):
    with Rack(2) as boxes:
        nodes = partners(station, boxes, second=setting)
        takes_over(boxes[1], nodes[1])
        openings = boxes[1].openings
        station.server.kill()
        time.sleep(4)
        assert (boxes[0].band, boxes[1].band, boxes[1].openings) == (None, stays, openings)
        nodes[1].send(n1mm.radio("40m"))
        eventually(lambda: boxes[1].band is None)


def test_a_gate_closes_on_exit_and_a_silent_box_is_an_alarm(station):
    with Rack(2) as boxes:
        nodes = partners(station, boxes)
        boxes[0].answers = False
        station.until(
            lambda status: "gate-fault" in alert_kinds(status) and not position(status, "run1").permit
        )
        takes_over(boxes[1], nodes[1])
        boxes[0].answers = True
        station.until(lambda status: not status.alerts)
        assert nodes[1].stop() == 0
        assert boxes[1].band is None
        eventually(lambda: boxes[0].band)


def test_the_captains_orders_are_carried_out_and_stored_with_their_times(station):
    def order(*arguments, as_user=None):
        done = multiop(
            arguments[0], station.invite(as_user).line() if as_user else station.folder, *arguments[1:]
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    began = time.time()
    with Rack(2) as boxes:
        nodes = partners(station, boxes)
        order("stop")
        eventually(lambda: not boxes[0].band)
        order("resume")
        takes_over(boxes[0], nodes[0])
        assert "is connected, so it cannot be released" in refusal("release", station.folder, "run1")
        nodes[0].kill()
        station.until(lambda status: "out of contact" in position(status, "run2").reason)
        assert not boxes[1].band
        time.sleep(0.7)  # an honest captain waits until the dead position's box has closed
        assert "run1 is released" in order("release", "run1")
        eventually(lambda: boxes[1].band)
        nodes[1].send(n1mm.contact("a", time.time(), "20m"), n1mm.radio("40m"))
        nodes[1].says("WAIT RUN must stay on 20 m")
        order("allow", "run2", "--minutes", "2")
        eventually(lambda: boxes[1].band == "40m")
        order("move", "run2", "mult", as_user="run2")
        nodes[1].says("GO   You are MULT on 40 m")
    assert "a viewer can change nothing" in refusal("stop", station.invite("viewer").line())
    nodes[1].send(n1mm.contact("b", time.time(), "40m"))
    station.server.kill()
    station.server.start()
    status = station.until(lambda status: status.qsos == 2)
    assert ([qso.signal for qso in status.recent], position(status, "run2").signal) == (
        ["run", "mult"],
        "mult",
    )
    given = json.loads(order("orders", "--json"))
    assert [(each["by"], each["order"]["action"]) for each in given] == [
        *(("captain", action) for action in ("stop", "resume", "release", "allow")),
        ("run2", "move"),
    ]
    assert all(each["time"] >= time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(began)) for each in given)


def test_a_copy_of_the_station_folder_holds_a_roll_call_before_it_grants(station):
    with Rack(2) as boxes:
        nodes = partners(station, boxes)
        station.server.kill()
        nodes[0].kill()
        shutil.copytree(station.folder, station.root / "spare")
        station.spawn("spare", [*MULTIOP, "serve", station.root / "spare", "--headless"])
        nodes[1].says("WAIT The captain's PC must hear from run1 first")
        nodes[0].start()
        nodes[0].ready()
        assert takes_over(boxes[1], nodes[1]) == "20m"


def test_a_stop_outlives_its_coordinator_and_a_restart_of_every_node(station):
    with Rack(2) as boxes:
        nodes = partners(station, boxes)
        spare = shutil.copytree(station.folder, station.root / "spare")
        multiop("stop", station.folder)
        for node in nodes:
            node.says("The captain has stopped all transmitters")
        time.sleep(1)
        station.server.kill()
        for node in nodes:
            node.kill()
        station.spawn("spare", [*MULTIOP, "serve", spare, "--headless"])
        for node in nodes:
            node.start()
            node.ready()
            node.send(n1mm.radio("20m"))
        station.until(
            lambda status: alert_kinds(status) >= {"stopped"} and "roll-call" not in alert_kinds(status)
        )
        time.sleep(4)
        assert [box.band for box in boxes] == [None, None]
        multiop("resume", spare)
        nodes[0].send(n1mm.radio("20m"))
        eventually(lambda: any(box.band for box in boxes))


def test_releasing_a_position_that_a_copy_has_never_heard_opens_a_gap(station):
    station.init(positions=("run1:run", "run2:run"))
    spare = shutil.copytree(station.folder, station.root / "spare")
    station.serve()
    dead, survivor = (station.node(name) for name in ("run1", "run2"))
    dead.send(n1mm.radio("40m"), n1mm.contact("a", time.time(), "40m"))
    survivor.send(n1mm.radio("20m"))
    station.until(lambda status: status.qsos == 1 and position(status, "run2").until)
    station.server.kill()
    dead.kill()
    station.spawn("spare", [*MULTIOP, "serve", spare, "--headless"])
    station.until(lambda status: "roll-call" in alert_kinds(status))
    assert multiop("release", spare, "run1").returncode == 0
    survivor.send(n1mm.radio("20m"))
    status = station.until(lambda status: status.gaps and position(status, "run2").doubt == "log")
    assert status.qsos == 0
    dead.start()
    station.until(lambda status: status.qsos == 1 and not status.gaps)
