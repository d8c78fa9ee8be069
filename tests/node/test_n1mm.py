import pytest

from broker.addresses import Address
from contest.times import date_and_time
from node.sources.events import Deleted, Logged, Radio
from node.sources.n1mm import N1mmSource
from node.sources.udp import MalformedError
from tests.support import n1mm
from tests.support.logs import at
from tests.support.shared import shared

NOON = at("12:00")


def events(*datagrams):
    source = N1mmSource(Address("127.0.0.1", 0))
    return [event for datagram in datagrams for event in source.read(datagram)]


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
    assert event == Radio(14_059_460, operator="W7DM", stale_after=30)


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
    one, two = n1mm.radio("20m"), n1mm.radio("40m", RadioNr=2)
    swapped = n1mm.radio("20m", ActiveRadioNr=2)
    assert [radio.frequency for radio in events(one, two, one, swapped)] == [
        14_025_000,
        14_025_000,
        7_025_000,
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
