"""What each logger really sends, from its datagram to the station's log."""

import pytest

from broker.messages import Brief
from contest.logs.other_writers import adif_text
from contest.rules.paperwork import Paperwork
from multiop.commands import records
from node.advice import Advice
from node.intake import Intake
from node.radio import RadioState
from node.sources.events import Logged, Radio
from node.sources.n1mm.source import N1mmSource
from node.sources.ownership import Ownership
from node.sources.wintest import WinTestSource
from node.sources.wsjtx import WsjtxSource
from tests.support import n1mm
from tests.support.adif import record
from tests.support.logs import at, qso
from tests.support.sources import HERE, read_all, wintest, wsjtx_status

NOON = at("12:00")
TR4W = {"app": "TR4W", "StationName": "New", "NetBiosName": "SHACK-PC"}


def messages(station):
    return [warning.message for warning in station.judge.warnings]


@pytest.mark.parametrize("root", ["contactreplace", "contactinfo"], ids=["an edit", "a resend"])
@pytest.mark.parametrize("radio", [702500, 1403300], ids=["another band", "the same band"])
def test_tr4w_sends_its_radios_frequency_and_only_the_band_is_the_qsos(shack, root, radio):
    station = shack().hear(
        n1mm.contact("a", NOON, "20m", **TR4W).replace(b"<mode>", b"<band>14</band><mode>")
    )
    again = n1mm.contact("a", NOON, "20m", "K1AB", root=root, txfreq=radio, rxfreq=radio, **TR4W)
    station.hear(again.replace(b"<mode>", b"<band>14</band><mode>"))
    assert [(each.call, each.frequency, each.signal) for each in station.qsos] == [
        ("K1AB", 14_025_000, "run")
    ]


def test_tr4w_is_one_position_and_makes_no_guess_at_cq():
    radio = n1mm.radio("20m", keyed=True, app="TR4W", StationName="SHACK-PC", IsRunning=True)
    delete = n1mm.packet("contactdelete", app="TR4W", StationName="New", ID="a")
    events = read_all(N1mmSource, n1mm.contact("a", NOON, "20m", **TR4W), radio, delete)
    assert ({event.pc for event in events}, events[1].cq) == ({"SHACK-PC"}, False)


def test_not1mm_before_september_2026_has_the_zone_in_zn(shack):
    assert (
        shack().hear(n1mm.contact("a", NOON, "20m", "JA1AA", 5, app="NOT1MM", zn=25)).qsos[0].received.zone
        == "25"
    )


def test_not1mm_sends_no_state_of_a_new_rtty_qso(shack, capsys):
    station = shack("cq-ww-rtty", "multi-two", "tx0")
    more = {"app": "NOT1MM", "mode": "RTTY", "exchange1": "MA"}
    station.hear(
        n1mm.contact("a", NOON, "20m", root="contactreplace", **more),
        n1mm.contact("b", NOON + 60, "20m", "W6AA", 3, **more),
    )
    assert [each.received.area for each in station.qsos] == ["MA", ""]
    records.export(station.folder, None, None)
    for said in (*messages(station), capsys.readouterr().err):
        assert "W6AA" in said and "--n1mm-db" in said


@pytest.mark.parametrize(("cut", "number"), [("1TT", 100), ("2N5", 295), ("TTA", 1), ("1o4", 104)])
def test_cut_numbers(shack, cut, number):
    station = shack("cq-wpx-cw", "multi-one", "tx").hear(n1mm.contact("a", NOON, "20m", rcvnr=cut))
    assert int(station.qsos[0].received.serial) == number
    assert f"taken as {number}" in messages(station)[0]


@pytest.mark.parametrize(
    "name",
    ["RTTYR", "RTTY-R", "PKTLSB", "PKTUSB", "LSB-D", "USB-D1", "DIGI-L", "DIGU", "DATA", "DATA-U", "FSK"],
)
@pytest.mark.parametrize(
    ("contest", "mode", "adif_mode"), [("cq-ww-rtty", " RY ", "RTTY"), ("ww-digi", " DG ", "MFSK")]
)
def test_a_radios_own_name_for_its_mode(shack, capsys, name, contest, mode, adif_mode):
    station = shack(contest, "multi-two", "tx0")
    station.hear(n1mm.contact("a", NOON, "20m", "DL1AA", 14, mode=name, gridsquare="JO31"))
    records.export(station.folder, None, None)
    assert (station.judge.violations, messages(station), mode in capsys.readouterr().out) == ([], [], True)
    assert f"<MODE:4>{adif_mode}" in adif_text(station.judge, Paperwork())


