"""A telnet connection to a DX cluster or the Reverse Beacon Network. It sends its login, and nothing else."""

import asyncio
import re
import time
from collections.abc import Callable

from broker.addresses import Address, connect
from contest.language import Sentence, sentence
from contest.spots import Spot, spot_in_line
from system.running import next_tick

LONGEST_LINE = 512
MOST_LINES_A_SECOND = 500
"""The limit on the average rate. A busy weekend peaks at about 100. A few seconds' burst is allowed."""
_BURST = 4 * MOST_LINES_A_SECOND
_LINES_A_SLICE = 20
"""How many lines are read before the event loop is given back, so that permits do not wait."""
_BYTES_A_READ = 32_768
_FIRST_NUMBER = 7
"""The first suffix for our login, as in CALL-7.

The team's logger uses the bare call, and a second login under one name disconnects the first.
"""
_NUMBERS = 9

# All in seconds.
_FIRST_PAUSE = 1.0
_LONGEST_PAUSE = 300.0
_CONNECTS_WITHIN = 15.0
_PROMPTS_WITHIN = 30.0
_SILENT_AFTER = 300.0
_HAS_WORKED_AFTER = 60.0
_TROUBLE_SHOWN_FOR = 30.0

_NEGOTIATION = re.compile(rb"\xff(?:[\xfb-\xfe].|\xfa.{0,64}?\xff\xf0|.)", re.DOTALL)
_CONTROL = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|[\x00-\x08\x0b-\x1f\x7f]")
_LOGIN_PROMPT = re.compile(r"^ ?login:|(?:login|call(?: ?sign)?) ?[:>] {0,9}$", re.IGNORECASE | re.MULTILINE)
"""Some clusters end the line after the prompt, and some do not."""
_PASSWORD_PROMPT = re.compile(r"password\s*:\s*$", re.IGNORECASE)


class _LostError(Exception):
    def __init__(self, reason: Sentence) -> None:
        self.reason = reason


class Cluster:
    def __init__(self, address: Address, call: str, on_spot: Callable[[Spot], None]) -> None:
        self.address = address
        self.is_connected = False
        self._call = max(call.split("/"), key=len)
        self._logins_lost = 0
        self._on_spot = on_spot
        self._outage: Sentence | None = None
        self._nuisance: tuple[Sentence, float] | None = None
        """What the cluster has lately sent that could not be used, and when."""
        self._allowance = float(_BURST)
        self._allowance_at = time.monotonic()

    @property
    def login(self) -> str:
        return f"{self._call}-{_FIRST_NUMBER + self._logins_lost % _NUMBERS}"

    @property
    def trouble(self) -> Sentence | None:
        if (
            self._outage is None
            and self._nuisance
            and time.monotonic() - self._nuisance[1] < _TROUBLE_SHOWN_FOR
        ):
            return self._nuisance[0]
        return self._outage

    async def run(self) -> None:
        """Stay connected until cancelled. Retries back off, to spare somebody else's server."""
        pause = _FIRST_PAUSE
        while True:
            began = time.monotonic()
            try:
                await self._converse()
            except _LostError as lost:
                reason = lost.reason
            except (OSError, UnicodeError):
                reason = sentence("It cannot be reached.")
            if self.is_connected and time.monotonic() - began > _HAS_WORKED_AFTER:
                pause = _FIRST_PAUSE
            self.is_connected = False
            self._outage = sentence(
                "No spots come from the cluster at {address}. {reason} multiop keeps trying. "
                "Check the address and the internet.",
                address=str(self.address),
                reason=reason,
            )
            await asyncio.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE)

    async def _converse(self) -> None:
        async with asyncio.timeout(_CONNECTS_WITHIN):
            reader, writer = await connect(self.address)
        try:
            await self._listen(reader, writer)
        finally:
            writer.transport.abort()

    async def _listen(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """Log in and read spots until the connection is lost.

        The socket is read once a tick, however much comes. Whatever is not read waits at the sender.
        """
        has_logged_in = False
        unfinished = ""
        deadline = time.monotonic() + _PROMPTS_WITHIN
        while True:
            text = unfinished + await self._read(
                reader, _SILENT_AFTER if self.is_connected else _PROMPTS_WITHIN
            )
            *lines, unfinished = text.split("\n")
            if _PASSWORD_PROMPT.search(unfinished[-40:]):
                raise _LostError(sentence("It asks for a password, so choose another cluster."))
            if has_logged_in:
                self._note_connected()
            elif _LOGIN_PROMPT.search(text):
                writer.write(f"{self.login}\r\n".encode())
                has_logged_in = True
                unfinished = ""
            elif time.monotonic() > deadline and not self.is_connected:
                raise _LostError(sentence("It does not ask for a call."))
            if len(unfinished) > LONGEST_LINE:
                self._note_long_line()
                unfinished = unfinished[: LONGEST_LINE + 1]
            await self._take(self._within_allowance(lines))
            await next_tick()

    def _note_connected(self) -> None:
        """Note that the cluster has answered our login, or sends spots without one."""
        self.is_connected = True
        self._outage = None

    async def _read(self, reader: asyncio.StreamReader, patience: float) -> str:
        try:
            async with asyncio.timeout(patience):
                data = await reader.read(_BYTES_A_READ)
        except TimeoutError:
            raise _LostError(sentence("It has fallen silent.")) from None
        if not data:
            raise _LostError(sentence("It has closed the connection."))
        return _CONTROL.sub("", _NEGOTIATION.sub(b"", data).decode("latin-1"))

    def _within_allowance(self, lines: list[str]) -> list[str]:
        now = time.monotonic()
        self._allowance = min(_BURST, self._allowance + (now - self._allowance_at) * MOST_LINES_A_SECOND)
        self._allowance_at = now
        kept = lines[: int(self._allowance)]
        self._allowance -= len(kept)
        if len(kept) < len(lines):
            words = sentence(
                "The cluster sends more than {count} lines a second, so some spots are left out. "
                "Choose another cluster.",
                count=MOST_LINES_A_SECOND,
            )
            self._nuisance = (words, now)
        return kept

    async def _take(self, lines: list[str]) -> None:
        for number, line in enumerate(lines, 1):
            if len(line) > LONGEST_LINE:
                self._note_long_line()
            elif spot := spot_in_line(line):
                self._note_connected()
                self._on_spot(spot)
            elif line.startswith("Reconnected as "):
                # Another program uses this suffix, so the next login takes a different one.
                self._logins_lost += 1
            if number % _LINES_A_SLICE == 0:
                await asyncio.sleep(0)

    def _note_long_line(self) -> None:
        words = sentence(
            "The cluster sends lines of more than {count} characters, which are left out. "
            "Check its address and port.",
            count=LONGEST_LINE,
        )
        self._nuisance = (words, time.monotonic())
