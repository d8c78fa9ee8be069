"""What a real shack does to a station of real processes.

The policy's own cases are in coordinator/permits.
"""

import json
import re
import shutil
import time
from itertools import pairwise

from msgspec import structs

from broker.addresses import Address
from coordinator.storage.store import Store
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.live import MULTIOP, SetClock, alert_kinds, eventually, multiop, position, refusal, send
from tests.support.ports import free_address, free_udp_port
from tests.support.rigs import DummyRig
from tests.support.sources import LoggerDatabase


def stored(station, read):
    with Store(station.folder) as store:
        return read(store)


def states(status):
    return {each.name: each.state for each in status.positions}


def signals(status):
    return {each.name: each.signal for each in status.positions}


def following(station, *names):
    for name in names:
        station.edit(f"[positions.{name}]\n", f"[positions.{name}]\nfollow_logger = true\n")
    return station


def test_take_dismiss_and_give(station):
    station.init(positions=("run1:run", "run2:run", "mult1:mult")).serve()
    run1, run2, mult1 = (station.node(name) for name in ("run1", "run2", "mult1"))
    run1.send(n1mm.radio("20m", app="DXLog"), n1mm.contact("a", time.time() - 700, "20m"))
    run1.says("GO   You are RUN on 20 m")
    run2.send(n1mm.radio("40m", app="DXLog"))
    mult1.send(n1mm.radio("20m", app="DXLog"))
    run2.says(
        "READY Your partner run1 is on 20 m. It is your turn as you key. "
        "Caution: If you key by hand, press F7 before you call."
    )
    status = station.until(lambda status: position(status, "mult1").band)
    assert states(status) == {"run1": "go", "run2": "ready", "mult1": "wait"}
    assert position(status, "run2").caution.endswith("Your next QSO keeps RUN on 40 m for 10 minutes.")
    assert "RUN is on 20 m" in refusal("take", station.invite("mult1").line())
    assert "that position's invite" in refusal("take", station.folder)

    assert multiop("take", station.invite("run2").line()).stdout == "run2 takes 40 m.\n"
    run1.says("WAIT run2 may have an unlogged QSO on 40 m")
    assert "40 m came to nothing" in multiop("dismiss", station.invite("run2").line()).stdout
    station.until(lambda status: position(status, "run1").state == "go")
    assert multiop("give", station.folder, "20M", "mult1").stdout == "20 m is given to mult1.\n"
    station.until(lambda status: (states(status)["mult1"], states(status)["run1"]) == ("go", "wait"))


def test_a_stop_partners_unlogged_qso_holds_run_back_after_a_restart(station):
    station.init(positions=("run1:run", "run2:run")).edit(
        'run2]\nsignal = "run"\non_link_loss = "hold"', 'run2]\nsignal = "run"\non_link_loss = "stop"'
    )
    run1 = station.serve().node("run1")
    run2 = station.node("run2")
    run1.send(n1mm.radio("20m", app="DXLog"), n1mm.contact("a", time.time() - 700, "20m"))
    run1.says("GO   You are RUN on 20 m")
    run2.send(n1mm.radio("40m"))
    run2.says("READY")
    run2.send(n1mm.radio("40m", keyed=True), n1mm.radio("40m"))
    run1.says("unlogged QSO on 40 m")
    run2.kill()
    eventually(lambda: stored(station, Store.book).provisional)
    station.server.kill()
    station.server.start()
    station.until(
        lambda s: (
            position(s, "run1").online and position(s, "run2").reason == "This position is not connected."
        )
    )
    said = eventually(lambda: (reason := position(station.status(), "run1").reason) != "joining" and reason)
    assert "run2 may have an unlogged QSO on 40 m" in said


def test_a_restarted_node_gets_no_go_before_its_loggers_database_is_read(station):
    logger = LoggerDatabase(station.root / "log.s3db")
    rig = DummyRig(station)
    rig.set("F 14025000")
    logger.log("a", int(time.time()) - 900, "20m", "K1AA")
    node = station.init().serve().node("run1", "--n1mm-db", logger.path, "--rigctld", rig.address)
    node.says("GO   You are RUN on 20 m")
    node.stop()
    logger.log("b", int(time.time()), "40m", "K1AB")
    node.start()
    node.says("WAIT RUN must stay on 40 m")
    assert " GO " not in node.output


def test_a_slow_pc_and_a_slow_logger_are_seen(station):
    station.init(positions=("run1:run", "run2:run")).serve()
    run1 = station.node("run1")
    run2 = station.node("run2", program=SetClock(station.root / "clock", -120).program)
    run1.send(
        n1mm.radio("20m"),
        n1mm.contact("a", time.time() - 900, "20m"),
        n1mm.contact("b", time.time(), "20m", "K1AB"),
    )
    station.until(lambda status: status.qsos == 2)
    run2.send(n1mm.radio("40m"))
    run2.says("WAIT This logger's clock is slow")
    run1.send(*(n1mm.contact(call, time.time() - 180, "20m", call) for call in ("K1AC", "K1AD", "K1AE")))
    station.until(
        lambda s: {a.positions for a in s.alerts if a.kind == "clock-offset"} == {("run1",), ("run2",)}
    )
    run1.send(n1mm.radio("15m"))
    run1.says("WAIT This logger's clock is 3 minutes slow")


