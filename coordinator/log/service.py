"""The station's log while the coordinator runs: store each record, acknowledge it, then judge it."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from broker.messages import Ack, Mark, Order, Record, Records, digest_of, some_of
from broker.status import GivenOrder, Verdicts
from broker.topics import CAPTAIN
from contest.judging.remedies import Relabels, advise, try_remedies
from contest.judging.summary import LogWarning, Summary
from contest.qso import MAX_QSOS, Qso
from contest.rules.entry import Entry
from contest.times import moment
from coordinator.log.station_log import StationLog
from coordinator.log.timing import Timing
from coordinator.storage.logs import Sorter
from coordinator.storage.store import Store
from coordinator.storage.streams import IMPORTED, UNDELETED, Stream
from system.clock import Clock
from system.durable import DiskError
from system.running import next_tick

_SLICE = 20
"""How many QSOs are judged before the event loop is given back, so that permits do not wait."""
_LATEST_FINDINGS = 50
_RECENT_QSOS = 50
_VERDICTS_A_MESSAGE = 200
_RETRY_AFTER = 0.5
_MOST_UNSTORED = 20_000
_MOST_TRIED = 100_000


class LogService(StationLog):
    def __init__(
        self,
        entry: Entry,
        store: Store,
        sorter: Sorter,
        clock: Clock,
        acknowledge: Callable[[str, Ack], None],
        on_judged: Callable[[list[Verdicts]], None],
    ) -> None:
        super().__init__(entry, store.records(), store.orders(), sorter.is_wanted)
        self.sorter = sorter
        self._clock, self._timing = clock, Timing(self, clock.now())
        self.fault: str | None = None
        self.on_change: list[Callable[[Qso | None, Qso | None], None]] = []
        """Listeners that are called with a QSO's old version and its new one."""
        self.on_record: Callable[[Stream, Record], None] = lambda stream, record: None
        self._undeleted = self.ledger.progress(UNDELETED).stored
        self._store = store
        self._acknowledge = acknowledge
        self._on_judged = on_judged
        self._unstored: dict[tuple[Stream, int], Record] = {}
        self._digest = digest_of(self.ledger.marks.values())
        self._digests = dict[Stream, int | None]()
        self._restored: list[GivenOrder] = []
        self._tried: tuple[int, tuple[Relabels, LogWarning | None]] | None = None
        self._unjudged: dict[str, None] = {}
        self._arrived = asyncio.Event()
        self._changed = asyncio.Event()
        self._settled = asyncio.Event()
        # Revisions start from the time of day, so that no two runs share a revision.
        self.revision = self._summarised = time.time_ns() // 10**6
        self._renew_view()
        self.summary()

    def receive(self, position: str, message: Records) -> None:
        stream = (position, message.stream)
        self._digests[stream] = message.marks_digest
        if lost := [mark for mark in message.marks if mark.id not in self.ledger.marks]:
            self._restore(lost, position)
        progress = self.ledger.progress(stream)
        fresh = [record for record in message.records if not progress.has(record.seq)]
        if not fresh:
            self._send_ack(stream)
        elif len(self._unstored) < _MOST_UNSTORED:
            self._unstored.update(((stream, record.seq), record) for record in fresh)
            self._arrived.set()

    def mark(self, mark: Mark) -> None:
        self.ledger.mark(mark)
        self._digest = digest_of(self.ledger.marks.values())
        if mark.key in self.ledger:
            self.refresh(mark.key)

    def undelete(self, version: Record) -> None:
        """Bring a deleted QSO back as it last was. A later edit or delete at a logger still counts."""
        at = max(round(self._clock.now() * 1000), self.ledger.last(version.key).at + 1)
        self._undeleted = max(self._undeleted, self.ledger.progress(UNDELETED).stored) + 1
        record = Record(self._undeleted, "edit", version.key, at, version.qso, True, version.relabels)
        self._unstored[UNDELETED, record.seq] = record
        self._arrived.set()

    def _restore(self, marks: list[Mark], position: str) -> None:
        for mark in marks:
            self.mark(mark)
            order = Order(mark.id, mark.action, signal=mark.signal, key=mark.key)
            outcome = f"the captain's {mark.action} of a QSO is restored from {position}'s copy"
            self._restored.append(GivenOrder(moment(mark.at / 1000), CAPTAIN, order, outcome, mark.at))

    async def tried_remedies(self) -> tuple[Relabels, LogWarning | None]:
        """Return the remedies for the log as it is now. They are tried in slices, so permits do not wait."""
        await self.settled()
        if self._tried is None or self._tried[0] != self.revision:
            revision = self.revision
            trial = try_remedies(self.judge, _MOST_TRIED)
            try:
                while True:
                    next(trial)
                    await asyncio.sleep(0)
            except StopIteration as done:
                self._tried = revision, done.value
        return self._tried[1]

    def refresh(self, key: str) -> None:
        before = self.get(key)
        self.take_from_ledger(key)
        for listener in self.on_change:
            listener(before, self.get(key))
        self._timing.changed(key)
        self._unjudged[key] = None
        self._settled.clear()
        self._changed.set()

    async def settled(self) -> None:
        """Wait until every verdict is up to date."""
        while not self._settled.is_set():
            await self._settled.wait()

    def summary(self) -> Summary:
        """Return the log's summary, with only the latest findings.

        While the log is being judged again, the last complete summary is returned.
        """
        if self._settled.is_set() and self._summarised != self.revision:
            judge = self.judge
            places = self.places(_RECENT_QSOS)
            self._summary, self._summarised = judge.summary(_LATEST_FINDINGS), self.revision
            advise(self._summary, judge, self._clock.now(), {}, None)
            self.counts = len(judge.violations), len(judge.warnings)
            latest = zip(places, judge.verdicts[-_RECENT_QSOS:], strict=True)
            self.recent = [self.logged(place[-1], verdict, self._clock.now()) for place, verdict in latest]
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
            except DiskError as error:
                # Nothing is acknowledged, so the nodes will send these records again.
                self.fault = (
                    f"the coordinator cannot store QSOs ({error}); "
                    "free some disk space, and keep multiop running"
                )
                self._unstored |= {
                    (UNDELETED, each.seq): each for stream, each in batch if stream == UNDELETED
                }
                if self._unstored:
                    # No node sends an undelete again, so it is tried again from here.
                    await asyncio.sleep(_RETRY_AFTER)
                    self._arrived.set()
                continue
            self.fault = (
                f"the log is at its limit of {MAX_QSOS:,} QSOs; the nodes keep the rest" if full else None
            )
            self.take_stored(batch)
            # Yield, so that an in-order QSO's verdict goes out ahead of its acknowledgement.
            await asyncio.sleep(0)
            for stream in {stream for stream, _ in batch}:
                self._send_ack(stream)

    def take_stored(self, batch: list[tuple[Stream, Record]]) -> None:
        """Add records that have been stored.

        Repeats are skipped, because a record may come both from its node and from the other coordinator.
        """
        batch = [
            (stream, record) for stream, record in batch if not self.ledger.progress(stream).has(record.seq)
        ]
        for key in [key for stream, record in batch for key in self.ledger.add(stream, record)]:
            self.refresh(key)
        for stream, record in batch:
            self._timing.arrived(stream, record)
            self.on_record(stream, record)
        self._changed.set()

    def last_qso_time(self, position: str) -> int:
        """Return the time of the position's last QSO, or 0 if it has none."""
        own = (place for place in reversed(self.places()) if self.ledger.position(place[-1]) == position)
        return next((place[0] for place in own), 0)

    async def read_imports(self) -> None:
        with suppress(DiskError):
            for record in await self._store.in_turn(
                self._store.imported_after, self.ledger.progress(IMPORTED).stored
            ):
                for key in self.ledger.add(IMPORTED, record):
                    self.refresh(key)

    async def keep_importing(self) -> None:
        while True:
            await next_tick(2)
            await self.read_imports()
            with suppress(DiskError):
                while self._restored:
                    await self._store.in_turn(self._store.add_order, self._restored[0])
                    del self._restored[0]

    async def keep_judging(self) -> None:
        while True:
            await self._changed.wait()
            self._judge_some()
            while not self.judged:
                await asyncio.sleep(0)
                self._judge_some()
            self._changed.clear()
            self._renew_view()
            keys = list(self._unjudged)
            self._unjudged = {}
            batches = (keys[at : at + _VERDICTS_A_MESSAGE] for at in range(0, len(keys), _VERDICTS_A_MESSAGE))
            self._on_judged([self._verdicts(batch) for batch in batches])

    def _judge_some(self) -> None:
        for key in self.relabel():
            self._timing.changed(key)
            self._unjudged[key] = None
        self.catch_up(_SLICE)

    def _renew_view(self) -> None:
        self.view = self._timing.view(self._clock.now())
        self.revision += 1
        self._settled.set()

    def _verdicts(self, keys: list[str]) -> Verdicts:
        verdicts = {key: self.verdict(key) for key in keys}
        logged = [
            self.logged(key, verdict, self._clock.now()) for key, verdict in verdicts.items() if verdict
        ]
        return Verdicts(logged, [key for key in keys if not verdicts[key]])

    def _has_room(self, record: Record) -> bool:
        return len(self) < MAX_QSOS or record.key in self.ledger

    def _send_ack(self, stream: Stream) -> None:
        progress = self.ledger.progress(stream)
        marks = (
            some_of(self.ledger.marks.values())
            if self._digests.get(stream) not in (None, self._digest)
            else []
        )
        self._acknowledge(stream[0], Ack(stream[1], progress.stored, progress.at, self._digest, marks))
