"""Times key-down to open gate for each kind of gate, compared with the UDP box.

The radios are stand-ins, with no serial delay.
"""

import time
from contextlib import ExitStack
from statistics import median

from benchmarks.support.figures import Figure, ms
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.live import position
from tests.support.radios import Arduino, Flex, Icom, TextRadio, build_arduino
from tests.support.rigs import through_rigctld

_LATEST = 100
"""If the gate opens more than this many milliseconds after the key-down, the transmission stays muted."""


def measure(station):
    station.init(positions=("run1:run", "run2:run")).serve()
    firmware = build_arduino(station.root)
    usual = None
    kinds = {
        "the UDP box": lambda held: held.enter_context(Rack(2)),
        "the Arduino in simavr": lambda held: [held.enter_context(Arduino(firmware)) for _ in "12"],
        "a FlexRadio": lambda held: [held.enter_context(Flex()) for _ in "12"],
        "an Icom on a serial port": lambda held: [held.enter_context(Icom(serial=True)) for _ in "12"],
        "a K4 over TCP": lambda held: [held.enter_context(TextRadio()) for _ in "12"],
        "an Icom through rigctld": lambda held: [
            through_rigctld(station, held.enter_context(Icom(serial=True))) for _ in "12"
        ],
    }
    for name, make in kinds.items():
        with ExitStack() as held:
            delay = median(_handovers(station, make(held)))
        usual = usual or delay
        # Through rigctld, the key is seen up to 100 ms late.
        most = _LATEST * (2 if "rigctld" in name else 1)
        yield Figure(
            f"Key-down to open gate with {name}, median, in ms",
            delay * 1000,
            most,
            f"{delay / usual:.1f} times the UDP box's {ms(usual)}",
        )


def _handovers(station, gates):
    nodes = [station.node(f"run{n}", "--gate", gate.spec) for n, gate in enumerate(gates, 1)]
    for node, word in zip(nodes, ("GO ", "READY "), strict=True):
        node.send(n1mm.radio("20m"))
        station.until(
            lambda status, word=word: word.strip().lower() in [each.state for each in status.positions]
        )
    first = int(position(station.status(), "run1").permit)
    samples = []
    for number in range(first, first + 60):
        time.sleep(0.25 + 0.007 * (number % 13))
        for node in nodes:
            node.send(n1mm.radio("20m"))
        gate = gates[number % 2]
        gate.opened.clear()
        began = time.monotonic()
        gate.key(True)
        samples.append(gate.opened_at - began if gate.opened.wait(1) else 1)
        gate.key(False)
    for node in nodes:
        node.stop()
    return samples
