"""A connection to the broker that comes back by itself.

Sending never waits and never fails: while the link is down a message is dropped, since a late one is
worse than none and every sender repeats itself.
"""

import asyncio
import itertools
import logging
import random
from collections.abc import Callable, Sequence
from typing import Self

from broker.addresses import Address
from broker.invites import Invite
from broker.messages import Message, encode
from broker.session import RefusedError, Session
from broker.topics import decode, level
from contest.errors import InputError

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0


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
        self._will = (will[0], encode(will[1])) if will else None
        self.failures = 0
        self._changed = asyncio.Event()

    async def __aenter__(self) -> Self:
        self._task = asyncio.create_task(self._stay_connected())
        return self

    async def __aexit__(self, *exception: object) -> None:
        self._task.cancel()
        await asyncio.wait([self._task])
        self.up = False
        if not self._task.cancelled():
            self._task.result()

    def send(self, topic: str, message: Message) -> None:
        if self.up:
            self._session.publish(topic, encode(message))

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
            self._session = Session(level(self.invite.user), self.invite.password, self._will, self._deliver)
            try:
                await self._session.open(address, self._subscriptions)
                self.up, self.refused, self.problem = True, False, ""
                self._announce()
                await self._session.keep_alive()
            except OSError as error:
                pause = _FIRST_PAUSE if self.up else min(pause * 2, _LONGEST_PAUSE)
                self._went_down(address, error)
            finally:
                self._session.close()
            await asyncio.sleep(pause * random.uniform(0.5, 1))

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

    def _went_down(self, address: Address, error: OSError) -> None:
        self.refused = isinstance(error, RefusedError)
        if self.refused:
            self.problem = f"the broker at {address} refused this invite; ask the captain for a new one"
        elif self.up:
            self.problem = f"the link to the broker at {address} is lost"
        else:
            self.problem = (
                f"cannot reach the broker at {address} ({error.strerror or str(error) or 'no answer'}); "
                "check that multiop serve is running there, and the network and firewall"
            )
        self.up = False
        self.failures += 1
        self._announce()

    def _announce(self) -> None:
        self._changed.set()
        self._on_change()
