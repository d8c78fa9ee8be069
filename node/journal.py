"""The node's own record of everything that its logger said. It is kept, so it can refill a coordinator."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import msgspec
from sqlite_utils import Database, Migrations

from broker.messages import Record, Was
from broker.topics import level
from contest.bands import band_of
from contest.modes import cabrillo_mode
from contest.qso import Qso
from system.durable import DurableFile, create_facts
from system.files import whereabouts

_migrations = Migrations("multiop-journal")
_decode = msgspec.json.Decoder(Record).decode


@_migrations()
def version_1(db: Database) -> None:
    create_facts(db)
    db.execute("CREATE TABLE records (seq INTEGER PRIMARY KEY, key TEXT NOT NULL, record TEXT NOT NULL)")
    db.execute("CREATE INDEX records_by_key ON records (key)")


@dataclass(frozen=True)
class Change:
    """What a logger says that a QSO now is. A `qso` of None deletes it."""

    key: str
    qso: Qso | None
    at: int
    edited: bool = False
    replaces: str | None = None
    """The key that the QSO had before this edit."""
    relayed: bool = False
    recovered: bool = False
    relabels: bool = False
    late: bool = False
    clock: float | None = None
    """This PC's own time, where `at` is the coordinator's."""
    was: Was | None = None
    keeps_frequency: bool = False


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
        if identity is None or identity.whereabouts != whereabouts(path):  # a copy is another node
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
        """The coordinator has other records under this stream's numbers: the journal was put back from a copy."""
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
        self.last, self._last_at = self.last + len(records), at
        return records

    def read(self, after: int, most: int) -> list[Record]:
        rows = self.db.execute("SELECT record FROM records WHERE seq > ? ORDER BY seq LIMIT ?", [after, most])
        return [_decode(record) for (record,) in rows]

    def standing_keys(self) -> set[str]:
        """Of the QSOs that have not been deleted."""
        query = (
            "SELECT key FROM records WHERE seq IN (SELECT max(seq) FROM records GROUP BY key)"
            " AND json_extract(record, '$.action') != 'delete'"
        )
        return {key for (key,) in self.db.execute(query)}

    def _record(self, change: Change, seq: int, at: int) -> Record | None:
        history = self._history(change.key)
        if change.qso is None:
            return (
                None
                if history and history[-1].qso is None
                else Record(seq, "delete", change.key, at, was=change.was)
            )
        qso, relayed, relabels = change.qso, change.relayed, False
        earlier = history or (self._history(change.replaces) if change.replaces else [])
        if known := next((record for record in reversed(earlier) if record.qso), None):
            assert known.qso
            relabels = known.relabels or (change.relabels and qso.signal != known.qso.signal)
            signal = qso.signal if change.relabels else known.qso.signal
            operator = qso.operator or known.qso.operator
            qso = msgspec.structs.replace(qso, signal=signal, order=known.qso.order, operator=operator)
            if change.keeps_frequency and band_of(qso.frequency) == band_of(known.qso.frequency):
                qso = msgspec.structs.replace(qso, frequency=known.qso.frequency)
            relayed = known.relayed
        last = history[-1].qso if history else None
        # An edit is always news: another PC may have changed the QSO since this one last did.
        if (
            last
            and not change.edited
            and (_essentials(last) == _essentials(qso) if change.recovered else last == qso)
        ):
            return None
        action: Literal["add", "edit"] = "edit" if history or change.edited else "add"
        skew = None if change.clock is None else round(change.clock - at / 1000, 1)
        return Record(seq, action, change.key, at, qso, relayed, relabels, change.late, skew, change.was)

    def _history(self, key: str) -> list[Record]:
        rows = self.db.execute("SELECT record FROM records WHERE key = ? ORDER BY seq", [key])
        return [_decode(record) for (record,) in rows]


def _essentials(qso: Qso) -> tuple[object, ...]:
    """A logger's database and its datagrams word the rest differently."""
    received = (
        qso.received.zone.lstrip("0"),
        qso.received.grid,
        qso.received.serial.lstrip("0"),
        qso.received.area,
        qso.received.name if qso.received.area else "",
    )
    return (
        qso.time,
        band_of(qso.frequency),
        cabrillo_mode(qso.mode),
        qso.call,
        received,
        qso.x_qso,
        qso.signal,
    )
