"""A hot spare on a network, where each PC has its own address and a cable that can be pulled."""

import sys
import threading
import time
from contextlib import contextmanager

import pytest

from tests.support import n1mm
from tests.support.boxes import Box, Rack
from tests.support.lan import BROADCAST, Lan
from tests.support.live import alert_kinds, eventually, position
from tests.support.spares import freeze, is_in_step, leads, thaw
from tests.support.watching import Pc, exported_calls, stored_qsos

pytestmark = [
    pytest.mark.faults,
    pytest.mark.skipif(sys.platform != "linux", reason="needs network namespaces"),
]

N1MM_REPORTS_EVERY = 10


@pytest.fixture
def lan(tmp_path):
    with Lan(tmp_path) as network:
        yield network


def settled(first, spare):
    """Wait until one PC leads and the other is in step with it. Returns the leader."""

    def leader():
        statuses = {pc: pc.until(lambda status: True) for pc in (first, spare)}
        leaders = [pc for pc, status in statuses.items() if leads(status)]
        return len(leaders) == 1 and all(map(is_in_step, statuses.values())) and leaders[0]

    return eventually(leader)


def assert_one_log(first, spare, calls):
    for pc in (first, spare):
        pc.until(lambda status: sorted(qso.call for qso in status.recent) == calls)
        assert sorted(exported_calls(pc)) == calls
    assert stored_qsos(first.folder) == stored_qsos(spare.folder)


# Nodes with gates


class GatedPosition:
    def __init__(self, pc, invite, rack):
        self.pc = pc
        self.invite = invite
        with pc.entered():
            self.box = Box(rack)
        rack.boxes.append(self.box)
        self.node = pc.start_node(invite, "--gate", self.box.spec)

    def tune(self, band):
        self.pc.send(n1mm.radio(band, app="DXLog"))

    def moves_to(self, band, seconds=30):
        self.tune(band)
        eventually(lambda: self.box.band == band, seconds)

    def log(self, call):
        self.pc.send(n1mm.contact(call, time.time(), self.box.band, call))


@pytest.fixture
def gated(lan):
    """Three PCs, each with a position on the air. The first two also run the coordinator and the spare."""
    pcs = [lan.add_pc(name) for name in ("first", "spare", "third")]
    first = pcs[0]
    names = ("one", "two", "three")
    first.init("multi-multi", names).serve("--web", "0.0.0.0:8080")
    rack = Rack(0, one_signal=False)
    positions = [
        GatedPosition(pc, first.run("invite", first.folder, name), rack)
        for pc, name in zip(pcs, names, strict=True)
    ]
    with rack:
        pcs[1].become_spare_of(first)
        for each, band in zip(positions, ("20m", "40m", "80m"), strict=True):
            each.node.ready()
            each.moves_to(band)
        assert settled(first, pcs[1]) is first
        yield positions


def test_with_the_first_pcs_cable_pulled_both_sides_stay_on_the_air_and_end_with_one_log(gated):
    one, two, three = gated
    first = one.pc
    spare = two.pc
    one.log("K1AA")
    spare.until(lambda status: status.qsos == 1)

    first.pull_cable()
    spare.until(leads, 10)
    spare.until(lambda status: status.missing == ["one"] and "roll-call" in alert_kinds(status))
    one.log("K1BB")
    two.log("K1CC")
    three.log("K1DD")
    first.until(lambda status: status.qsos == 2)
    spare.until(lambda status: status.qsos == 3)
    assert [(each.box.band, each.box.openings) for each in gated] == [("20m", 1), ("40m", 1), ("80m", 1)]

    # Each side asks for a band that the other side holds.
    three.tune("20m")
    spare.until(lambda status: position(status, "three").reason_kind == "roll-call")
    one.tune("40m")
    first.until(lambda status: position(status, "one").band == "40m")
    time.sleep(1)
    assert (one.box.band, three.box.band) == (None, None)
    three.pc.run("release", three.invite, "one")
    three.moves_to("20m")

    first.plug_in()
    assert settled(first, spare) is spare
    one.moves_to("15m")
    assert_one_log(first, spare, ["K1AA", "K1BB", "K1CC", "K1DD"])
    assert (two.box.band, two.box.openings) == ("40m", 1)
    first.run("hand-over", first.folder)
    first.until(leads)
    two.moves_to("10m")


