"""The base class of the sources that poll a rig control program for the radio's state."""

import asyncio
import math
import time

from broker.addresses import Address
from broker.messages import Keying
from node.sources.base import Source
from node.sources.events import Emit, Notice, Radio

TIMEOUT = 2.0
_POLL = 0.2
_RETRY = 1.0
_REPEAT = 1.0


class RigError(Exception):
    """The program answers, but does not know the radio's state."""


class PolledRig(Source):
    program = ""
    may_freeze = False

    def __init__(self, address: Address) -> None:
        self.address = address

    async def poll(self) -> tuple[int, bool | None]:
        """Return the transmit frequency, and whether the radio is keyed (None if it does not say).

        Raises `RigError` if the program cannot read the radio, and `OSError` if the program does not answer.
        """
        raise NotImplementedError

    def hang_up(self) -> None:
        """Drop the connection, so that a late answer cannot be mistaken for the next one."""

    async def run(self, emit: Emit) -> None:
        last = None
        told_at = -math.inf
        trouble = None
        try:
            while True:
                radio, problem = await self._state()
                if problem != trouble:
                    emit(Notice(f"{self.program} at {self.address} {problem or 'answers again'}"))
                if radio != last or (radio.frequency and time.monotonic() - told_at > _REPEAT):
                    emit(radio)
                    last, told_at = radio, time.monotonic()
                trouble = problem
                await asyncio.sleep(_RETRY if problem == _SILENT else _POLL)
        finally:
            self.hang_up()

    async def _state(self) -> tuple[Radio, str | None]:
        try:
            async with asyncio.timeout(TIMEOUT):
                frequency, keyed = await self.poll()
        except RigError as error:
            return Radio(None, from_rig=True), f"cannot read the radio: {error}"
        except (OSError, UnicodeError):
            self.hang_up()
            return Radio(None, from_rig=True), _SILENT
        keying: Keying = "unknown" if keyed is None else "sensed"
        return Radio(
            frequency,
            bool(keyed),
            stale_after=2 * TIMEOUT + _REPEAT,
            from_rig=True,
            keying=keying,
            may_freeze=self.may_freeze,
        ), None


_SILENT = "does not answer; is it running?"


def hertz(text: object) -> int:
    try:
        if 0 < (value := float(str(text).replace(",", "."))) < 10**12:
            return round(value)
    except ValueError:
        pass
    raise RigError(f'"{str(text)[:40]}" is not a frequency')
