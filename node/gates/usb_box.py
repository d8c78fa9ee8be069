"""The relay box on a serial port: `--gate box:PORT`. Each message of the box protocol is one line."""

import asyncio
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import serial

from node.gates.base import Gate
from node.gates.box import BoxTalk, encoded
from node.gates.failures import failure
from node.gates.state import GateState

_BAUD = 115_200
_RETRY = 0.5
_BOOTING = 2.0
"""Seconds allowed for the box to start. Opening the port resets an Arduino."""


class UsbBoxGate(Gate):
    """A relay box on USB. One thread reads the port and another writes, because a USB adapter can block."""

    senses = True

    def __init__(self, device: str) -> None:
        self._device = device
        self._talk = BoxTalk(device, time.monotonic(), _BOOTING)
        self._port: serial.Serial | None = None
        self._failure: str | None = None
        self._unsent: queue.Queue[tuple[bytes, float] | None] = queue.Queue()
        self._stopping = False
        self._threads = [threading.Thread(target=work, daemon=True) for work in (self._read, self._write)]

    def start(self, on_change: Callable[[], None]) -> None:
        self._loop = asyncio.get_running_loop()
        self._on_change = on_change
        for thread in self._threads:
            thread.start()

    def set(self, band: str | None, now: float) -> None:
        """Queue the next command, if one is due.

        This is needed even while the port is missing, because only a command to close starts the wait for the
        last command to open to expire.
        """
        if command := self._talk.command(band, now):
            self._unsent.put((encoded(command) + b"\n", now))

    def check_key(self) -> None:
        self._talk.ask_now()

    def state(self, now: float) -> GateState:
        state = self._talk.state(now)
        return GateState(state.stance, False, self._failure) if self._failure else state

    def stop(self, free: bool = False) -> None:
        self._stopping = True
        self._unsent.put(None)
        for thread in self._threads:
            thread.join(1)

    def _write(self) -> None:
        """Write the queued commands to the port.

        A delayed command is dropped, because we count its expiry from the time when it was made.
        """
        while (unsent := self._unsent.get()) is not None:
            if (port := self._port) and time.monotonic() - unsent[1] < 0.05:
                # A failure is reported by the reading thread, or shows as a missing reply.
                with suppress(Exception):
                    port.write(unsent[0])

    def _read(self) -> None:
        while not self._stopping:
            try:
                with serial.Serial(
                    self._device, _BAUD, timeout=0.1, write_timeout=0.05, exclusive=True
                ) as port:
                    self._port = port
                    heard = b""
                    if self._failure:
                        self._failure = f"the gate on {self._device} is back, but has not answered yet"
                    while not self._stopping:
                        *lines, heard = (heard[-200:] + port.read(port.in_waiting or 1)).split(b"\n")
                        for line in lines:
                            self._failure = None
                            self._loop.call_soon_threadsafe(self._hear, line)
            except Exception as error:
                # Each driver raises its own kinds of error, and all of them count as a fault.
                self._port, self._failure = None, failure(self._device, error)
                time.sleep(_RETRY)

    def _hear(self, line: bytes) -> None:
        if self._talk.hear(line, time.monotonic()) and not self._stopping:
            self._on_change()
