"""The node's side of the FlexRadio protocol, for one AMP interlock. It does no I/O.

The radio asks for permission at every key-down, and the gate is open as long as we answer "ready". The gate
is known to be closed when the interlock exists, every "ready" has been withdrawn, and the radio is not
transmitting.

A radio can serve only one position. It transmits only when every interlock is ready, and it reports each
key-down to every client, so two positions would block each other. The radio's status names an interlock
(`reason=AMP:NAME`), and ours is named after its position. So we listen first, and add our interlock only if
no other position has one.
"""

import hashlib
import math
import re
from dataclasses import replace

from node.gates.state import GateState, Stance

_REPLY = re.compile(r"R([0-9]{1,9})\|([0-9A-Fa-f]{1,8})(?:\|(.*))?")
_STATUS = re.compile(r"S[0-9A-Fa-f]*\|(\S+)(?: ([0-9]+))? (.*)")
_ASKING = "PTT_REQUESTED"
_SENDING = ("TRANSMITTING", "UNKEY_REQUESTED")
_CREATE = "interlock create"
_ANY_POSITIONS_INTERLOCK = re.compile(r"AMP:(multiop(?:-([A-Za-z0-9-]{1,16}))?)")
"""Matches the name of any position's interlock. An earlier release left the position out of the name."""
_LISTENING = 0.3
"""Seconds for which a new connection listens for another position's interlock."""
_RIVAL_REMEMBERED = 10.0
_PING = 1.0
_PATIENCE = 1.0
_HOPELESS = 5.0


def interlock_name(position: str) -> str:
    """Return a short name that is safe in a command, and differs from position to position."""
    if re.fullmatch(r"[A-Za-z0-9-]{1,16}", position):
        return f"multiop-{position}"
    readable = re.sub(r"[^A-Za-z0-9]", "", position)[:9]
    digest = hashlib.sha256(position.encode()).hexdigest()[:6]
    return f"multiop-{readable}-{digest}"


def already_in_use(radio: str, user: str) -> str:
    return (
        f"{user} already uses the FlexRadio at {radio}, "
        "and two positions on one radio would block each other; "
        "stop one of them, or give it a radio of its own"
    )


