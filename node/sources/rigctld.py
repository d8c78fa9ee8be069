"""Hamlib's rigctld, in its plain protocol, which programs that imitate it also speak."""

import asyncio

from node.sources.polling import PolledRig, RigError, hertz

_UNSUPPORTED = ("RPRT -4", "RPRT -11")


class Rigctld(PolledRig):
    program = "rigctld"
    _streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None
    _vfo = ""

    async def poll(self) -> tuple[int, bool | None]:
        if self._streams is None:
            self._streams, self._vfo = await asyncio.open_connection(*self.address), ""
            if (await self._ask("\\chk_vfo")).split()[-1:] == ["1"]:  # older ones say CHKVFO 1
                self._vfo = " currVFO"
        split = await self._ask("s", lines=2)
        if split.startswith("RPRT") and split not in _UNSUPPORTED:
            raise RigError(split)
        frequency = await self._ask("i" if split == "1" else "f")  # without split, "i" can be out of date
        if frequency.startswith("RPRT"):
            raise RigError(frequency)
        key = await self._ask("t")
        return hertz(frequency), None if key.startswith("RPRT") else key in ("1", "2", "3")

    async def _ask(self, command: str, lines: int = 1) -> str:
        """The first line of the answer. An error takes the place of all of its lines."""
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
        self._streams = None
