"""What a screen or a script needs: follow the status, ask questions, give orders."""

import asyncio
import math
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

import msgspec

from broker.addresses import addresses_in
from broker.aiomqtt_session import AiomqttSession
from broker.invites import Invite
from broker.known_spares import remember_spare
from broker.link import Link, LinkError
from broker.messages import Answer, Message, Order, Query, Request, encode
from broker.status import Bulletin, Status
from broker.topics import VIEWER, decode
from contest.errors import InputError
from contest.language import current_language

T = TypeVar("T")

_STALE_AFTER = 3.0
_TURN_AWAY_AFTER = 2.0
_TRY_THE_LEADER_EVERY = 60.0
_PATIENCE = 6
"""How many times a question is sent, a second apart, before giving up."""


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
        stays: bool = False,
    ) -> None:
        """Unless `stays` is true, the client turns to the hot spare when its coordinator is silent."""
        self.invite = invite
        self._stays = stays
        self._others = () if stays else invite.spare
        self._watching: asyncio.Task[None] | None = None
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
        self._aim()

    async def __aenter__(self) -> Self:
        await self.link.__aenter__()
        if self._on_status and not self._stays:
            self._watching = asyncio.create_task(self._leave_a_silent_coordinator())
        return self

    async def __aexit__(self, *exception: object) -> None:
        if self._watching:
            self._watching.cancel()
        await self.link.__aexit__()

    def _aim(self) -> None:
        self.link.aim(list(dict.fromkeys((*self.invite.brokers, *self._others))))

    async def _leave_a_silent_coordinator(self) -> None:
        """Move to the other broker whenever the coordinator falls silent.

        The client leaves a spare for the leader too, but seldom, because the leader may be out of its reach.
        """
        left_a_spare_at = -math.inf
        while True:
            connection = self.link.connection
            await asyncio.sleep(_TURN_AWAY_AFTER)
            now = time.monotonic()
            if not self._others or connection != self.link.connection:
                continue
            is_at_the_spare = self.status is not None and self.status.standing_by and self.status.has_words
            if now - self._heard > _TURN_AWAY_AFTER:
                self.link.move_on()
            elif is_at_the_spare and now - left_a_spare_at > _TRY_THE_LEADER_EVERY:
                left_a_spare_at = now
                self.link.move_on()

    def _note_spare(self, status: Status) -> None:
        if self._stays or status.spare is None:
            return
        others = addresses_in(status.spare.other_brokers)
        if not set(others) <= {*self.invite.brokers, *self._others}:
            self._others = tuple(dict.fromkeys((self.link.address, *others)))
            self._aim()
            remember_spare(self.invite, self._others)

    @property
    def stale_for(self) -> float | None:
        """The age of `status` in seconds if it can no longer be trusted, and otherwise None."""
        age = time.monotonic() - self._heard
        has_words = self.status is None or self.status.has_words
        return age if age > _STALE_AFTER or not self.link.up or not has_words else None

    async def full_status(self) -> Status:
        """Fetch the status with every violation and warning. A bulletin has only the latest ones."""
        status = await self.ask(Status, "status")
        self._note_spare(status)
        return status

    async def ask(self, kind: type[T], about: str, **details: Any) -> T:
        return await self._exchange(lambda: Query(secrets.token_hex(8), about, **details), kind)

    async def order(self, action: str, **details: Any) -> str:
        """Give an order and return its outcome. Raises `InputError` if the coordinator refuses it."""
        if self.invite.user == VIEWER:
            raise InputError("a viewer can change nothing; use the captain's invite")
        if self.invite.is_position:
            details.setdefault("position", self.invite.user)
        details.setdefault("language", current_language())
        order = (Request if self.invite.is_position else Order)(secrets.token_hex(8), action, **details)
        if decode(type(order).__name__.lower(), encode(order)) is None:
            raise InputError(f"{action}: a name is too long, or a number too large; check what was typed")
        return await self._exchange(lambda: order, str)

    async def pass_on(self, question: Query | Order) -> msgspec.Raw:
        """Ask somebody else's question under its own id, so that an order is still carried out only once."""
        return await self._exchange(lambda: question, msgspec.Raw)

    async def _exchange(self, attempt: Callable[[], Query | Order], kind: type[T]) -> T:
        """Send a question or an order, repeating it until the answer comes.

        Each attempt at a query has its own id, so that parts of two answers are never joined.
        """
        sent: list[str] = []
        heard = asyncio.Event()
        try:
            for number in range(_PATIENCE):
                if self._others and number == _PATIENCE // 2:
                    self.link.move_on()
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
            self.status = message.status
            self._heard = time.monotonic()
            self._note_spare(message.status)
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