def test_an_edit_that_dates_a_qso_ahead_is_named_and_stops_nobody(station):
    node = station.init().serve().node("run1")
    now = time.time()
    node.send(n1mm.contact("a", now - 1500, "20m"), n1mm.contact("b", now - 1400, "20m", "DL1AA"))
    node.send(n1mm.radio("40m"), n1mm.contact("c", now - 100, "40m"))
    node.send(n1mm.contact("b", now + 540, "20m", "DL1AA", root="contactreplace"))
    status = station.until(lambda status: "misdated-qso" in alert_kinds(status))
    assert "DL1AA" in status.alerts[0].message
    station.until(lambda status: position(status, "run1").state == "go")


def test_in_an_outage_the_gate_reopens_and_a_forbidden_frequency_closes_it(station):
    with Rack(1) as (box,):
        node = station.init(contest="cq-ww-ssb").serve().node("run1", "--gate", box.spec)
        home = n1mm.radio("40m")
        node.send(home)
        eventually(lambda: box.band)
        station.server.kill()
        for away in ({"IsConnected": False, "RadioName": "K3"}, {"TXFreq": 1402500}, {"TXFreq": 723000}):
            node.send(n1mm.radio("40m", **away))
            eventually(lambda: not box.band)
            node.send(home)
            eventually(lambda: box.band == "40m")
        assert "WAIT The rules forbid 7230 kHz in your ITU region" in node.output


def test_a_sense_wire_outranks_a_logger_that_died_in_mid_cq(station):
    station.init(positions=("run1:run", "run2:run")).serve()
    with Rack(2) as boxes:
        nodes = [station.node(f"run{n}", "--gate", box.spec) for n, box in enumerate(boxes, 1)]
        nodes[0].send(n1mm.radio("20m", app="DXLog"))
        eventually(lambda: boxes[0].band)
        nodes[0].send(n1mm.radio("20m", keyed=True, app="DXLog"))
        nodes[1].send(n1mm.radio("20m", app="DXLog"))
        nodes[1].says("READY", seconds=15)


def test_a_holder_that_is_told_to_give_way_asks_its_box_at_once(station):
    station.init(positions=("run1:run", "run2:run")).serve()
    with Rack(2) as boxes:
        nodes = [station.node(f"run{n}", "--gate", box.spec) for n, box in enumerate(boxes, 1)]
        for node in nodes:
            node.send(n1mm.radio("20m", app="DXLog"))
            eventually(lambda: boxes[0].band)
        boxes[0].key(True)
        nodes[1].says("WAIT run1 is transmitting")
        boxes[0].commands.clear()
        boxes[1].key(True)
        eventually(lambda: any(b - a < 0.08 for a, b in pairwise(list(boxes[0].commands))))
        boxes[0].ptt = False  # and the datagram that says so is lost
        boxes[1].key(False)
        boxes[1].key(True)
        eventually(lambda: not boxes[0].band)


def test_two_positions_swap_roles_by_typing_a_call(station):
    following(station.init(), "run1", "mult1").serve()
    run1 = station.node("run1")
    mult1 = station.node("mult1")
    now = time.time()
    run1.send(n1mm.contact("a", now - 5, "20m", run1run2=1))
    mult1.send(n1mm.contact("b", now, "15m", "JA1AA", 25, run1run2=2))
    run1.send(n1mm.radio("15m"), n1mm.contact("", now, "15m", "ZL1AA", 0, root="lookupinfo", run1run2=2))
    mult1.send(n1mm.radio("20m"), n1mm.contact("", now, "20m", "K1AB", 0, root="lookupinfo", run1run2=1))
    status = station.until(lambda status: status.qsos == 2 and set(states(status).values()) == {"go"})
    assert signals(status) == {"run1": "mult", "mult1": "run"}


def test_each_radio_of_one_logger_keeps_the_signal_of_its_last_qso(station):
    node = following(station.init(positions=("so2r:run",)), "so2r").serve().node("so2r")
    now = time.time()

    def focus(number):
        node.send(
            *(n1mm.radio(band, RadioNr=n, ActiveRadioNr=number) for n, band in ((1, "20m"), (2, "15m")))
        )

    focus(1)
    node.send(n1mm.contact("a", now - 5, "20m", run1run2=1, radionr=1))
    focus(2)
    node.send(n1mm.contact("b", now, "15m", "JA1AA", 25, run1run2=2, radionr=2))
    for number, expected in (
        (1, ("run", "20m", "go")),
        (2, ("mult", "15m", "go")),
        (1, ("run", "20m", "go")),
    ):
        focus(number)
        station.until(
            lambda s, expected=expected: [(p.signal, p.band, p.state) for p in s.positions] == [expected]
        )


