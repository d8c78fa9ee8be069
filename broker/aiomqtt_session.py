"""The session of screens, scripts and `doctor`, through aiomqtt."""

import asyncio
import logging
import socket
from contextlib import suppress

import aiomqtt

from broker.addresses import Address
from broker.invites import PUBLIC
from broker.session import KEEPALIVE, Session, dial, dialling_error, refusal_error
from broker.tls import context_for
from broker.topics import level

_MOST_UNSENT = 1000
_LONGEST_CLOSING = 2.0

_UNHEARD = logging.Logger("mqtt")
"""A logger that discards aiomqtt's lines, which would garble a screen. The link reports problems itself."""
_UNHEARD.addHandler(logging.NullHandler())


class AiomqttSession(Session):
    _task: asyncio.Task[OSError] | None = None

    async def _connect(self, address: Address) -> None:
        host = await dial(lambda: _answering_host(address))
        self._outbox: asyncio.Queue[tuple[str, bytes] | None] = asyncio.Queue()
        self._ready = asyncio.Event()
        client = aiomqtt.Client(
            address.host if self._invite.tls == PUBLIC else host,
            address.port,
            username=level(self._invite.user),
            password=self._invite.password,
            identifier=self._identifier,
            will=aiomqtt.Will(*self._will) if self._will else None,
            keepalive=KEEPALIVE,
            timeout=2 * KEEPALIVE,
            tls_context=context_for(self._invite.tls),
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            logger=_UNHEARD,
        )
        self._task = asyncio.create_task(self._live(client))
        await self._ready.wait()
        if self._task.done():
            raise self._task.result()

    async def keep_alive(self) -> None:
        assert self._task
        raise await asyncio.shield(self._task)

    def publish(self, topic: str, payload: bytes) -> None:
        if self._outbox.qsize() < _MOST_UNSENT:
            self._outbox.put_nowait((topic, payload))

    def close(self) -> None:
        """Ask the task to end. Cancelling it while it connects would leave its socket open."""
        if self._task:
            self._outbox.put_nowait(None)

    async def closed(self) -> None:
        if self._task:
            await asyncio.wait([self._task], timeout=_LONGEST_CLOSING)

    async def _live(self, client: aiomqtt.Client) -> OSError:
        """Run the connection to its end, and return the reason why it ended."""
        try:
            async with client:
                if self._subscriptions:
                    await client.subscribe([(topic, 0) for topic in self._subscriptions])
                self._ready.set()
                await self._converse(client)
        except aiomqtt.exceptions.MqttConnectError as error:
            return refusal_error(error.rc)
        except aiomqtt.MqttError as error:
            cause = error.__context__
            return dialling_error(cause) if isinstance(cause, OSError) else ConnectionError(str(error))
        except Exception:
            # Whatever is at that port does not speak MQTT.
            pass
        finally:
            self._ready.set()
        return ConnectionError("the connection was closed")

    async def _converse(self, client: aiomqtt.Client) -> None:
        """Send and receive until the connection is closed here, or is lost."""

        async def receive() -> None:
            with suppress(aiomqtt.MqttError):
                async for message in client.messages:
                    self._on_message(message.topic.value, bytes(message.payload))

        async def send() -> None:
            with suppress(aiomqtt.MqttError):
                while message := await self._outbox.get():
                    await client.publish(*message)

        tasks = [asyncio.create_task(receive()), asyncio.create_task(send())]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()


def _answering_host(address: Address) -> str:
    """Connect once as a probe, and return the IP address that answered.

    aiomqtt connects in a thread that would delay the program's exit, so it is given only an address that is
    known to answer.
    """
    with socket.create_connection(address, KEEPALIVE) as probe:
        return str(probe.getpeername()[0])
