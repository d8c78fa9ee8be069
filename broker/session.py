"""The base class of an MQTT connection, which the paho and aiomqtt sessions share."""

import asyncio
import secrets
import ssl
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import TypeVar

from broker.addresses import Address
from broker.invites import Invite
from broker.tls import CertificateError

T = TypeVar("T")

KEEPALIVE = 5


class RefusedError(ConnectionError):
    """The broker does not accept the user name and password."""


class TurnedAwayError(ConnectionError):
    """The broker was reached but turned the connection away, so the network is not at fault."""


class Session:
    def __init__(
        self,
        invite: Invite,
        subscriptions: Sequence[str],
        will: tuple[str, bytes] | None,
        on_message: Callable[[str, bytes], None],
    ) -> None:
        self._invite = invite
        self._subscriptions = subscriptions
        self._will = will
        self._on_message = on_message
        self._identifier = f"multiop{secrets.token_hex(8)}"

    async def open(self, address: Address) -> None:
        """Connect and subscribe. Raises `OSError` if it cannot, and is then closed."""
        try:
            await self._connect(address)
        except BaseException:
            self.close()
            raise

    async def _connect(self, address: Address) -> None:
        raise NotImplementedError

    async def keep_alive(self) -> None:
        """Keep the connection alive, and raise `OSError` when it ends."""
        raise NotImplementedError

    def publish(self, topic: str, payload: bytes) -> None:
        """Send a message without waiting. A message that cannot be sent is dropped."""
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError

    async def closed(self) -> None:
        """Wait for a closing to finish."""


def refusal_error(reason: object) -> OSError:
    """Return the exception that matches a broker's reason for turning a connection down."""
    refused = str(reason) in ("Bad user name or password", "Not authorized")
    return RefusedError() if refused else TurnedAwayError(str(reason))


def dialling_error(error: BaseException) -> OSError:
    if isinstance(error, ssl.SSLCertVerificationError):
        return CertificateError()
    return error if isinstance(error, OSError) else OSError("no such host")


async def dial(connect: Callable[[], T]) -> T:
    """Run a blocking look-up and connect in a daemon thread, which does not hold up the program's exit."""
    dialled: Future[T] = Future()

    def work() -> None:
        if dialled.set_running_or_notify_cancel():
            try:
                dialled.set_result(connect())
            except (OSError, ValueError) as error:
                dialled.set_exception(dialling_error(error))

    threading.Thread(target=work, daemon=True).start()
    return await asyncio.wrap_future(dialled)
