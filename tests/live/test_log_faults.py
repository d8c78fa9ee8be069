"""Faults of the log that only a running station shows."""

import json
import socket
import time

from tests.support import n1mm
from tests.support.live import alert_kinds, eventually, multiop, position
from tests.support.screens import driving, shows
from tests.support.sources import LoggerDatabase, wsjtx_status
from tui.captain.app import CaptainApp


def test_another_contest_or_call_counts_with_an_alert_and_a_repair_is_told(station):
    node = station.init().serve().node("run1")
    now = time.time()
    for number, wrong in enumerate(
        ({"contestname": "DX"}, {"mycall": "UT0XXA"}, {"contestname": "CQWWSSB"}), 1
    ):
        node.send(n1mm.contact(f"w{number}", now, "20m", f"W{number}AA", **wrong))
        station.until(
            lambda status, number=number: status.qsos == 2 * number - 1 and "wrong-log" in alert_kinds(status)
        )
        node.send(
            n1mm.contact(
                f"k{number}", now, "20m", f"K{number}AA", contestname="CQWWCW", mycall="UT0XXX", mode="RPRT"
            )
        )
        station.until(lambda status: "wrong-log" not in alert_kinds(status))
    station.server.says("WARNING repaired: K3AA")
    said = multiop("export", station.folder).stderr
    assert 'logged with the contest "DX"' in said and "K1AA" in said


def test_two_wsjt_x_on_one_port_raise_an_alert_that_names_them(station):
    node = station.init().serve().node("run1", source="--wsjtx")
    with socket.socket(type=socket.SOCK_DGRAM) as both:
        for name in (b"RIG-20", b"RIG-40"):
            both.sendto(wsjtx_status(14_074_000).replace(b"WSJT-X", name), ("127.0.0.1", node.port))
        status = station.until(lambda status: "two-programs" in alert_kinds(status))
    assert "RIG-20, RIG-40" in status.alerts[0].message


def test_a_qso_deleted_while_the_node_was_off_is_listed_for_the_captain(station):
    logger = LoggerDatabase(station.root / "ham.db")
    now = int(time.time())
    for key in ("a", "b"):
        logger.log(key, now, "20m", f"K1A{key.upper()}", StationPrefix="UT0XXX")
    node = station.init().serve().node("run1", "--n1mm-db", logger.path)
    station.until(lambda status: status.qsos == 2)
    node.stop()
    logger.execute("DELETE FROM DXLOG WHERE ID = 'b'")
    node.start()
    assert "K1AB" in station.until(lambda status: "vanished-qso" in alert_kinds(status)).alerts[0].message
    outcome = json.loads(multiop("import", station.folder, logger.path, "--prefer-file", "--json").stdout)
    assert [(each["call"], each["file"], each["taken"]) for each in outcome["differences"]] == [
        ("K1AB", "absent", True)
    ]
    station.until(lambda status: status.qsos == 1 and "vanished-qso" not in alert_kinds(status))
    assert "import: K1AB" in multiop("orders", station.folder).stdout


def test_a_renamed_position_delivers_until_it_is_revoked(station):
    node = station.init().serve().node("run1")
    node.send(n1mm.radio("20m", app="DXLog"))
    node.says("GO ")
    station.edit("[positions.run1]", "[positions.runner]")
    for number in (1, 2):
        station.until(
            lambda status: any("run1 is no longer in station.toml" in a.message for a in status.alerts)
        )
        node.send(n1mm.contact(f"k{number}", time.time(), "20m", f"K{number}AA"))
        station.until(lambda status, number=number: status.qsos == number and position(status, "run1").permit)
        if number == 1:
            station.server.kill()
            station.server.start()
    if not station.mosquitto:
        assert multiop("revoke", station.folder, "run1").returncode == 0
        node.says("refused this invite")


def test_the_captains_marks_come_back_from_the_nodes_with_the_qsos(station):
    node = station.init().serve().node("run1")
    now = time.time()
    node.send(n1mm.contact("a", now - 120, "20m"), n1mm.contact("b", now - 60, "40m", "JA1AA", 25))
    station.until(lambda status: status.violations)

    async def amend(pilot):
        await pilot.press("3")
        await shows(pilot, "JA1AA, costing")
        await pilot.press("r", "y", "down", "x", "y")
        await shows(pilot, "X-QSO", "mult")

    driving(CaptainApp(station.invite("captain")), amend)
    marked = station.until(
        lambda s: [(q.signal, q.x_qso) for q in s.recent] == [("run", True), ("mult", False)]
    ).recent
    eventually(lambda: len(station.node_fact("run1", "marks") or ()) == 2)
    station.server.kill()
    for file in station.folder.glob("station.db*"):
        file.unlink()
    station.server.start()
    station.until(lambda status: status.recent == marked)
    eventually(lambda: "X-QSO:" in multiop("export", station.folder).stdout)
