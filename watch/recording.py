"""watch/recording.db holds what the loggers sent, and the single stream of records derived from it.

An entry and everything derived from it are written in one transaction, so a crash cannot separate them.
"""

import secrets
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import partial
from pathlib import Path

import msgspec
from msgspec import Struct, structs
from sqlite_utils import Database, Migrations

from broker.messages import Record
from contest.rules.reading import ExchangeReader
from coordinator.storage.streams import NO_POSITION, Stream
from node.changes import Change, record_of
from node.journal import create_records, history_of, with_key_meant
from system.durable import DurableFile, create_facts
from watch.entries import Entry, Settings
from watch.senders import Sender
from watch.steps import Apply, ApplyRow, Copied, Count, Hold, Release, Step, Withdraw
from watch.versions import is_repeat, row_is_news

FOLDER = "watch"
FILE_NAME = "recording.db"

_migrations = Migrations("multiop-recording")
_decode_record = msgspec.json.Decoder(Record).decode
_decode_entry = msgspec.msgpack.Decoder(Entry).decode
_decode_change = msgspec.json.Decoder(Change).decode


@_migrations()
def version_1(db: Database) -> None:
    create_facts(db)
    create_records(db)
    db.execute(
        "CREATE TABLE entries (number INTEGER PRIMARY KEY, kind INTEGER NOT NULL, entry BLOB NOT NULL)"
    )
    db.execute("CREATE INDEX entries_by_kind ON entries (kind)")
    db.execute("CREATE TABLE held (sender INTEGER NOT NULL, key TEXT NOT NULL, change TEXT NOT NULL)")
    db.execute("CREATE TABLE authors (seq INTEGER PRIMARY KEY, sender INTEGER NOT NULL)")
    db.execute("CREATE INDEX held_by_key ON held (key)")
    db.execute(
        "CREATE TABLE database_rows (key TEXT PRIMARY KEY, file TEXT NOT NULL, digest INTEGER NOT NULL)"
    )


@_migrations()
def version_2(db: Database) -> None:
    """Add `number`, a record's place in our own stream. `seq` orders all the records.

    A record that was copied from the other coordinator has no `number`.
    """
    db.execute("ALTER TABLE records ADD COLUMN number INTEGER")
    db.execute("UPDATE records SET number = seq")
    db.execute("CREATE INDEX records_by_number ON records (number)")


class Kind(IntEnum):
    """The kind of an entry, which decides for how long the entry is kept."""

    LASTING = 0
    """An entry that can change the log, and so is kept for good."""
    REPORT = 1
    """A radio report, a typed call or a score."""
    UNREADABLE = 2


MOST_BYTES = {Kind.REPORT: 40_000_000, Kind.UNREADABLE: 10_000_000}
"""Beyond this many compressed bytes, the oldest entries of a kind make room for new ones."""


class State(Struct):
    """What the listener must know again after a restart."""

    senders: list[Sender] = []
    last_sender_id: int = 0
    settings: Settings = Settings()
    listened_until: float | None = None
    copied: dict[str, int] = {}
    """For each recording of another coordinator, the number of its last entry that is here."""


@dataclass
class Batch:
    """What is waiting to be written."""

    entries: list[tuple[Entry, Kind]] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)


@dataclass
class Written:
    last: int
    """The number of the last record."""
    last_entry: int
    counts: list[tuple[int, Count]] = field(default_factory=list)
    """Each count, with the number of the last record before it."""
    waiting: dict[int, int] | None = None
    """For each sender, the number of QSOs with held changes. None if the write did not affect them."""


