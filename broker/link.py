"""A connection to the broker that comes back by itself.

Sending never waits and never fails: while the link is down a message is dropped, since a late one is
worse than none and every sender repeats itself.
"""

import asyncio
import itertools
import logging
import random
import socket
from collections import deque
from collections.abc import Callable, Sequence
from typing import Self

from broker.addresses import Address
from broker.invites import Invite
from broker.messages import Message, encode
from broker.session import RefusedError, Session, TurnedAwayError
from broker.tls import CertificateError
from broker.topics import decode
from contest.errors import InputError

_FIRST_PAUSE = 0.1
_LONGEST_PAUSE = 2.0
_HEAD_START = 1.0
_MOST_EARLY = 1000


class LinkError(InputError):
    """The broker or the coordinator cannot be reached."""


class Link:
    def __init__(
        self,
        kind: type[Session],
        invite: Invite,
        subscriptions: Sequence[str],
        on_message: Callable[[str, Message], None],
        on_change: Callable[[], None] = lambda: None,
        will: Callable[[int], tuple[str, Message]] | None = None,
        admit: Callable[[str, int], bool] = lambda topic, size: True,
    ) -> None:
        """`will` takes a connection's number, and returns the topic and message of its MQTT will."""
        self.invite = invite
        self.up = False
        self.problem = "connecting"
        self.refused = False
        self.dropped = 0
        """Messages that were malformed, or that `admit` turned away."""
        self._kind = kind
        self._subscriptions = subscriptions
        self._sessions: list[Session] = []
        """The sessions of the latest attempt to connect."""
        self._on_message = on_message
        self._on_change = on_change
        self._admit = admit
        self._will = will
        self._numbers = itertools.count(1)
        self._addresses = deque(invite.brokers)
        self._has_address = asyncio.Event()
        self._has_address.set()
        self.connection = 0
        self.address = invite.brokers[0]
        """The number and the broker of the present connection, or of the last."""
        self.failures = 0
        self._changed = asyncio.Event()
        self._early: deque[tuple[str, bytes]] = deque(maxlen=_MOST_EARLY)
        """Messages that came after subscribing but before `up`. None is delivered while the link is down."""

    async def __aenter__(self) -> Self:
        self._task = asyncio.create_task(self._stay_connected())
        return self

    async def __aexit__(self, *exception: object) -> None:
        self._task.cancel()
        await asyncio.wait([self._task])
        self.up = False
        for session in self._sessions:
            await session.closed()
        if not self._task.cancelled():
            self._task.result()

    def send(self, topic: str, message: Message) -> None:
        if self.up:
            self._session.publish(topic, encode(message))

    def aim(self, addresses: Sequence[Address]) -> None:
        """Use only these addresses from now on, and end a connection to any other. With none, stay idle."""
        if addresses:
            self._has_address.set()
        else:
            self._has_address.clear()
        if set(addresses) != set(self._addresses):
            self._addresses = deque(addresses)
            if self.up and self.address not in addresses:
                self._session.close()

    def move_on(self) -> None:
        """End the connection, because nobody answers at this broker, and try the next address first."""
        if self.up:
            self._addresses.rotate(-1)
            self.up = False
            self._session.close()

    async def connected(self) -> None:
        """Wait until the link is up. Raises `LinkError` after a few failures."""
        enough = self.failures + 3
        while not self.up:
            if self.refused or self.failures >= enough:
                raise LinkError(self.problem)
            self._changed.clear()
            await self._changed.wait()

    async def _stay_connected(self) -> None:
        pause = _FIRST_PAUSE
        while True:
            await self._has_address.wait()
            try:
                self._session = await self._first_to_answer(self._addresses)
            except LinkError as error:
                pause = min(pause * 2, _LONGEST_PAUSE)
                self._went_down(str(error))
            else:
                try:
                    self.up = True
                    self.refused = False
                    self.problem = ""
                    pause = _FIRST_PAUSE
                    self._announce()
                    while self._early:
                        self._deliver(*self._early.popleft())
                    # The addresses were changed while the link was connecting.
                    if self.address not in self._addresses:
                        self._session.close()
                    await self._session.keep_alive()
                except OSError:
                    self._went_down(f"the link to the broker at {self.address} is lost")
                finally:
                    self._session.close()
            await asyncio.sleep(pause * random.uniform(0.5, 1))

    async def _first_to_answer(self, addresses: deque[Address]) -> Session:
        """Try the addresses side by side, and return the first session that opens.

        Each address gets a head start on the next, so a dead one costs a second. The address that answers
        moves to the front for next time.
        """
        tries: dict[asyncio.Task[tuple[Session, int]], Address] = {}
        untried = list(addresses)
        winner = None
        self._sessions = []
        try:
            while winner is None and (untried or not all(each.done() for each in tries)):
                if untried:
                    address = untried.pop(0)
                    tries[asyncio.create_task(self._open(address))] = address
                under_way = [each for each in tries if not each.done()]
                await asyncio.wait(
                    under_way, timeout=_HEAD_START if untried else None, return_when=asyncio.FIRST_COMPLETED
                )
                winner = next((each for each in tries if each.done() and not each.exception()), None)
        finally:
            for loser in tries.keys() - {winner}:
                if not loser.cancel() and not loser.exception():
                    loser.result()[0].close()
        if winner:
            addresses.rotate(-addresses.index(tries[winner]))
            self.address, (session, self.connection) = tries[winner], winner.result()
            return session
        telling = max(tries, key=lambda each: isinstance(each.exception(), RefusedError | CertificateError))
        self.refused = isinstance(telling.exception(), RefusedError | CertificateError)
        raise LinkError(problem_with(tries[telling], telling.exception()))

    async def _open(self, address: Address) -> tuple[Session, int]:
        number = next(self._numbers)
        will = None
        if self._will:
            topic, message = self._will(number)
            will = topic, encode(message)
        session = self._kind(self.invite, self._subscriptions, will, self._deliver)
        self._sessions.append(session)
        await session.open(address)
        return session, number

    def _deliver(self, topic: str, payload: bytes) -> None:
        if not self.up:
            self._early.append((topic, payload))
            return
        message = decode(topic, payload) if self._admit(topic, len(payload)) else None
        if message is None:
            self.dropped += 1
            return
        try:
            self._on_message(topic, message)
        except Exception:
            # One message that trips a bug of ours must not take the station off the air.
            self.dropped += 1
            logging.getLogger("multiop").exception("A message on %s could not be handled", topic)

    def _went_down(self, problem: str) -> None:
        self.problem = problem
        self.up = False
        self.failures += 1
        self._early.clear()
        self._announce()

    def _announce(self) -> None:
        self._changed.set()
        self._on_change()


def problem_with(address: Address, error: BaseException | None) -> str:
    if isinstance(error, RefusedError):
        return f"the broker at {address} refused this invite; ask the captain for a new one"
    if isinstance(error, CertificateError):
        return (
            f"the broker at {address} has another certificate than this invite expects, "
            "so no password was sent; "
            "check the address, and ask the captain for a new invite"
        )
    why = getattr(error, "strerror", None) or str(error) or "no answer"
    running = "check that it is running (multiop serve starts it)"
    if isinstance(error, TurnedAwayError):
        cure = "it runs, and is unwell; multiop serve restarts its own, and says why"
    elif address.is_loopback or isinstance(error, ConnectionRefusedError):
        cure = running
    elif isinstance(error, socket.gaierror):
        cure = "check that name, or give the PC's address in its place"
    else:
        cure = f"{running}, and the network, port forwarding and firewall"
    return f"cannot reach the broker at {address} ({why}); {cure}"


async def try_connecting(kind: type[Session], invite: Invite, address: Address) -> OSError | None:
    """Try a fresh connection, and return the error if it fails."""
    session = kind(invite, [], None, lambda topic, payload: None)
    try:
        await session.open(address)
    except OSError as error:
        return error
    session.close()
    await session.closed()
    return None
