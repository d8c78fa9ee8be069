"""Which topic each message goes on, and who may use it.

    multiop/v1/STATION/from/USER/TYPE    to the coordinator
    multiop/v1/STATION/to/USER/TYPE      from the coordinator to one user
    multiop/v1/STATION/all/TYPE          from the coordinator to everyone
    multiop/v1/STATION/spare/USER/TYPE   between a coordinator and its hot spare

The broker lets a user publish only under their own name, so the topic says who is speaking.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from urllib.parse import unquote

import msgspec

from broker.messages import (
    Ack,
    Answer,
    Decision,
    Gone,
    Message,
    Order,
    Pairing,
    Query,
    Records,
    Report,
    Request,
    Spots,
)
from broker.spare_messages import Ask, Copy, Peer
from broker.status import Bulletin, Verdicts

COORDINATOR = "coordinator"
CAPTAIN = "captain"
VIEWER = "viewer"
ROLES = (COORDINATOR, CAPTAIN, VIEWER)
GUEST = "a guest"
"""The name and the password of whoever comes with a code. No position can have this name."""
SPARE = "the spare"
"""The name under which each paired coordinator logs in at the other's broker. No position can have it."""
FROM_GUEST = "multiop/v1/join/from/pairing"
TO_GUEST = "multiop/v1/join/to/pairing"

_FROM_POSITIONS = (Report, Records, Gone, Request, Query, Spots)
_FROM_ROLES: dict[str, tuple[type[Message], ...]] = {CAPTAIN: (Order, Query), VIEWER: (Query,)}
_DECODERS = {
    kind.__name__.lower(): msgspec.json.Decoder(kind)
    for kind in (*_FROM_POSITIONS, Order, Ack, Decision, Answer, Bulletin, Verdicts, Pairing, Peer, Ask, Copy)
}


@lru_cache(maxsize=256)
def level(name: str) -> str:
    """Escape a name so that it is safe as one topic level, user name or file name."""
    return re.sub(r"[^A-Za-z0-9_-]", lambda bad: "".join(f"%{b:02X}" for b in bad[0].encode()), name)


def may_send(user: str) -> tuple[type[Message], ...]:
    return _FROM_ROLES.get(user, _FROM_POSITIONS)


def decode(topic: str, payload: bytes) -> Message | None:
    """Decode a payload, or return None unless it is a well-formed message of the topic's type."""
    decoder = _DECODERS.get(topic.rpartition("/")[2])
    try:
        message: Message | None = decoder.decode(payload) if decoder else None
    except (ValueError, RecursionError, msgspec.DecodeError):
        return None
    return message


@dataclass(frozen=True)
class Topics:
    station: str

    @property
    def root(self) -> str:
        return f"multiop/v1/{level(self.station)}"

    def sent_by(self, user: str, kind: type[Message]) -> str:
        return f"{self.root}/from/{level(user)}/{kind.__name__.lower()}"

    def sent_to(self, user: str, kind: type[Message]) -> str:
        return f"{self.root}/to/{level(user)}/{kind.__name__.lower()}"

    def to_all(self, kind: type[Message]) -> str:
        return f"{self.root}/all/{kind.__name__.lower()}"

    def between_partners(self, kind: type[Ask | Copy]) -> str:
        sender = "partner" if kind is Ask else COORDINATOR
        return f"{self.root}/spare/{sender}/{kind.__name__.lower()}"

    def inbox(self, user: str) -> str:
        return f"{self.root}/from/+/+" if user == COORDINATOR else f"{self.root}/to/{level(user)}/+"

    def user_in(self, topic: str) -> str:
        return unquote(topic.split("/")[-2])

    def writable(self, user: str) -> list[str]:
        if user == COORDINATOR:
            return self.readable(user)
        if user == SPARE:
            return [self.between_partners(Ask)]
        return [FROM_GUEST] if user == GUEST else [self.sent_by(user, kind) for kind in may_send(user)]

    def readable(self, user: str) -> list[str]:
        if user == COORDINATOR:
            return [f"{self.root}/+/+/+", f"{self.root}/all/+", FROM_GUEST, TO_GUEST]
        if user == SPARE:
            return [self.between_partners(Copy)]
        return [TO_GUEST] if user == GUEST else [self.inbox(user), f"{self.root}/all/+"]
