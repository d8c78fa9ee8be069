"""From `--gate SPEC` to a gate."""

from collections.abc import Collection
from importlib.util import find_spec

from broker.addresses import parse_address
from contest.errors import InputError
from contest.text import listed
from node.gates.base import Gate
from node.gates.gpio import GpioWires
from node.gates.udp import UdpGate
from node.gates.wired import WiredGate

_POLARITIES = ("normal", "inverted")
_PINS = [str(pin) for pin in range(28)]


def gate_for(spec: str) -> Gate:
    kind, _, rest = spec.partition(":")
    where, *options = (part.strip() for part in rest.split(","))
    match kind.lower():
        case "udp" if where and not options:
            return UdpGate(parse_address(where, "the address in --gate"))
        case "serial" if where:
            return _serial(where, options)
        case "gpio" if where in _PINS:
            return _gpio(int(where), options)
    raise InputError(
        f'--gate is "{spec}"; write udp:HOST:PORT, serial:COM3,line=rts,sense=cts or gpio:17,sense=27'
    )


def _serial(device: str, options: list[str]) -> Gate:
    from node.gates.serial_port import LINES, SENSES, SerialWires

    given = _options(options, line=LINES, sense=SENSES)
    wires = SerialWires(device, given.get("line", "rts"), given.get("sense"), *_inversions(given))
    return WiredGate(device, wires.connect, "sense" in given)


def _gpio(pin: int, options: list[str]) -> Gate:
    given = _options(options, sense=[other for other in _PINS if other != str(pin)])
    if find_spec("gpiozero") is None:
        raise InputError('--gate gpio needs gpiozero; in multiop\'s folder, run: pip install ".[gpio]"')
    wires = GpioWires(pin, int(given["sense"]) if "sense" in given else None, *_inversions(given))
    return WiredGate(f"GPIO {pin}", wires.connect, "sense" in given)


def _options(options: list[str], **allowed: Collection[str]) -> dict[str, str]:
    allowed |= {"polarity": _POLARITIES, "sense-polarity": _POLARITIES}
    given = {name: value for name, _, value in (option.lower().partition("=") for option in options)}
    for name, value in given.items():
        if name not in allowed:
            raise InputError(f'--gate has no option "{name}"; use {listed(allowed, "or")}')
        if value not in allowed[name]:
            raise InputError(f'--gate has {name}="{value}"; use {listed(allowed[name], "or")}')
    return given


def _inversions(given: dict[str, str]) -> tuple[bool, bool]:
    return given.get("polarity") == "inverted", given.get("sense-polarity") == "inverted"