class Recording(DurableFile):
    def __init__(self, station_folder: Path, read_only: bool = False) -> None:
        path = station_folder / FOLDER / FILE_NAME
        super().__init__(path, _migrations, "move it away; station.db has what was read from it", read_only)
        self._last: int = self.db.execute("SELECT coalesce(max(number), 0) FROM records").fetchone()[0]
        sizes = self.db.execute("SELECT kind, sum(length(entry)) FROM entries GROUP BY kind")
        self._bytes = Counter[int](dict(sizes.fetchall()))
        self._stream = self.fact("stream", str) or ""
        if not self._stream and not read_only:
            self._stream = f"watch-{secrets.token_hex(6)}-{secrets.token_hex(4)}"
            self.set_fact("stream", self._stream)

    @property
    def last(self) -> int:
        return self._last

    @property
    def stream(self) -> Stream:
        return NO_POSITION, self._stream

    def begin_new_stream(self) -> None:
        """Give the recording a new stream id.

        This is needed after the file is restored from a copy, because the store then has different records
        under the old stream's numbers.
        """
        stream = f"{self._stream.rpartition('-')[0]}-{secrets.token_hex(4)}"
        self.set_fact("stream", stream)
        self._stream = stream

    def state(self) -> State:
        return self.fact("state", State) or State()

    def read(self, after: int, most: int) -> list[Record]:
        query = "SELECT number, record FROM records WHERE number > ? ORDER BY number LIMIT ?"
        rows = self.db.execute(query, [after, most])
        with self.naming_damage():
            return [structs.replace(_decode_record(record), seq=number) for number, record in rows]

    def last_entry(self) -> int:
        return int(self.db.execute("SELECT coalesce(max(number), 0) FROM entries").fetchone()[0])

    def entries_between(self, after: int, last: int, most: int) -> list[tuple[int, bytes]]:
        """Return up to `most` entries with their numbers. `unpacked` decodes each entry."""
        query = "SELECT number, entry FROM entries WHERE number > ? AND number <= ? ORDER BY number LIMIT ?"
        return list(self.db.execute(query, [after, last, most]))

    def packed_entries(self) -> Iterator[bytes]:
        """Yield every entry in order of arrival. `unpacked` decodes each entry."""
        for (entry,) in self.db.execute("SELECT entry FROM entries ORDER BY number"):
            yield entry

    def row_digests(self, file: str) -> set[int]:
        return {
            digest for (digest,) in self.db.execute("SELECT digest FROM database_rows WHERE file = ?", [file])
        }

    def waiting(self) -> dict[int, int]:
        return dict(
            self.db.execute("SELECT sender, count(DISTINCT key) FROM held GROUP BY sender").fetchall()
        )

    def write(self, batch: Batch, state: bytes, reader: ExchangeReader) -> Written:
        """Write all of a batch or none of it. `state` is a `State` in JSON."""
        log = _LogWriter(self.db, self._last, reader)
        sizes = self._bytes.copy()
        with self.db.atomic():
            for entry, kind in batch.entries:
                packed = zlib.compress(msgspec.msgpack.encode(entry))
                self.db.execute("INSERT INTO entries (kind, entry) VALUES (?, ?)", [int(kind), packed])
                sizes[kind] += len(packed)
            for kind, most in MOST_BYTES.items():
                sizes[kind] -= self._drop_oldest(kind, sizes[kind] - most)
            for step in batch.steps:
                log.carry_out(step)
            self.set_fact("state", msgspec.Raw(state))
            last_entry = self.last_entry()
        self._last = log.last
        self._bytes = sizes
        return Written(log.last, last_entry, log.counts, self.waiting() if log.has_changed_held else None)

    def _drop_oldest(self, kind: Kind, too_many: int) -> int:
        """Delete the oldest entries of a kind to free `too_many` bytes. Returns the bytes freed."""
        dropped = 0
        query = "SELECT number, length(entry) FROM entries WHERE kind = ? ORDER BY number LIMIT 1"
        while dropped < too_many:
            number, size = self.db.execute(query, [int(kind)]).fetchone()
            self.db.execute("DELETE FROM entries WHERE number = ?", [number])
            dropped += size
        return dropped


def have_one_source(stream: Stream, other: Stream) -> bool:
    """Whether two streams were read from one recording, or from copies of it."""
    return stream[0] == other[0] == NO_POSITION and stream[1].split("-")[:2] == other[1].split("-")[:2]


def unpacked(packed: bytes) -> Entry:
    """Decompress and decode an entry.

    Raises `zlib.error` or `msgspec.DecodeError` if the entry is damaged, or is larger than any that we write.
    """
    return _decode_entry(zlib.decompressobj().decompress(packed, 2_000_000))


