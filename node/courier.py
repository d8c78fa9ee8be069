"""Writes each change from the logger to the journal, and sends the journal's records to the coordinator.

Only one batch of records is in flight at a time. The courier advances only when it receives an `Ack`, which
the coordinator sends after committing the records. An `Ack` says how many records the coordinator has, so a
lower number makes the courier go back and resend. With a hot spare, the progress of each coordinator is
tracked separately, so that neither waits for the other.
"""

import asyncio
import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from msgspec import structs

from broker.messages import MAX_NODE_MESSAGE_BYTES, Ack, Mark, Record, Records, digest_of, encode, some_of
from node.changes import Change
from node.journal import Journal
from system.durable import DiskError

_BATCH = 200
_RESEND_AFTER = 1.0
_DELETE_WAIT = 1.0
"""Seconds for which a final delete is held back.

N1MM sends an edit as a delete and then a replace. Sending both together keeps the counts from flickering.
"""


@dataclass
class _Receiver:
    """The progress of delivery to one coordinator."""

    send: Callable[[Records], None]
    stored: int
    ack: Ack | None = None
    is_checked: bool = False
    """Whether this coordinator's copy of the stream is known to match the journal."""
    marks_differ: bool = False
    sent_to: int = 0
    sent_at: float = -math.inf


class Courier:
    def __init__(self, journal: Journal, *sends: Callable[[Records], None]) -> None:
        """`sends` has one function for each coordinator. In other methods, `place` is an index into it."""
        self.fault: str | None = None
        self._journal = journal
        self._unwritten: list[Change] = []
        self._fresh: list[Record] = []
        self._written_at = -math.inf
        stored = min(journal.fact("stored", int) or 0, journal.last)
        self._receivers = [_Receiver(send, stored) for send in sends]
        self._marks = {mark.id: mark for mark in journal.fact("marks", list[Mark]) or ()}
        self._digest = digest_of(self._marks.values())
        self._to_write = asyncio.Event()
        self._to_send = asyncio.Event()

    @property
    def journalled(self) -> int:
        """The number of the last record, counting changes that are about to be written."""
        return self._journal.last + len(self._unwritten)

    @property
    def backlog(self) -> int:
        """The number of records that have not reached any coordinator yet."""
        return self.journalled - self._stored

    @property
    def _stored(self) -> int:
        checked = [each for each in self._receivers if each.is_checked]
        return max(each.stored for each in checked or self._receivers)

    def enqueue(self, change: Change) -> None:
        self._unwritten.append(change)
        self._to_write.set()

    def acknowledged(self, ack: Ack, place: int = 0) -> None:
        if ack.stream == self._journal.stream:
            self._receivers[place].ack = ack
            self._to_send.set()

    def reconnected(self, place: int = 0) -> None:
        self._receivers[place].is_checked = False
        self._receivers[place].sent_at = -math.inf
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
            for receiver in self._receivers:
                with suppress(DiskError):
                    await self._serve(receiver)

    async def finish(self) -> None:
        """Write the changes that are still in memory, before the node exits.

        A change whose write was already under way may be written again, which does not alter the log.
        """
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
        self.fault = None
        self._written_at = time.monotonic()
        self._to_send.set()
        return True

    async def _serve(self, receiver: _Receiver) -> None:
        ack = receiver.ack
        receiver.ack = None
        if ack and ack.stream == self._journal.stream:
            await self._move_to(receiver, ack)
            await self._keep_marks(receiver, ack)
        await self._send_next(receiver)

    async def _move_to(self, receiver: _Receiver, ack: Ack) -> None:
        is_unchanged = receiver.is_checked and ack.stored == receiver.stored
        if is_unchanged:
            return
        if ack.stored:
            ours = await self._read(ack.stored - 1, 1)
            if not ours or ours[0].at != ack.at:
                await self._begin_new_stream()
                return
        receiver.sent_to = ack.stored
        receiver.stored = ack.stored
        receiver.is_checked = True

    async def _begin_new_stream(self) -> None:
        await self._journal.in_turn(self._journal.begin_new_stream)
        for place, receiver in enumerate(self._receivers):
            receiver.stored = 0
            self.reconnected(place)

    async def _keep_marks(self, receiver: _Receiver, ack: Ack) -> None:
        marks = self._marks | {mark.id: mark for mark in ack.marks}
        if len(marks) > len(self._marks):
            await self._journal.in_turn(self._journal.set_fact, "marks", list(marks.values()))
            self._marks = marks
            self._digest = digest_of(marks.values())
        receiver.marks_differ = ack.marks_digest not in (None, self._digest)

    async def _send_next(self, receiver: _Receiver) -> None:
        now = time.monotonic()
        is_overdue = now - receiver.sent_at >= _RESEND_AFTER
        if receiver.sent_to > receiver.stored and not is_overdue:
            return
        records = await self._read(receiver.stored, _BATCH) if receiver.is_checked else []
        ends_with_delete = (
            records and records[-1].seq == self._journal.last and records[-1].action == "delete"
        )
        if ends_with_delete and now - self._written_at < _DELETE_WAIT:
            records = records[:-1]
        if not (records or is_overdue):
            return
        marks = some_of(self._marks.values()) if receiver.marks_differ and not records else []
        message = Records(self._journal.stream, records, self._digest, marks)
        while len(encode(message)) > MAX_NODE_MESSAGE_BYTES:
            message = structs.replace(message, records=message.records[: len(message.records) // 2])
        receiver.sent_to = receiver.stored + len(message.records)
        receiver.sent_at = now
        receiver.send(message)

    async def _read(self, after: int, most: int) -> list[Record]:
        if after >= self._journal.last:
            return []
        if self._fresh and self._fresh[0].seq <= after + 1 <= self._fresh[-1].seq:
            return self._fresh[after + 1 - self._fresh[0].seq :][:most]
        return await self._journal.in_turn(self._journal.read, after, most)
