"""Writes what the listener has heard to disk, and delivers the resulting records to the coordinator's log."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from broker.messages import Record, Records
from coordinator.service import Coordinator
from coordinator.storage.streams import Stream
from system.durable import DiskError
from watch.entries import Entry
from watch.recording import Batch, Kind, Recording
from watch.steps import Apply, Copied, Count, Hold, Step

_WRITE_EVERY = 5.0
"""Seconds between writes, as long as nothing arrives that can change the log."""
_RETRY_AFTER = 0.5
_MOST_UNWRITTEN_REPORTS = 2000
_RECORDS_A_MESSAGE = 500
_DELETE_WAIT = 1.0
"""Seconds for which a final delete is held back.

N1MM sends an edit as a delete and then a replace. Delivering both together keeps the counts steady.
"""


class Delivery:
    def __init__(
        self, recording: Recording, state: Callable[[], bytes], on_count: Callable[[Count], None]
    ) -> None:
        """`state` returns the listener's state as JSON, including the effect of every entry added so far."""
        self.fault: str | None = None
        self.waiting = recording.waiting()
        self.unwritten = Batch()
        self.earlier: deque[tuple[Stream, list[Record]]] = deque()
        """The records in an earlier release's journals that the store lacks."""
        self._recording = recording
        self._state = state
        self._on_count = on_count
        self._written = recording.last
        self._written_at = 0.0
        self._writes = deque([(recording.last, recording.last_entry())])
        """For each write whose records may not be in the store yet, its last record and its last entry."""
        self._last_stored_entry = 0
        self._unwritten_changes = 0
        self._unwritten_reports = 0
        self._counts: deque[tuple[int, Count]] = deque(maxlen=1000)
        self._writing = asyncio.Lock()
        self._to_write = asyncio.Event()
        self._to_deliver = asyncio.Event()

    def attach(self, coordinator: Coordinator) -> None:
        """Deliver to this coordinator from now on.

        If its store has different records under our stream's numbers, a new stream is begun.
        """
        self._coordinator = coordinator
        progress = coordinator.log.ledger.progress(self._recording.stream)
        ours = self._recording.read(progress.stored - 1, 1) if progress.stored else []
        if progress.stored and [record.at for record in ours] != [progress.at]:
            self._recording.begin_new_stream()
        self._to_deliver.set()

    @property
    def stream(self) -> Stream:
        return self._recording.stream

    @property
    def last_record(self) -> int:
        """The number that the last record will have, at most, once everything is written."""
        return self._written + self._unwritten_changes

    @property
    def backlog(self) -> int:
        undelivered = self._written - self._stored() + len(self._counts) + len(self.earlier)
        return undelivered + len(self.unwritten.steps)

    @property
    def unwritten_qsos(self) -> int:
        return len({step.change.key for step in self.unwritten.steps if isinstance(step, Apply | Hold)})

    def last_stored_entry(self) -> int:
        """The number of the last entry whose records are all in the store."""
        while self._writes and self._writes[0][0] <= self._stored():
            self._last_stored_entry = self._writes.popleft()[1]
        return self._last_stored_entry

    def hurry(self) -> None:
        """Write the radio reports now, because a hot spare waits for them."""
        if self.unwritten.entries and not self.fault:
            self._to_write.set()

    def add(self, entry: Entry, kind: Kind, steps: list[Step]) -> None:
        """Queue an entry and its steps for writing.

        While the disk is full, entries that can change the log wait in memory, and excess reports are
        dropped.
        """
        if kind != Kind.LASTING:
            if self._unwritten_reports >= _MOST_UNWRITTEN_REPORTS and self.fault:
                return
            self._unwritten_reports += 1
        self.unwritten.entries.append((entry, kind))
        self.unwritten.steps += steps
        self._unwritten_changes += _changes_in(steps)
        if steps or kind == Kind.LASTING or self._unwritten_reports >= _MOST_UNWRITTEN_REPORTS:
            self._to_write.set()

    def acknowledged(self) -> None:
        self._to_deliver.set()

    async def keep_writing(self) -> None:
        while True:
            await _wait(self._to_write, _RETRY_AFTER if self.fault else _WRITE_EVERY)
            await self.write()

    async def write(self) -> None:
        """Write the queued entries and steps.

        A write that has begun finishes even if its caller is cancelled, so that nothing is written twice.
        """
        await asyncio.shield(self._write())

    async def _write(self) -> None:
        async with self._writing:
            batch = Batch(list(self.unwritten.entries), list(self.unwritten.steps))
            reader = self._coordinator.station.entry.reader
            try:
                written = await self._recording.in_turn(self._recording.write, batch, self._state(), reader)
            except DiskError as error:
                self.fault = (
                    f"{self._recording.path} cannot be written ({error}). New QSOs are kept only in memory. "
                    "Free some disk space, and do not stop multiop"
                )
                return
            self.fault = None
            del self.unwritten.entries[: len(batch.entries)]
            del self.unwritten.steps[: len(batch.steps)]
            self._unwritten_changes = _changes_in(self.unwritten.steps)
            self._unwritten_reports = 0
            if written.last != self._written:
                self._written_at = time.monotonic()
            self._written = written.last
            self._writes.append((written.last, written.last_entry))
            self.last_stored_entry()
            self._counts += written.counts
            if written.waiting is not None:
                self.waiting = written.waiting
            if self.backlog:
                self._to_deliver.set()

    async def keep_delivering(self) -> None:
        """Deliver records until cancelled.

        The ledger's progress decides what is sent next, so a message that was not stored is sent again.
        """
        while True:
            with suppress(DiskError):
                await self._deliver_next()
            await _wait(self._to_deliver, _RETRY_AFTER if self.backlog else None)

    def _stored(self) -> int:
        return self._coordinator.log.ledger.progress(self._recording.stream).stored

    async def _deliver_next(self) -> None:
        if self._deliver_earlier():
            return
        stored = self._stored()
        while self._counts and self._counts[0][0] <= stored:
            self._on_count(self._counts.popleft()[1])
        until = self._counts[0][0] if self._counts else self._written
        if until <= stored:
            return
        most = min(until - stored, _RECORDS_A_MESSAGE)
        records = await self._recording.in_turn(self._recording.read, stored, most)
        ends_with_delete = records[-1].seq == self._written and records[-1].action == "delete"
        if ends_with_delete and time.monotonic() - self._written_at < _DELETE_WAIT:
            records.pop()
        if records:
            self._send(self._recording.stream, records)

    def _deliver_earlier(self) -> bool:
        while self.earlier:
            stream, records = self.earlier[0]
            progress = self._coordinator.log.ledger.progress(stream)
            if lacking := [record for record in records if not progress.has(record.seq)]:
                self._send(stream, lacking[:_RECORDS_A_MESSAGE])
                return True
            self.earlier.popleft()
        return False

    def _send(self, stream: Stream, records: list[Record]) -> None:
        self._coordinator.handle(stream[0], Records(stream[1], records))


def _changes_in(steps: list[Step]) -> int:
    return sum(not isinstance(step, Count | Hold | Copied) for step in steps)


async def _wait(event: asyncio.Event, seconds: float | None) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
    event.clear()
