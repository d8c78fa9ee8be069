"""A whole station of real processes, fed real datagrams."""

import json
import shutil
import time

import psutil

from broker.messages import Records, Report
from broker.status import Verdicts
from tests.support import n1mm
from tests.support.live import SetClock, alert_kinds, eventually, multiop, position, publish_raw, subscribed


def test_a_first_station_from_init_to_a_violation_and_its_remedy(station):
    station.init().serve()
    run1 = station.node("run1")
    mult1 = station.node("mult1")
    now = int(time.time())
    run1.send(n1mm.radio("20m"), n1mm.contact("a", now - 60, "20m"))
    mult1.send(n1mm.radio("15m"), n1mm.contact("b", now - 30, "15m", "JA1AA", 25))
    run1.says("GO   You are RUN on 20 m")
    mult1.says("GO   You are MULT on 15 m")
    station.until(lambda status: status.qsos == 2)
    run1.send(n1mm.radio("40m"), n1mm.contact("c", now, "40m", "K1AB"))
    run1.says("WAIT RUN must stay on 20 m until")
    station.until(lambda status: status.violations and "early-band" in alert_kinds(status))

    status = json.loads(multiop("status", station.folder, "--json").stdout)
    free_at = time.strftime("%Y-%m-%dT%H:%M:00Z", time.gmtime(now + 540))
    assert (status["qsos"], status["raw"]["score"], status["checked"]["score"], status["claimed"]) == (
        3,
        54,
        24,
        None,
    )
    assert [(v["rule"], v["line"], v["call"], v["signal"]) for v in status["violations"]] == [
        ("ten-minute", None, "K1AB", "run")
    ]
    assert (
        status["signals"][0].items()
        >= {"name": "run", "band": "20m", "free_at": free_at, "changes_left": None}.items()
    )
    assert (
        status["positions"][0].items()
        >= {"name": "run1", "online": True, "signal": "run", "band": "40m", "permit": False}.items()
    )
    assert [(alert["kind"], alert["positions"]) for alert in status["alerts"]] == [("early-band", ["run1"])]
    assert "WAIT  RUN must stay on 20 m" in multiop("status", station.invite("viewer").line()).stdout
    station.server.says("VIOLATION ten-minute")

    run1.send(n1mm.delete("c"), n1mm.contact("c", now, "40m", "K1AB", root="contactreplace", IsClaimedQso=0))
    run1.send(n1mm.radio("20m"))
    station.until(lambda s: s.recent[-1].x_qso and (s.qsos, s.violations, s.alerts) == (2, [], []))
    mult1.send(n1mm.delete("b"))
    station.until(lambda status: status.qsos == 1)


def test_a_wait_ends_by_itself(station):
    clock = SetClock(station.root / "clock")
    began = time.time() // 60 * 60
    node = station.init().serve(program=clock.program).node("run1", program=clock.program)
    node.send(n1mm.contact("a", began, "20m"))
    station.until(lambda status: status.qsos == 1)
    node.send(n1mm.radio("40m"))
    node.says("WAIT RUN must stay on 20 m")
    clock.set(began + 597)
    node.says("GO   You are RUN on 40 m")
    assert clock.now() >= station.status().signals[0].free_at.timestamp() == began + 600


def test_after_kill_9_the_broker_dies_too_and_the_coordinator_restarts_to_the_same_state(station):
    station.init().serve()
    node = station.node("run1")
    now = time.time()
    node.send(n1mm.radio("20m"), n1mm.contact("a", now - 60, "20m"), n1mm.contact("b", now, "40m"))
    before = station.until(lambda status: status.qsos == 2 and position(status, "run1").permit)
    children = psutil.Process(station.server.process.pid).children(recursive=True)
    station.server.kill()
    eventually(lambda: not [c for c in children if c.is_running() and c.status() != psutil.STATUS_ZOMBIE])
    node.says("GO   The captain's PC is not answering. Stay on 20 m.")
    station.server.start()
    after = station.until(lambda status: position(status, "run1").online and position(status, "run1").permit)
    for field in ("qsos", "raw", "checked", "violations", "signals", "recent"):
        assert getattr(after, field) == getattr(before, field)
    assert "WAIT" not in node.output.split("GO ", 1)[1]


def test_field_fault_qsos_edits_and_deletes_made_while_cut_off_arrive_unprompted(station):
    station.init().serve()
    node = station.node("run1")
    now = time.time()
    node.send(*(n1mm.contact(f"k{n}", now, "20m", f"K1A{n}") for n in range(3)))
    station.until(lambda status: status.qsos == 3)
    station.server.kill()
    node.says("The captain's PC is not answering")
    node.send(n1mm.delete("k0"), n1mm.contact("k1", now, "20m", "K1ZZ", root="contactreplace"))
    node.send(*(n1mm.contact(f"k{n}", now, "20m", f"K1A{n}") for n in range(3, 40)), n1mm.radio("40m"))
    eventually(lambda: len(station.journalled("run1")) == 42)
    node.kill()
    node.start()
    station.server.start()
    status = station.until(lambda status: status.qsos == 39)
    assert [qso.call for qso in status.recent] == ["K1ZZ", *(f"K1A{n}" for n in range(2, 40))]


