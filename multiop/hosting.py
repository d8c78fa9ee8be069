"""A station's server side in this process: its store, its embedded broker and its coordinator."""

from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager

from broker.clock import Clock
from broker.embedded import EmbeddedBroker
from broker.files import sole_use
from contest.summary import Summary
from coordinator.service import Coordinator
from coordinator.station import Station
from coordinator.store import Store
from multiop.reloading import keep_up_to_date
from multiop.running import alongside


@asynccontextmanager
async def hosted(
    station: Station, clock: Clock, annotate: Callable[[Summary], None] = lambda summary: None
) -> AsyncIterator[Coordinator]:
    folder, broker = station.folder, None
    async with AsyncExitStack() as stack:
        in_use = f"multiop serve is already running on {folder}; for a screen: multiop tui {folder}"
        stack.enter_context(sole_use(folder / "lock", in_use))
        coordinator = Coordinator(station, stack.enter_context(Store(folder)), clock, annotate)
        if station.broker.embedded:
            broker = EmbeddedBroker(
                folder / "broker", station.broker.addresses[0], station.credentials(), station.certificate()
            )
            await stack.enter_async_context(broker)
        await stack.enter_async_context(alongside(coordinator.run(), keep_up_to_date(coordinator, broker)))
        await coordinator.link.connected()
        yield coordinator
