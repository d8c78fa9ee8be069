"""The station's log while the coordinator runs: store each record, acknowledge it, then judge it."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from broker.messages import Ack, Record, Records
from broker.status import Verdicts
from contest.judging.summary import Summary
from contest.qso import MAX_QSOS
from contest.rules.entry import Entry
from coordinator.log.station_log import StationLog
from coordinator.log.timing import Timing
from coordinator.storage.store import Store
from coordinator.storage.streams import IMPORTED, Stream
from system.clock import Clock
from system.durable import DiskError

_SLICE = 20
"""QSOs judged before permits get a turn."""
_LATEST_FINDINGS, _RECENT_QSOS, _VERDICTS_A_MESSAGE = 50, 50, 200
_MOST_UNSTORED = 20_000


class LogService(StationLog):
    def __init__(
        self,
        entry: Entry,
        store: Store,
        clock: Clock,
        acknowledge: Callable[[str, Ack], None],
        on_judged: Callable[[list[Verdicts]], None],
    ) -> None:
        super().__init__(entry, store.records(), store.orders())
        self._clock, self._timing = clock, Timing(self, clock.now())
        self.fault: str | None = None
        self._store, self._acknowledge, self._on_judged = store, acknowledge, on_judged
        self._unstored: dict[tuple[Stream, int], Record] = {}
        self._unjudged: dict[str, None] = {}
        self._arrived, self._changed, self._settled = asyncio.Event(), asyncio.Event(), asyncio.Event()
        self.revision = self._summarised = time.time_ns() // 10**6  # so that no two runs share one
        self._renew_view()
        self.summary()

    def receive(self, position: str, message: Records) -> None:
        stream = (position, message.stream)
        progress = self.ledger.progress(stream)
        fresh = [record for record in message.records if not progress.has(record.seq)]
        if not fresh:
            self._send_ack(stream)
        elif len(self._unstored) < _MOST_UNSTORED:
            self._unstored.update(((stream, record.seq), record) for record in fresh)
            self._arrived.set()

    def refresh(self, key: str) -> None:
        self.put(key, self.ledger.qso(key))
        self._timing.changed(key)
        self._unjudged[key] = None
        self._settled.clear()
        self._changed.set()

    async def settled(self) -> None:
        """Wait until every verdict is up to date."""
        while not self._settled.is_set():
            await self._settled.wait()

    def summary(self) -> Summary:
        """With the latest findings only. While the log is being judged again, it is the last whole one."""
        if self._settled.is_set() and self._summarised != self.revision:
            judge, places = self.judge, self.places(_RECENT_QSOS)
            self._summary, self._summarised = judge.summary(_LATEST_FINDINGS), self.revision
            self.counts = len(judge.violations), len(judge.warnings)
            latest = zip(places, judge.verdicts[-_RECENT_QSOS:], strict=True)
            self.recent = [self.logged(place[2], verdict) for place, verdict in latest]
        return self._summary

    async def keep_storing(self) -> None:
        while True:
            await self._arrived.wait()
            self._arrived.clear()
            batch = [
                (stream, record) for (stream, _), record in self._unstored.items() if self._has_room(record)
            ]
            full = len(batch) < len(self._unstored)
            self._unstored = {}
            try:
                await self._store.in_turn(self._store.add_records, batch)
            except DiskError as error:  # nothing is acknowledged, so the nodes will send it again
                self.fault = (
                    f"the coordinator cannot store QSOs ({error}); free some disk space. The nodes keep them"
                )
                continue
            self.fault = (
                f"the log is at its limit of {MAX_QSOS:,} QSOs; the nodes keep the rest" if full else None
            )
            for key in [key for stream, record in batch for key in self.ledger.add(stream, record)]:
                self.refresh(key)
            for stream, record in batch:
                self._timing.arrived(stream, record)
            self._changed.set()
            await asyncio.sleep(0)  # an in-order QSO's verdict goes out ahead of its acknowledgement
            for stream in {stream for stream, _ in batch}:
                self._send_ack(stream)

    async def read_imports(self) -> None:
        with suppress(DiskError):
            for record in await self._store.in_turn(
                self._store.imported_after, self.ledger.progress(IMPORTED).stored
            ):
                for key in self.ledger.add(IMPORTED, record):
                    self.refresh(key)

    async def keep_importing(self) -> None:
        while True:
            await asyncio.sleep(2)
            await self.read_imports()

    async def keep_judging(self) -> None:
        while True:
            await self._changed.wait()
            self.catch_up(_SLICE)
            while not self.judged:
                await asyncio.sleep(0)
                self.catch_up(_SLICE)
            self._changed.clear()
            self._renew_view()
            keys, self._unjudged = list(self._unjudged), {}
            batches = (keys[at : at + _VERDICTS_A_MESSAGE] for at in range(0, len(keys), _VERDICTS_A_MESSAGE))
            self._on_judged([self._verdicts(batch) for batch in batches])

    def _renew_view(self) -> None:
        self.view = self._timing.view(self._clock.now())
        self.revision += 1
        self._settled.set()

    def _verdicts(self, keys: list[str]) -> Verdicts:
        verdicts = {key: self.verdict(key) for key in keys}
        logged = [self.logged(key, verdict) for key, verdict in verdicts.items() if verdict]
        return Verdicts(logged, [key for key in keys if not verdicts[key]])

    def _has_room(self, record: Record) -> bool:
        return len(self) < MAX_QSOS or record.key in self.ledger

    def _send_ack(self, stream: Stream) -> None:
        progress = self.ledger.progress(stream)
        self._acknowledge(stream[0], Ack(stream[1], progress.stored, progress.at))