def test_with_the_spares_cable_pulled_the_others_go_on_and_all_is_well_afterwards(gated):
    one, two, three = gated
    first = one.pc
    spare = two.pc
    spare.pull_cable()
    two.log("K1AA")
    for band in ("15m", "10m") * 5:
        three.moves_to(band, seconds=10)
        time.sleep(1)
    one.log("K1BB")
    assert not is_in_step(first.status())
    two.tune("10m")
    time.sleep(1)
    assert two.box.band is None

    spare.plug_in()
    leader = settled(first, spare)
    two.moves_to("160m")
    assert_one_log(first, spare, ["K1AA", "K1BB"])
    assert not leader.status().missing
    assert [(each.box.band, each.box.openings) for each in (one, three)] == [("20m", 1), ("10m", 11)]


def test_when_the_first_pc_hangs_its_position_is_released_and_wakes_with_its_gate_closed(gated):
    one, two, three = gated
    first = one.pc
    spare = two.pc
    freeze(first.server, one.node)
    spare.until(leads, 10)
    spare.until(lambda status: status.missing == ["one"])
    spare.run("release", two.invite, "one")
    two.moves_to("20m")
    two.log("K1AA")

    thaw(first.server, one.node)
    assert settled(first, spare) is spare
    assert (one.box.band, one.box.openings) == (None, 1)
    one.moves_to("15m")
    one.log("K1BB")
    assert_one_log(first, spare, ["K1AA", "K1BB"])
    assert (three.box.band, three.box.openings) == ("80m", 1)


# Watch


def logger_on(pc, name, role, hosts):
    return Pc(name, 0, role=role, deliver=lambda datagram, _: pc.send(datagram, hosts))


@contextmanager
def reporting(*radios):
    """The loggers, given as (logger, band), each report every ten seconds, and not at the same moment."""
    done = threading.Event()

    def repeat():
        while not done.is_set():
            for logger, band in radios:
                logger.tune(band)
                done.wait(N1MM_REPORTS_EVERY / len(radios))

    for logger, band in radios:
        logger.tune(band)
    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def watching_pair(lan):
    first = lan.add_pc("first")
    spare = lan.add_pc("spare")
    first.init(positions=()).start()
    spare.become_spare_of(first)
    return first, spare


def assert_the_same_two_positions(leader, first, spare):
    status = leader.until(lambda status: [each.word for each in status.positions] == ["GO", "GO"])
    assert [(each.name, each.signal) for each in status.positions] == [("STN1", "run"), ("STN2", "mult")]
    addresses = ["127.0.0.1" if pc is leader else pc.host for pc in (first, spare)]
    assert [(each.name, each.address, each.waiting) for each in status.loggers] == [
        ("STN1", addresses[0], 0),
        ("STN2", addresses[1], 0),
    ]
    return status


@pytest.mark.parametrize("fault", ["cable", "hang"])
def test_loggers_on_the_two_pcs_keep_their_positions_and_their_changes_end_in_one_log(lan, fault):
    first, spare = watching_pair(lan)
    by_broadcast = fault == "hang"
    run = logger_on(first, "STN1", 1, [BROADCAST] if by_broadcast else ["127.0.0.1", spare.host])
    mult = logger_on(spare, "STN2", 2, [BROADCAST] if by_broadcast else ["127.0.0.1", first.host])
    began = time.time() - 120
    with reporting((run, "20m"), (mult, "40m")):
        for number, call in enumerate(("K1AA", "K1BB", "K1CC")):
            run.log(call, began + number, "20m", call)
        mult.log("JA1AA", began + 3, "40m", "JA1AA", zone=25)
        mult.log("VK2AA", began + 4, "40m", "VK2AA", zone=30)
        spare.until(lambda status: status.qsos == 5)
        assert settled(first, spare) is first
        before = assert_the_same_two_positions(first, first, spare)

        if fault == "cable":
            first.pull_cable()
        else:
            freeze(first.server)
        mult.log("ZL1AA", began + 5, "40m", "ZL1AA", zone=32)
        run.log("K1DD", began + 6, "20m", "K1DD")
        spare.until(leads)  # Its witness may be a report that is ten seconds away.
        run.correct("K1AA", began, "20m", "K1AA", "K1AB")
        run.delete("K1BB", began + 1, "K1BB")
        mult.correct("K1CC", began + 2, "20m", "K1CC", "K1CD", owner=run)
        mult.delete("VK2AA", began + 4, "VK2AA")
        mult.correct("ZL1AA", began + 5, "40m", "ZL1AA", "ZL1AB", zone=32)
        spare.until(lambda status: "ZL1AB" in [qso.call for qso in status.recent])
        assert assert_the_same_two_positions(spare, first, spare).gaps == before.gaps

        if fault == "cable":
            first.plug_in()
        else:
            thaw(first.server)
        assert settled(first, spare) is spare
        assert_one_log(first, spare, ["JA1AA", "K1AB", "K1CD", "K1DD", "ZL1AB"])
        assert assert_the_same_two_positions(spare, first, spare).gaps == before.gaps

        first.run("hand-over", first.folder)
        first.until(leads)
        mult.correct("K1DD", began + 6, "20m", "K1DD", "K1DE", owner=run)
        assert_one_log(first, spare, ["JA1AA", "K1AB", "K1CD", "K1DE", "ZL1AB"])
        assert assert_the_same_two_positions(first, first, spare).gaps == before.gaps


