"""A gate without a node, which `gate-test` opens and closes directly."""

import asyncio
import time
from concurrent.futures import Future
from threading import Event, Thread
from typing import Self

from contest.errors import InputError
from node.gates.base import Gate
from node.gates.state import GateState
from system.running import run

_PATIENCE = 5.0


class BenchGate:
    """Runs a gate in a thread of its own. On exit it frees the radio, if the gate is one that latches."""

    def __init__(self, gate: Gate) -> None:
        self.gate = gate
        self.is_menu = gate.only_band_waits
        gate.only_band_waits = False
        self.was_keyed = False
        self.last_words: str | None = None
        self._open = False
        self._state = GateState("closing")
        self._changed, self._thread = Event(), Thread(target=lambda: run(self._work()), daemon=True)
        self._started: Future[None] = Future()

    def __enter__(self) -> Self:
        self._thread.start()
        self._started.result()
        return self

    def __exit__(self, *exception: object) -> None:
        self._loop.call_soon_threadsafe(self._ending.set)
        self._thread.join(_PATIENCE)

    def open(self) -> None:
        self._switch(True, "open")

    def close(self) -> float:
        """Close the gate, and return how many seconds it took to confirm that."""
        return self._switch(False, "closed")

    @property
    def warning(self) -> str | None:
        return self._state.warning

    def check(self) -> None:
        if self._state.fault:
            raise InputError(self._state.fault)

    def _switch(self, is_open: bool, stance: str) -> float:
        began = time.monotonic()
        self._open = is_open
        self.was_keyed = False
        self._loop.call_soon_threadsafe(self._step)
        while True:
            self._changed.wait(0.05)
            self._changed.clear()
            self.check()
            if self._state.stance == stance:
                return time.monotonic() - began
            if time.monotonic() - began > _PATIENCE:
                raise InputError(f"the gate was not seen to be {stance}; check its power and its cable")

    async def _work(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._ending = asyncio.Event()
        self.gate.start(self._step)
        self._started.set_result(None)
        while not self._ending.is_set():
            self._step()
            await asyncio.sleep(0.05)
        self._open = False
        self._step()
        self.last_words = self.gate.stop(free=True)

    def _step(self) -> None:
        now = time.monotonic()
        self.gate.set("20m" if self._open else None, now)
        self._state = self.gate.state(now)
        self.was_keyed |= self._state.keyed
        self._changed.set()
