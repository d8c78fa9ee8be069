"""The node's side of the relay box protocol. It does no I/O.

The gate is known to be closed once the box has answered a command to close, or once the last command to open
must have expired. At start-up only the expiry counts. An earlier run may have opened the box, and until that
command expires the box rejects our low sequence numbers as stale.
"""

import math
from contextlib import suppress

import msgspec
from msgspec import Struct

from node.gates.state import GateState

TTL = 0.6
_RENEWAL = 0.09
"""Seconds between repeats of a command. With the node's tick, they stay well under 200 ms apart."""
_LAPSE = TTL + 0.2
"""Seconds after which a command to open must have expired.

The margin allows for a datagram that took 100 ms to arrive, and for the error of the box's clock.
"""
_SILENCE = 1.0


class Command(Struct):
    seq: int
    permit: bool
    ttl_ms: int
    band: str | None


class Reply(Struct):
    seq: int
    ptt: bool


encoded = msgspec.json.Encoder().encode
_decode = msgspec.json.Decoder(Reply).decode


class BoxTalk:
    def __init__(self, name: str, now: float, booting: float = 0.0) -> None:
        self._name = name
        self._seq = self._answered = 0
        self._band: str | None = None
        self._keyed = False
        self._sent_at = -math.inf
        self._heard_at = now + booting
        self._opened_at = now
        self._last_opening: float = math.inf

    def command(self, band: str | None, now: float) -> Command | None:
        """The datagram to send now, if one is due."""
        if band == self._band and now - self._sent_at < _RENEWAL:
            return None
        self._seq = self._seq + 1
        self._band = band
        self._sent_at = now
        if band:
            self._opened_at, self._last_opening = now, self._seq
        return Command(self._seq, band is not None, round(TTL * 1000), band)

    def ask_now(self) -> None:
        """Make the next command due at once, because the box's reply tells whether the radio is keyed."""
        self._sent_at = -math.inf

    def hear(self, message: bytes, now: float) -> bool:
        """Process a message from the box, and return whether the gate's state has changed.

        A message that is not a valid reply is ignored.
        """
        before = self.state(now)
        with suppress(ValueError, RecursionError, msgspec.DecodeError):
            self.on_reply(_decode(message), now)
        return self.state(now) != before

    def on_reply(self, reply: Reply, now: float) -> None:
        if self._answered <= reply.seq <= self._seq:
            self._answered = reply.seq
            self._keyed = reply.ptt
            self._heard_at = now

    def state(self, now: float) -> GateState:
        fault = None
        if now - self._heard_at > _SILENCE:
            fault = f"the gate at {self._name} does not answer; check its power and its cable"
        closed = self._answered > self._last_opening or now - self._opened_at > _LAPSE
        return GateState(
            "open" if self._band else "closed" if closed else "closing", self._keyed and not fault, fault
        )
