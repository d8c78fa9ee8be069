"""A station's server side in this process: its store, its embedded broker and its coordinator."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from broker.clock import Clock
from broker.embedded import EmbeddedBroker
from broker.files import sole_use
from contest.summary import Summary
from coordinator.service import Coordinator
from coordinator.station import Station
from coordinator.store import Store
from multiop.running import alongside


@asynccontextmanager
async def hosted(
    station: Station, clock: Clock, annotate: Callable[[Summary], None] = lambda summary: None
) -> AsyncIterator[Coordinator]:
    folder = station.folder
    with (
        sole_use(
            folder / "lock",
            f"multiop serve is already running on {folder}; for a screen: multiop tui {folder}",
        ),
        Store(folder) as store,
    ):
        coordinator = Coordinator(station, store, clock, annotate)
        async with (
            EmbeddedBroker(folder / "broker", station.listen, station.credentials()),
            alongside(coordinator.run()),
        ):
            await coordinator.link.connected()
            yield coordinator
