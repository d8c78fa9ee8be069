import pytest

from contest.times import date_and_time
from node.sources.events import Deleted, Logged, Notice, Radio, Typed
from node.sources.n1mm.source import N1mmSource
from node.sources.udp import MalformedError
from tests.support import n1mm
from tests.support.logs import at
from tests.support.shared import shared
from tests.support.sources import read_all

NOON = at("12:00")


def events(*datagrams, **more):
    return read_all(N1mmSource, *datagrams, **more)


def final_log(folder):
    log = {}
    for event in events(*(path.read_bytes() for path in sorted(shared(f"packets/{folder}").iterdir()))):
        if isinstance(event, Logged):
            log[event.key] = event.qso
        elif isinstance(event, Deleted):
            log.pop(event.key, None)
    return list(log.values())


def test_a_real_cq_ww_contact():
    (event,) = events(shared("packets/n1mm/contactinfo-2021-cqwwssb.xml").read_bytes())
    qso = event.qso
    assert (event.key, event.transmitter) == ("04abc2ae70704bca9213789eaa5b62e9", 0)
    assert (qso.call, qso.frequency, qso.mode, qso.received.zone) == ("EA4TV", 14_200_000, "USB", "14")
    assert (date_and_time(qso.time), qso.operator, qso.x_qso) == ("2021-10-25 19:06", "EA4K", False)


def test_a_real_radio_without_rig_control_is_where_it_was_typed():
    (event,) = events(shared("packets/n1mm/radioinfo-manual-radio.xml").read_bytes())
    assert event == Radio(14_059_460, operator="W7DM", stale_after=30, pc="WHAM", mode="USB")


def test_edits_without_ids_leave_the_right_four_qsos():
    log = {qso.call: qso for qso in final_log("n1mm/sequence-2019")}
    assert len(final_log("n1mm/sequence-2019")) == 4
    assert sorted(log) == ["LA1ARK", "LA3WUA", "LA6MSA", "LA6PRA"]
    assert (log["LA3WUA"].time % 60, log["LA1ARK"].frequency) == (20, 14_100_000)


def test_field_fault_the_run_flag_is_not_the_signal():
    logged = events(*(n1mm.contact("a", NOON, "20m", IsRunQSO=flag, run1run2=1) for flag in (0, 1)))
    assert logged[0] == logged[1]
    assert (logged[0].qso.signal, logged[0].transmitter) == ("", 0)


def test_the_transmit_frequency_counts_in_split():
    contact, radio = events(n1mm.contact("a", NOON, "40m", txfreq=715000), n1mm.radio("40m", TXFreq=715000))
    assert contact.qso.frequency == radio.frequency == 7_150_000


def test_with_two_radios_the_position_is_where_transmit_focus_is():
    one = n1mm.radio("20m")
    two = n1mm.radio("40m", RadioNr=2)
    swapped = n1mm.radio("20m", ActiveRadioNr=2)
    assert [(radio.frequency, radio.other_frequency) for radio in events(one, two, two, one, swapped)] == [
        (14_025_000, None),
        (14_025_000, 7_025_000),
        (14_025_000, 7_025_000),
        (7_025_000, 14_025_000),
    ]


def test_lost_rig_control_makes_the_frequency_unknown():
    assert events(n1mm.radio("20m", RadioName="K3", IsConnected="False"))[0].frequency is None


def test_an_unclaimed_qso_is_an_x_qso():
    assert events(n1mm.contact("a", NOON, "20m", root="contactreplace", IsClaimedQso=0))[0].qso.x_qso


def test_a_bare_ampersand_and_entities_are_both_read():
    datagram = n1mm.contact("a", NOON, "20m", comment="R&D <3", operator="A&amp;B")
    assert events(datagram)[0].qso.operator == "A&B"


def test_other_broadcasts_are_ignored():
    assert events(n1mm.packet("spot", dxcall="K1AA"), n1mm.packet("AppInfo", app="N1MM")) == []


@pytest.mark.parametrize(
    "datagram",
    [
        b"",
        b"\xff\xfe\x00",
        n1mm.contact("a", NOON, "20m")[:-30],
        n1mm.contact("a", NOON, "20m", call=""),
        n1mm.contact("a", NOON, "20m", timestamp="yesterday"),
        n1mm.contact("a", NOON, "20m", timestamp="2026-13-01 00:00:00"),
        b'<!DOCTYPE a [<!ENTITY b "c">]>' + n1mm.contact("a", NOON, "20m"),
    ],
)
def test_a_malformed_datagram_is_refused(datagram):
    with pytest.raises(MalformedError):
        events(datagram)


def test_not1mms_session_leaves_one_edited_qso_and_its_two_names_are_one_pc():
    (qso,) = final_log("not1mm")
    assert (qso.call, qso.frequency, qso.received.zone) == ("DL1ABD", 14_025_000, "14")
    radio, contact = events(
        *(shared(f"packets/not1mm/{name}.xml").read_bytes() for name in ("01-radioinfo", "03-contactinfo"))
    )
    assert (radio.pc, contact.pc, radio.stale_after, contact.transmitter) == ("RUN1", "RUN1", None, None)


def test_dxlogs_own_format():
    fields = {
        "ID": None,
        "zone": None,
        "IsClaimedQso": None,
        "IsOriginal": None,
        "app": None,
        "logger": "DXLog.net",
    }
    fields |= {
        "guid": "AB12",
        "exch1": "05",
        "stationtype": "M",
        "stationid": "STN2",
        "local": "True",
        "newqso": "True",
    }
    new, edit = events(
        *(
            n1mm.contact("", NOON, "20m", **fields | more)
            for more in ({}, {"newqso": "False", "xqso": "True"})
        )
    )
    assert (new.key, new.qso.received.zone, new.transmitter, new.pc, new.edited) == (
        "ab12",
        "5",
        1,
        "STN2",
        False,
    )
    assert (edit.key, edit.edited, edit.qso.x_qso) == ("ab12", True, True)


def test_tr4w_has_no_zone_255():
    assert events(n1mm.contact("a", NOON, "20m", app="TR4W", zone=255))[0].qso.received.zone == ""


def test_a_forwarded_copy_belongs_to_the_pc_that_made_it():
    (copy,) = events(
        n1mm.contact("a", NOON, "20m", IsOriginal="False", StationName="RUN-PC", NetBiosName="MULT-PC")
    )
    assert (copy.relayed, copy.pc) == (True, "MULT-PC")


def test_another_loggers_radio_is_not_ours_and_its_qsos_are_only_relayed():
    theirs = n1mm.radio("20m", StationName="MULT-PC"), n1mm.contact("a", NOON, "20m", StationName="MULT-PC")
    notice, logged = events(*theirs, name="run-pc", certain=True)
    assert isinstance(notice, Notice) and '--logger-name "MULT-PC"' in notice.text and logged.relayed


def test_a_lookup_is_the_call_being_typed_and_no_qso():
    (typed,) = events(n1mm.contact("a", NOON, "20m", "ja1aa", 25, root="lookupinfo"))
    assert isinstance(typed, Typed) and (typed.call, typed.received.zone) == ("JA1AA", "25")
