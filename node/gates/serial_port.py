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
        # Set the lines before opening the port, because opening it would otherwise raise both.
        self.switch(False)
        with self._port:
            yield self

    def switch(self, permit: bool) -> None:
        setattr(self._port, self.line, permit != self.inverted)
        if self._port.is_open:
            self._check()

    def _check(self) -> None:
        """Raise an error if the adapter has been unplugged.

        On Windows, pyserial ignores failures when it sets or reads a control line, so another call is needed.
        """
        _ = self._port.in_waiting

    def keyed(self) -> bool:
        level = getattr(self._port, SENSES[self.sense or "cts"])
        self._check()
        return self.sense is not None and bool(level) != self.sense_inverted
