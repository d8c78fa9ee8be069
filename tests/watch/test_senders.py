"""Who is one of our loggers, and what the others may do."""

import pytest

from tests.support import n1mm
from tests.support.shared import shared
from watch.entries import EarlierPosition, PositionSetting, Ruling, Settings
from watch.senders import MOST_AT_ONE_ADDRESS, SILENT_AFTER

WHEN = 1_795_827_000


@pytest.fixture
def ours(hearing):
    pc = hearing.pc("STN1", 2)
    pc.log("a", WHEN, "20m", "K1AA")
    return pc


def test_a_neighbours_qsos_are_kept_apart_over_a_restart_until_it_is_accepted(hearing, ours):
    neighbour = hearing.pc("GOTA", 9, call="UT9YYY")
    neighbour.log("n", WHEN, "40m", "DL1AA")
    neighbour.correct("n", WHEN, "40m", "DL1AA", "DL1AB")
    neighbour.delete("a", WHEN, "K1AA")
    ours.correct("a", WHEN, "20m", "K1AA", "K1AB")
    hearing.restart()
    assert hearing.calls == ["K1AB"]
    hearing.rule(neighbour, accept=True)
    assert hearing.qsos == [("K1AB", "STN1", "run"), ("DL1AB", "GOTA", "run")]


def test_a_pc_that_has_used_our_call_stays_ours_under_another(hearing, ours):
    ours.log("b", WHEN, "20m", "K2AA", mycall="UT9YYY")
    assert hearing.calls == ["K1AA", "K2AA"]


@pytest.mark.parametrize("is_first", [True, False])
def test_a_neighbour_with_the_name_of_our_pc_never_gets_its_position(hearing, is_first):
    pcs = [hearing.pc("STN1", 9, call="UT9YYY"), hearing.pc("STN1", 2)]
    for pc in pcs if is_first else reversed(pcs):
        pc.log(pc.host, WHEN, "20m", "K1AA")
        hearing.now += 2 * SILENT_AFTER
    pcs[0].tune("40m")
    assert hearing.qsos == [("K1AA", "STN1", "run")]
    assert {each.host: each.position for each in hearing.reader.senders.known} == {
        "127.0.0.2": "STN1",
        "127.0.0.9": "STN1-2",
    }


def test_a_pc_with_the_wrong_call_is_accepted_when_our_logger_passes_its_qso_on(hearing, ours):
    wrong = hearing.pc("STN2", 3, call="UT0XXY", role=2)
    wrong.log("b", WHEN, "15m", "JA1AA")
    wrong.log("c", WHEN + 60, "15m", "ZL1AA")
    ours.log("b", WHEN, "15m", "JA1AA", NetBiosName="STN2", IsOriginal=False, mycall="UT0XXY", run1run2=2)
    assert hearing.qsos[1:] == [("JA1AA", "STN2", "mult"), ("ZL1AA", "STN2", "mult")]


def test_the_strangers_are_accepted_when_the_station_takes_their_call(hearing):
    hearing.pc("STN1", 2, call="EM0U").log("a", WHEN, "20m", "K1AA")
    assert hearing.calls == []
    hearing.take(Settings("EM0U", 0, ("run", "mult")))
    assert hearing.calls == ["K1AA"]


@pytest.mark.parametrize("name", ["PHONE", "STN1"])
def test_a_sender_that_never_reported_changes_nothing_until_it_is_accepted(hearing, ours, name):
    phone = hearing.pc(name, 66)
    hearing.now += 2 * SILENT_AFTER
    phone.correct("a", WHEN, "20m", "K1AA", "K1AB")
    assert hearing.calls == ["K1AA"]
    hearing.rule(phone, accept=True)
    assert hearing.calls == ["K1AB"]


def test_a_borrowed_name_can_log_and_cannot_edit_while_its_owner_is_heard(hearing, ours):
    twin = hearing.pc("STN1", 3)
    twin.tune("15m")
    twin.log("b", WHEN, "15m", "JA1AA")
    twin.delete("a", WHEN, "K1AA")
    twin.log("a", WHEN, "20m", "N0NE")
    assert [(call, position) for call, position, _ in hearing.qsos] == [("K1AA", "STN1"), ("JA1AA", "STN1-2")]


def test_a_pc_at_a_new_address_is_the_same_logger(hearing, ours):
    moved = hearing.pc("STN1", 3)
    hearing.now += SILENT_AFTER
    moved.tune("20m")
    moved.correct("a", WHEN, "20m", "K1AA", "K1AB")
    assert (hearing.positions, hearing.calls) == (["STN1"], ["K1AB"])


