"""A relay box on the network: `--gate udp:HOST:PORT`."""

import asyncio
import socket
import time
from collections.abc import Callable
from contextlib import suppress

from broker.addresses import Address
from node.gates.base import Gate
from node.gates.box import BoxTalk, encoded
from node.gates.state import GateState


class UdpGate(Gate):
    senses = True

    def __init__(self, address: Address) -> None:
        self._address = address
        self._talk = BoxTalk(str(address), time.monotonic())
        self._socket = socket.socket(address.family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._connected = False

    def start(self, on_change: Callable[[], None]) -> None:
        self._connecting = asyncio.create_task(self._connect(on_change))

    async def _connect(self, on_change: Callable[[], None]) -> None:
        """Connect the socket to the box, so that it receives only the box's datagrams.

        This keeps trying, because the box's name or network may come up later than the node does.
        """
        loop = asyncio.get_running_loop()
        while not self._connected:
            try:
                found = await loop.getaddrinfo(
                    *self._address, family=self._address.family, type=socket.SOCK_DGRAM
                )
                self._socket.connect(found[0][4])
                self._connected = True
            except (OSError, UnicodeError):
                await asyncio.sleep(1)
        loop.add_reader(self._socket, self._receive, on_change)

    def _receive(self, on_change: Callable[[], None]) -> None:
        with suppress(OSError):
            if self._talk.hear(self._socket.recv(2048), time.monotonic()):
                on_change()

    def set(self, band: str | None, now: float) -> None:
        if self._connected and (command := self._talk.command(band, now)):
            # A failed send needs no handling, because the missing reply is reported as a fault.
            with suppress(OSError):
                self._socket.send(encoded(command))

    def check_key(self) -> None:
        self._talk.ask_now()

    def state(self, now: float) -> GateState:
        return self._talk.state(now)

    def stop(self, free: bool = False) -> None:
        self._connecting.cancel()
        asyncio.get_running_loop().remove_reader(self._socket)
        self._socket.close()
