"""A FlexRadio's interlock: `--gate flex:HOST`."""

import asyncio
import hashlib
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from platformdirs import user_data_path

from broker.addresses import Address, connect
from contest.errors import InputError
from node.gates.base import Gate
from node.gates.flex_talk import FlexTalk, already_in_use
from node.gates.state import GateState
from system.files import InUseError, make_folder, sole_use

PORT = 4992
_CONNECTING = 2.0
_RETRY = 0.2
_FAULT_LASTS = 3.0


class FlexGate(Gate):
    senses = True

    def __init__(self, address: Address, position: str) -> None:
        self._address = address
        self._position = position
        self._was_turned_away = False
        """Whether the last connection ended because another position is using the radio."""
        self._link: tuple[FlexTalk, asyncio.StreamWriter] | None = None
        self._open = False
        self._lost = ""
        self._lost_at = 0.0

    @contextmanager
    def reserved(self) -> Iterator[None]:
        """Hold a lock file for the radio's address.

        If the file cannot be written, a second position is detected only from the radio's status messages.
        """
        folder = user_data_path("multiop", appauthor=False) / "locks"
        digest = hashlib.sha256(str(self._address).lower().encode()).hexdigest()[:16]
        refusal = already_in_use(str(self._address), "another multiop on this PC")
        with ExitStack() as held:
            try:
                make_folder(folder)
                held.enter_context(sole_use(folder / f"flex-{digest}", refusal))
            except InUseError:
                raise
            except InputError:
                pass
            yield

    def start(self, on_change: Callable[[], None]) -> None:
        self._task = asyncio.create_task(self._stay_connected(on_change))

    async def _stay_connected(self, on_change: Callable[[], None]) -> None:
        while True:
            try:
                await self._converse(on_change)
            except (OSError, ValueError, asyncio.IncompleteReadError, asyncio.LimitOverrunError):
                self._note_loss()
            on_change()
            await asyncio.sleep(_RETRY)

    def _note_loss(self) -> None:
        """Record why the connection has ended.

        If another position has the radio, we have disconnected on purpose, in order to check again.
        """
        talk = self._link[0] if self._link else None
        self._link = None
        self._lost_at = time.monotonic()
        self._was_turned_away = talk is not None and talk.is_turned_away
        if talk and self._was_turned_away:
            self._lost = talk.state(self._lost_at).fault or ""
        else:
            self._lost = (
                f"the FlexRadio at {self._address} is out of contact, and may be free to transmit; "
                "check its power and its network"
            )

    async def _converse(self, on_change: Callable[[], None]) -> None:
        async with asyncio.timeout(_CONNECTING):
            reader, writer = await connect(self._address)
        talk = FlexTalk(str(self._address), time.monotonic(), self._position)
        self._link = (talk, writer)
        try:
            self.set("any" if self._open else None, time.monotonic())
            while True:
                line, now = await reader.readuntil(), time.monotonic()
                before = talk.state(now)
                talk.on_line(line.decode("latin-1"), now)
                if talk.state(now) != before:
                    # The node responds by calling `set`, which is the only place where a key-down is
                    # answered.
                    on_change()
        finally:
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
        is_turned_away = self._link[0].is_turned_away if self._link else self._was_turned_away
        if is_turned_away:
            return None
        return (
            None
            if free
            else "The interlock ends with this node, so nothing stops the radio now. Do not transmit."
        )
