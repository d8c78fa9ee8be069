"""Hamlib's rigctld, in its plain protocol, which programs that imitate it also speak."""

import asyncio
import time
from typing import NamedTuple

from broker.addresses import connect
from contest.bands import band_of
from node.sources.polling import PolledRig, RigError, hertz

_UNSUPPORTED = ("RPRT -4", "RPRT -11")
_SPLIT_SETTLES = 1.5
_SPLIT_EVERY = 10.0


class _Split(NamedTuple):
    frequency: int
    band: str | None
    """The band on which the radio was receiving when the split frequency was read."""
    due: float


class Rigctld(PolledRig):
    program = "rigctld"
    _streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None
    _vfo = ""
    _split: _Split | None = None

    async def poll(self) -> tuple[int, bool | None]:
        if self._streams is None:
            self._streams = await connect(self.address)
            self._vfo = ""
            # Older versions of rigctld answer "CHKVFO 1", so only the last word is compared.
            if (await self._ask("\\chk_vfo")).split()[-1:] == ["1"]:
                self._vfo = " currVFO"
        split = await self._ask("s", lines=2)
        if split.startswith("RPRT") and split not in _UNSUPPORTED:
            raise RigError(split)
        key, frequency = await self._ask("t"), await self._frequency("f")
        keyed = None if key.startswith("RPRT") else key in ("1", "2", "3")
        if split != "1":
            self._split = None
        elif not keyed:
            await self._read_split(band_of(frequency))
        return self._split.frequency if self._split else frequency, keyed

    async def _read_split(self, band: str | None) -> None:
        """Read the split transmit frequency if the band has changed or a new reading is due.

        An older Icom switches its VFO to answer, so the radio is asked seldom, and never while it is keyed.
        """
        known = self._split
        now = time.monotonic()
        is_new = known is None or known.band != band
        if is_new or (known and now >= known.due):
            self._split = _Split(
                await self._frequency("i"), band, now + (_SPLIT_SETTLES if is_new else _SPLIT_EVERY)
            )

    async def _frequency(self, command: str) -> int:
        answer = await self._ask(command)
        if answer.startswith("RPRT"):
            raise RigError(answer)
        return hertz(answer)

    async def _ask(self, command: str, lines: int = 1) -> str:
        """Send a command and return the first line of its answer. An error is always a single line."""
        assert self._streams
        reader, writer = self._streams
        writer.write(f"{command}{self._vfo}\n".encode())
        try:
            first = (await reader.readuntil()).decode("latin-1").strip()
            for _ in range(0 if first.startswith("RPRT") else lines - 1):
                await reader.readuntil()
        except (asyncio.IncompleteReadError, asyncio.LimitOverrunError):
            raise ConnectionError from None
        return first

    def hang_up(self) -> None:
        if self._streams:
            self._streams[1].close()
        self._streams = self._split = None
