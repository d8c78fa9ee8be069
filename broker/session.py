"""One MQTT connection, from its opening to its end, with paho driven by the event loop.

A message is written to the socket within `publish` and handled within the read that brought it. An
asynchronous wrapper would put several turns of the loop into each of a handover's four hops.
"""

import asyncio
import secrets
import socket
import ssl
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from broker.addresses import Address
from broker.invites import PUBLIC
from broker.tls import pin_of

_KEEPALIVE = 5
_MOST_UNSENT_BYTES = 32 * 2**20


class RefusedError(ConnectionError):
    """The broker does not accept the user name and password."""


class CertificateError(ConnectionError):
    """The broker is not the one that the invite names."""


class Session:
    def __init__(
        self,
        user: str,
        password: str,
        will: tuple[str, bytes] | None,
        on_message: Callable[[str, bytes], None],
    ) -> None:
        self._loop = asyncio.get_running_loop()
        self._on_message = on_message
        self._inbox: list[MQTTMessage] = []
        self._unsent = 0
        self._connected, self._subscribed, self._ended = asyncio.Event(), asyncio.Event(), asyncio.Event()
        self._error: OSError = ConnectionError("the connection was closed")
        self._client = client = Client(CallbackAPIVersion.VERSION2, f"multiop{secrets.token_hex(8)}")
        client.username_pw_set(user, password)
        if will:
            client.will_set(*will)
        client.on_connect = self._on_connect
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_message = lambda _client, _data, message: self._inbox.append(message)

    async def open(self, address: Address, tls: str | None, subscriptions: Sequence[str]) -> None:
        """Raises `OSError` if it cannot. `tls` is as in an invite."""
        if tls == PUBLIC:
            self._client.tls_set_context(ssl.create_default_context())
        elif tls:
            self._pin(tls)
        await self._dial(address)
        sock: Any = self._client.socket()
        if sock is None:
            raise self._error
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or a round trip takes over 40 ms
        self._socket, self._descriptor = sock, sock.fileno()
        self._client.on_socket_close = lambda *_: self._end()
        self._loop.add_reader(self._descriptor, self._read)
        await self._await(self._connected)
        if subscriptions:
            self._client.subscribe([(topic, 0) for topic in subscriptions])
            await self._await(self._subscribed)

    async def keep_alive(self) -> None:
        """Raises `OSError` when the connection has ended."""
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

    def _pin(self, pin: str) -> None:
        def check(_client: Client, _data: Any, sock: Any) -> None:
            """paho calls this after the handshake, and before it sends the password."""
            if pin_of(sock.getpeercert(binary_form=True) or b"") != pin:
                sock.close()
                raise CertificateError

        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        self._client.tls_set_context(context)
        self._client.on_socket_open = check

    async def _dial(self, address: Address) -> None:
        """Looking the host up and connecting both block. A daemon thread does not hold up the program's exit."""
        dialled: Future[object] = Future()

        def dial() -> None:
            if dialled.set_running_or_notify_cancel():
                try:
                    dialled.set_result(self._client.connect(address.host, address.port, _KEEPALIVE))
                except ssl.SSLCertVerificationError:
                    dialled.set_exception(CertificateError())
                except (OSError, ValueError) as error:
                    dialled.set_exception(error if isinstance(error, OSError) else OSError("no such host"))

        threading.Thread(target=dial, daemon=True).start()
        await asyncio.wrap_future(dialled)

    async def _await(self, event: asyncio.Event) -> None:
        async with asyncio.timeout(2 * _KEEPALIVE):
            await event.wait()
        if self._ended.is_set():
            raise self._error

    def _on_connect(
        self, _client: Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any
    ) -> None:
        if reason.is_failure:
            refused = str(reason) in ("Bad user name or password", "Not authorized")
            self._error = RefusedError() if refused else ConnectionError(str(reason))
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
        except Exception:  # whatever is at that port does not speak MQTT
            self._end()
            self._socket.close()
            return
        self._inbox.clear()
        for topic, payload in arrived:
            self._on_message(topic, payload)

    def _watch_writes(self, added: int = 0) -> None:
        """What the socket would not take at once is written as it drains."""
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