def test_a_spare_that_loses_its_address_with_its_cable_comes_back_with_the_same_logger(lan):
    """Windows takes the address away while the cable is out."""
    first, spare = watching_pair(lan)
    run = logger_on(first, "STN1", 1, ["127.0.0.1", spare.host])
    mult = logger_on(spare, "STN2", 2, ["127.0.0.1", first.host])
    began = time.time() - 120
    with reporting((run, "20m"), (mult, "40m")):
        run.log("a", began, "20m", "K1AA")
        mult.log("b", began + 1, "40m", "JA1AA", zone=25)
        spare.until(lambda status: status.qsos == 2 and is_in_step(status))
        spare.pull_cable()
        spare.lose_address()
        run.log("c", began + 2, "20m", "K1CC")
        run.correct("c", began + 2, "20m", "K1CC", "K1CD")
        mult.log("d", began + 3, "40m", "VK2AA", zone=30)
        first.until(lambda status: status.qsos == 3)
        time.sleep(N1MM_REPORTS_EVERY)

        spare.plug_in()
        spare.get_address()
        leader = settled(first, spare)
        # The loggers find each other again, and each passes on the QSO that it had missed.
        mult.log("c", began + 2, "20m", "K1CD", NetBiosName="STN1", IsOriginal=False, run1run2=1)
        run.log("d", began + 3, "40m", "VK2AA", zone=30, NetBiosName="STN2", IsOriginal=False, run1run2=2)
        assert_one_log(first, spare, ["JA1AA", "K1AA", "K1CD", "VK2AA"])
        assert_the_same_two_positions(leader, first, spare)
        first.run("hand-over", first.folder)
        successor = first if leader is spare else spare
        successor.until(leads)
        assert_the_same_two_positions(successor, first, spare)


def test_a_logger_that_reaches_its_own_pc_twice_leaves_the_spare_in_step(lan):
    first, spare = watching_pair(lan)
    run = logger_on(first, "STN1", 1, ["127.0.0.1", BROADCAST])
    mult = logger_on(spare, "STN2", 2, ["127.0.0.1", BROADCAST])
    settled(first, spare)
    run.tune("20m")
    mult.tune("40m")
    run.log("a", time.time(), "20m", "K1AA")
    mult.log("b", time.time(), "40m", "JA1AA", zone=25)
    time.sleep(4)
    assert settled(first, spare) is first
    assert_one_log(first, spare, ["JA1AA", "K1AA"])


def test_a_spare_that_starts_before_it_has_an_address_knows_the_logger_beside_it(lan):
    first, spare = watching_pair(lan)
    run = logger_on(first, "STN1", 1, ["127.0.0.1", spare.host])
    mult = logger_on(spare, "STN2", 2, ["127.0.0.1", first.host])
    settled(first, spare)
    spare.server.stop()
    spare.lose_address()
    spare.start()
    spare.get_address()
    with reporting((run, "20m"), (mult, "40m")):
        mult.log("b", time.time(), "40m", "JA1AA", zone=25)
        spare.until(lambda status: status.qsos == 1)
        assert settled(first, spare) is first
        first.run("hand-over", first.folder)
        spare.until(leads)
        mult.tune("40m")
        assert_the_same_two_positions(spare, first, spare)