class _LogWriter:
    """Carries out the steps of one transaction."""

    def __init__(self, db: Database, last: int, reader: ExchangeReader) -> None:
        self.last = last
        """The number of the last record in our own stream."""
        self._seq: int = db.execute("SELECT coalesce(max(seq), 0) FROM records").fetchone()[0]
        self._is_copying = False
        self.counts: list[tuple[int, Count]] = []
        self.has_changed_held = False
        self._db = db
        self._reader = reader
        self._history_of = partial(history_of, db)

    def carry_out(self, step: Step) -> None:
        match step:
            case Apply(change, is_copy, author):
                self._apply(change, is_copy, author)
            case ApplyRow():
                self._apply_row(step)
            case Hold(sender, change):
                self._hold(sender, change)
            case Release(sender, at):
                self._release(sender, at)
            case Withdraw():
                self._withdraw(step)
            case Count():
                self.counts.append((self.last, step))
            case Copied(original):
                self._is_copying = True
                self.carry_out(original)
                self._is_copying = False

    def _apply(self, change: Change, is_copy: bool, author: int | None) -> None:
        change = with_key_meant(self._db, change)
        before = self._seq
        if not is_repeat(change, is_copy, self._history_of(change.key), self._reader):
            # A second delete is recorded too, because the captain may have restored the QSO in between.
            self._append(replace(change, edited=change.edited or change.qso is None))
        if author is not None and self._seq != before:
            self._db.execute("INSERT INTO authors VALUES (?, ?)", [self._seq, author])

    def _apply_row(self, step: ApplyRow) -> None:
        change = step.change
        query = "SELECT digest FROM database_rows WHERE key = ? AND file = ?"
        before = self._db.execute(query, [change.key, step.file]).fetchone()
        if before and before[0] == step.digest:
            return
        self._db.execute("REPLACE INTO database_rows VALUES (?, ?, ?)", [change.key, step.file, step.digest])
        history = self._history_of(change.key)
        if step.hold_for is not None:
            self._hold(step.hold_for, change)
        elif row_is_news(change.qso, before is not None, history, self._reader):
            self._append(replace(change, edited=bool(history)))
        elif before and self._is_relabelled(change, history):
            self._append(replace(change, edited=True))

    @staticmethod
    def _is_relabelled(change: Change, history: Sequence[Record]) -> bool:
        last = history[-1].qso
        return bool(change.relabels and change.qso and last and change.qso.signal != last.signal)

    def _append(self, change: Change) -> None:
        """Write the record of a change, if the change says anything new.

        Each record of a QSO gets a later time than the one before, even if the clock has been put back.
        """
        history = self._history_of(change.key)
        at = max(change.at, history[-1].at + 1) if history else change.at
        record = record_of(change, self._history_of, self._seq + 1, at)
        if record is None:
            return
        self._seq = record.seq
        number = None
        if not self._is_copying:
            self.last += 1
            number = self.last
        row = [record.seq, record.key, msgspec.json.encode(record).decode(), number]
        self._db.execute("INSERT INTO records VALUES (?, ?, ?, ?)", row)
        # Drop any held changes to this QSO. They are older, and would undo this one if accepted later.
        if self._db.execute("DELETE FROM held WHERE key = ?", [change.key]).rowcount:
            self.has_changed_held = True

    def _hold(self, sender: int, change: Change) -> None:
        row = [sender, change.key, msgspec.json.encode(change).decode()]
        self._db.execute("INSERT INTO held VALUES (?, ?, ?)", row)
        self.has_changed_held = True

    def _release(self, sender: int, at: int) -> None:
        rows = self._db.execute(
            "SELECT change FROM held WHERE sender = ? ORDER BY rowid", [sender]
        ).fetchall()
        self._db.execute("DELETE FROM held WHERE sender = ?", [sender])
        self.has_changed_held = True
        for (text,) in rows:
            change = replace(_decode_change(text), at=at, clock=at / 1000, late=True, recovered=True)
            self._apply(change, is_copy=False, author=sender)

    def _withdraw(self, step: Withdraw) -> None:
        written = self._db.execute("SELECT seq FROM authors WHERE sender = ?", [step.sender])
        its_changes = {seq for (seq,) in written}
        for (key,) in self._db.execute("SELECT key FROM records GROUP BY key ORDER BY min(seq)").fetchall():
            history = self._history_of(key)
            versions = [record for record in history if record.qso and record.qso.time >= step.since]
            if not versions:
                continue
            present = versions[-1].qso if key in step.undeleted else history[-1].qso
            if versions[0].position in step.positions:
                restored = None
            else:
                by_others = (record for record in reversed(history) if record.seq not in its_changes)
                restored = next(by_others, versions[0]).qso if history[-1].seq in its_changes else present
            if restored != present:
                self._append(Change(key, restored, step.at, edited=True))
                self._hold(step.sender, Change(key, present, step.at, edited=True))
