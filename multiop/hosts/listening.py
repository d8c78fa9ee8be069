"""Runs the listener beside a station's coordinator, and makes sure that stopping loses no QSO silently."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from functools import partial
from pathlib import Path

from contest.errors import InputError
from contest.text import counted, quoted
from coordinator.station.settings import Serving
from multiop.hosts.station import Host
from multiop.text.guidance import destination
from node.settings import OFF
from node.sources.loggers import WATCHABLE
from node.sources.udp import UdpSource
from system.clock import Clock
from system.running import alongside
from watch.copying import RecordingCopier
from watch.database import DatabaseFollower
from watch.entries import Datagram
from watch.listener import Listener
from watch.opening import open_recording
from watch.overhearing import Overheard
from watch.recording import Recording
from watch.unsaved import Unsaved, append

_LONGEST_FAREWELL = 1.5


class Listening:
    def __init__(
        self, host: Host, serving: Serving, sources: Sequence[UdpSource], overheard: Overheard
    ) -> None:
        """Open the station's recording. The caller must hold the station's lock."""
        self._sources = sources
        self._overheard = overheard
        self._folder = host.station.folder
        self._recording, notice = open_recording(self._folder)
        problems = [*filter(None, [notice]), *overheard.unsaved.problems]
        self.listener = Listener(self._recording, Clock(), lambda name: name in host.from_file, problems)
        self._database = _follower(serving, self._recording)
        self.listener.attach(host.coordinator)
        host.on_coordinator.append(self.listener.attach)
        self.copier = RecordingCopier(self.listener, self._recording)

    @asynccontextmanager
    async def running(self, say: Callable[[str], None]) -> AsyncIterator[None]:
        with self._recording:
            is_listening = bool(self._sources or self._database)
            self.listener.begin(self._overheard.hand_over(), is_listening)
            try:
                async with alongside(
                    self.listener.run(self._sources, self._database), self._forget_overheard()
                ):
                    yield
            finally:
                self._rescue(await self.listener.finish(), say)
                await self._deliver_the_rest()

    async def _forget_overheard(self) -> None:
        delivery = self.listener.delivery
        await delivery.write()
        while delivery.fault:
            await asyncio.sleep(1)
        self._overheard.unsaved.forget()

    async def _deliver_the_rest(self) -> None:
        """Deliver the backlog for a moment before stopping.

        Whatever remains is delivered at the next start, and `export` finds it meanwhile.
        """
        delivery = self.listener.delivery
        deadline = time.monotonic() + _LONGEST_FAREWELL
        async with alongside(delivery.keep_delivering()):
            while delivery.backlog and not delivery.fault and time.monotonic() < deadline:
                await asyncio.sleep(0.02)
            # Allow time for the permits that were given back to reach the disk.
            await asyncio.sleep(0.05)

    def _rescue(self, datagrams: list[Datagram], say: Callable[[str], None]) -> None:
        qsos = self.listener.delivery.unwritten_qsos
        if not qsos:
            return
        unsaved = f"{counted(qsos, 'QSO')} could not be saved in {self._folder}"
        place = Unsaved(self._folder).elsewhere
        with suppress(OSError):
            append(place, datagrams)
            say(
                f"{unsaved}, but {place} has them. Free some disk space. "
                "The next start takes them from there."
            )
            return
        raise InputError(
            f"{unsaved}, nor in {place.parent}. Free some disk space, export the whole log from a logger, "
            f"and run: multiop import {quoted(self._folder)} FILE"
        )


def set_up_advice(sources: Sequence[UdpSource]) -> dict[str, dict[str, list[str]]]:
    """For each address to which loggers must send, what to set in each program."""
    advice = {}
    for source in sources:
        address = destination(source.address)
        programs = WATCHABLE[source.option].set_up.items()
        advice[address] = {name: [line.format(address=address) for line in lines] for name, lines in programs}
    return advice


def _follower(serving: Serving, recording: Recording) -> DatabaseFollower | None:
    """Return a follower for the logger's database, if one is wanted.

    The usual folders are searched for a database only if the station also listens for N1MM's datagrams.
    """
    if serving.n1mm_db == OFF or not (serving.n1mm_db or "n1mm" in serving.loggers):
        return None
    given = Path(serving.n1mm_db) if serving.n1mm_db else None
    return DatabaseFollower(given, partial(recording.in_turn_from_thread, recording.row_digests))
