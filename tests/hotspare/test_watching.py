"""A hot spare for a station that only watches its loggers."""

import sys
import threading
import time
from contextlib import contextmanager

import pytest

from tests.support.live import multiop, position
from tests.support.spares import bury, freeze, is_in_step, leads, pc_heard_by, start_watching_spare, thaw
from tests.support.watching import exported_calls, stored_qsos, watching

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")


@pytest.fixture
def pair(station):
    watching(station)
    return station, start_watching_spare(station)


@contextmanager
def reporting(*radios):
    """Each logger reports its radio once a second, as (PC, band)."""
    done = threading.Event()

    def repeat():
        while True:
            for pc, band in radios:
                pc.tune(band)
            if done.wait(1):
                return

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def test_qsos_and_edits_around_a_takeover_are_in_both_logs_once(pair):
    first, spare = pair
    run = pc_heard_by("STN1", 11, first, spare)
    mult = pc_heard_by("STN2", 12, first, spare, role=2)
    began = time.time() - 120
    with reporting((run, "20m"), (mult, "40m")):
        run.log("a", began, "20m", "K1AA")
        run.log("b", began + 1, "20m", "K1BB")
        mult.log("c", began + 2, "40m", "JA1CC", zone=25)
        before = first.until(lambda status: status.qsos == 3 and is_in_step(status))
        spare.until(lambda status: status.qsos == 3)

        freeze(first.server)
        run.log("d", began + 3, "20m", "K1DD")
        mult.correct("a", began, "20m", "K1AA", "K1AB", owner=run)
        run.delete("b", began + 1, "K1BB")
        after = spare.until(lambda status: leads(status) and position(status, "STN1").permit, 10)
        assert after.signals[0].free_at == before.signals[0].free_at
        assert [(each.name, each.signal) for each in after.positions] == [("STN1", "run"), ("STN2", "mult")]
        assert not after.missing
        assert after.gaps == before.gaps
        run.hearers = [spare]
        run.correct("a", began, "20m", "K1AB", "K1AC")
        run.hearers = [first, spare]
        spare.until(lambda status: [qso.call for qso in status.recent] == ["K1AC", "JA1CC", "K1DD"])

        # The first PC wakes with the earlier edit in its buffer, and without the later one.
        thaw(first.server)
        first.until(lambda status: status.standing_by and is_in_step(status))
        assert multiop("hand-over", spare.folder).returncode == 0
        first.until(lambda status: leads(status) and is_in_step(status))
        run.log("e", began + 4, "20m", "K1EE")
        for station in pair:
            station.until(lambda status: status.qsos == 4)
            assert exported_calls(station) == ["K1AC", "JA1CC", "K1DD", "K1EE"]
        assert stored_qsos(first.folder) == stored_qsos(spare.folder)
        assert position(first.status(), "STN1").word == "GO"


def test_a_logger_that_reaches_only_one_pc_is_named_and_its_qsos_are_not_lost_at_a_takeover(pair):
    first, spare = pair
    run = pc_heard_by("STN1", 11, first)
    mult = pc_heard_by("STN2", 12, spare, role=2)
    with reporting((run, "20m"), (mult, "40m")):
        mult.log("c", time.time(), "40m", "JA1CC", zone=25)
        status = first.until(
            lambda status: len([each for each in status.alerts if each.kind == "spare"]) == 2
        )
        named = {each.positions: each.message for each in status.alerts if each.kind == "spare"}
        assert f"Add 127.0.0.1:{spare.port}" in named["STN1",]
        assert f"Add 127.0.0.1:{first.port}" in named["STN2",]
        assert not status.spare.in_step
        run.hearers = [first, spare]
        first.until(
            lambda status: [each.positions for each in status.alerts if each.kind == "spare"] == [("STN2",)]
        )
        bury(first.server)
        assert spare.until(lambda status: leads(status) and status.qsos, 10).recent[0].call == "JA1CC"


def test_a_late_spare_gets_the_loggers_the_imports_and_what_was_set_aside(station):
    watching(station)
    run = pc_heard_by("STN1", 11, station)
    guest = pc_heard_by("GOTA", 13, station)
    began = time.time() - 3000
    for number in range(700):
        run.log(f"k{number}", began + number, "20m", f"K{number}AA")
        time.sleep(0.002)
    guest.log("g", began, "20m", "W1GG")
    station.until(lambda status: status.qsos == 701)
    assert multiop("set-aside", station.folder, "GOTA").returncode == 0
    spare = start_watching_spare(station)
    run.hearers = [station, spare]
    with reporting((run, "20m")):
        station.until(is_in_step)
        bury(station.server)
        status = spare.until(leads, 15)
        assert status.qsos == 700
        assert [(each.name, each.state) for each in status.loggers] == [
            ("STN1", "online"),
            ("GOTA", "set aside"),
        ]
        assert multiop("set-aside", spare.folder, "GOTA", "--undo").returncode == 0
        spare.until(lambda status: status.qsos == 701)


def test_a_spare_that_starts_alone_with_an_old_copy_shows_the_gap(pair):
    first, spare = pair
    run = pc_heard_by("STN1", 11, first, spare)
    with reporting((run, "20m")):
        first.until(is_in_step)
        assert multiop("close-gaps", first.folder).returncode == 0
        spare.until(lambda status: not status.gaps)
        spare.server.stop()
        run.log("a", time.time(), "40m", "K1AA")
        first.until(lambda status: status.qsos == 1)
        bury(first.server)
        spare.server.start()
        assert spare.until(lambda status: leads(status) and position(status, "STN1").online).gaps