@pytest.mark.parametrize("name", ["RPRT", "RPRT -1", "NoMode", ""])
def test_no_mode_at_all_is_the_contests_and_starts_the_clock(shack, name):
    station = shack().hear(n1mm.contact("a", NOON, "80m", mode=name))
    assert (station.judge.clocks["run"].band(NOON), "for a mode; taken as CW" in messages(station)[0]) == (
        "80m",
        True,
    )


@pytest.mark.parametrize("name", ["FM", "PSK31", "USB", "RTTYR"])
def test_a_real_other_mode_is_still_wrong(shack, name):
    assert shack().hear(n1mm.contact("a", NOON, "80m", mode=name)).judge.violations[0].rule == "wrong-mode"


def test_a_frequency_in_hundreds_of_hertz_is_read_by_its_band(shack):
    station = shack().hear(
        n1mm.contact("a", NOON, "20m", txfreq=140250).replace(b"<mode>", b"<band>20m</band><mode>")
    )
    assert (station.qsos[0].frequency, "wrong unit" in messages(station)[0]) == (14_025_000, True)


def test_the_owner_takes_off_a_mark_that_another_pc_made(shack):
    station = shack().hear(n1mm.contact("a", NOON, "20m"))
    for _ in range(2):
        station.hear(n1mm.contact("a", NOON, "20m", root="contactreplace", IsClaimedQso=0), pc="other")
        assert station.qsos[0].x_qso
        assert not station.hear(n1mm.contact("a", NOON, "20m", root="contactreplace")).qsos[0].x_qso


def test_win_tests_status_may_lack_the_operator():
    (event,) = read_all(WinTestSource, wintest('STATUS: "run1" "" 0 5 0 0 140250 "0" 0 "1" 0'))
    assert (event.frequency, event.operator) == (14_025_000, "")


@pytest.mark.parametrize("wsjtx_first", [True, False])
def test_a_qso_that_wsjt_x_passes_to_n1mm_counts_once_and_follows_n1mms_edits(shack, wsjtx_first):
    station = shack("ww-digi", "multi-two", "tx0")
    own = record("K1AA", "120000", TIME_OFF="120315", FREQ="14.075", MODE="FT8", GRIDSQUARE="FN42").encode()
    passed_on = n1mm.contact("a", NOON, "20m", mode="FT8", gridsquare="FN42")
    for kind, datagram in [(WsjtxSource, own), (N1mmSource, passed_on)][:: 1 if wsjtx_first else -1]:
        assert len(station.hear(datagram, kind=kind).qsos) == 1
    station.hear(n1mm.contact("a", NOON, "20m", "K1AB", mode="FT8", root="contactreplace"))
    assert [each.call for each in station.qsos] == ["K1AB"]


def test_a_wsjt_x_qso_that_is_confirmed_later_has_the_signal_of_its_time():
    intake = Intake(Brief(signals=("tx0", "tx1")))
    intake.left_signal("tx0", NOON + 30)
    signals = [
        intake.apply(Logged("k", qso(clock, "20m", ""), confirmed_later=True), "tx1", 0, 0).qso.signal
        for clock in ("12:00:15", "12:00:45")
    ]
    assert signals == ["tx0", "tx1"]


def test_two_wsjt_x_on_one_port_are_followed_and_halted_each_by_itself():
    source = WsjtxSource(HERE, Ownership(None))
    halted = []
    source._send = lambda program, kind, body=b"": halted.append(program.name)

    def status(name, hertz, **state):
        datagram = wsjtx_status(hertz, **state).replace(b"WSJT-X", name.encode())
        return [event.frequency // 10**6 for event in source.read(datagram, HERE) if isinstance(event, Radio)]

    assert (status("RIG-20", 14_074_000), status("RIG-40", 7_074_000)) == ([14], [])
    assert status("RIG-40", 7_074_000, enabled=True, transmitting=True) == [7]
    assert status("RIG-20", 14_074_000, enabled=True, transmitting=True) == []
    source.advise(Advice("go", "", permitted=True), Brief())
    assert (halted, source.programs) == (["RIG-20"], ("RIG-20", "RIG-40"))


def test_a_frozen_flrig_that_disagrees_with_the_logger_makes_the_band_unknown():
    radio = RadioState()
    radio.update(Radio(14_025_000, from_rig=True, may_freeze=True), 0)
    radio.update(Radio(14_030_000), 0)
    assert radio.current(0).frequency == 14_025_000
    radio.update(Radio(7_025_000), 0)
    assert (radio.current(0).frequency, radio.condition(0)) == (None, "stale")
