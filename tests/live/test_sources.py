import socket
import time

from contest.times import moment
from tests.support import n1mm
from tests.support.adif import adif, record
from tests.support.live import alert_kinds, multiop, position, send
from tests.support.ports import free_udp_port
from tests.support.rigs import DummyRig
from tests.support.sources import LoggerDatabase, wintest_qso, wintest_status, wsjtx_status

KOLKATA = {"TZ": "Asia/Kolkata"}


def test_band_split_and_ptt_come_from_the_real_rigctld_and_a_stopped_one_is_stale(station):
    rig = DummyRig(station)
    station.init().serve().node("run1", "--rigctld", rig.address, source=None)

    def radio_is(band, keyed):
        station.until(lambda s: (position(s, "run1").band, position(s, "run1").keyed) == (band, keyed))

    rig.set("F 14025000")
    radio_is("20m", False)
    rig.set("F 21025000", "T 1")
    radio_is("15m", True)
    rig.set("T 0", "S 1 VFOB", "I 7025000")
    radio_is("40m", False)
    rig.process.kill()
    status = station.until(lambda status: "stale-radio" in alert_kinds(status))
    assert (position(status, "run1").band, position(status, "run1").permit) == (None, False)
    rig.process.start()
    rig.set("F 28025000")
    station.until(lambda s: position(s, "run1").band == "10m" and "stale-radio" not in alert_kinds(s))


def test_halt_tx_is_repeated_while_there_is_no_permit_and_never_sent_with_one(station):
    node = station.init().serve().node("run1", source="--wsjtx")
    with socket.socket(type=socket.SOCK_DGRAM) as wsjtx:
        wsjtx.connect(("127.0.0.1", node.port))
        wsjtx.send(wsjtx_status(14_074_000))
        node.says("GO   You are RUN on 20 m")
        wsjtx.send(wsjtx_status(14_074_000, enabled=True, transmitting=True))
        station.until(lambda status: position(status, "run1").keyed)
        wsjtx.settimeout(1)
        try:
            assert not wsjtx.recv(100)
        except TimeoutError:
            wsjtx.settimeout(10)
        wsjtx.send(wsjtx_status(10_136_000, enabled=True, transmitting=True))
        halt = bytes.fromhex("adbccbda 00000002 00000008 00000006 57534a542d58 00")
        assert [wsjtx.recv(100) for _ in range(3)] == [halt] * 3


def test_the_database_fills_gaps_and_doubles_nothing_in_any_time_zone(station):
    logger = LoggerDatabase(station.root / "log.s3db")
    now = int(time.time())
    logger.log("off", now - 900, "15m", "JA1AA", Run1Run2=2)
    node = station.init().serve(env=KOLKATA).node("run1", "--n1mm-db", logger.path, env=KOLKATA)
    logger.log("heard", now - 1, "20m", "K1AA", Run1Run2=2)
    node.send(n1mm.contact("heard", now - 1, "20m"))
    logger.log("lost", now, "20m", "K1AB")
    status = station.until(lambda status: status.qsos == 3)
    assert [(q.call, q.signal, q.time) for q in status.recent] == [
        ("JA1AA", "mult", moment(now - 900)),
        ("K1AA", "run", moment(now - 1)),
        ("K1AB", "run", moment(now)),
    ]
    assert sorted(station.journalled("run1")) == ["heard", "lost", "off"]


def test_a_position_follows_its_logger_or_else_a_disagreement_is_an_alert(station):
    station.init().edit("[positions.mult1]\n", "[positions.mult1]\nfollow_logger = true\n")
    station.serve()
    run1 = station.node("run1")
    mult1 = station.node("mult1")
    now = time.time()
    run1.send(n1mm.contact("a", now - 5, "20m", run1run2=2))
    mult1.send(n1mm.contact("b", now, "20m", "K1AB", run1run2=1))
    status = station.until(lambda s: s.qsos == 2 and position(s, "mult1").signal == "run" and s.alerts)
    assert [qso.signal for qso in status.recent] == ["run", "run"]
    station.until(lambda s: [(a.kind, a.positions) for a in s.alerts] == [("signal-mismatch", ("run1",))])
    mult1.send(n1mm.contact("b", now, "20m", "K1AB", root="contactreplace", run1run2=2))
    station.until(lambda status: status.recent[1].signal == "mult")


