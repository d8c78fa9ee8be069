"""Gets each change from the logger into the journal, and each record from there to the coordinator.

One batch is on its way at a time. Only the coordinator's `Ack`, which follows its own commit, moves
the courier on; and since an ack says how much the coordinator has, a lower one moves it back.
"""

import asyncio
import math
import time
from collections.abc import Callable
from contextlib import suppress

from broker.messages import MAX_NODE_MESSAGE_BYTES, Ack, Mark, Record, Records, digest_of, encode, some_of
from node.changes import Change
from node.journal import Journal
from system.durable import DiskError

_BATCH = 200
_RESEND_AFTER = 1.0
_DELETE_WAIT = 1.0
"""N1MM sends an edit as a delete and then a replace. Sent together, they make no count flicker."""


class Courier:
    def __init__(self, journal: Journal, send: Callable[[Records], None]) -> None:
        self.fault: str | None = None
        self._journal, self._send = journal, send
        self._unwritten: list[Change] = []
        self._fresh: list[Record] = []
        self._written_at = -math.inf
        self._stored = min(journal.fact("stored", int) or 0, journal.last)
        self._ack: Ack | None = None
        self._marks = {mark.id: mark for mark in journal.fact("marks", list[Mark]) or ()}
        self._digest, self._marks_differ = digest_of(self._marks.values()), False
        self._checked = False  # the coordinator's copy of the stream is known to match the journal
        self._sent_to, self._sent_at = 0, -math.inf
        self._to_write, self._to_send = asyncio.Event(), asyncio.Event()

    @property
    def journalled(self) -> int:
        """The number of the last record, counting changes that are about to be written."""
        return self._journal.last + len(self._unwritten)

    @property
    def backlog(self) -> int:
        return self.journalled - self._stored

    def enqueue(self, change: Change) -> None:
        self._unwritten.append(change)
        self._to_write.set()

    def acknowledged(self, ack: Ack) -> None:
        if ack.stream == self._journal.stream:
            self._ack = ack
            self._to_send.set()

    def reconnected(self) -> None:
        self._checked, self._sent_at = False, -math.inf
        self._to_send.set()

    async def keep_writing(self) -> None:
        while True:
            await self._to_write.wait()
            self._to_write.clear()
            if not await self._write():
                await asyncio.sleep(0.5)
                self._to_write.set()

    async def keep_sending(self) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(_RESEND_AFTER / 2):
                    await self._to_send.wait()
            self._to_send.clear()
            with suppress(DiskError):
                if self._ack:
                    ack, self._ack = self._ack, None
                    await self._move_to(ack)
                    await self._keep_marks(ack)
                await self._send_next()

    async def finish(self) -> None:
        """Write what is still in memory. If it was being written already, the log ends the same."""
        await self._write()
        with suppress(DiskError):
            await self._journal.in_turn(self._journal.set_fact, "stored", self._stored)

    async def _write(self) -> bool:
        changes = list(self._unwritten)
        try:
            self._fresh = await self._journal.in_turn(self._journal.append, changes)
        except DiskError as error:
            self.fault = (
                f"the journal cannot be written ({error}); free some disk space and keep this node running"
            )
            return False
        del self._unwritten[: len(changes)]
        self.fault, self._written_at = None, time.monotonic()
        self._to_send.set()
        return True

    async def _move_to(self, ack: Ack) -> None:
        journal = self._journal
        if ack.stored and not (self._checked and ack.stored == self._stored):
            ours = await self._read(ack.stored - 1, 1)
            if not ours or ours[0].at != ack.at:
                await journal.in_turn(journal.begin_new_stream)
                self._stored = 0
                self.reconnected()
                return
        if ack.stored != self._stored or not self._checked:
            self._sent_to = ack.stored
        self._stored, self._checked = ack.stored, True

    async def _keep_marks(self, ack: Ack) -> None:
        marks = self._marks | {mark.id: mark for mark in ack.marks}
        if len(marks) > len(self._marks):
            await self._journal.in_turn(self._journal.set_fact, "marks", list(marks.values()))
            self._marks, self._digest = marks, digest_of(marks.values())
        self._marks_differ = ack.marks_digest not in (None, self._digest)

    async def _send_next(self) -> None:
        now = time.monotonic()
        overdue = now - self._sent_at >= _RESEND_AFTER
        if self._sent_to > self._stored and not overdue:
            return
        records = await self._read(self._stored, _BATCH) if self._checked else []
        if records and records[-1].seq == self._journal.last and now - self._written_at < _DELETE_WAIT:
            records = records[:-1] if records[-1].action == "delete" else records
        marks = some_of(self._marks.values()) if self._marks_differ and not records else []
        while (
            len(encode(message := Records(self._journal.stream, records, self._digest, marks)))
            > MAX_NODE_MESSAGE_BYTES
        ):
            records = records[: len(records) // 2]
        if records or overdue:
            self._sent_to, self._sent_at = self._stored + len(records), now
            self._send(message)

    async def _read(self, after: int, most: int) -> list[Record]:
        if after >= self._journal.last:
            return []
        if self._fresh and self._fresh[0].seq <= after + 1 <= self._fresh[-1].seq:
            return self._fresh[after + 1 - self._fresh[0].seq :][:most]
        return await self._journal.in_turn(self._journal.read, after, most)