def test_field_fault_a_spare_pc_under_an_old_name_erases_nothing_and_is_no_resend(station):
    station.init().serve()
    old = station.node("run1")
    now = time.time()
    old.send(n1mm.radio("20m"), n1mm.contact("a", now, "20m"), n1mm.contact("b", now, "20m", "K1AB"))
    station.until(lambda status: status.qsos == 2 and position(status, "run1").permit)
    old.kill()
    spare = station.node("run1", data="spare")
    spare.send(n1mm.radio("20m"), n1mm.contact("c", now, "20m", "K1AC"))
    spare.says("GO   You are RUN on 20 m")
    assert [qso.call for qso in station.until(lambda status: status.qsos == 3).recent] == [
        "K1AA",
        "K1AB",
        "K1AC",
    ]


def test_a_journal_put_back_from_an_older_copy_loses_no_new_qso(station):
    station.init().serve()
    node = station.node("run1")
    now = time.time()
    data = station.root / "run1"
    node.stop()
    shutil.copytree(data, station.root / "backup")
    for number, call in enumerate(("K1AA", "K1AB"), 1):
        node.start()
        node.ready().send(n1mm.contact(call, now, "20m", call))
        station.until(lambda status, number=number: status.qsos == number)
        node.stop()
        shutil.rmtree(data)
        shutil.copytree(station.root / "backup", data)
    assert [qso.call for qso in station.status().recent] == ["K1AA", "K1AB"]


def test_an_empty_coordinator_refills_from_the_nodes(station):
    station.init().serve()
    nodes = [station.node("run1"), station.node("mult1")]
    now = time.time()
    nodes[0].send(
        n1mm.radio("20m"),
        *(n1mm.contact(f"k{n}", now, "20m", f"K1A{n}") for n in range(30)),
        n1mm.delete("k3"),
    )
    nodes[1].send(n1mm.contact("m", now, "15m", "JA1AA", 25))
    before = station.until(
        lambda status: status.qsos == 30 and "k3" not in [qso.key for qso in status.recent]
    )
    station.server.kill()
    for file in station.folder.glob("station.db*"):
        file.unlink()
    station.server.start()
    nodes[1].send(n1mm.radio("15m"))
    after = station.until(lambda status: status.recent == before.recent and position(status, "mult1").permit)
    assert after.checked == before.checked


def test_malformed_datagrams_and_messages_are_counted_and_dropped(station):
    station.init().serve()
    node = station.node("run1")
    invite = station.invite("mult1")
    node.send(b"\x00\xff junk", n1mm.contact("a", time.time(), "20m")[:200])

    junk = ((Report, b"{"), (Report, b'{"v":2}'), (Records, b'{"stream":"s","records":[1]}'))
    publish_raw(invite, [(invite.topics.sent_by("mult1", kind), payload) for kind, payload in junk])
    node.send(n1mm.contact("b", time.time(), "20m"))
    station.until(lambda status: (status.qsos, status.dropped, position(status, "run1").dropped) == (1, 3, 2))
    node.says("dropped a malformed datagram")


def test_a_node_remembers_its_invite_and_options_and_gives_its_band_back_when_stopped(station):
    station.init().serve()
    node = station.node("run1")
    node.send(n1mm.radio("20m"))
    station.until(lambda status: position(status, "run1").permit)
    assert node.stop() == 0
    station.until(lambda status: not position(status, "run1").online and not position(status, "run1").permit)
    node.command = [*node.command[:5], "--data", str(station.root / "run1")]
    node.start()
    node.ready().send(n1mm.radio("40m"))
    node.says("GO   You are RUN on 40 m")


def test_n1mms_edit_of_a_delete_and_a_replace_never_shows_as_a_delete(station):
    node = station.init().serve().node("run1")
    viewer = station.invite("viewer")
    verdicts = []
    node.send(n1mm.contact("a", time.time(), "20m"))
    station.until(lambda status: status.qsos == 1)
    client = subscribed(viewer, viewer.topics.to_all(Verdicts))
    client.on_message = lambda _client, _data, message: verdicts.append(json.loads(message.payload))
    node.send(n1mm.delete("a"))
    eventually(lambda: len(station.journalled("run1")) == 2, every=0.005)
    node.send(n1mm.contact("a", time.time(), "20m", "K1AB", root="contactreplace"))
    eventually(lambda: client.loop(0.1) == 0 and verdicts)
    assert (verdicts[0]["deleted"], [qso["call"] for qso in verdicts[0]["qsos"]]) == ([], ["K1AB"])
