"""A hot spare for a station with nodes and gates, with real processes and two real brokers."""

import json
import sys
import time

import pytest

from broker.client import StationClient, fetch_status
from broker.link import LinkError
from system.running import run
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.live import eventually, multiop, position, refusal
from tests.support.spares import bury, freeze, is_in_step, leads, spares_invite, start_spare, thaw
from tests.support.watching import alert, exported_calls

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")


def on_the_air(station, boxes, bands=("20m", "40m")):
    """Two gated nodes, whose invites are older than the spare, each hold a band.

    Returns the nodes and the spare.
    """
    station.init("multi-two", ("one:tx0", "two:tx1")).serve()
    nodes = [station.node(name, "--gate", box.spec) for name, box in zip(("one", "two"), boxes, strict=True)]
    for node, band in zip(nodes, bands, strict=True):
        node.send(n1mm.radio(band))
    eventually(lambda: all(box.band for box in boxes))
    spare = start_spare(station)
    station.until(is_in_step)
    return nodes, spare


def order(station, action, **details):
    async def give():
        async with StationClient(station.invite("captain")) as client:
            return await client.order(action, **details)

    return run(give())


def moves_to(node, box, band):
    def tries():
        node.send(n1mm.radio(band))
        box.key(True)
        time.sleep(0.05)
        box.key(False)
        return box.band == band

    return eventually(tries)


def test_the_spare_takes_over_with_everything_and_hands_back_and_no_gate_closes(station):
    with Rack(2, one_signal=False) as boxes:
        nodes, spare = on_the_air(station, boxes)
        nodes[0].send(n1mm.contact("a", time.time() - 60, "20m", "K1AA"))
        nodes[0].send(n1mm.contact("b", time.time() - 50, "20m", "K1BB"))
        marked = station.until(lambda status: status.qsos == 2).recent[0]
        order(station, "x-qso", key=marked.key)
        assert "may transmit despite" in order(spare, "allow", position="two", minutes=30)
        before = station.until(is_in_step)
        assert (before.standing_by, before.spare.address) == (False, str(spare.address))
        assert position(spare.status(), "one").word == "GO"
        openings = [box.openings for box in boxes]

        freeze(station.server)
        after = spare.until(
            lambda status: leads(status) and all(each.permit for each in status.positions), 10
        )
        assert after.term > before.term
        assert after.signals == before.signals
        assert [(qso.call, qso.x_qso) for qso in after.recent] == [("K1AA", True), ("K1BB", False)]
        assert "may transmit despite" in multiop("orders", spare.folder).stdout
        nodes[1].send(n1mm.contact("c", time.time(), "40m", "K1CC"))
        assert "took over" in spare.until(lambda status: alert(status, "spare")).alerts[0].message
        old_invite = station.invite("one").line()
        assert multiop("dismiss", old_invite).returncode == 0

        thaw(station.server)
        station.until(lambda status: status.standing_by and is_in_step(status) and len(status.recent) == 3)
        assert leads(spare.status())
        assert multiop("hand-over", station.folder).returncode == 0
        station.until(lambda status: leads(status) and is_in_step(status) and not status.missing)
        assert spare.status().standing_by
        assert [box.openings for box in boxes] == openings
        assert all(box.band for box in boxes)
        moves_to(nodes[1], boxes[1], "15m")
        assert exported_calls(station) == exported_calls(spare) == ["K1BB", "K1CC"]


def test_a_gated_position_that_hangs_with_the_coordinator_must_be_released_and_wakes_with_its_gate_closed(
    station,
):
    with Rack(2, one_signal=False) as boxes:
        nodes, spare = on_the_air(station, boxes)
        freeze(station.server, nodes[0])
        status = spare.until(lambda status: leads(status) and alert(status, "roll-call"), 15)
        assert status.missing == ["one"]
        assert boxes[1].band == "40m"
        nodes[1].send(n1mm.radio("20m"))
        spare.until(lambda status: position(status, "two").reason_kind == "roll-call")
        assert "Other orders are the captain's" in refusal("release", spare.invite("two").line(), "two")
        assert "viewer" in refusal("release", spare.invite("viewer").line(), "one")

        assert multiop("release", spare.invite("two").line(), "one").returncode == 0
        assert "two: one is released, on the word that its radio" in multiop("orders", spare.folder).stdout
        moves_to(nodes[1], boxes[1], "20m")
        openings = boxes[0].openings
        thaw(station.server, nodes[0])
        nodes[0].send(n1mm.radio("20m"))
        spare.until(lambda status: is_in_step(status) and position(status, "one").online)
        assert boxes[0].openings == openings
        moves_to(nodes[0], boxes[0], "10m")


