"""A FlexRadio serves one position."""

import pytest

from node.gates.flex_talk import FlexTalk, interlock_name


def converse(talk, now, reason=""):
    """Play the radio for one step. Return the commands that it was sent."""
    talk.set(False, now)
    lines = talk.lines_to_send()
    for line in lines:
        number, command = line[1:].split("|")
        talk.on_line(f"R{number}|0|{'F4' * ('create' in command)}", now)
    talk.on_line(f"S0|interlock tx_client_handle=0x00000000 state=READY reason={reason} source=", now)
    return "".join(lines)


@pytest.mark.parametrize(
    ("reason", "user"), [("AMP:multiop-run1", "run1"), ("AMP:multiop", "another position")]
)
def test_a_second_position_adds_no_interlock_and_takes_nothing_from_the_radio(reason, user):
    talk = FlexTalk("flex", 0, "run2")
    sent = converse(talk, 0, reason) + converse(talk, 0.5) + converse(talk, 1)
    talk.on_line("S0|transmit freq=14.025000", 1)
    talk.on_line("S0|interlock state=TRANSMITTING reason=", 1)
    state = talk.state(1)
    assert "interlock" not in sent
    assert f"{user} already uses the FlexRadio" in state.fault
    assert (state.stance, state.keyed, state.frequency) == ("closed", False, None)


@pytest.mark.parametrize("reason", ["", "AMP:PG-XL", "AMP:multiopamp", "OUT_OF_BAND", "AMP:multiop-run2"])
def test_an_amplifier_or_our_own_earlier_interlock_is_no_other_position(reason):
    talk = FlexTalk("flex", 0, "run2")
    sent = converse(talk, 0, reason) + converse(talk, 0.5, reason)
    assert "interlock create type=AMP name=multiop-run2 " in sent
    assert (talk.state(0.5).stance, talk.state(0.5).fault) == ("closed", None)


def test_a_position_that_learns_late_of_another_keeps_its_interlock_and_says_why_it_is_blocked():
    talk = FlexTalk("flex", 0, "run2")
    converse(talk, 0)
    converse(talk, 0.5)
    converse(talk, 60, "AMP:multiop-run1")
    converse(talk, 66)
    assert "run1 already uses" in talk.state(66).fault
    assert not talk.is_hopeless(66)
    converse(talk, 80)
    assert not talk.state(80).fault


def test_each_position_has_a_short_plain_name_of_its_own():
    positions = ["run1", "run 1", "run=1", "біг", "бік", "a" * 40 + "1", "a" * 40 + "2", "x\nC9|xmit"]
    names = {interlock_name(position) for position in positions}
    assert len(names) == len(positions)
    assert all(name.isascii() and name.replace("-", "").isalnum() and len(name) <= 24 for name in names)
