"""A serial port's RTS or DTR as the gate, with CTS, DSR or DCD sensing the key."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import serial

from node.gates.wired import Wires

LINES = ("rts", "dtr")
SENSES = {"cts": "cts", "dsr": "dsr", "dcd": "cd"}


@dataclass
class SerialWires:
    device: str
    line: str
    sense: str | None
    inverted: bool
    sense_inverted: bool

    @contextmanager
    def connect(self) -> Iterator[Wires]:
        self._port = serial.serial_for_url(self.device, do_not_open=True, exclusive=True)
        self._port.rts = self._port.dtr = False
        self.switch(False)  # before opening, which would otherwise raise both lines
        with self._port:
            yield self

    def switch(self, permit: bool) -> None:
        setattr(self._port, self.line, permit != self.inverted)
        if self._port.is_open:
            self._check()

    def _check(self) -> None:
        """Raises if the adapter is gone. On Windows, pyserial ignores the failure of every call about a line."""
        _ = self._port.in_waiting

    def keyed(self) -> bool:
        level = getattr(self._port, SENSES[self.sense or "cts"])
        self._check()
        return self.sense is not None and bool(level) != self.sense_inverted
