"""Whatever a radio or a box sends, it never passes for a gate that is closed."""

from contextlib import nullcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st

from contest.errors import InputError
from node.gates.box import BoxTalk
from node.gates.cat.languages import Civ, RadioError, RefusedError, Text
from node.gates.cat.models import model_named, own_file
from node.gates.cat.ports import passed_back
from node.gates.flex_talk import FlexTalk
from node.gates.spec import gate_for

NOT_ANSWERS = [
    b"\xfe\xfe\x98\xe0\x16\x66\x01\xfd",  # the echo of an inhibit
    b"\xfe\xfe\x00\x98\x16\x66\x01\xfd",  # unasked
    b"\xfe\xfe\xe0\x94\x16\x66\x01\xfd",  # another radio
    b"\xfe\xfe\xe0\x98\x1c\x00\x01\xfd",
    b"\xfe\xfe\xe0\x98\xfb\xfd",
    b"\xfe\xfe\xe0\x98\x16\x66",
    b"\xfc\xfc",
]


def read_from(language, heard, what="is_inhibited"):
    def ask(question):
        if (value := language.value_in(heard, question)) is None:
            raise TimeoutError
        return value

    try:
        return getattr(language, what)(ask)
    except (TimeoutError, RadioError):
        return None


@given(st.lists(st.sampled_from(NOT_ANSWERS)), st.booleans(), st.lists(st.sampled_from(NOT_ANSWERS)))
def test_an_icoms_answer_is_found_among_all_else(before, inhibited, after):
    answer = b"\xfe\xfe\xe0\x98\x16\x66" + bytes([inhibited]) + b"\xfd"
    assert read_from(Civ(0x98), b"".join(before + after)) is None
    assert read_from(Civ(0x98), b"".join([*before, answer, *after])) is inhibited


@given(
    st.lists(st.sampled_from([b"TS;", b"TQ1;", b"XTS1;", b"TS11;", b"FA00014025000;", b"\r\n"])),
    st.booleans(),
)
def test_a_k4s_answer_is_found_among_all_else(others, inhibited):
    language = Text(model_named("K4"))
    noise = b"".join(others)
    assert read_from(language, noise) is None
    assert read_from(language, noise + b"TS%d;" % inhibited + noise) is inhibited


@pytest.mark.parametrize(
    ("heard", "is_refusal"),
    [(b"TS?;", True), (b"FA00014025000;\r\nTS?;", True), (b"?;", True), (b"TQ?;", False), (b"XTS?;", False)],
)
def test_a_refusal_that_repeats_a_command_counts_only_for_that_command(heard, is_refusal):
    language = Text(model_named("K4"))
    with pytest.raises(RefusedError) if is_refusal else nullcontext():
        language.is_inhibited(lambda question: language.value_in(heard, question))


@given(st.binary(max_size=60), st.sampled_from(["is_inhibited", "is_keyed", "frequency"]))
def test_noise_is_no_answer(noise, what):
    for language in (Civ(0x98), Text(model_named("ts-590sg"))):
        assert read_from(language, passed_back(noise), what) is None
    talk = BoxTalk("box", 0)
    talk.command("20m", 0), talk.command(None, 0)
    assert not talk.hear(noise, 0.1) and talk.state(0.1).stance == "closing"


@given(st.binary(min_size=1, max_size=20), st.sampled_from([b"\n", b"\0"]))
def test_rigctlds_answer_is_unpacked(data, end):
    assert (
        passed_back("".join(f"\\0x{byte:02X}" for byte in data).encode() + b" %d" % len(data) + end) == data
    )


FLEX_STEPS = st.one_of(
    st.booleans(),
    st.just("reply"),
    st.sampled_from(["PTT_REQUESTED", "TRANSMITTING", "UNKEY_REQUESTED", "READY", "", "NOT_READY"]).map(
        "S0|interlock state={} source=".format
    ),
    st.text("RS0|5 interlocktamsfq=.-x", max_size=30).map(lambda noise: f"S{noise}"),
)


@given(st.lists(FLEX_STEPS, max_size=40))
def test_a_flex_is_told_ready_only_while_open_and_is_closed_only_once_that_is_taken_back(steps):
    talk = FlexTalk("flex", -0.5)
    unanswered = []
    is_open = False
    radio_is_ready = False
    for step in ["reply"] * 6 + steps:
        if isinstance(step, bool):
            is_open = step
        elif step != "reply":
            talk.on_line(step, 0)
        elif unanswered:
            number, command = unanswered.pop(0)[1:].split("|")
            radio_is_ready = " ready" in command if command.startswith("interlock") else radio_is_ready
            talk.on_line(f"R{number}|0|{'F4' * ('create' in command)}", 0)
        talk.set(is_open, 0)
        unanswered += (said := talk.lines_to_send())
        assert is_open or not any(" ready" in line for line in said)
        if talk.state(0).stance == "closed":
            assert not radio_is_ready and not any(" ready" in line for line in unanswered)


def test_a_user_adds_a_radio_and_is_told_of_mistakes():
    own_file().parent.mkdir(parents=True)
    own_file().write_text('format = 1\n[Mine]\ninhibit = "ZZTI1;"\npermit = "ZZTI0;"\nread = "ZZTI;"')
    assert gate_for("cat:mine@COM3,baud=9600").latches and model_named("icom-A2").civ == "a2"
    with pytest.raises(InputError, match=r'no radio "ft-101".*radios\.toml'):
        gate_for("cat:ft-101@COM3")
    own_file().write_text('format = 1\n[mine]\ninhibit = "EX0011;"\npermit = "EX0010;"\nread = "EX001;"')
    with pytest.raises(InputError, match="mine: a menu item needs identity"):
        gate_for("cat:mine@COM3")
