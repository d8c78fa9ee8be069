"""The broker that `serve` starts, and brings back when it dies, hangs or turns connections away.

It keeps nothing that matters, so each start has fresh data and a crash cannot leave it unable to start.
"""

import asyncio
import math
import secrets
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

from broker.addresses import Address, check_port
from broker.invites import Invite
from broker.link import try_connecting
from broker.paho_session import PahoSession
from broker.server.certificates import Certificate
from broker.server.credentials import Credentials
from broker.server.nats_config import embedded_config
from broker.server.nats_process import NatsProcess
from broker.topics import VIEWER
from contest.errors import InputError
from contest.times import hhmm
from system.files import make_folder, write_whole
from system.ports import is_this_pc
from system.running import TICK, next_tick

REACHED = "reached"
"""The name of a file in the broker's folder, which shows that another PC has connected."""
_PROBE_EVERY = 5.0
_PROBE_PATIENCE = 4.0
_REMEMBERED = 30.0
_ROOM = 2**20


class EmbeddedBroker:
    def __init__(
        self, folder: Path, listen: Address, credentials: Credentials, certificate: Certificate
    ) -> None:
        self._certificate = certificate
        self._folder = folder.resolve()
        self._listen = listen
        self._wanted = self._admitted = credentials
        self._admin = secrets.token_hex(12)
        self._server: NatsProcess | None = None
        self._cause = ""
        self._obstacle = ""
        self._back_at = -math.inf

    async def __aenter__(self) -> Self:
        await self._start()
        self._watching = asyncio.create_task(self._keep_well())
        return self

    async def __aexit__(self, *exception: object) -> None:
        self._watching.cancel()
        await asyncio.wait([self._watching])
        self._stop()

    @property
    def trouble(self) -> str | None:
        """Why the broker is down, or lately was. A screen can be told only once the broker is back."""
        if self._obstacle:
            return f"the broker {self._cause}, and cannot be started again: {self._obstacle}"
        if time.time() - self._back_at < _REMEMBERED:
            return f"the broker {self._cause}; it was started again at {hhmm(self._back_at)}"
        return None

    def admit(self, credentials: Credentials) -> None:
        """Have the broker take up new passwords shortly. Only users with an outdated one are disconnected."""
        self._wanted = credentials

    async def _reload(self, server: NatsProcess) -> None:
        wanted = self._wanted
        try:
            await asyncio.to_thread(self._write_config, self._config, wanted)
            await server.reload()
            self._admitted = wanted
        except (InputError, OSError) as error:
            await self._restart(f"could not take up new passwords ({str(error).split(';')[0]})")

    async def _keep_well(self) -> None:
        due = time.monotonic() + _PROBE_EVERY
        while True:
            await next_tick(1 if self._obstacle else TICK)
            if self._server is None:
                await self._restart(self._cause)
            elif not self._server.child.is_running():
                words = self._server.last_words
                await self._restart(f"ended ({words})" if words else "was ended from outside")
            elif self._wanted != self._admitted:
                await self._reload(self._server)
            elif time.monotonic() > due:
                await self._examine(self._server)
                due = time.monotonic() + _PROBE_EVERY

    async def _examine(self, server: NatsProcess) -> None:
        """Probe the broker with a new connection, and restart it if two probes fail.

        Once its disk has been full, the broker refuses every new connection for good, while old ones go on.
        """
        if (error := await self._probe() and await self._probe()) is None:
            self._obstacle = ""
            await self._note_other_pcs(server)
        elif isinstance(error, TimeoutError):
            await self._restart("hung")
        else:
            await self._restart(f"turned connections away ({server.last_words or error})")

    async def _probe(self) -> OSError | None:
        station = self._admitted.station
        password = self._admitted.passwords[VIEWER]
        invite = Invite((self._listen.local,), station, VIEWER, password, self._certificate.pin)
        try:
            async with asyncio.timeout(_PROBE_PATIENCE):
                return await try_connecting(PahoSession, invite, self._listen.local)
        except TimeoutError as error:
            return error

    async def _note_other_pcs(self, server: NatsProcess) -> None:
        if not self._listen.is_loopback and not (self._folder / REACHED).exists():
            with suppress(OSError):
                if not all(map(is_this_pc, await server.clients())):
                    (self._folder / REACHED).touch()

    async def _restart(self, cause: str) -> None:
        """Restart the broker. If the disk has no room for a new one, the old one stays and keeps its
        links.
        """
        self._cause = cause
        try:
            await asyncio.to_thread(self._check_room)
            self._stop()
            await self._start()
            self._obstacle, self._back_at = "", time.time()
        except InputError as error:
            self._obstacle = str(error)

    def _check_room(self) -> None:
        make_folder(self._folder)
        write_whole(self._folder / "room", bytes(_ROOM))
        with suppress(OSError):
            (self._folder / "room").unlink()

    async def _start(self) -> None:
        check_port(self._listen, "broker.listen in station.toml")
        wanted = self._wanted
        await asyncio.to_thread(self._prepare, wanted)
        self._server = NatsProcess(self._config, self._folder / "nats.log", self._admin)
        try:
            await self._server.ready()
        except BaseException:
            self._stop()
            raise
        self._admitted = wanted

    def _prepare(self, credentials: Credentials) -> None:
        """Clear the old data and write the configuration.

        A file that another program holds open stays, and the broker uses a new name instead.
        """
        make_folder(self._folder)
        for old in self._folder.glob("data*"):
            shutil.rmtree(old, ignore_errors=True)
        for old in self._folder.glob("nats*.conf"):
            with suppress(OSError):
                old.unlink()
        self._config, self._data = self._unused("nats{}.conf"), self._unused("data{}")
        self._write_config(self._config, credentials)

    def _unused(self, pattern: str) -> Path:
        usual = self._folder / pattern.format("")
        return self._folder / pattern.format(f"-{secrets.token_hex(3)}") if usual.exists() else usual

    def _write_config(self, path: Path, credentials: Credentials) -> None:
        keys = self._certificate.file, self._certificate.key_file
        text = embedded_config(credentials, self._listen, self._data, *keys, self._admin)
        write_whole(path, text.encode(), private=True)

    def _stop(self) -> None:
        if self._server:
            self._server.child.kill()
            self._server = None
