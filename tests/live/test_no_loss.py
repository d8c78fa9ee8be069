"""No QSO that a node has journalled is lost or doubled, whatever dies."""

import random
import time

import psutil
import pytest

from contest.bands import EDGES
from coordinator.storage.store import Store
from tests.support import n1mm
from tests.support.live import alert_kinds, eventually, position

QSOS = 10_000


@pytest.mark.faults
def test_ten_thousand_qsos_through_six_nodes_while_everything_is_killed_at_random(station):
    chance = random.Random(4)
    start = time.time() - 5 * 3600
    station.init("multi-multi", [f"p{band}" for band in EDGES]).serve()
    nodes = {band: station.node(f"p{band}") for band in EDGES}
    bands = list(EDGES)

    def log(number):
        band = bands[number % 6]
        nodes[band].send(n1mm.contact(f"k{number}", start + number, band, f"K{number}A"))

    def journalled():
        return {key for band in bands for key in station.journalled(f"p{band}")}

    victims = [*nodes.values(), *[station.server] * 3, *["broker"] * 3]
    chance.shuffle(victims)
    for number in range(QSOS):
        log(number)
        time.sleep(0.003)
        if number % 800 == 400:
            victim = victims.pop()
            if victim == "broker":
                station.server.says("Serving")
                station.kill_broker()
                station.revive_broker()
            else:
                victim.kill()
                victim.start()
    for node in nodes.values():
        node.ready()
    station.until(lambda status: status.qsos == len(journalled()) > QSOS / 2, seconds=90)

    def repeat_what_a_dead_node_missed():
        have = journalled()
        missing = [number for number in range(QSOS) if f"k{number}" not in have]
        for number in missing[:300] + list(range(30)):
            log(number)
        return not missing

    eventually(repeat_what_a_dead_node_missed, seconds=90, every=0.3)
    assert station.until(lambda status: status.qsos >= QSOS).dupes == 0
    with Store(station.folder) as store:
        assert sorted(record.key for _, record in store.records()) == sorted(f"k{n}" for n in range(QSOS))


@pytest.mark.skipif(
    not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs a limit on another process's file size"
)
@pytest.mark.parametrize("whose", ["coordinator", "node"])
def test_a_full_disk_is_an_alarm_and_nothing_unwritten_is_acknowledged(station, whose):
    node = station.init().serve().node("run1")
    node.send(n1mm.radio("20m"), n1mm.contact("a", time.time(), "20m"))
    station.until(lambda status: status.qsos == 1 and position(status, "run1").permit)
    process = psutil.Process((node if whose == "node" else station.server).process.pid)
    process.rlimit(psutil.RLIMIT_FSIZE, (4096, psutil.RLIM_INFINITY))
    node.send(n1mm.contact("b", time.time(), "20m", "K1AB"))
    status = station.until(lambda status: "disk" in alert_kinds(status) and position(status, "run1").backlog)
    assert (status.qsos, status.alerts[0].severity, position(status, "run1").permit) == (1, "alarm", True)
    process.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY, psutil.RLIM_INFINITY))
    station.until(lambda status: status.qsos == 2 and "disk" not in alert_kinds(status))
