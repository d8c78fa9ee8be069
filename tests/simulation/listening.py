"""The real listener and coordinator in one process, without a broker, on a clock that the caller moves."""

import asyncio
import time
from contextlib import asynccontextmanager
from unittest.mock import patch

from broker.addresses import Address
from coordinator.service import Coordinator
from coordinator.station.broker_settings import BrokerSettings
from coordinator.station.settings import Station
from coordinator.storage.store import Store
from system.clock import Clock
from system.running import alongside
from watch.entries import Datagram
from watch.listener import Listener
from watch.opening import open_recording

_LONGEST_STEP = 2.0
"""Seconds. A position that reports less often than every 2.5 s counts as out of contact."""
_TURNS_TO_SETTLE = 8


class SetTime(Clock):
    def __init__(self, reading):
        self.reading = reading

    def now(self):
        return self.reading


class Watcher:
    def __init__(self, clock, coordinator, listener):
        self.clock = clock
        self.coordinator = coordinator
        self.listener = listener
        self.on_step = lambda seconds: None

    async def hear(self, option, host, data):
        self.listener.hear(Datagram(option, host, data))
        await self.settle()

    async def settle(self):
        while True:
            for _ in range(_TURNS_TO_SETTLE):
                await asyncio.sleep(0)
            if not self.listener.delivery.backlog and self.coordinator.log.judged:
                return
            self.clock.reading += 0.01

    async def wait_until(self, reading):
        while self.clock.reading < reading:
            seconds = min(_LONGEST_STEP, reading - self.clock.reading)
            self.clock.reading += seconds
            await self.settle()
            self.coordinator.step()
            self.on_step(seconds)

    async def seat(self, position):
        """How a position stands once everything that has been heard is dealt with."""
        for _ in range(2):
            await self.settle()
            self.coordinator.step()
        return next((seat for seat in self.coordinator.snapshot().at(position) if seat.online), None)


async def _at_once(work, *arguments):
    return work(*arguments)


@asynccontextmanager
async def watcher_of(entry, folder, start):
    """The monotonic clock follows the time of day, so the event loop's timers run on simulated time too."""
    clock = SetTime(start)
    station = Station(folder, entry, {}, BrokerSettings((Address("127.0.0.1", 1),), tls="none"))
    Store.create(folder)
    recording, _ = open_recording(folder)
    offset = time.monotonic() - start
    with Store(folder) as store, recording, patch("time.monotonic", lambda: clock.reading + offset):
        for file in (store, recording):
            file.db.execute("PRAGMA synchronous=OFF")
            file.in_turn = _at_once
        coordinator = Coordinator(station, store, clock)
        listener = Listener(recording, clock, lambda position: False)
        listener.attach(coordinator)
        listener.begin([], is_listening=True)
        work = [
            coordinator.log.keep_storing(),
            coordinator.log.keep_judging(),
            coordinator.permits.keep_saving(),
        ]
        async with alongside(*work, listener.run([], None), listener._keep_ticking()):
            yield Watcher(clock, coordinator, listener)
