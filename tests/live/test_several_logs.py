"""`rehearse` and `next`: no QSO lands in the wrong log."""

import time

import psutil

from contest.times import moment
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.live import SetClock, alert_kinds, eventually, multiop, position, refusal


def starting(time):
    return ["--start", f"{moment(time):%Y-%m-%dT%H:%MZ}"]


def calls(folder):
    return [
        line.split()[8] for line in multiop("export", folder).stdout.splitlines() if line.startswith("QSO:")
    ]


def test_a_rehearsal_has_timers_a_checklist_and_a_log_of_its_own(station):
    station.init(more=starting(time.time() + 86400)).serve()
    with Rack(1) as (box,):
        run1 = station.node("run1", "--gate", box.spec)
        mult1 = station.node("mult1")
        run1.send(n1mm.radio("20m"), n1mm.contact("early", time.time() - 1, "20m", "K1AA"))
        status = station.until(lambda status: status.qsos == 1)
        assert "multiop rehearse" in status.notice

        assert multiop("rehearse", station.folder).returncode == 0
        run1.says("REHEARSAL")
        assert station.status().qsos == 0
        run1.send(n1mm.contact("a", time.time() - 120, "20m", "K1AB"))
        station.until(lambda status: status.qsos == 1 and status.rehearsal and not status.violations)
        run1.send(n1mm.radio("40m"))
        run1.says("WAIT RUN must stay on 20 m")
        status = station.until(lambda status: position(status, "run1").seen == ("gate", "qso", "radio"))
        assert (
            position(status, "mult1").seen == () and "REHEARSAL" in multiop("status", station.folder).stdout
        )

        frozen = psutil.Process(mult1.process.pid)
        frozen.suspend()
        mult1.send(n1mm.contact("b", time.time() - 1, "15m", "JA1AA", 25))
        assert multiop("rehearse", station.folder, "--end").returncode == 0
        frozen.resume()
        run1.send(
            n1mm.contact("a", time.time() - 120, "20m", "K1AC", root="contactreplace"), n1mm.radio("40m")
        )
        run1.says("GO   You are RUN on 40 m")
        eventually(lambda: len(station.journalled("mult1")) == 1 and len(station.journalled("run1")) == 3)
        status = station.until(lambda status: all(p.online and not p.backlog for p in status.positions))
    assert (status.rehearsal, status.incidents, calls(station.folder)) == (False, [], ["K1AA"])


def test_a_rehearsal_ends_by_itself_and_is_refused_during_the_contest(station):
    clock = SetClock(station.root / "clock")
    start = (time.time() + 7200) // 60 * 60
    station.init(more=starting(start))
    assert multiop("rehearse", station.folder).returncode == 0
    node = station.serve(program=clock.program).node("run1", program=clock.program)
    node.send(n1mm.contact("a", clock.now(), "20m", "K1AA"))
    station.until(lambda status: status.rehearsal and status.qsos == 1)
    station.edit("format = 1", "format = 1\nmistake")
    clock.set(start - 299)
    station.until(lambda status: not status.rehearsal and status.qsos == 0)
    station.edit("\nmistake", "")
    clock.set(start + 5)
    node.send(n1mm.contact("b", clock.now(), "40m", "K1AB"))
    assert station.until(lambda status: status.qsos == 1).violations == []
    done = multiop("rehearse", station.folder, program=clock.program)
    assert (done.returncode, "the contest is on" in done.stderr) == (2, True)


def test_next_files_the_log_and_nodes_follow_even_one_that_was_offline(station):
    run1 = station.init().serve().node("run1")
    mult1 = station.node("mult1")
    now = time.time()
    run1.send(n1mm.radio("20m"), n1mm.contact("a", now - 7200, "20m", "K1AA"))
    station.until(lambda status: status.qsos == 1 and position(status, "mult1").online)
    station.server.stop()
    mult1.send(n1mm.contact("b", now - 60, "15m", "JA1AA", 25))
    eventually(lambda: station.journalled("mult1"))
    mult1.kill()
    station.server.start()
    station.server.says("Serving")

    assert "no category" in refusal(
        "next", station.folder, "--contest", "cq-wpx-ssb", "--category", "multi-six"
    )
    done = multiop(
        "next", station.folder, "--contest", "CQWPXSSB", "--category", "M/2", *starting(now - 3600)
    )
    (filed,) = (station.folder / "logs").iterdir()
    assert str(filed) in done.stdout and calls(filed) == ["K1AA"]
    assert (station.status().contest, station.status().qsos) == ("cq-wpx-ssb", 0)
    run1.send(n1mm.radio("40m"), n1mm.contact("c", time.time(), "40m", "K1AB", mode="LSB", rcvnr=7, sntnr=1))
    run1.says("GO   You are TX 1 on 40 m")

    mult1.start()
    status = station.until(lambda status: "filed-log" in alert_kinds(status) and status.qsos == 1)
    assert (position(status, "mult1").signal, status.violations) == ("tx1", [])
    assert (calls(filed), calls(station.folder)) == (["K1AA", "JA1AA"], ["K1AB"])
    assert "CONTEST: CQ-WW-CW" in multiop("export", filed).stdout

    station.server.stop()
    for file in station.folder.glob("station.db*"):
        file.unlink()
    station.server.start()
    eventually(lambda: (station.folder / "station.db").exists() and calls(station.folder) == ["K1AB"])
    assert calls(filed) == ["K1AA", "JA1AA"]


def test_next_without_serve_can_change_just_the_category_or_go_back(shack):
    made = shack().hear(n1mm.contact("a", (start := shack().station.entry.period.start) + 60, "20m"))
    same = ["--contest", "cq-ww-cw", *starting(start)]
    assert multiop("next", made.folder, *same, "--category", "multi-multi").returncode == 0
    assert calls(made.folder) == ["K1AA"] and not (made.folder / "logs").exists()
    assert (
        "--grid is missing"
        not in multiop("next", made.folder, "--contest", "ww-digi", "--category", "multi-one").stderr
    )
    assert calls(made.folder) == []
    assert multiop("next", made.folder, *same, "--category", "multi-single").returncode == 0
    assert calls(made.folder) == ["K1AA"]
    assert "# One table for each operating position" in (made.folder / "station.toml").read_text()


def test_a_move_ends_with_its_log_and_a_stop_does_not(station):
    station.init().serve()
    assert multiop("move", station.folder, "run1", "mult").returncode == 0
    assert multiop("stop", station.folder).returncode == 0
    station.until(lambda status: position(status, "run1").signal == "mult")
    entered = ["--contest", "cq-ww-ssb", "--category", "multi-single"]
    done = multiop("next", station.folder, *entered, *starting(time.time() - 60))
    assert "is on, and its timers have stopped. To go back: multiop next" in done.stdout
    station.node("run1").send(n1mm.radio("20m"))
    status = station.until(lambda status: "stopped" in position(status, "run1").reason)
    assert position(status, "run1").signal == "run"


def test_a_country_that_the_captain_gives_makes_a_multiplier_of_an_unknown_call(station):
    mult1 = station.init().serve().node("mult1")
    now = time.time()
    mult1.send(n1mm.radio("20m"), n1mm.contact("a", now - 2, "20m", "K1AA"))
    mult1.send(n1mm.contact("b", now - 1, "20m", "QQ1QQ"))
    (violation,) = station.until(lambda status: status.violations).violations
    assert "multiop country" in violation.remedy
    assert "is now in Japan" in multiop("country", station.folder, "qq1qq", "JA").stdout
    station.until(lambda status: status.qsos == 2 and not status.violations)
