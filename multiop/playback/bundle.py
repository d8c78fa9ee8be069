"""Replays a bug report's bundle.

Its recording goes through a real listener, and its records and orders go straight to the coordinator.
"""

import asyncio
import heapq
import math
import tempfile
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, suppress
from functools import partial
from pathlib import Path

from broker.addresses import free_address
from broker.invites import Invite
from broker.messages import Record, Records
from broker.status import GivenOrder
from broker.topics import CAPTAIN
from contest.errors import InputError
from coordinator.station.settings import Station
from coordinator.storage.store import Store
from coordinator.storage.streams import Stream
from multiop.hosts.station import Host, hosted
from system.clock import ContestClock
from system.running import alongside
from watch.bundle import Bundle, opened
from watch.entries import Entry
from watch.listener import Listener
from watch.opening import open_recording

_LONGEST_LULL = 1800
"""A gap of more than this many contest seconds between entries is skipped."""
_BURST = 200
_PATIENCE = 120
_REPEATED_ORDERS = ("stop", "resume", "move", "allow", "assign", "give", "close-gaps")
"""The orders that a replay carries out again.

The effects of the others are already in the recording or the records, or concern a state that a replay does
not have.
"""

_Cue = tuple[float, Callable[[], None]]


class BundleStage:
    def __init__(self, bundle: Bundle, clock: ContestClock, host: Host, listener: Listener) -> None:
        self.host = host
        self.coordinator = host.coordinator
        self.invite: Invite = host.station.invite(CAPTAIN)
        self.web: str | None = None
        self._bundle = bundle
        self._clock = clock
        self._listener = listener
        self._sent: dict[Stream, int] = {}

    async def play(self) -> None:
        """Play the bundle until everything is stored and judged, and then stop the clock."""
        clock = self._clock
        made_at = self._bundle.about.made_at
        clock.run_from(clock.now())
        for number, (when, act) in enumerate(self._cues(), 1):
            ahead = min(when, made_at) - clock.now()
            if ahead > 0 and (math.isinf(clock.speed) or ahead > _LONGEST_LULL):
                clock.run_from(clock.now() + ahead)
            elif ahead > 0:
                await asyncio.sleep(ahead / clock.speed)
            act()
            if number % _BURST == 0:
                await self._until_stored()
        await self._until_stored()
        clock.run_from(made_at)
        clock.stop()
        self._listener.review()
        await self.coordinator.full_status()
        self.coordinator.alerts.conclude()

    def _cues(self) -> Iterator[_Cue]:
        """Merge entries, records and orders by time.

        Each kind keeps its own order, whatever its times say.
        """
        bundle = self._bundle
        entries = ((entry.time, partial(self._play_entry, entry)) for entry in bundle.entries())
        records = (
            (each.at / 1000, partial(self._play_record, stream, each)) for stream, each in bundle.records()
        )
        orders = ((given.time.timestamp(), partial(self._play_order, given)) for given in bundle.orders())
        return heapq.merge(entries, records, orders, key=lambda cue: cue[0])

    def _play_entry(self, entry: Entry) -> None:
        self._listener.seats.replay_now = entry.steady
        self._listener.take_entry(entry)

    def _play_record(self, stream: Stream, record: Record) -> None:
        self._sent[stream] = record.seq
        self.coordinator.handle(stream[0], Records(stream[1], [record]))

    def _play_order(self, given: GivenOrder) -> None:
        if given.order.action in _REPEATED_ORDERS and self.coordinator.log.sorter.was_open(
            given.time.timestamp()
        ):
            with suppress(InputError):
                orders = self.coordinator.questions.orders
                orders.check(CAPTAIN, given.order, time.monotonic(), self._clock.now()).carry_out()

    async def _until_stored(self) -> None:
        deadline = time.monotonic() + _PATIENCE
        while self._listener.delivery.backlog or not self._has_all_records():
            if time.monotonic() > deadline:
                fault = self.coordinator.log.fault or self._listener.delivery.fault
                raise InputError(f"the replay is stuck: {fault or 'the log does not take its records'}")
            await asyncio.sleep(0.002)
        await asyncio.sleep(0)

    def _has_all_records(self) -> bool:
        return all(
            self.coordinator.log.ledger.progress(stream).has(seq) for stream, seq in self._sent.items()
        )


@asynccontextmanager
async def staged_bundle(path: Path, speed: float) -> AsyncIterator[BundleStage]:
    with (
        opened(path) as bundle,
        tempfile.TemporaryDirectory(prefix="multiop-", ignore_cleanup_errors=True) as name,
    ):
        folder = Path(name)
        station = bundle.unpack_station(folder, free_address())
        Store.create(folder)
        with Store(folder) as store:
            store.add_import([], list(bundle.orders()), [])
        clock = ContestClock(_opening_time(station, bundle.about.made_at), speed)
        recording, _ = open_recording(folder)
        with recording:
            listener = Listener(recording, clock, set(station.positions).__contains__)
            async with (
                hosted(station, clock, partial(_attach, listener)) as host,
                alongside(listener.run([], None)),
            ):
                yield BundleStage(bundle, clock, host, listener)


def _attach(listener: Listener, host: Host) -> None:
    listener.attach(host.coordinator)
    host.annotate = listener.annotate
    host.troubles = listener.causes


def _opening_time(station: Station, made_at: float) -> float:
    """Return when the replay's clock starts, which is within the open log. Earlier events play at once."""
    if station.real:
        return station.logs.rehearsals[-1].start
    ends = [each.end for each in station.logs.rehearsals]
    return min(made_at, max([station.entry.period.start - _LONGEST_LULL, *ends]))
