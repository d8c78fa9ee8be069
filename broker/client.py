"""What a screen or a script needs: follow the status, ask questions, give orders."""

import asyncio
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

import msgspec

from broker.aiomqtt_session import AiomqttSession
from broker.invites import Invite
from broker.link import Link, LinkError
from broker.messages import Answer, Message, Order, Query, Request, encode
from broker.status import Bulletin, Status
from broker.topics import VIEWER, decode
from contest.errors import InputError
from contest.language import current_language

T = TypeVar("T")

_STALE_AFTER = 3.0
_PATIENCE = 6
"""Seconds, and so tries, for which a question may go without any answer."""


@dataclass
class _Awaited:
    parts: dict[int, Answer] = field(default_factory=dict)
    heard: asyncio.Event = field(default_factory=asyncio.Event)

    @property
    def whole(self) -> bool:
        return any(len(self.parts) >= part.parts for part in self.parts.values())


class StationClient:
    def __init__(
        self,
        invite: Invite,
        on_status: Callable[[Status], None] | None = None,
        on_link: Callable[[], None] = lambda: None,
    ) -> None:
        self.invite = invite
        self.status: Status | None = None
        self._heard = 0.0
        self._on_status = on_status
        self._awaited: dict[str, _Awaited] = {}
        topics = [invite.topics.sent_to(invite.user, Answer)]
        self.link = Link(
            AiomqttSession,
            invite,
            topics + ([invite.topics.to_all(Bulletin)] if on_status else []),
            self._receive,
            on_link,
        )

    async def __aenter__(self) -> Self:
        await self.link.__aenter__()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.link.__aexit__()

    @property
    def stale_for(self) -> float | None:
        """The age of `status`, once it is too old to be trusted."""
        age = time.monotonic() - self._heard
        return age if age > _STALE_AFTER or not self.link.up else None

    async def full_status(self) -> Status:
        """With every violation and warning, where a bulletin has only the latest."""
        return await self.ask(Status, "status")

    async def ask(self, kind: type[T], about: str, **details: Any) -> T:
        return await self._exchange(lambda: Query(secrets.token_hex(8), about, **details), kind)

    async def order(self, action: str, **details: Any) -> str:
        """What the coordinator did. Raises `InputError` with its reason if it refuses."""
        if self.invite.user == VIEWER:
            raise InputError("a viewer can change nothing; use the captain's invite")
        if self.invite.is_position:
            details.setdefault("position", self.invite.user)
        details.setdefault("language", current_language())
        order = (Request if self.invite.is_position else Order)(secrets.token_hex(8), action, **details)
        if decode(type(order).__name__.lower(), encode(order)) is None:
            raise InputError(f"{action}: a name is too long, or a number too large; check what was typed")
        return await self._exchange(lambda: order, str)

    async def _exchange(self, attempt: Callable[[], Query | Order], kind: type[T]) -> T:
        """Each attempt at a query has its own id, so that parts of two answers are never joined."""
        sent: list[str] = []
        heard = asyncio.Event()
        try:
            for _ in range(_PATIENCE):
                await self.link.connected()
                message = attempt()
                sent.append(message.id)
                self._awaited.setdefault(message.id, _Awaited(heard=heard))
                self.link.send(self.invite.topics.sent_by(self.invite.user, type(message)), message)
                with suppress(TimeoutError):
                    while not (done := [self._awaited[key] for key in sent if self._awaited[key].whole]):
                        heard.clear()
                        async with asyncio.timeout(1):
                            await heard.wait()
                    return _opened(done[0], kind)
        finally:
            for key in sent:
                self._awaited.pop(key, None)
        raise LinkError(
            "the broker answers and the coordinator does not; check that multiop serve is running"
        )

    def _receive(self, topic: str, message: Message) -> None:
        if isinstance(message, Bulletin) and self._on_status:
            self.status, self._heard = message.status, time.monotonic()
            self._on_status(message.status)
        elif isinstance(message, Answer) and (awaited := self._awaited.get(message.id)):
            awaited.parts[message.part] = message
            awaited.heard.set()


def _opened(awaited: _Awaited, kind: type[T]) -> T:
    parts = [part for _, part in sorted(awaited.parts.items())]
    if parts[0].error:
        raise InputError(parts[0].error)
    try:
        return msgspec.json.decode("".join(part.text for part in parts), type=kind)
    except msgspec.DecodeError as error:
        raise LinkError(
            f"the coordinator's answer cannot be read ({error}); use the same multiop on each PC"
        ) from None


async def fetch_status(invite: Invite) -> Status:
    async with StationClient(invite) as client:
        return await client.full_status()
