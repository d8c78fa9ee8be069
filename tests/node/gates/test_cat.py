"""A radio's own command as the gate, against stand-ins for the radios."""

import asyncio
import time

import pytest

from contest.errors import InputError
from node.gates.cat import gate as cat_gate
from node.gates.cat.models import model_named, own_file
from tests.node.gates.test_gates import started
from tests.support.radios import Icom, TextRadio

USB_PORT = b"\x1a\x05\x00\x74"
LINKED = b"\x00"
UNLINKED = b"\x01"


def is_closed(state):
    return state.stance == "closed" and not state.fault


@pytest.mark.parametrize("serial", [False, True])
@pytest.mark.parametrize(("refused", "band"), [("TS", None), ("TS1", None), ("TS0", "20m")])
async def test_a_k4_that_refuses_a_command_is_said_to_refuse_it(refused, band, serial):
    faults = []

    def has_failed(state):
        faults.append(state.fault)
        return state.fault

    with TextRadio(serial=serial) as radio:
        radio.refuses = {refused}
        async with started(radio.spec) as becomes:
            await becomes(has_failed, band)
    assert "the radio refuses the command" in faults[-1]


async def test_a_k4_that_refuses_only_to_tell_its_key_still_works_as_a_gate():
    with TextRadio() as radio:
        radio.refuses = {"TQ"}
        async with started(radio.spec) as becomes:
            await becomes(is_closed)
            await becomes(lambda state: radio.band and not state.fault, "20m")


async def test_an_ic_7300_is_warned_of_until_its_ports_are_unlinked(monkeypatch):
    monkeypatch.setattr(cat_gate, "_CHECK_LINK_EVERY", 0.2)
    with Icom(model="ic-7300", echoes=True, serial=True) as radio:
        radio.settings[USB_PORT] = LINKED
        async with started(radio.spec) as becomes:
            await becomes(lambda state: is_closed(state) and "Unlink from [REMOTE]" in (state.warning or ""))
            await becomes(lambda state: radio.band and not state.fault, "20m")
            radio.settings[USB_PORT] = UNLINKED
            await becomes(lambda state: is_closed(state) and not state.warning)


async def test_on_linked_ports_the_gate_asks_less_and_not_from_the_loggers_address():
    with Icom(model="ic-7300") as radio:
        radio.settings[USB_PORT] = LINKED
        async with started(radio.spec) as becomes:
            await becomes(lambda state: is_closed(state) and state.warning)
            radio.heard.clear()
            began = time.monotonic()
            await asyncio.sleep(1)
            frames = list(radio.heard)
            assert len(frames) / (time.monotonic() - began) < 24
    assert {frame[3] for frame in frames} == {0xE1}


@pytest.mark.parametrize(
    ("model", "settings"),
    [("ic-7300", {USB_PORT: UNLINKED}), ("ic-7300", {}), ("ic-7610", {USB_PORT: LINKED})],
    ids=["unlinked", "refused", "another model's item"],
)
async def test_no_other_icom_is_warned_of(model, settings):
    with Icom(model=model) as radio:
        radio.settings = settings
        async with started(radio.spec) as becomes:
            await becomes(lambda state: is_closed(state) and state.frequency and not state.warning)
        assert {frame[3] for frame in radio.heard} == {0xE0}


@pytest.mark.parametrize("number", ["007400", "74h"])
def test_a_users_usb_link_can_only_be_a_menu_items_number(number):
    own_file().parent.mkdir(parents=True)
    own_file().write_text(f'format = 1\n[mine]\nciv = "94"\nusb_link = "{number}"')
    with pytest.raises(InputError, match="four digits"):
        model_named("mine")
