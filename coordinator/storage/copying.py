"""Copies rows between the stores of two paired coordinators.

Records and orders are merged both ways, so that two logs always become one. The rest is the leader's, and
goes only to the spare.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import msgspec
from msgspec import structs

from broker.messages import Record
from broker.spare_messages import Cursors, Rows
from broker.status import GivenOrder
from coordinator.storage.permit_book import PermitBook
from coordinator.storage.store import Shelved, Store, WholeImport
from coordinator.storage.streams import IMPORTED, UNDELETED, Stream

_MOST_ROWS = {"records": 300, "orders": 50, "permits": 1000, "incidents": 50, "chances": 200}
"""The most rows of each table in one message, which keeps the message well under the broker's limit."""
_FACTS_OF_THIS_PC = ("own address",)

_decode_record = msgspec.json.Decoder(Record).decode


@dataclass
class Merged:
    """What was new to the store."""

    records: list[tuple[Stream, Record]] = field(default_factory=list)
    orders: list[GivenOrder] = field(default_factory=list)
    book: PermitBook | None = None
    """The leader's permit book. It is not stored, because each coordinator has its own."""


def rows_after(store: Store, cursors: Cursors, for_the_spare: bool) -> Rows:
    tables = list(_MOST_ROWS) if for_the_spare else ["records", "orders", "chances"]
    found: dict[str, Any] = {}
    is_complete = True
    for table in tables:
        query = f"SELECT rowid, * FROM {table} WHERE rowid > ? ORDER BY rowid LIMIT ?"
        rows = store.db.execute(query, [getattr(cursors, table), _MOST_ROWS[table]]).fetchall()
        found[table] = [row[1:] for row in rows]
        is_complete = is_complete and len(rows) < _MOST_ROWS[table]
        if rows:
            cursors = structs.replace(cursors, **{table: rows[-1][0]})
    facts = [row for row in store.db.execute("SELECT * FROM facts") if row[0] not in _FACTS_OF_THIS_PC]
    latest = store.db.execute("SELECT * FROM incidents ORDER BY rowid DESC LIMIT 50").fetchall()[::-1]
    digest = zlib.crc32(msgspec.json.encode([facts, latest, for_the_spare]))
    if is_complete and digest != cursors.facts:
        found["facts"] = facts
        found["incidents"] = [*found["incidents"], *latest] if for_the_spare else []
        cursors = structs.replace(cursors, facts=digest)
    return Rows(cursors, is_complete, **found)


def merge(store: Store, rows: Rows, as_the_spare: bool) -> Merged:
    """Store all of the rows or none. Raises `InUseError` while an import is under way."""
    has_imports = any(row[:2] == IMPORTED for row in rows.records)
    if not has_imports:
        return _merge(store, rows, as_the_spare)
    with store.sole_writer():
        return _merge(store, rows, as_the_spare)


def _merge(store: Store, rows: Rows, as_the_spare: bool) -> Merged:
    merged = Merged()
    with store.db.atomic():
        merged.records = _merge_records(store, rows.records)
        for row in rows.orders:
            if store.db.execute("INSERT OR IGNORE INTO orders VALUES (?, ?)", row).rowcount:
                merged.orders.append(msgspec.json.decode(row[1], type=GivenOrder))
        store.add_chances(rows.chances)
        for name, value in rows.facts:
            if name == "permits":
                merged.book = msgspec.json.decode(value, type=Shelved).book
            else:
                _merge_fact(store, name, value, as_the_spare)
        if as_the_spare:
            _merge_history(store, rows)
    return merged


def _merge_records(store: Store, rows: Sequence[tuple[str, str, int, str]]) -> list[tuple[Stream, Record]]:
    new = []
    shared = {stream: _SharedStream(store, stream) for stream in (IMPORTED, UNDELETED)}
    for position, name, seq, text in rows:
        stream = (position, name)
        query = "SELECT record FROM records WHERE position = ? AND stream = ? AND seq = ?"
        stored = store.db.execute(query, [position, name, seq]).fetchone()
        if stored and (stored[0] == text or stream not in shared):
            continue
        record: Record | None = _decode_record(text)
        if record and stream in shared:
            record = shared[stream].renumbered(record)
        if record:
            store.add_records([(stream, record)])
            new.append((stream, record))
    return new


class _SharedStream:
    """A stream that both coordinators write, as they do imports and undeletes.

    The same number can therefore mean a different record in each store.
    """

    def __init__(self, store: Store, stream: Stream) -> None:
        self._store = store
        self._stream = stream
        self._known: set[tuple[str, int, str]] | None = None

    def renumbered(self, record: Record) -> Record | None:
        """The record as the next one in our stream, or None if the stream has it under another number."""
        query = "SELECT coalesce(max(seq), 0) FROM records WHERE position = ? AND stream = ?"
        (last,) = self._store.db.execute(query, self._stream).fetchone()
        if record.seq == last + 1 and self._known is None:
            return record
        if self._known is None:
            query = "SELECT record FROM records WHERE position = ? AND stream = ?"
            stored = self._store.db.execute(query, self._stream)
            self._known = {_identity(_decode_record(text)) for (text,) in stored}
        if _identity(record) in self._known:
            return None
        self._known.add(_identity(record))
        return structs.replace(record, seq=last + 1)


def _identity(record: Record) -> tuple[str, int, str]:
    return record.key, record.at, record.action


def _merge_fact(store: Store, name: str, value: str, as_the_spare: bool) -> None:
    """Merge one of the partner's facts. Only a spare takes them all.

    An import may have been made on either PC, so both keep the later "whole import".
    """
    if name == "whole import":
        theirs = msgspec.json.decode(value, type=WholeImport)
        ours = store.whole_import()
        if ours is None or theirs.at > ours.at:
            store.set_fact(name, theirs)
    elif as_the_spare:
        store.db.execute(
            "INSERT INTO facts VALUES (?, ?) "
            "ON CONFLICT (name) DO UPDATE SET value = excluded.value WHERE value != excluded.value",
            [name, value],
        )


def _merge_history(store: Store, rows: Rows) -> None:
    """Merge the incidents and the permit history. The latter has no ids, so only later rows are added."""
    store.db.conn.executemany(
        "INSERT INTO incidents VALUES (?, ?) "
        "ON CONFLICT (id) DO UPDATE SET incident = excluded.incident WHERE incident != excluded.incident",
        rows.incidents,
    )
    if rows.permits:
        latest = store.db.execute("SELECT * FROM permits ORDER BY rowid DESC LIMIT 100").fetchall()
        since = latest[0][0] if latest else 0
        later = [row for row in rows.permits if row[0] >= since and row not in latest]
        store.db.conn.executemany("INSERT INTO permits VALUES (?, ?, ?, ?, ?, ?)", later)
