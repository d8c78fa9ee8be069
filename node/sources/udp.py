"""The base class of the sources that receive UDP datagrams."""

import asyncio
import ipaddress
import socket
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from broker.addresses import LOOPBACK, Address, cannot_listen
from broker.messages import LoggerScore
from contest.spots import Spot
from node.sources.base import Source
from node.sources.events import Emit, Event, Malformed, Notice, Spotted
from node.sources.heard import Heard
from node.sources.ownership import Ownership
from system.ports import bind_alone, bind_shared

MULTICAST_INTERFACES = (LOOPBACK, "0.0.0.0")
_BUFFER = 8 * 2**20
"""The size in bytes of both the socket's receive buffer and our own queue.

It must hold a burst, such as a logger resending its whole log.
"""
_OVERHEAD = 200
_AT_A_TIME = 5
MOST_SENDERS = 256
MOST_BYTES = 16_384
"""The size of the largest datagram that is read. A logger's longest, its score, has about 5,000 bytes."""

Receiver = Callable[[bytes, Address], None]

_SCORE_IS_FRESH_FOR = 15.0


class MalformedError(Exception):
    """A datagram that is meant for us cannot be read."""


class UdpSource(Source):
    flag = ""
    hears_broadcasts = False
    """Whether the logger broadcasts to a port on which the logger itself also listens."""

    def __init__(self, address: Address, ownership: Ownership) -> None:
        self.address = address
        self.ownership = ownership
        self._unread: deque[tuple[bytes, Any]] = deque()
        self._unread_bytes = 0
        self._strangers: set[str] = set()
        self._score: LoggerScore | None = None
        self._score_heard_at = 0.0

    @property
    def option(self) -> str:
        """The name of the setting, which is the flag without its dashes."""
        return self.flag.removeprefix("--")

    def hear(self, datagram: bytes, sender: Address) -> Heard:
        """Read one datagram. Raises `MalformedError` if it cannot be read."""
        raise NotImplementedError

    def spots_in(self, datagram: bytes) -> list[Spot] | None:
        """Return the spots in a datagram, or None if the datagram is not about spots.

        This is called for every datagram, so it must reject the other kinds quickly.
        """
        return None

    def hear_within_limits(self, datagram: bytes, sender: Address) -> Heard:
        if len(datagram) > MOST_BYTES:
            raise MalformedError(f"it has {len(datagram):,} bytes, and the limit is {MOST_BYTES:,}")
        return self.hear(datagram, sender)

    def read(self, datagram: bytes, sender: Address) -> Iterable[Event]:
        if (spots := self.spots_in(datagram[:MOST_BYTES])) is not None:
            return [Spotted(spots)] if spots else []
        heard = self.hear_within_limits(datagram, sender)
        if heard.score:
            self._score = heard.score
            self._score_heard_at = time.monotonic()
        return heard.events

    def fresh_score(self) -> LoggerScore | None:
        return self._score if time.monotonic() - self._score_heard_at < _SCORE_IS_FRESH_FOR else None

    def stranger(self, pc: str) -> Iterator[Event]:
        """Say once that another position's logger was heard, in case it is really this one's."""
        if pc not in self._strangers and len(self._strangers) < MOST_SENDERS:
            self._strangers.add(pc)
            yield Notice(f'heard the logger "{pc}"; if that is this position\'s, add --logger-name "{pc}"')

    def open(self) -> None:
        """Bind the socket.

        The port is shared only for broadcast and multicast, because other datagrams reach just one listener.
        """
        group = _multicast_group(self.address.host)
        self.socket = socket.socket(self.address.family, socket.SOCK_DGRAM)
        try:
            if group or (self.hears_broadcasts and self.address.is_wildcard):
                bind_shared(self.socket, self.address, is_group=bool(group))
            else:
                bind_alone(self.socket, self.address)
            if group and not sum(self._join(group, interface) for interface in MULTICAST_INTERFACES):
                raise OSError(0, "the multicast group cannot be joined")
        except (OSError, UnicodeError) as error:
            self.socket.close()
            raise cannot_listen(self.address, error, self.flag) from None
        with suppress(OSError):
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER)
        self.socket.setblocking(False)

    def _join(self, group: bytes, interface: str) -> bool:
        with suppress(OSError):
            self.socket.setsockopt(
                socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group + socket.inet_aton(interface)
            )
            return True
        return False

    async def run(self, emit: Emit) -> None:
        def interpret(datagram: bytes, sender: Address) -> None:
            try:
                events = list(self.read(datagram, sender))
            except MalformedError as error:
                events = [Malformed(str(error))]
            for event in events:
                emit(event)

        await self.listen(interpret)

    async def listen(self, receiver: Receiver) -> None:
        """Pass on each datagram as it came, until cancelled.

        A burst is taken off the socket at once, before it overflows, and passed on a few datagrams at a time.
        """
        loop = asyncio.get_running_loop()
        arrived = asyncio.Event()
        loop.add_reader(self.socket, self._on_readable, receiver, arrived)
        try:
            while True:
                await arrived.wait()
                arrived.clear()
                while self._unread:
                    await asyncio.sleep(0)
                    self._pass_on(receiver, _AT_A_TIME)
        finally:
            loop.remove_reader(self.socket)
            self._drain()
            self._pass_on(receiver, len(self._unread))
            self.socket.close()

    def _on_readable(self, receiver: Receiver, arrived: asyncio.Event) -> None:
        """Pass on the first datagram before reading any more, because a gate may be waiting for it."""
        self._receive()
        self._pass_on(receiver, 1)
        self._drain()
        if self._unread:
            arrived.set()

    def _drain(self) -> None:
        while self._receive():
            pass

    def _receive(self) -> bool:
        if self._unread_bytes >= _BUFFER:
            return False
        try:
            self._unread.append(received := self.socket.recvfrom(65535))
        except OSError:
            return False
        self._unread_bytes += len(received[0]) + _OVERHEAD
        return True

    def _pass_on(self, receiver: Receiver, most: int) -> None:
        for _ in range(min(most, len(self._unread))):
            datagram, sender = self._unread.popleft()
            self._unread_bytes -= len(datagram) + _OVERHEAD
            receiver(datagram, Address(*sender[:2]))


def _multicast_group(host: str) -> bytes | None:
    with suppress(ValueError):
        if (address := ipaddress.IPv4Address(host)).is_multicast:
            return address.packed
    return None
