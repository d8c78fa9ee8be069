"""Creates a gate from the value of `--gate`."""

import re
from collections.abc import Collection
from importlib.util import find_spec

from broker.addresses import parse_address, parse_host
from contest.errors import InputError
from contest.text import listed
from node.gates.base import Gate
from node.gates.flex import PORT as FLEX_PORT
from node.gates.flex import FlexGate
from node.gates.gpio import GpioWires
from node.gates.udp import UdpGate
from node.gates.wired import WiredGate

_POLARITIES = dict.fromkeys(("polarity", "sense-polarity"), ("normal", "inverted"))
_BAUDS = ("4800", "9600", "19200", "38400", "57600", "115200")
_PINS = [str(pin) for pin in range(28)]


def gate_for(spec: str, position: str = "gate-test") -> Gate:
    """Make the gate. A radio that serves only one position is told the position's name."""
    kind, _, rest = spec.partition(":")
    where, *options = (part.strip() for part in rest.split(","))
    match kind.lower():
        case "udp" if where and not options:
            return UdpGate(parse_address(where, "the address in --gate"))
        case "serial" if where:
            return _serial(where, options)
        case "gpio" if where in _PINS:
            return _gpio(int(where), options)
        case "cat" if all(where.partition("@")):
            return _cat(spec, where, options)
        case "flex" if where and not options:
            return FlexGate(parse_host(where, FLEX_PORT, "the address in --gate"), position)
        case "box" if where and not options:
            from node.gates.usb_box import UsbBoxGate

            return UsbBoxGate(where)
    raise InputError(
        f'--gate is "{spec}"; write cat:ic-7610@COM3, flex:HOST, box:COM3, udp:HOST:PORT, '
        "serial:COM3,line=rts,sense=cts or gpio:17,sense=27"
    )


def _cat(spec: str, where: str, options: list[str]) -> Gate:
    from node.gates.cat.gate import CatGate
    from node.gates.cat.languages import language_of
    from node.gates.cat.models import model_named
    from node.gates.cat.ports import Port, RigctldPort, SerialPort, TcpPort

    name, _, place = where.partition("@")
    model = model_named(name)
    given = _options(options, baud=_BAUDS)
    port: Port
    if place.lower().startswith("rigctld:"):
        port = RigctldPort(parse_address(place[len("rigctld:") :], "rigctld's address in --gate"))
    elif re.fullmatch(r"[^/\\]+:[0-9]+", place):
        port = TcpPort(parse_address(place, "the address in --gate"))
    else:
        port = SerialPort(place, int(given.get("baud", model.baud)), model.rts)
    return CatGate(where, spec, language_of(model), port, model.is_menu)


def _serial(device: str, options: list[str]) -> Gate:
    from node.gates.serial_port import LINES, SENSES, SerialWires

    given = _options(options, line=LINES, sense=SENSES, **_POLARITIES)
    wires = SerialWires(device, given.get("line", "rts"), given.get("sense"), *_inversions(given))
    return WiredGate(device, wires.connect, "sense" in given)


def _gpio(pin: int, options: list[str]) -> Gate:
    given = _options(options, sense=[other for other in _PINS if other != str(pin)], **_POLARITIES)
    if find_spec("gpiozero") is None:
        raise InputError('--gate gpio needs gpiozero; in multiop\'s folder, run: pip install ".[gpio]"')
    wires = GpioWires(pin, int(given["sense"]) if "sense" in given else None, *_inversions(given))
    return WiredGate(f"GPIO {pin}", wires.connect, "sense" in given)


def _options(options: list[str], **allowed: Collection[str]) -> dict[str, str]:
    given = {name: value for name, _, value in (option.lower().partition("=") for option in options)}
    for name, value in given.items():
        if name not in allowed:
            raise InputError(f'--gate has no option "{name}"; use {listed(allowed, "or")}')
        if value not in allowed[name]:
            raise InputError(f'--gate has {name}="{value}"; use {listed(allowed[name], "or")}')
    return given


def _inversions(given: dict[str, str]) -> tuple[bool, bool]:
    return given.get("polarity") == "inverted", given.get("sense-polarity") == "inverted"
