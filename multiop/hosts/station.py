"""Hosts a station in this process: its store, its embedded broker, and a coordinator for the open log."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress

from broker.server.credentials import Credentials
from broker.server.embedded import EmbeddedBroker
from broker.status import Status
from contest.errors import InputError
from contest.text import quoted
from coordinator.alerts.causes import Cause
from coordinator.service import Coordinator
from coordinator.station.settings import Station
from coordinator.station.switching import filed_folder, refile
from coordinator.storage.store import Store
from multiop.hosts.pairing import Doorkeeper
from multiop.hosts.reloading import Reloader
from system.clock import Clock
from system.durable import DiskError
from system.files import InUseError, sole_use
from system.output import as_typed
from system.running import alongside, next_tick

_LOOK_EVERY = 0.4
_LATE_NEWS_LASTS = 600


class Host:
    def __init__(self, station: Station, store: Store, clock: Clock, broker: EmbeddedBroker | None) -> None:
        self.store = store
        self._clock = clock
        self._broker = broker
        self._files = Reloader(station, clock)
        self._door = Doorkeeper(station.folder)
        self._filed: dict[str, int] = {}
        self._late: dict[str, float] = {}
        self.annotate: Callable[[Status], None] = lambda status: None
        self.troubles: Callable[[], Iterable[Cause]] = list
        self.on_status: Callable[[Status], None] = lambda status: None
        self.on_coordinator: list[Callable[[Coordinator], None]] = []
        """Callbacks that are given each new coordinator before it runs."""
        self.coordinator = self._coordinator()

    @property
    def station(self) -> Station:
        return self.coordinator.station

    @property
    def from_file(self) -> set[str]:
        """The positions that station.toml names."""
        return self._files.from_file

    def credentials(self) -> Credentials:
        """Return the current passwords."""
        return self._files.credentials

    def _coordinator(self) -> Coordinator:
        made = Coordinator(
            self._files.station, self.store, self._clock, lambda status: self.annotate(status), self._causes
        )
        made.on_status = lambda status: self.on_status(status)
        return made

    async def run(self) -> None:
        """Run a coordinator, and replace it when another log is opened. The nodes see that as a restart."""
        with self._door:
            while True:
                async with alongside(self.coordinator.run(), self._keep_filing()):
                    while self._files.station is self.station:
                        await next_tick(_LOOK_EVERY)
                        await self._files.look()
                        if self._broker:
                            self._broker.admit(self._door.with_guest(self._files.credentials))
                # Wait for the last writes to finish.
                await self.store.in_turn(lambda: None)
                self.coordinator = self._coordinator()
                for attach in self.on_coordinator:
                    attach(self.coordinator)

    async def _keep_filing(self) -> None:
        """Keep the filed logs up to date, since a node that was offline may deliver old QSOs at any time."""
        station = self.station
        counts = self.coordinator.log.sorter.counts
        while past := {each.name for each in station.logs.filed} - {station.contest_log.name}:
            for name in past:
                if (count := counts[name]) != self._filed.get(name):
                    with suppress(InputError, DiskError):
                        if await asyncio.to_thread(refile, station, name, count):
                            self._late[name] = time.monotonic()
                        self._filed[name] = count
            await asyncio.sleep(1)

    def _causes(self) -> Iterator[Cause]:
        yield from self.troubles()
        if self._broker and (trouble := self._broker.trouble):
            yield Cause("broker", (), "alarm", trouble)
        if self._files.problem:
            yield Cause("station-file", (), "warning", self._files.problem)
        for name, when in self._late.items():
            if time.monotonic() - when < _LATE_NEWS_LASTS:
                again = as_typed(f"multiop export {quoted(filed_folder(self.station, name))}")
                yield Cause(
                    "filed-log",
                    (),
                    "warning",
                    f"QSOs of a past contest came late, and are in its log: {again}",
                )


@asynccontextmanager
async def hosted(
    station: Station, clock: Clock, prepare: Callable[[Host], None] = lambda host: None
) -> AsyncIterator[Host]:
    """Run a station during the block. `prepare` is called with the host before the first status is sent."""
    folder = station.folder
    broker = None
    async with AsyncExitStack() as stack:
        in_use = f"multiop serve is already running on {folder}; for a screen: multiop tui {quoted(folder)}"
        # Wait a little for the lock, because `is_running` takes it for a moment.
        stack.enter_context(sole_use(folder / "lock", in_use, wait=0.5))
        if station.broker.embedded:
            listen = station.broker.addresses[0]
            broker = EmbeddedBroker(folder / "broker", listen, station.credentials(), station.certificate())
        host = Host(station, stack.enter_context(Store(folder)), clock, broker)
        prepare(host)
        if broker:
            await stack.enter_async_context(broker)
        await stack.enter_async_context(alongside(host.run()))
        await host.coordinator.link.connected()
        yield host


def is_running(station: Station) -> bool:
    """Whether a process holds the station's lock. A folder that cannot be written counts as not running."""
    try:
        with sole_use(station.folder / "lock", "running"):
            return False
    except InputError as error:
        return isinstance(error, InUseError)
