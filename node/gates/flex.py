"""A FlexRadio's interlock: `--gate flex:HOST`."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import replace

from broker.addresses import Address, connect
from node.gates.base import Gate
from node.gates.flex_talk import FlexTalk
from node.gates.state import GateState

PORT = 4992
_CONNECTING, _RETRY, _FAULT_LASTS = 2.0, 0.2, 3.0


class FlexGate(Gate):
    senses = True

    def __init__(self, address: Address) -> None:
        self._address = address
        self._link: tuple[FlexTalk, asyncio.StreamWriter] | None = None
        self._open, self._lost, self._lost_at = False, "", 0.0

    def start(self, on_change: Callable[[], None]) -> None:
        self._task = asyncio.create_task(self._stay_connected(on_change))

    async def _stay_connected(self, on_change: Callable[[], None]) -> None:
        while True:
            try:
                await self._converse(on_change)
            except (OSError, ValueError, asyncio.IncompleteReadError, asyncio.LimitOverrunError):
                self._lost = f"the FlexRadio at {self._address} is out of contact, and may be free to transmit; check its power and its network"
                self._lost_at = time.monotonic()
            on_change()
            await asyncio.sleep(_RETRY)

    async def _converse(self, on_change: Callable[[], None]) -> None:
        async with asyncio.timeout(_CONNECTING):
            reader, writer = await connect(self._address)
        self._link = (talk := FlexTalk(str(self._address), time.monotonic())), writer
        try:
            self.set("any" if self._open else None, time.monotonic())
            while True:
                line, now = await reader.readuntil(), time.monotonic()
                before = talk.state(now)
                talk.on_line(line.decode("latin-1"), now)
                if talk.state(now) != before:
                    on_change()  # the node then sets the gate, and only that answers a key-down
        finally:
            self._link = None
            writer.close()

    def set(self, band: str | None, now: float) -> None:
        self._open = band is not None
        if self._link:
            self._link[0].set(self._open, now)
            talk, writer = self._link
            if (lines := talk.lines_to_send()) and not writer.is_closing():
                writer.write("".join(lines).encode())
            if talk.is_hopeless(now):
                writer.transport.abort()

    def state(self, now: float) -> GateState:
        if self._link is None:
            return GateState("open" if self._open else "closing", fault=self._lost or None)
        state = self._link[0].state(now)
        lost = self._lost if self._lost and now - self._lost_at < _FAULT_LASTS else None
        return replace(state, fault=state.fault or lost)

    def stop(self, free: bool = False) -> str | None:
        self._task.cancel()
        return (
            None if free else "The interlock ends with this node, so the radio is free to transmit. Do not."
        )
