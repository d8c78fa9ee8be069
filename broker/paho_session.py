"""The session between node and coordinator, with paho driven by the event loop.

A message is written to the socket within `publish` and handled within the read that brought it.
aiomqtt would put several turns of the loop into each of a handover's four hops.
"""

import asyncio
import socket
import ssl
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from broker.addresses import Address
from broker.session import KEEPALIVE, Session, TurnedAwayError, dial, refusal_error
from broker.tls import context_for
from broker.topics import level

_MOST_UNSENT_BYTES = 32 * 2**20


class PahoSession(Session):
    async def _connect(self, address: Address) -> None:
        self._loop = asyncio.get_running_loop()
        self._inbox: list[MQTTMessage] = []
        self._unsent = 0
        self._connected = asyncio.Event()
        self._subscribed = asyncio.Event()
        self._ended = asyncio.Event()
        self._error: OSError = TurnedAwayError("the connection was closed")
        self._client = client = Client(CallbackAPIVersion.VERSION2, self._identifier)
        client.username_pw_set(level(self._invite.user), self._invite.password)
        if self._will:
            client.will_set(*self._will)
        if context := context_for(self._invite.tls):
            client.tls_set_context(context)
        client.on_connect = self._on_connect
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_message = lambda _client, _data, message: self._inbox.append(message)
        await dial(lambda: client.connect(address.host, address.port, KEEPALIVE))
        sock: Any = self._client.socket()
        if sock is None:
            raise self._error
        # Without TCP_NODELAY, a round trip takes over 40 ms.
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket = sock
        self._descriptor = sock.fileno()
        self._client.on_socket_close = lambda *_: self._end()
        self._loop.add_reader(self._descriptor, self._read)
        await self._await(self._connected)
        if self._subscriptions:
            self._client.subscribe([(topic, 0) for topic in self._subscriptions])
            await self._await(self._subscribed)

    async def keep_alive(self) -> None:
        while not self._ended.is_set():
            self._client.loop_misc()
            self._watch_writes()
            try:
                async with asyncio.timeout(1):
                    await self._ended.wait()
            except TimeoutError:
                continue
        raise self._error

    def publish(self, topic: str, payload: bytes) -> None:
        if self._unsent < _MOST_UNSENT_BYTES and not self._ended.is_set():
            self._client.publish(topic, payload)
            self._watch_writes(len(payload))

    def close(self) -> None:
        if hasattr(self, "_socket") and not self._ended.is_set():
            self._client.disconnect()
            self._end()
            self._socket.close()

    async def _await(self, event: asyncio.Event) -> None:
        async with asyncio.timeout(2 * KEEPALIVE):
            await event.wait()
        if self._ended.is_set():
            raise self._error

    def _on_connect(
        self, _client: Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any
    ) -> None:
        if reason.is_failure:
            self._error = refusal_error(reason)
        else:
            self._connected.set()

    def _read(self) -> None:
        try:
            self._client.loop_read()
            while (
                isinstance(self._socket, ssl.SSLSocket)
                and not self._ended.is_set()
                and self._socket.pending()
            ):
                self._client.loop_read()
            arrived = [(message.topic, bytes(message.payload)) for message in self._inbox]
        except Exception:
            # Whatever is at that port does not speak MQTT.
            self._end()
            self._socket.close()
            return
        self._inbox.clear()
        for topic, payload in arrived:
            self._on_message(topic, payload)

    def _watch_writes(self, added: int = 0) -> None:
        """Watch the socket while it has unsent data, so that the rest is written as the socket drains."""
        if self._ended.is_set():
            return
        if self._client.want_write():
            if not self._unsent:
                self._loop.add_writer(self._descriptor, self._write)
            self._unsent += added or 1
        elif self._unsent:
            self._unsent = 0
            self._loop.remove_writer(self._descriptor)

    def _write(self) -> None:
        self._client.loop_write()
        self._watch_writes()

    def _end(self) -> None:
        if not self._ended.is_set():
            self._loop.remove_reader(self._descriptor)
            self._loop.remove_writer(self._descriptor)
            for event in (self._ended, self._connected, self._subscribed):
                event.set()