def test_a_stop_outlives_a_takeover_and_a_resume_outlives_the_return(station):
    with Rack(2, one_signal=False) as boxes:
        nodes, spare = on_the_air(station, boxes)
        order(station, "stop")
        eventually(lambda: not any(box.band for box in boxes))
        openings = [box.openings for box in boxes]
        bury(station.server)
        status = spare.until(lambda status: leads(status) and not alert(status, "roll-call"), 15)
        status = spare.until(lambda status: all(each.reason_kind == "stopped" for each in status.positions))
        assert [box.openings for box in boxes] == openings
        order(spare, "resume")
        moves_to(nodes[0], boxes[0], "20m")
        station.server.start()
        status = station.until(lambda status: status.standing_by and is_in_step(status))
        assert not alert(status, "stopped")
        assert boxes[0].band == "20m"


def test_a_dead_spare_is_named_and_delays_nothing_and_catches_up_with_settings_and_revocations(station):
    with Rack(2, one_signal=False) as boxes:
        nodes, spare = on_the_air(station, boxes)
        old_viewer = spare.invite("viewer")
        freeze(spare.server)
        status = station.until(lambda status: alert(status, "spare"))
        assert "not answering" in alert(status, "spare").message
        assert not status.spare.in_step
        assert "cannot take over yet" in refusal("hand-over", station.folder)
        moves_to(nodes[0], boxes[0], "15m")
        assert multiop("add", station.folder, "three:tx0").returncode == 0
        assert "does not know this yet" in multiop("revoke", station.folder, "viewer").stdout
        bury(spare.server)
        assert multiop("revoke", spare.folder, "two").returncode == 0
        old_two = station.invite("two")

        spare.server.command = [*spare.server.command[:5], str(spare.folder), "--headless"]
        spare.server.start()
        eventually(lambda: station.invite("two").password != old_two.password)
        station.until(lambda status: is_in_step(status) and not position(status, "two").online)
        assert leads(station.status())
        for name in ("viewer", "two", "three"):
            assert spare.invite(name).password == station.invite(name).password
        assert spare.invite("one").brokers != station.invite("one").brokers
        eventually(lambda: is_refused(old_viewer))


def is_refused(invite):
    try:
        run(fetch_status(invite))
    except LinkError as error:
        return "refused this invite" in str(error)
    return False


def test_without_a_witness_only_the_captain_can_promote_the_spare(station):
    station.init().serve()
    code = spares_invite(station, "--code")
    spare = start_spare(station, "--host", station.address, invite=code)
    station.until(is_in_step)
    bury(station.server)
    spare.until(lambda status: not status.spare.in_contact)
    time.sleep(6)
    status = spare.status()
    assert status.standing_by
    assert "take over on this PC" in alert(status, "spare").message
    assert "is the spare" in refusal("move", spare.folder, "run1", "mult")
    assert multiop("stop", spare.folder).returncode == 0
    assert alert(spare.status(), "stopped")
    assert multiop("hand-over", spare.folder).returncode == 0
    status = spare.until(leads)
    assert status.missing == ["mult1", "run1"]
    assert "Not confirmed by mult1, run1" in alert(status, "stopped").message


def test_only_the_spares_invite_makes_a_spare_and_there_is_one_until_it_is_revoked(station):
    station.init().serve()
    other = ["start", station.root / "other", "--headless", "--web", "off", "--listen", "127.0.0.1:1"]
    assert "cannot make a spare" in refusal(*other, "--spare", station.invite("run1").line())
    invite = spares_invite(station)
    assert "needs a new folder" in refusal("start", station.folder, "--spare", invite)
    assert "is for a spare" in refusal("node", invite, "--data", station.root / "node")
    spare = start_spare(station, invite=invite)
    node = station.node("run1")
    station.until(lambda status: is_in_step(status) and position(status, "run1").online)
    assert "has a spare already" in refusal(*other, "--spare", invite)
    assert not (station.root / "other" / "station.toml").exists()
    assert json.loads(multiop("status", spare.folder, "--json").stdout)["standing_by"] is True

    assert "no spare any longer" in multiop("revoke", station.folder, "spare").stdout
    station.until(lambda status: status.spare is None)
    spare.until(
        lambda status: (
            "no longer the station's spare" in alert(status, "spare").message
            if alert(status, "spare")
            else False
        )
    )
    eventually(lambda: not station.node_fact("run1", "allegiance")["routes"]["both"][1]["addresses"])
    node.send(n1mm.radio("20m"))
    station.until(lambda status: position(status, "run1").permit)
    assert spare.status().standing_by
    assert "Delete that folder" in refusal("start", spare.folder, "--spare", "123-456-789")


def test_a_node_that_reaches_the_spare_first_finds_the_leader(station):
    station.init().serve()
    spare = start_spare(station)
    station.until(is_in_step)
    node = spare.node("run1")
    node.send(n1mm.radio("20m"))
    status = station.until(lambda status: position(status, "run1").permit and is_in_step(status))
    assert (status.term, status.standing_by) == (0, False)
