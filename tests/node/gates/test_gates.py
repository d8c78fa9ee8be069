import asyncio
import time
from contextlib import asynccontextmanager

import pytest
import serial
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from contest.errors import InputError
from node.gates.box import BoxTalk, Reply
from node.gates.spec import gate_for
from node.radio import RadioState
from node.sources.events import Radio


def test_a_box_is_not_known_to_be_closed_until_an_earlier_runs_opening_has_lapsed():
    talk = BoxTalk("box", 0)
    talk.on_reply(Reply(talk.command(None, 0).seq, False), 0.01)
    assert [talk.state(now).stance for now in (0.6, 0.81)] == ["closing", "closed"]


@pytest.mark.parametrize(("answered", "stance"), [(1, "closing"), (2, "closed"), (3, "closing")])
def test_only_an_answer_to_the_closing_datagram_confirms(answered, stance):
    talk = BoxTalk("box", 0)
    assert [
        (c.seq, c.permit, c.ttl_ms, c.band) for c in (talk.command("20m", 0.9), talk.command(None, 0.9))
    ] == [
        (1, True, 600, "20m"),
        (2, False, 600, None),
    ]
    talk.on_reply(Reply(answered, False), 0.91)
    assert talk.state(1.5).stance == stance
    assert talk.state(1.71).stance == "closed"


def test_a_silent_box_is_a_fault_and_its_last_key_state_is_forgotten():
    talk = BoxTalk("box", 0)
    talk.on_reply(Reply(talk.command("20m", 0).seq, True), 0)
    assert (talk.state(0.5).keyed, talk.state(0.5).fault) == (True, None)
    assert not talk.state(1.1).keyed and "does not answer" in talk.state(1.1).fault


def test_field_fault_frozen_rig_control_makes_the_band_unknown():
    radio = RadioState()
    radio.update(Radio(14_025_000, keyed=True, stale_after=30), 100)
    assert (radio.current(129).frequency, radio.age(129)) == (14_025_000, 29)
    assert (radio.condition(131), radio.current(131)) == ("stale", Radio(None, keying="unknown"))


@asynccontextmanager
async def started(spec):
    gate = gate_for(spec)
    gate.start(lambda: None)

    async def becomes(holds, band=None, renew=True):
        async with asyncio.timeout(10):
            while True:
                if renew:
                    gate.set(band, time.monotonic())
                if holds(gate.state(time.monotonic())):
                    return
                await asyncio.sleep(0.005)

    try:
        yield becomes
    finally:
        gate.stop()


@pytest.fixture
def pins():
    Device.pin_factory = MockFactory()
    yield Device.pin_factory
    Device.pin_factory.reset()
    Device.pin_factory = None


@pytest.mark.parametrize(("polarity", "closed"), [("normal", False), ("inverted", True)])
async def test_a_gpio_gate_starts_closed_opens_senses_the_key_and_ends_closed(pins, polarity, closed):
    gate = pins.pin(17)
    key = pins.pin(27)
    async with started(f"gpio:17,sense=27,polarity={polarity}") as becomes:
        await becomes(lambda state: state.stance == "closed" and not state.keyed)
        assert gate.state == closed
        await becomes(lambda state: gate.state != closed, "20m")
        key.drive_low()
        await becomes(lambda state: state.keyed, "20m")
        gate.clear_states()
    assert [change.state for change in gate.states][:2] == [not closed, closed]


async def test_a_wired_gate_closes_by_itself_when_the_node_stops_renewing_it(pins):
    async with started("gpio:17") as becomes:
        await becomes(lambda state: pins.pin(17).state, "20m")
        await becomes(lambda state: not pins.pin(17).state, renew=False)


@pytest.fixture
def ports(monkeypatch):
    """pyserial's loopback port joins RTS to CTS and DTR to DSR."""
    opened = []
    for_url = serial.serial_for_url
    monkeypatch.setattr(
        serial, "serial_for_url", lambda *a, **k: opened.append(for_url(*a, **k)) or opened[-1]
    )
    return opened


@pytest.mark.parametrize(
    ("line", "sense", "polarity"), [("rts", "cts", "normal"), ("dtr", "dsr", "inverted")]
)
async def test_a_serial_gate_switches_its_line_and_senses_the_key(ports, line, sense, polarity):
    closed = polarity == "inverted"
    async with started(
        f"serial:loop://,line={line},sense={sense},polarity={polarity},sense-polarity={polarity}"
    ) as becomes:
        await becomes(lambda state: state.stance == "closed" and not state.keyed)
        assert getattr(ports[0], line) == closed
        await becomes(lambda state: state.keyed, "20m")
        assert getattr(ports[0], line) != closed
    assert (getattr(ports[0], line), ports[0].is_open) == (closed, False)


async def test_an_unplugged_gate_is_not_known_to_be_closed_until_it_is_back(ports):
    async with started("serial:loop://,sense=dcd") as becomes:
        await becomes(lambda state: state.keyed, "20m")
        ports[0].close()
        await becomes(lambda state: state.fault, "20m")
        await becomes(lambda state: state.stance == "closing" and state.fault)
        await becomes(lambda state: state.stance == "closed" and not state.fault)
        assert len(ports) == 2


async def test_a_port_that_cannot_be_opened_is_a_fault(tmp_path):
    async with started(f"serial:{tmp_path / 'no-such-port'}") as becomes:
        await becomes(lambda state: state.stance == "closing" and "no such port" in (state.fault or ""))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("relay", "udp:HOST:PORT"),
        ("udp:box", 'the address in --gate is "box"'),
        ("gpio:40", "gpio:17,sense=27"),
        ("serial:COM3,line=txd", 'line="txd"; use rts or dtr'),
        ("serial:COM3,invert", 'no option "invert"'),
    ],
)
def test_a_bad_spec_is_refused(spec, message):
    with pytest.raises(InputError, match=message):
        gate_for(spec)
