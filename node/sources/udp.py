"""The listening half of every source that is sent datagrams."""

import asyncio
import socket
from collections.abc import Iterable
from contextlib import suppress

from broker.addresses import Address, cannot_listen
from node.sources.events import Emit, Event, Malformed

_BUFFER = 8 * 2**20
"""Asked of the system, to hold a logger's burst while the node is busy."""


class MalformedError(Exception):
    """A datagram that is meant for us cannot be read."""


class UdpSource:
    def __init__(self, address: Address, setting: str) -> None:
        self.address, self._setting = address, setting

    def read(self, datagram: bytes) -> Iterable[Event]:
        raise NotImplementedError

    def open(self) -> None:
        """The port is not shared: of two listeners on it, only one would get each datagram."""
        self.socket = socket.socket(self.address.family, socket.SOCK_DGRAM)
        try:
            self.socket.bind(self.address)
        except (OSError, UnicodeError) as error:
            self.socket.close()
            raise cannot_listen(self.address, error, self._setting) from None
        with suppress(OSError):
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER)
        self.socket.setblocking(False)

    async def run(self, emit: Emit) -> None:
        loop = asyncio.get_running_loop()
        loop.add_reader(self.socket, self._drain, emit)
        try:
            await asyncio.Future()
        finally:
            loop.remove_reader(self.socket)
            self._drain(emit)
            self.socket.close()

    def _drain(self, emit: Emit) -> None:
        for _ in range(50):  # and then let the permits have a turn
            try:
                datagram, self.sender = self.socket.recvfrom(65535)
            except OSError:
                return
            try:
                events = list(self.read(datagram))
            except MalformedError as error:
                events = [Malformed(str(error))]
            for event in events:
                emit(event)