def test_in_watch_mode_a_role_is_a_guess_until_it_logs(station):
    port = free_udp_port()
    station.init(positions=()).serve("--n1mm", port)
    send(
        port,
        n1mm.radio("20m", StationName="A"),
        n1mm.contact("a", time.time(), "20m", StationName="A", run1run2=1),
    )
    send(port, n1mm.radio("20m", keyed=True, StationName="A"), n1mm.radio("15m", keyed=True, StationName="B"))
    station.until(lambda status: [each.keyed for each in status.positions] == [True, True])
    time.sleep(1)
    status = station.status()
    assert (signals(status), status.incidents) == ({"A": "run", "B": "mult"}, [])
    assert [each.signal_is_guess for each in status.positions] == [False, True]
    send(port, n1mm.contact("b", time.time(), "15m", "JA1AA", 25, StationName="B", run1run2=2))
    station.until(lambda status: not position(status, "B").signal_is_guess and position(status, "B").permit)
    assert position(station.status(), "B").signal == "mult"


def test_a_released_position_gets_nothing_from_an_old_coordinator_at_another_broker(station):
    station.broker = "embedded"  # each coordinator has its own
    station.init("multi-multi", ("gone@north", "other@south")).serve()
    spare = station.root / "spare"
    address = free_address()
    both = structs.replace(station.invite("other"), brokers=(station.address, Address(*address))).line()
    other = station.spawn(
        "other",
        [
            *MULTIOP,
            "node",
            both,
            "--data",
            station.root / "other",
            "--headless",
            "--n1mm",
            port := free_udp_port(),
        ],
    )
    other.says("connected")
    send(port, n1mm.radio("40m", app="DXLog"))
    other.says("GO   You may transmit on 40 m")
    station.server.stop()
    shutil.copytree(station.folder, spare)
    (spare / "station.toml").write_text(
        (spare / "station.toml").read_text().replace(str(station.address), str(address))
    )
    station.spawn("spare", [*MULTIOP, "serve", spare, "--headless"]).says("roll-call")
    assert multiop("release", spare, "gone").returncode == 0
    send(port, n1mm.radio("20m", app="DXLog"))
    other.says("GO   You may transmit on 20 m")

    station.server.start()
    gone = station.node("gone")
    gone.send(n1mm.radio("20m", app="DXLog"))
    station.server.says("Another coordinator has this station")
    time.sleep(4)
    assert " GO " not in gone.output


def test_alarms_and_violations_stay_until_acknowledged_and_outlast_a_restart(station):
    node = station.init().serve().node("run1")
    now = time.time()
    node.send(n1mm.contact("a", now - 60, "20m"), n1mm.radio("40m"))
    node.says("WAIT RUN must stay on 20 m")
    node.send(n1mm.radio("40m", keyed=True), n1mm.radio("40m"), n1mm.contact("b", now, "40m", "K1AB"))
    station.until(lambda status: [bool(each.end) for each in status.incidents] == [True, False])
    eventually(lambda: [bool(each.end) for each in stored(station, Store.incidents)] == [True, False])
    station.server.kill()
    station.server.start()
    station.until(lambda status: position(status, "run1").online)
    alarm, violation = json.loads(multiop("status", station.folder, "--json").stdout)["incidents"]
    assert (alarm["kind"], alarm["positions"], alarm["acknowledged"]) == ("no-permit-tx", ["run1"], False)
    assert (violation["kind"], violation["positions"], violation["end"]) == ("ten-minute", ["run1"], None)
    assert "INCIDENT no-permit-tx" in multiop("status", station.folder).stdout

    assert multiop("acknowledge", station.folder).stdout == "Acknowledged: 2 incidents.\n"
    node.send(n1mm.contact("b", now, "40m", "K1AB", root="contactreplace", IsClaimedQso=0))
    station.until(
        lambda status: (
            [(bool(each.end), each.acknowledged) for each in status.incidents] == [(True, True)] * 2
        )
    )
    station.server.stop()
    multiop("report", station.folder, "-o", station.root / "report.html")
    page = re.sub("</?span[^>]*>", "", (station.root / "report.html").read_text("utf-8"))
    assert "transmits during WAIT" in page and "K1AB does not count" in page


def test_a_violation_is_shown_beside_a_warning_of_the_same_name(station):
    node = station.init().serve().node("mult1")
    now = time.time()
    node.send(n1mm.radio("15m"), *(n1mm.contact(call, now, "15m", call, 25) for call in ("JA1AA", "JA1AB")))
    node.send(n1mm.contact("", now, "15m", "JA1AC", 25, root="lookupinfo"))
    status = station.until(lambda status: status.incidents and states(status)["mult1"] == "no-mult")
    assert status.past_incidents == status.incidents
    node.says("NO-MULT JA1AC is not a new multiplier on 15 m")
