"""A gate that this PC switches directly, by an output wire or by a radio's own command.

A second wire may sense the key. A separate thread drives the hardware, because a USB adapter can block. That
thread is also a watchdog: it closes the gate if the rest of the node stops asking for it to be open.
"""

import asyncio
import math
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol

from node.gates.base import Gate
from node.gates.failures import failure
from node.gates.state import GateState, Stance

_SENSE_EVERY = 0.005
_WATCHDOG = 0.6


class Wires(Protocol):
    def switch(self, permit: bool) -> None: ...

    def keyed(self) -> bool:
        """Return whether the radio is keyed. Raises an error if the hardware is gone."""


class WiredGate(Gate):
    _retry = 0.5
    _fault_lasts = 0.0

    def __init__(self, name: str, connect: Callable[[], AbstractContextManager[Wires]], senses: bool) -> None:
        """`connect` must open the hardware with the gate closed."""
        self._name = name
        self._connect = connect
        self.senses = senses
        self._pause = _SENSE_EVERY if senses else 0.1
        # Each request has a number, so that an earlier closing cannot be mistaken for the present one.
        self._wanted = (0, False)
        self._done: tuple[int, bool] | None = None
        self._asked_at = self._alive_at = time.monotonic()
        self._keyed = self._stopping = False
        self._fault: str | None = None
        self._failed_at = -math.inf
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)

    def start(self, on_change: Callable[[], None]) -> None:
        self._loop = asyncio.get_running_loop()
        self._on_change = on_change
        self._thread.start()

    def set(self, band: str | None, now: float) -> None:
        self._asked_at = now
        if self._wanted[1] != (band is not None):
            self._wanted = (self._wanted[0] + 1, band is not None)
            self._wake.set()

    def state(self, now: float) -> GateState:
        fault = self._fault
        if now - self._alive_at > 2 and not fault:
            fault = f"the gate on {self._name} has stopped responding; replug it"
        stance: Stance = "open" if self._wanted[1] else "closed" if self._done == self._wanted else "closing"
        return GateState(stance, self._keyed and not fault, fault)

    def stop(self, free: bool = False) -> str | None:
        self._stopping = True
        self._wake.set()
        self._thread.join(2)
        return None

    def _work(self) -> None:
        while not self._stopping:
            try:
                with self._connect() as wires:
                    self._drive(wires)
            except Exception as error:
                # Each driver raises its own kinds of error, and all of them count as a fault.
                self._done, self._fault = None, failure(self._name, error)
                self._failed_at = time.monotonic()
                self._tell()
                time.sleep(self._retry)

    def _drive(self, wires: Wires) -> None:
        level = None
        while not self._stopping:
            self._wake.clear()
            wanted = self._wanted
            self._alive_at = time.monotonic()
            permit = wanted[1] and self._alive_at - self._asked_at < _WATCHDOG
            if permit != level:
                wires.switch(level := permit)
            keyed = wires.keyed()
            fault = self._fault if self._alive_at - self._failed_at < self._fault_lasts else None
            if (wanted, keyed, fault) != (self._done, self._keyed, self._fault):
                self._done = wanted
                self._keyed = keyed
                self._fault = fault
                self._tell()
            self._wake.wait(self._pause)
        self._let_go(wires)

    def _let_go(self, wires: Wires) -> None:
        wires.switch(False)

    def _tell(self) -> None:
        self._alive_at = time.monotonic()
        if not self._stopping:
            self._loop.call_soon_threadsafe(self._on_change)