def test_typing_a_call_that_is_no_multiplier_on_mult_is_an_alert(station):
    node = station.init().serve().node("mult1")
    now = time.time()
    node.send(n1mm.radio("15m"), n1mm.contact("a", now, "15m", "JA1AA", 25))
    node.send(n1mm.contact("", now, "15m", "JA2BB", 0, root="lookupinfo"))
    status = station.until(lambda status: "not-a-multiplier" in alert_kinds(status))
    assert "JA2BB is not a new multiplier on 15 m" in status.alerts[0].message and status.qsos == 1
    node.send(n1mm.contact("", now, "15m", "ZL1AA", 0, root="lookupinfo"))
    station.until(lambda status: "not-a-multiplier" not in alert_kinds(status))


def test_forwarded_copies_count_once_for_the_position_that_made_the_qso(station):
    station.init().serve()
    run1 = station.node("run1")
    mult1 = station.node("mult1")
    now = time.time()
    run1.send(n1mm.contact("a", now, "15m", IsOriginal="False", NetBiosName="MULT-PC", run1run2=1))
    station.until(lambda status: status.qsos == 1)
    mult1.send(n1mm.contact("a", now, "15m"))
    station.until(lambda s: [(qso.position, qso.signal) for qso in s.recent] == [("mult1", "mult")])


def test_watch_mode_shows_each_logger_as_an_advised_position(station):
    xml = free_udp_port()
    text = free_udp_port()
    now = time.time()
    station.init(positions=()).serve("--n1mm", xml, "--wintest", text)
    send(
        xml,
        n1mm.radio("20m", StationName="RUN PC"),
        n1mm.contact("a", now - 60, "20m", StationName="RUN PC", run1run2=1),
    )
    send(
        xml,
        n1mm.radio("15m", StationName="MULT"),
        n1mm.contact("b", now, "15m", StationName="MULT", run1run2=2),
    )
    send(
        xml,
        n1mm.contact(
            "b", now, "15m", StationName="RUN PC", NetBiosName="MULT", IsOriginal="False", run1run2=2
        ),
        b"junk",
    )
    send(text, wintest_status("STN3", "40m"), wintest_qso("STN3", now, "40m", "K1AB"))

    def picture(status):
        return [
            (p.name, p.signal, p.band, p.permit, p.gate)
            for p in sorted(status.positions, key=lambda p: p.name)
        ]

    expected = [
        ("MULT", "mult", "15m", True, "advised"),
        ("RUN-PC", "run", "20m", True, "advised"),
        ("STN3", "run", "40m", False, "advised"),
    ]
    status = station.until(lambda status: picture(status) == expected and status.qsos == 3)
    assert ([v.rule for v in status.violations], status.dropped) == (["ten-minute"], 1)
    station.server.kill()
    station.server.start()
    # Statements outlive a restart. Win-Test has made none, and nothing is guessed until its band is known.
    after_restart = [("mult", True), ("run", True), (None, True)]
    station.until(lambda status: [(p.signal, p.online) for p in status.positions] == after_restart)


def test_watch_mode_leaves_a_logger_to_its_own_node(station):
    port = free_udp_port()
    radio = n1mm.radio("20m", StationName="DESKTOP-1")
    node = station.init(positions=("run1",)).serve("--n1mm", port).node("run1")
    send(port, radio)
    station.until(lambda status: len(status.positions) == 2)
    node.send(radio)
    station.until(lambda status: [(p.name, p.permit) for p in status.positions] == [("run1", True)])


def test_import_reaches_a_running_station(station):
    station.init().serve()
    when = moment(time.time() - 600)
    (station.root / "lost.adi").write_text(adif(record("K1AA", f"{when:%H%M}", QSO_DATE=f"{when:%Y%m%d}")))
    said = [multiop("import", station.folder, station.root / "lost.adi").stdout for _ in range(2)]
    assert "Added 1 QSO" in said[0] and "Added 0 QSOs" in said[1] and "Matched 1" in said[1]
    assert station.status().qsos == 1