def test_setting_a_logger_aside_takes_its_qsos_of_this_log_out_and_accepting_brings_all_back(hearing, ours):
    other = hearing.pc("STN2", 3, role=2)
    other.log("old", WHEN - 7 * 86400, "15m", "VK1AA")
    other.log("b", WHEN, "15m", "JA1AA")
    hearing.rule(other, accept=False)
    other.log("c", WHEN, "15m", "ZL1AA")
    ours.log("c", WHEN, "15m", "ZL1AA", NetBiosName="STN2", IsOriginal=False, run1run2=2)
    assert hearing.calls == ["K1AA", "VK1AA"]
    hearing.rule(other, accept=True)
    assert hearing.qsos[2:] == [("JA1AA", "STN2", "mult"), ("ZL1AA", "STN2", "mult")]


def test_names_from_one_address_are_limited_and_no_qso_is_lost_to_the_limit(hearing, ours):
    for number in range(100):
        hearing.pc(f"IDLE{number}", 66).tune("40m")
    assert len(hearing.positions) == 1 + MOST_AT_ONE_ADDRESS
    for number in range(20):
        hearing.pc(f"BUSY{number}", 66).log(f"k{number}", WHEN, "40m", f"K{number}XX")
    assert (len(hearing.positions), len(hearing.calls)) == (1 + MOST_AT_ONE_ADDRESS, 21)
    assert hearing.hear(n1mm.radio("20m", StationName="ONE-MORE"), "127.0.0.66").is_crowded


def test_a_name_that_never_logged_is_forgotten_after_a_day(hearing, ours):
    hearing.pc("IDLE", 3).tune("40m")
    hearing.now += 2 * 86400
    hearing.restart()
    assert hearing.positions == ["STN1"]


@pytest.mark.parametrize("order", [("001", "003", "restart", "006"), ("003", "restart", "001", "006")])
def test_the_two_names_of_one_not1mm_are_one_position_whichever_comes_first(hearing, order):
    for step in order:
        if step == "restart":
            hearing.restart()
        else:
            hearing.hear(next(shared("cases/captures/not1mm-two/mult").glob(f"{step}*")).read_bytes())
    assert hearing.positions == ["MULT1"]
    assert hearing.qsos[-1][1:] == ("MULT1", "mult")


def test_a_position_that_is_set_up_for_a_logger_gets_it_and_keeps_its_signal(hearing):
    hearing.take(
        Settings("UT0XXX", 0, ("run", "mult"), {"mult1": PositionSetting("mult", False, "Desk top")})
    )
    hearing.pc("DESK TOP", 2).log("a", WHEN, "15m", "JA1AA")
    assert hearing.qsos == [("JA1AA", "mult1", "mult")]


def test_a_position_of_an_earlier_release_is_a_known_sender(hearing, ours):
    hearing.take(EarlierPosition("SHACK-PC", hearing.now))
    hearing.pc("SHACK PC", 3).delete("a", WHEN, "K1AA")
    assert (hearing.positions, hearing.calls) == (["STN1", "SHACK-PC"], [])


@pytest.mark.parametrize(
    ("datagram", "why"),
    [
        (b"<contactinfo>" + b" " * 20_000 + b"</contactinfo>", "the limit is 16,384"),
        (b"<a>" * 100 + b"</a>" * 100, "deeper than the limit of 16"),
        (b"<contactinfo><call>K1AA</call>", "cut short"),
    ],
    ids=["large", "deep", "cut"],
)
def test_a_datagram_that_cannot_be_read_says_why_and_is_still_recorded(hearing, datagram, why):
    assert why in hearing.hear(datagram).unreadable
    assert hearing.positions == []
    assert len(list(hearing.recording.packed_entries())) == 2


def test_setting_a_logger_aside_undoes_what_it_did_to_the_others_qsos(hearing, ours):
    ours.log("b", WHEN, "20m", "K2AA")
    ours.log("c", WHEN, "20m", "K3AA")
    kid = hearing.pc("KID", 7)
    kid.tune("40m")
    kid.correct("a", WHEN, "20m", "K1AA", "XX1XX", ours)
    kid.delete("b", WHEN, "K2AA")
    kid.correct("c", WHEN, "20m", "K3AA", "XX3XX", ours)
    ours.correct("c", WHEN, "20m", "XX3XX", "K3AB")
    hearing.rule(kid, accept=False)
    assert hearing.calls == ["K1AA", "K2AA", "K3AB"]
    hearing.rule(kid, accept=True)
    assert hearing.calls == ["XX1XX", "K3AB"]


def test_a_qso_that_the_captain_brought_back_is_held_with_the_rest(hearing, ours):
    ours.delete("a", WHEN, "K1AA")
    hearing.take(Ruling(ours.name, ours.host, accept=False, undeleted=("a",)))
    assert [record.action for record in hearing.recording.read(0, 9)] == ["add", "delete", "delete"]
    hearing.rule(ours, accept=True)
    assert hearing.calls == ["K1AA"]
