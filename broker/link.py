"""A connection to the broker that comes back by itself.

Sending never waits and never fails: while the link is down a message is dropped, since a late one is
worse than none and every sender repeats itself.
"""

import asyncio
import itertools
import logging
import random
import secrets
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Self

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from broker.addresses import Address
from broker.invites import Invite
from broker.messages import Message, encode
from broker.topics import decode, level
from contest.errors import InputError

_KEEPALIVE = 5
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0
_MOST_UNSENT = 10_000
_REFUSED = (4, 5, 134, 135)  # bad password and not authorised, as MQTT 3 and paho number them

# aiomqtt and paho log each failed attempt. `Link.problem` says it once, in the user's words.
_QUIET = logging.getLogger("multiop.mqtt")
_QUIET.disabled = True


class LinkError(InputError):
    """The broker or the coordinator cannot be reached."""


class Link:
    def __init__(
        self,
        invite: Invite,
        subscriptions: Sequence[str],
        on_message: Callable[[str, Message], None],
        on_change: Callable[[], None] = lambda: None,
        will: tuple[str, Message] | None = None,
        admit: Callable[[str, int], bool] = lambda topic, size: True,
    ) -> None:
        self.invite = invite
        self.up = False
        self.problem = "connecting"
        self.refused = False
        self.dropped = 0
        """Messages that were malformed, or that `admit` turned away."""
        self._subscriptions = subscriptions
        self._on_message, self._on_change, self._admit = on_message, on_change, admit
        self._will = aiomqtt.Will(will[0], encode(will[1])) if will else None
        self._outbox: asyncio.Queue[tuple[str, bytes]] = asyncio.Queue(_MOST_UNSENT)
        self._closing = False
        self.failures = 0
        self._changed = asyncio.Event()

    async def __aenter__(self) -> Self:
        self._task = asyncio.create_task(self._stay_connected())
        return self

    async def __aexit__(self, *exception: object) -> None:
        if self.up:
            with suppress(TimeoutError):
                async with asyncio.timeout(1):
                    await self._outbox.join()
        self._closing = True
        while not self._task.done():  # Python 3.11's wait_for, which aiomqtt uses, can swallow a cancellation
            self._task.cancel()
            await asyncio.wait([self._task], timeout=0.5)
        if not self._task.cancelled():
            self._task.result()

    def send(self, topic: str, message: Message) -> None:
        if self.up and not self._outbox.full():
            self._outbox.put_nowait((topic, encode(message)))

    async def connected(self) -> None:
        """Wait until the link is up. Raises `LinkError` once each broker has failed a few times."""
        enough = self.failures + 3 * len(self.invite.brokers)
        while not self.up:
            if self.refused or self.failures >= enough:
                raise LinkError(self.problem)
            self._changed.clear()
            await self._changed.wait()

    async def _stay_connected(self) -> None:
        pause = _FIRST_PAUSE
        for address in itertools.cycle(self.invite.brokers):
            try:
                await self._session(address)
            except* (aiomqtt.MqttError, OSError, UnicodeError) as errors:
                pause = _FIRST_PAUSE if self.up else min(pause * 2, _LONGEST_PAUSE)
                self._went_down(address, errors.exceptions[0])
            if self._closing:
                return
            await asyncio.sleep(pause * random.uniform(0.5, 1))

    async def _session(self, address: Address) -> None:
        client = aiomqtt.Client(
            address.host,
            address.port,
            username=level(self.invite.user),
            password=self.invite.password,
            identifier=f"multiop{secrets.token_hex(8)}",
            will=self._will,
            keepalive=_KEEPALIVE,
            timeout=_KEEPALIVE,
            logger=_QUIET,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        async with client, asyncio.TaskGroup() as tasks:
            if self._subscriptions:
                await client.subscribe([(topic, 0) for topic in self._subscriptions])
            self._outbox = asyncio.Queue(_MOST_UNSENT)
            tasks.create_task(self._write(client))
            self.up, self.refused, self.problem = True, False, ""
            self._announce()
            async for message in client.messages:
                self._deliver(message.topic.value, message.payload)

    async def _write(self, client: aiomqtt.Client) -> None:
        while not self._closing:
            await client.publish(*await self._outbox.get())
            self._outbox.task_done()

    def _deliver(self, topic: str, payload: bytes) -> None:
        message = decode(topic, payload) if self._admit(topic, len(payload)) else None
        if message is None:
            self.dropped += 1
            return
        try:
            self._on_message(topic, message)
        except Exception:  # one message that trips a fault of ours must not take the station off the air
            self.dropped += 1
            logging.getLogger("multiop").exception("A message on %s could not be handled", topic)

    def _went_down(self, address: Address, error: BaseException) -> None:
        self.refused = (
            isinstance(error, MqttConnectError) and getattr(error.rc, "value", error.rc) in _REFUSED
        )
        if self.refused:
            self.problem = f"the broker at {address} refused this invite; ask the captain for a new one"
        elif self.up:
            self.problem = f"the link to the broker at {address} is lost"
        else:
            self.problem = (
                f"cannot reach the broker at {address} ({str(error).split('] ')[-1]}); "
                "check that multiop serve is running there, and the network and firewall"
            )
        self.up = False
        self.failures += 1
        self._announce()

    def _announce(self) -> None:
        self._changed.set()
        self._on_change()
