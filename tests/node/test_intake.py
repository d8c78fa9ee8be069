"""Loggers that die, and dials that move."""

import pytest

from broker.messages import Brief
from node.intake import Intake
from node.sources.n1mm.source import N1mmSource
from tests.support import n1mm
from tests.support.logs import SATURDAY, hertz
from tests.support.sources import read_all


@pytest.fixture
def intake():
    intake = Intake(Brief())

    def hear(datagram, now):
        for event in read_all(N1mmSource, datagram):
            intake.apply(event, None, now, 0)

    intake.hear = hear
    return intake


@pytest.mark.parametrize("app", ["DXLog", "NOT1MM", "TR4W", "N1MM"])
@pytest.mark.parametrize(("band", "frequency"), [("40m", 7_000_000), (None, None)])
def test_a_band_set_by_hand_overrules_a_logger_until_it_speaks_again(intake, app, band, frequency):
    intake.hear(n1mm.radio("20m", app=app), 0)
    intake.set_band(band)
    assert (intake.radio.current(5).frequency, intake.radio.rig_is_live(5)) == (frequency, False)
    intake.hear(n1mm.radio("15m", app=app), 6)
    assert intake.radio.current(6).frequency == hertz("15m")


@pytest.mark.parametrize(("app", "condition"), [("TR4W", "stale"), ("N1MM", "stale"), ("DXLog", "live")])
def test_only_a_logger_that_repeats_its_radio_can_go_stale(intake, app, condition):
    intake.hear(n1mm.radio("20m", app=app), 0)
    assert intake.radio.condition(31) == condition


def test_transmitting_expires_unless_it_is_repeated(intake):
    intake.hear(n1mm.radio("20m", keyed=True, app="DXLog"), 0)
    assert [intake.radio.current(now).keyed for now in (19, 21)] == [True, False]


def test_a_wire_that_senses_nothing_at_an_open_gate_outranks_the_logger(intake):
    keyed = intake.radio.keyed
    assert [keyed(True, False, False, now) for now in (0, 5)] == [True, True]
    assert [keyed(True, False, True, now) for now in (6, 6.9, 7.1)] == [True, True, False]
    assert (keyed(True, True, True, 8), keyed(True, False, True, 8.1)) == (True, False)


@pytest.mark.parametrize(("tens_of_hertz", "kept"), [(1402530, True), (1402700, False), (702500, False)])
def test_a_typed_call_is_forgotten_when_the_dial_moves_away(intake, tens_of_hertz, kept):
    intake.hear(n1mm.radio("20m"), 0)
    intake.hear(n1mm.contact("", SATURDAY, "20m", root="lookupinfo"), 0)
    intake.hear(n1mm.radio("20m", TXFreq=tens_of_hertz), 1)
    assert bool(intake.typing(1)) == kept