class FlexTalk:
    """The state of one connection to the radio."""

    def __init__(self, name: str, now: float, position: str = "") -> None:
        self._name = name
        self._lines = list[str]()
        self._number = 0
        self._awaited = dict[int, tuple[str, float]]()
        self._interlock = self._refusal = self._state = ""
        self._open = self._ready = self._answered = False
        """`_ready` is true from sending "ready" until sending "not_ready".

        `_answered` is true once the present key-down has been answered with "ready".
        """
        self._closed_at = self._pinged_at = self._refused_at = now
        self._frequency: int | None = None
        self._slices: dict[str, dict[str, str]] = {}
        self._own_name = interlock_name(position)
        self._connected_at = now
        self._is_listening = True
        self._rival = ""
        """The other position whose interlock the radio has named."""
        self._rival_named_at = -math.inf
        for command in ("sub radio all", "sub tx all", "sub slice all", "keepalive enable"):
            self._say(command, now)

    @property
    def is_turned_away(self) -> bool:
        """Whether another position had the radio first, so that this connection adds no interlock."""
        return self._is_listening and bool(self._rival)

    def lines_to_send(self) -> list[str]:
        lines = self._lines
        self._lines = []
        return lines

    def set(self, is_open: bool, now: float) -> None:
        if self._open and not is_open:
            self._closed_at = now
        self._open = is_open
        self._create_when_due(now)
        if now - self._pinged_at >= _PING:
            self._pinged_at = now
            self._say("ping", now)
        self._answer(now)

    def on_line(self, line: str, now: float) -> None:
        if reply := _REPLY.fullmatch(line.strip()):
            self._on_reply(int(reply[1]), int(reply[2], 16), (reply[3] or "").split("|")[0], now)
        elif status := _STATUS.fullmatch(line.strip()):
            values = dict(re.findall(r"(\w+)=(\S*)", status[3]))
            if status[1] == "slice" and status[2] and len(self._slices) < 64:
                self._slices.setdefault(status[2], {}).update(values)
            elif status[1] == "transmit" and not status[3].startswith("band "):
                self._frequency = _hertz(values.get("freq", "")) or self._frequency
            elif status[1] == "interlock" and values.get("state"):
                self._answered &= values["state"] == _ASKING == self._state
                self._state = values["state"]
                self._note_rival(values.get("reason", ""), now)

    def is_hopeless(self, now: float) -> bool:
        """Whether to drop the connection and make a new one.

        Disconnecting leaves the radio free to transmit, so it is the last resort.
        """
        # Only a new connection is sure to learn whether the other position has left.
        if self.is_turned_away:
            return now - self._connected_at > _HOPELESS
        return self._overdue(now) > _HOPELESS or (bool(self._refusal) and now - self._refused_at > _HOPELESS)

    def state(self, now: float) -> GateState:
        if self.is_turned_away:
            # The other position's interlock controls the radio. The key and the frequency belong to that
            # position, so they are not reported here.
            stance: Stance = "open" if self._open else "closed"
            return GateState(stance, fault=already_in_use(self._name, self._rival))
        if self._is_listening and self._overdue(now) <= _PATIENCE:
            return GateState("open" if self._open else "closing")
        state = self._interlock_state(now)
        if not state.fault and now - self._rival_named_at < _RIVAL_REMEMBERED:
            # Our interlock stays in place. If both positions withdrew theirs, the radio would be free.
            return replace(state, fault=already_in_use(self._name, self._rival))
        return state

    def _interlock_state(self, now: float) -> GateState:
        sending = self._state in _SENDING
        fault = self._refusal or None
        if self._overdue(now) > _PATIENCE:
            fault = "it does not answer in time; check its power and its network"
        elif sending and not self._open and now - self._closed_at > _PATIENCE:
            fault = "it transmits despite the interlock; unkey, and see that the interlock is not disabled"
        pending = any(command.startswith("interlock") for command, _ in self._awaited.values())
        closed = bool(self._interlock) and not (self._ready or pending or sending or fault)
        return GateState(
            "open" if self._open else "closed" if closed else "closing",
            self._state in (_ASKING, _SENDING[0]),
            fault and f"the FlexRadio at {self._name} is at fault: {fault}",
            self._frequency or self._slice_frequency(),
        )

    def _note_rival(self, reason: str, now: float) -> None:
        named = _ANY_POSITIONS_INTERLOCK.fullmatch(reason)
        if named and named[1] != self._own_name:
            self._rival = named[2] or "another position"
            self._rival_named_at = now

    def _create_when_due(self, now: float) -> None:
        has_heard_enough = not self._awaited and now - self._connected_at >= _LISTENING
        if self._is_listening and has_heard_enough and not self._rival:
            self._is_listening = False
            name = self._own_name
            self._say(f"{_CREATE} type=AMP name={name} serial={name} valid_antennas=ANT1,ANT2", now)

    def _slice_frequency(self) -> int | None:
        sending = (
            each for each in self._slices.values() if each.get("tx") == "1" and each.get("in_use") != "0"
        )
        return _hertz(next(sending, {}).get("RF_frequency", ""))

    def _overdue(self, now: float) -> float:
        return now - min((sent for _, sent in self._awaited.values()), default=math.inf)

    def _on_reply(self, number: int, code: int, data: str, now: float) -> None:
        command, _ = self._awaited.pop(number, ("", now))
        if code and command.startswith("interlock"):
            self._refusal = f"it refuses the interlock, with the code {code:X}"
            self._refused_at = now
        elif command.startswith(_CREATE):
            self._interlock = data if re.fullmatch(r"\w{1,20}", data) else ""
            self._refusal = "it gave the interlock no id" if not self._interlock else ""
            self._refused_at = now

    def _answer(self, now: float) -> None:
        """Send "ready" for a key-down while the gate is open, and "not_ready" when either has ended.

        A "ready" that arrives after the key is up would apply to the next key-down, so it is withdrawn too.
        """
        if not self._interlock:
            return
        if self._open and self._state == _ASKING and not self._answered:
            self._ready = self._answered = True
            self._say(f"interlock ready {self._interlock}", now)
        elif self._ready and not (self._open and self._state in (_ASKING, *_SENDING)):
            self._ready = self._answered = False
            self._say(f"interlock not_ready {self._interlock}", now)

    def _say(self, command: str, now: float) -> None:
        self._number += 1
        self._awaited[self._number] = command, now
        self._lines.append(f"C{self._number}|{command}\n")


def _hertz(megahertz: str) -> int | None:
    return round(float(megahertz) * 10**6) if re.fullmatch(r"[0-9]{1,5}(\.[0-9]{1,9})?", megahertz) else None
