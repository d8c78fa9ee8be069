"""The node's durable record of every change that its logger has made.

Records are kept after delivery, so that they can be sent again to a coordinator that has lost them.
"""

import secrets
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import msgspec
from sqlite_utils import Database, Migrations

from broker.messages import Record
from broker.topics import level
from node.changes import Change, record_of
from system.durable import DurableFile, create_facts
from system.files import whereabouts

_migrations = Migrations("multiop-journal")
_decode = msgspec.json.Decoder(Record).decode


@_migrations()
def version_1(db: Database) -> None:
    create_facts(db)
    create_records(db)


class _Identity(msgspec.Struct):
    whereabouts: str
    node: str
    stream: str


class Journal(DurableFile):
    def __init__(self, folder: Path, station: str) -> None:
        path = folder / f"{level(station)}.db"
        super().__init__(path, _migrations, "move it away; the coordinator keeps what it has acknowledged")
        self.last: int = self.db.execute("SELECT coalesce(max(seq), 0) FROM records").fetchone()[0]
        self._last_at = self.read(self.last - 1, 1)[0].at if self.last else 0
        identity = self.fact("identity", _Identity)
        # A journal that has been copied to another place gets a new identity, as a different node.
        if identity is None or identity.whereabouts != whereabouts(path):
            identity = _Identity(whereabouts(path), secrets.token_hex(8), secrets.token_hex(8))
            self.set_fact("identity", identity)
        self._identity = identity

    @property
    def node(self) -> str:
        return self._identity.node

    @property
    def stream(self) -> str:
        return self._identity.stream

    def begin_new_stream(self) -> None:
        """Give the journal a new stream id.

        This is needed after the journal is restored from a copy, because the coordinator then has different
        records under the old stream's numbers.
        """
        identity = msgspec.structs.replace(self._identity, stream=secrets.token_hex(8))
        self.set_fact("identity", identity)
        self._identity = identity

    def append(self, changes: Sequence[Change]) -> list[Record]:
        """Write all of the changes or none. One that says nothing new makes no record."""
        records: list[Record] = []
        at = self._last_at
        with self.db.atomic():
            for change in changes:
                at = max(at + 1, change.at)
                if record := self._record(change, self.last + len(records) + 1, at):
                    row = [record.seq, record.key, msgspec.json.encode(record).decode()]
                    self.db.execute("INSERT INTO records VALUES (?, ?, ?)", row)
                    records.append(record)
        self.last = self.last + len(records)
        self._last_at = at
        return records

    def read(self, after: int, most: int) -> list[Record]:
        rows = self.db.execute("SELECT record FROM records WHERE seq > ? ORDER BY seq LIMIT ?", [after, most])
        return [_decode(record) for (record,) in rows]

    def standing_keys(self) -> set[str]:
        """Return the keys of the QSOs that have not been deleted."""
        query = (
            "SELECT key FROM records WHERE seq IN (SELECT max(seq) FROM records GROUP BY key)"
            " AND json_extract(record, '$.action') != 'delete'"
        )
        return {key for (key,) in self.db.execute(query)}

    def _record(self, change: Change, seq: int, at: int) -> Record | None:
        return record_of(with_key_meant(self.db, change), partial(history_of, self.db), seq, at)


def create_records(db: Database) -> None:
    db.execute("CREATE TABLE records (seq INTEGER PRIMARY KEY, key TEXT NOT NULL, record TEXT NOT NULL)")
    db.execute("CREATE INDEX records_by_key ON records (key)")


def history_of(db: Database, key: str) -> list[Record]:
    """Every record about one QSO, the oldest first."""
    rows = db.execute("SELECT record FROM records WHERE key = ? ORDER BY seq", [key])
    return [_decode(record) for (record,) in rows]


def with_key_meant(db: Database, change: Change) -> Change:
    """Correct the key of a delete that has no ID, if no QSO has the delete's call and time.

    TR4W announces a corrected call as a delete and a new QSO, both with the new call and the old time. If
    that logger has exactly one QSO at that second, the delete refers to that QSO.
    """
    was = change.was
    has_no_id = was is not None and change.key == f"{was.time}-{was.call}"
    if change.qso or was is None or not has_no_id:
        return change
    if any(record.qso for record in history_of(db, change.key)[-1:]):
        return change
    rows = db.execute("SELECT DISTINCT key FROM records WHERE key GLOB ?", [f"{was.time}-*"]).fetchall()
    histories = [history_of(db, key) for (key,) in rows]
    own = [each for each in histories if each[0].position == change.position and not each[0].relayed]
    standing = [each[-1].key for each in own if each[-1].qso]
    return replace(change, key=standing[0]) if len(standing) == 1 else change
