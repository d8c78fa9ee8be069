"""A watching station as its captain meets it: real processes, and datagrams from several addresses."""

import json
import shutil
import signal
import sqlite3
import sys
import time
import zipfile
from contextlib import closing

import pytest

from contest.times import moment
from tests.support import n1mm
from tests.support.adif import adif, record
from tests.support.live import SetClock, alert_kinds, eventually, multiop, position, refusal, send
from tests.support.ports import free_udp_port
from tests.support.screens import driving, shows
from tests.support.sources import wintest, wintest_qso
from tests.support.watching import alert, exported_calls, minutes_ago, watching
from tui.captain.app import CaptainApp


def said(*arguments):
    done = multiop(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def calls(status):
    return [qso.call for qso in status.recent]


def test_a_neighbour_is_set_aside_and_one_order_accepts_it_or_takes_it_out_again(station):
    pc = watching(station)
    ours = pc("STN1", 2)
    neighbour = pc("GOTA", 9, call="UT9YYY")
    ours.tune("20m")
    ours.log("a", minutes_ago(14), "20m", "K1AA")
    ours.count(1)
    neighbour.tune("40m")
    neighbour.log("b", minutes_ago(1), "40m", "DL1AA")
    status = station.until(lambda s: alert(s, "stranger") and s.gaps and position(s, "STN1").permit)
    assert "uses the call UT9YYY" in alert(status, "stranger").message
    assert [(each.name, each.state) for each in status.loggers] == [("STN1", "online"), ("GOTA", "set aside")]
    assert ([each.name for each in status.positions], calls(status)) == (["STN1"], ["K1AA"])
    assert "What GOTA sent is set aside" in multiop("export", station.folder).stderr

    ours.count(1)
    station.until(lambda status: not status.gaps and alert_kinds(status) == {"stranger"})
    assert "GOTA is accepted. QSOs to add or change: 1." in said(
        "set-aside", station.folder, "GOTA", "--undo"
    )
    station.until(lambda status: calls(status) == ["K1AA", "DL1AA"] and not alert(status, "stranger"))
    assert "QSOs from there that leave the log: 1." in said("set-aside", station.folder, neighbour.host)
    station.until(lambda status: calls(status) == ["K1AA"] and len(status.positions) == 1)
    assert "use STN1 or GOTA" in refusal("set-aside", station.folder, "NOBODY")

    station.server.stop()
    assert "GOTA is accepted. QSOs to add or change: 1." in said(
        "set-aside", station.folder, "GOTA", "--undo"
    )
    assert exported_calls(station) == ["K1AA", "DL1AA"]


def test_our_own_pc_with_a_wrong_call_is_accepted_when_the_count_rises_with_its_qsos(station):
    pc = watching(station)
    ours = pc("STN1", 2)
    ours.log("a", minutes_ago(2), "20m", "K1AA")
    ours.count(1)
    pc("STN2", 3, call="UT0XXY", role=2).log("b", minutes_ago(1), "15m", "JA1AA", zone=25)
    ours.count(2)
    status = station.until(lambda status: calls(status) == ["K1AA", "JA1AA"] and not status.gaps)
    assert (status.recent[1].signal, alert(status, "stranger")) == ("mult", None)


def test_any_deleted_qso_can_be_brought_back_by_command_or_on_the_screen(station):
    pc = watching(station, positions=["mult1:mult"])("STN1", 2)
    node = station.node("mult1")
    when = minutes_ago(5)
    pc.log("a", when, "20m", "K1AA")
    pc.correct("a", when, "20m", "K1AA", "K1AB")
    node.send(n1mm.contact("b", when + 60, "15m", "JA1AA", 25), n1mm.delete("b"))
    pc.delete("a", when, "K1AB")
    eventually(lambda: said("undelete", station.folder).count(f"{moment(when):%Y-%m-%d}") == 2)
    assert "no QSO with K1AA is deleted" in refusal("undelete", station.folder, "K1AA")
    assert "K1AB at" in said("undelete", station.folder, "k1ab")

    async def bring_back(pilot):
        await shows(pilot, "K1AB")
        await pilot.press("o", "end", "enter")
        await shows(pilot, "Bring back which?", "JA1AA")
        await pilot.press("enter")
        await shows(pilot, "is back in the log")

    driving(CaptainApp(station.invite("captain")), bring_back, size=(100, 30))
    station.until(lambda status: status.qsos == 2)
    station.server.kill()
    station.server.start()
    status = station.until(lambda status: status.qsos == 2)
    assert [(qso.call, qso.position, qso.signal) for qso in status.recent] == [
        ("K1AB", "STN1", "run"),
        ("JA1AA", "mult1", "mult"),
    ]
    pc.delete("a", when, "K1AB")
    station.until(lambda status: calls(status) == ["JA1AA"])


def test_a_time_off_is_a_gap_that_counts_confirm_and_that_an_import_closes(station):
    clock = SetClock(station.root / "clock", shift=-1200)
    pc = watching(station, program=clock.program)("STN1", 2)
    pc.log("a", clock.now(), "20m", "K1AA")
    pc.count(1)
    station.until(lambda status: status.qsos == 1 and not status.gaps)
    station.server.stop()
    station.server.start()
    assert station.until(lambda status: status.qsos == 1).gaps == []

    station.server.kill()
    first = clock.now()
    clock.set(time.time())
    station.server.start()
    status = station.until(lambda status: alert(status, "log-gap"))
    assert ([gap.missing for gap in status.gaps], alert(status, "log-gap").severity) == ([None], "notice")
    pc.count(2)
    status = station.until(lambda status: alert(status, "log-gap").severity == "warning")
    (gap,) = status.gaps
    assert (
        gap.missing == 1
        and moment(first - 180) < gap.start < moment(first) < moment(minutes_ago(1)) < gap.end
    )
    eventually(lambda: "multiop lacks 1 QSO" in multiop("export", station.folder).stderr)

    times = [moment(when) for when in (first, minutes_ago(10))]
    lines = [
        record(call, f"{when:%H%M}", QSO_DATE=f"{when:%Y%m%d}")
        for call, when in zip(("K1AA", "K2AA"), times, strict=True)
    ]
    (station.root / "whole.adi").write_text(adif(*lines))
    said("import", station.folder, station.root / "whole.adi", "--signal", "run")
    station.until(lambda status: status.qsos == 2 and not status.gaps and not alert(status, "log-gap"))


@pytest.mark.skipif(sys.platform == "win32", reason="stops a process with a signal")
def test_sleeping_is_a_possible_gap_that_the_captain_can_close_for_good(station):
    clock = SetClock(station.root / "clock")
    watching(station, program=clock.program)
    assert "Gaps closed in the log: 1." in said("close-gaps", station.folder)
    station.server.process.send_signal(signal.SIGSTOP)
    clock.set(clock.now() + 600)
    station.server.process.send_signal(signal.SIGCONT)
    (gap,) = station.until(lambda status: status.gaps).gaps
    assert 600 <= (gap.end - gap.start).total_seconds() <= 720
    said("close-gaps", station.folder)
    station.server.stop()
    station.server.start()
    station.server.says("Serving")
    assert "no gap to close" in refusal("close-gaps", station.folder)


def test_a_skip_in_win_tests_numbers_is_a_gap_until_the_qso_is_sent_again_and_so_is_its_count(station):
    port = free_udp_port()
    station.init(positions=()).serve("--wintest", port)
    send(port, wintest_qso("STN1", minutes_ago(9), "20m", "K1AA", 1))
    station.until(lambda status: status.qsos == 1 and not status.gaps)
    send(port, wintest_qso("STN1", minutes_ago(5), "20m", "K3AA", 3))
    assert [gap.missing for gap in station.until(lambda status: status.gaps).gaps] == [1]
    send(port, wintest_qso("STN1", minutes_ago(7), "20m", "K2AA", 2, to="STN2"))
    station.until(lambda status: status.qsos == 3 and not status.gaps)
    total = wintest('SUMMARY: "STN1" "" 1 "ROW" 0 "TOTAL" 5 1 1 0 15 3.00')
    send(port, wintest('SUMMARY: "STN1" "" 1 "HEADERS" 1 5 8 10 6 14 15'), total, total)
    assert [gap.missing for gap in station.until(lambda status: status.gaps).gaps] == [2]


def test_a_node_that_is_released_with_qsos_unheard_is_a_possible_gap_until_it_has_delivered(station):
    node = station.init().serve().node("run1")
    node.send(n1mm.radio("20m"))
    node.says("GO")
    with closing(sqlite3.connect(station.folder / "station.db")) as store:
        store.execute("BEGIN IMMEDIATE")
        node.send(n1mm.contact("a", time.time(), "20m"))
        eventually(lambda: "a" in station.journalled("run1"))
        time.sleep(1.5)
        node.kill()
        station.server.says("cannot store QSOs")
    station.until(lambda status: not position(status, "run1").online)
    said("release", station.folder, "run1")
    assert [gap.missing for gap in station.status().gaps] == [None] or station.status().qsos == 1
    node.start()
    station.until(lambda status: status.qsos == 1 and not status.gaps)


def test_a_silent_n1mm_is_out_of_contact_and_comes_back_by_itself(station):
    pc = watching(station)("STN1", 2)
    pc.tune("20m")
    pc.log("a", minutes_ago(0), "20m", "K1AA")
    station.until(lambda status: status.qsos and position(status, "STN1").permit)
    status = station.until(lambda status: alert(status, "offline"), 45)
    assert "STN1's logger is silent" in alert(status, "offline").message
    assert (status.loggers[0].state, position(status, "STN1").band) == ("silent", None)
    assert "is released" in said("release", station.folder, "STN1")
    pc.tune("20m")
    station.until(lambda status: position(status, "STN1").permit and not alert(status, "offline"))


def test_the_station_follows_its_loggers_to_another_category_and_call_only_if_they_agree(station):
    pc = watching(station, category="multi-two")
    left = pc("LEFT", 2)
    right = pc("RIGHT", 3)
    left.log("a", minutes_ago(5), "20m", "K1AA")
    right.tune("40m")
    left.count(1, transmitter="ONE")
    right.count(1, transmitter="TWO")
    status = station.until(lambda status: "RIGHT has" in str(alert(status, "entry-mismatch")))
    assert "LEFT has Multi-Single, and RIGHT has Multi-Two" in alert(status, "entry-mismatch").message
    assert "differ about the category" in refusal("follow", station.folder)
    for each in (left, right):
        each.call = "EM0U"
        each.count(1, transmitter="ONE")
    station.until(lambda status: "multiop follow" in alert(status, "entry-mismatch").message)
    assert "now EM0U, CQ WW CW, Multi-Single" in said("follow", station.folder)
    status = station.until(
        lambda s: (s.call, s.category) == ("EM0U", "multi-single") and not alert(s, "entry-mismatch")
    )
    assert calls(status) == ["K1AA"]
    left.tune("20m")
    left.log("b", minutes_ago(0), "20m", "K2AA")
    station.until(lambda status: position(status, "LEFT").permit)


def test_datagrams_that_cannot_be_read_name_their_sender_and_the_likely_program(station):
    pc = watching(station)
    pc("", 7).send(b"A5 3520.0\0")
    pc("", 8).send(b"\xff" * 20_000)
    message = alert(station.until(lambda s: "127.0.0.8" in str(alert(s, "unreadable"))), "unreadable").message
    assert (
        "from 127.0.0.7 could not be read (1 so far). It looks like TLF" in message
        and "limit is 16,384" in message
    )
    assert "It looks like TLF" in multiop("doctor", station.folder).stdout
    for host in ("127.0.0.7", "127.0.0.8"):
        said("set-aside", station.folder, host)
    station.until(lambda status: not alert(status, "unreadable"))


def damage(path, near):
    data = bytearray(path.read_bytes())
    page = data.index(near) // 4096 * 4096
    data[page : page + 4096] = bytes(4096)
    path.write_bytes(data)


def test_either_file_may_be_damaged_and_the_other_keeps_the_log(station):
    pc = watching(station)("STN1", 2)
    for number in range(60):
        pc.log(f"key{number}", minutes_ago(90 - number), "20m", f"K{number}XX")
    station.until(lambda status: status.qsos == 60)
    station.server.stop()
    store = station.folder / "station.db"
    damage(store, b"K30XX")
    for command in ("export", "serve"):
        assert f"{store} is damaged" in refusal(command, station.folder)
    store.unlink()
    station.server.start()
    station.until(lambda status: status.qsos == 60)
    station.server.stop()

    damage(station.folder / "watch" / "recording.db", b"K30XX")
    (station.folder / "overheard-1.jsonl").write_text("12\n")
    station.server.start()
    station.server.says("Serving")
    pc.log("new", minutes_ago(1), "20m", "K1AA")
    pc.correct("key0", minutes_ago(90), "20m", "K0XX", "K0XY")
    message = alert(station.until(lambda s: s.qsos == 61 and alert(s, "unreadable")), "unreadable").message
    assert (
        "recording.db was damaged" in message
        and "overheard-1.jsonl has 1 damaged line, from line 1" in message
    )
    eventually(lambda: exported_calls(station)[0] == "K0XY")


def test_export_and_a_bundle_write_nothing_in_a_stopped_station(station):
    watching(station)("STN1", 2).log("a", minutes_ago(1), "20m", "K1AA")
    station.until(lambda status: status.qsos == 1)
    station.server.stop()

    def files():
        return {path: path.read_bytes() for path in station.folder.rglob("*") if path.is_file()}

    before = files()
    assert exported_calls(station) == ["K1AA"]
    said("doctor", station.folder, "--bundle", station.root / "bug.zip")
    assert files() == before


def test_a_bundle_has_no_secrets_and_is_played_to_the_same_verdicts(station):
    pc = watching(station, positions=["remote:mult"])
    station.edit('# email = ""', 'email = "captain@example.org"')
    node = station.node("remote")
    run = pc("STN1", 2)
    other = pc("STN2", 3, role=None)
    run.log("a", minutes_ago(30), "20m", "K1AA")
    run.log("b", minutes_ago(28), "40m", "K2AA")
    run.log("c", minutes_ago(27), "40m", "K3AA")
    other.tune("15m")
    station.until(lambda status: "STN2" in [each.name for each in status.positions])
    said("move", station.folder, "STN2", "mult")
    other.log("d", minutes_ago(20), "15m", "JA1AA", zone=25)
    other.correct("a", minutes_ago(30), "20m", "K1AA", "K1AB", run)
    run.delete("c", minutes_ago(27), "K3AA")
    node.send(n1mm.contact("e", minutes_ago(5), "10m", "ZL1AA", 32))
    pc("GOTA", 9, call="UT9YYY").log("f", minutes_ago(4), "20m", "DL1AA")
    pc("GUEST", 10, call="UT9ZZZ").log("g", minutes_ago(3), "20m", "G4AA")
    station.until(lambda status: status.qsos == 4 and len(status.loggers) == 4)
    said("set-aside", station.folder, "GUEST", "--undo")
    said("undelete", station.folder, "K3AA")
    when = moment(minutes_ago(10))
    (station.root / "lost.adi").write_text(adif(record("VE3AA", f"{when:%H%M}", QSO_DATE=f"{when:%Y%m%d}")))
    said("import", station.folder, station.root / "lost.adi", "--signal", "run")
    station.until(lambda status: status.qsos == 7)
    live = json.loads(said("status", station.folder, "--json"))
    assert len(live["violations"]) == 2

    bundle = station.root / "bug.zip"
    assert "network addresses of the PCs" in said("doctor", station.folder, "--bundle", bundle)
    with zipfile.ZipFile(bundle) as archive:
        everything = b"".join(archive.read(name) for name in archive.namelist())
    passwords = json.loads((station.folder / "credentials.json").read_text())["passwords"].values()
    for secret in (*passwords, "PRIVATE KEY", "captain@example.org"):
        assert secret.encode() not in everything
    station.server.stop()
    shutil.rmtree(station.folder)

    done = multiop("replay", bundle, "--speed", "max", "--json")
    assert done.returncode == 1, done.stderr
    again = json.loads(done.stdout)
    for field in ("qsos", "raw", "checked", "bands", "recent", "gaps"):
        assert without_remedies(again[field]) == without_remedies(live[field]), field
    assert without_remedies(again["violations"]) == without_remedies(live["violations"])


def without_remedies(value):
    """A remedy depends on the time at which it is asked for."""
    if isinstance(value, dict):
        return {name: without_remedies(each) for name, each in value.items() if name != "remedy"}
    return [without_remedies(each) for each in value] if isinstance(value, list) else value


@pytest.mark.parametrize(
    ("members", "complaint"),
    [
        (None, "is not a whole zip file"),
        ({"notes.txt": ""}, "has no station.toml"),
        ({"station.toml": "call = ["}, "station.toml"),
    ],
)
def test_a_file_that_is_no_bundle_is_refused(tmp_path, members, complaint):
    bundle = tmp_path / "bug.zip"
    bundle.write_bytes(b"PK")
    if members:
        with zipfile.ZipFile(bundle, "w") as archive:
            for name, text in members.items():
                archive.writestr(name, text)
    assert complaint in refusal("replay", bundle)
