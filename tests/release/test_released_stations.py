"""What a release stored still opens, and its nodes still work. The release itself is run to show it."""

import json
import sqlite3
import time
from contextlib import closing

import pytest

from tests.support import n1mm
from tests.support.boxes import Rack, takes_over
from tests.support.live import MULTIOP, eventually, multiop, position, send
from tests.support.ports import free_udp_port

pytestmark = [pytest.mark.release, pytest.mark.xdist_group("release"), pytest.mark.timeout(900)]


def qso_lines(cabrillo):
    return [line for line in cabrillo.splitlines() if "QSO:" in line]


def test_its_station_folder_journal_and_invites_open_whole(station, released):
    now = time.time()
    port = free_udp_port()
    data = station.root / "run1"
    start = time.strftime("%Y-%m-%dT%H:%MZ", time.gmtime(now - 6 * 3600))
    entry = ["--call", "UT0XXX", "--contest", "cq-ww-cw", "--category", "multi-single", "--start", start]
    released(
        "init", station.folder, *entry, "--position", "run1:run", "mult1:mult", "--listen", station.address
    )
    invites = {name: released("invite", station.folder, name).strip() for name in ("run1", "captain")}
    server = station.spawn("old-serve", [*released.program, "serve", station.folder, "--headless"])
    server.says("Serving")
    node = station.spawn(
        "old-node", [*released.program, "node", invites["run1"], "--data", data, "--headless", "--n1mm", port]
    )
    node.says("Journal in")
    send(port, n1mm.radio("20m"), *(n1mm.contact(call, now - 60, "20m", call) for call in ("K1AA", "K1AB")))
    send(port, n1mm.contact("K1AB", now - 60, "20m", "K1AC", root="contactreplace"))
    station.until(lambda s: [q.call for q in s.recent] == ["K1AA", "K1AC"] and position(s, "run1").permit)
    released("move", station.folder, "mult1", "run")
    exported = qso_lines(released("export", station.folder))
    server.stop()
    send(port, n1mm.contact("unsent", now, "20m", "K1AD"))
    eventually(lambda: "unsent" in station.journalled("run1"))
    node.kill()

    assert qso_lines(multiop("export", station.folder).stdout) == exported != []
    station.serve()
    station.spawn("new-node", [*MULTIOP, "node", "--data", data, "--headless"]).says("Journal in")
    send(port, n1mm.radio("20m"))
    status = station.until(lambda status: status.qsos == 3 and position(status, "run1").permit)
    assert [qso.call for qso in status.recent] == ["K1AA", "K1AC", "K1AD"]
    assert position(status, "mult1").signal == "run"
    assert len(json.loads(multiop("orders", invites["captain"], "--json").stdout)) == 1


def test_its_running_node_gets_a_permit_shares_it_and_delivers_its_qsos(station, released):
    station.init(positions=("run1:run", "run2:run")).serve()
    with Rack(2) as boxes:
        old = station.node("run1", "--gate", boxes[0].spec, program=released.program)
        old.send(n1mm.radio("20m"))
        eventually(lambda: boxes[0].band == "20m")
        new = station.node("run2", "--gate", boxes[1].spec)
        assert (takes_over(boxes[1], new), takes_over(boxes[0], old)) == ("20m", "20m")
        old.send(n1mm.contact("a", time.time(), "20m"), n1mm.radio("40m"))
        old.says("WAIT RUN must stay on 20 m")
        assert not boxes[0].band
    assert [(qso.call, qso.position) for qso in station.until(lambda s: s.qsos).recent] == [("K1AA", "run1")]
    assert json.loads(released("status", station.invite("viewer").line(), "--json"))["qsos"] == 1


def test_a_station_that_it_watched_opens_whole_with_the_qsos_that_were_not_yet_delivered(station, released):
    now = time.time()
    port = free_udp_port()
    start = time.strftime("%Y-%m-%dT%H:%MZ", time.gmtime(now - 6 * 3600))
    entry = ["--call", "UT0XXX", "--contest", "cq-ww-cw", "--category", "multi-single", "--start", start]
    released("init", station.folder, *entry, "--listen", station.address)
    serve = [*released.program, "serve", station.folder, "--headless", "--n1mm", port]
    server = station.spawn("old-serve", serve)
    server.says("Serving")
    send(port, n1mm.contact("a", now - 60, "20m", "K1AA", StationName="STN1", run1run2=1))
    station.until(lambda status: status.qsos == 1)

    # While the store is locked, the next QSO reaches its journal and goes no further.
    with closing(sqlite3.connect(station.folder / "station.db")) as store:
        store.execute("BEGIN IMMEDIATE")
        send(port, n1mm.contact("unsent", now - 30, "15m", "JA1AA", 25, StationName="STN2", run1run2=2))
        eventually(lambda: b"unsent" in bytes_in(station.folder / "watch"))
        time.sleep(0.5)
        server.kill()
    assert len(qso_lines(released("export", station.folder))) == 1

    assert len(qso_lines(multiop("export", station.folder).stdout)) == 2
    station.serve("--n1mm", port)
    status = station.until(lambda status: status.qsos == 2)
    assert [(qso.call, qso.position, qso.signal) for qso in status.recent] == [
        ("K1AA", "STN1", "run"),
        ("JA1AA", "STN2", "mult"),
    ]

    # The loggers are known, so that one may correct a QSO before it has sent anything else.
    correction = n1mm.contact("a", now - 60, "20m", "K1AB", root="contactreplace", StationName="STN2")
    send(port, correction)
    station.until(lambda status: [qso.call for qso in status.recent] == ["K1AB", "JA1AA"])


def bytes_in(folder):
    return b"".join(file.read_bytes() for file in folder.rglob("*") if file.is_file())
