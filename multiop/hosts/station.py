"""A station's server side in this process: its store, its embedded broker and its coordinator."""

from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager

from broker.server.embedded import EmbeddedBroker
from contest.judging.summary import Summary
from contest.text import quoted
from coordinator.service import Coordinator
from coordinator.station.settings import Station
from coordinator.storage.store import Store
from multiop.hosts.reloading import keep_up_to_date
from system.clock import Clock
from system.files import sole_use
from system.running import alongside


@asynccontextmanager
async def hosted(
    station: Station, clock: Clock, annotate: Callable[[Summary], None] = lambda summary: None
) -> AsyncIterator[Coordinator]:
    folder, broker = station.folder, None
    async with AsyncExitStack() as stack:
        in_use = f"multiop serve is already running on {folder}; for a screen: multiop tui {quoted(folder)}"
        stack.enter_context(sole_use(folder / "lock", in_use))
        coordinator = Coordinator(station, stack.enter_context(Store(folder)), clock, annotate)
        if station.broker.embedded:
            broker = EmbeddedBroker(
                folder / "broker", station.broker.addresses[0], station.credentials(), station.certificate()
            )
            await stack.enter_async_context(broker)
            coordinator.broker_trouble = lambda: broker.trouble
        await stack.enter_async_context(alongside(coordinator.run(), keep_up_to_date(coordinator, broker)))
        await coordinator.link.connected()
        yield coordinator
