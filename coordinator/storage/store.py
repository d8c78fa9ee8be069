"""Reads and writes station.db.

It holds every acknowledged record, the permit book, and the history of orders, permits and incidents.
"""

import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import msgspec
from sqlite_utils import Database, Migrations

from broker.messages import GateTest, Record, Term
from broker.status import GivenOrder, Incident
from coordinator.storage.permit_book import PermitBook
from coordinator.storage.streams import IMPORTED, Stream
from system.durable import DurableFile, create_facts
from system.files import sole_use, whereabouts

FILE_NAME = "station.db"
_IF_DAMAGED = (
    "move it away, and the nodes will refill the log, as will the recording of a station that watches. "
    "To keep imports and orders too, put a backup in its place with multiop restore"
)

_migrations = Migrations("multiop-store")


@_migrations()
def version_1(db: Database) -> None:
    create_facts(db)
    db.execute(
        "CREATE TABLE records (position TEXT NOT NULL, stream TEXT NOT NULL, seq INTEGER NOT NULL,"
        " record TEXT NOT NULL, PRIMARY KEY (position, stream, seq))"
    )
    db.execute("CREATE TABLE orders (id TEXT NOT NULL UNIQUE, given TEXT NOT NULL)")
    db.execute(
        "CREATE TABLE permits (time REAL NOT NULL, position TEXT NOT NULL, signal TEXT, band TEXT, "
        "held INTEGER, gated INTEGER)"
    )


@_migrations()
def version_2(db: Database) -> None:
    db.execute("CREATE TABLE incidents (id TEXT PRIMARY KEY, incident TEXT NOT NULL)")


@_migrations()
def version_3(db: Database) -> None:
    db.execute(
        "CREATE TABLE chances (log TEXT, counted_on TEXT, kind TEXT, value TEXT, time REAL, call TEXT, "
        "band TEXT,"
        " frequency INTEGER, signal TEXT, PRIMARY KEY (log, counted_on, kind, value))"
    )


class Chance(NamedTuple):
    """The first time that a multiplier was spotted while a signal could legally have called it."""

    log: str
    counted_on: str
    """The band on which the multiplier counts. It is empty if the multiplier counts only once."""
    kind: str
    value: str
    time: float
    call: str
    band: str
    frequency: int
    signal: str


class PermitChange(msgspec.Struct, frozen=True):
    time: float
    position: str
    signal: str
    band: str
    held: bool
    """True if the permit was granted at this time, and false if it was known to have ended."""
    gated: bool


class WholeImport(msgspec.Struct, frozen=True):
    """The last import of a file that had the station's whole log."""

    at: float
    until: float
    """The time up to which the file is known to be whole."""


class Shelved(msgspec.Struct):
    """The permit book as it is stored. `whereabouts` tells the original file from a copy of it."""

    whereabouts: str
    book: PermitBook


class Store(DurableFile):
    def __init__(self, folder: Path, read_only: bool = False) -> None:
        super().__init__(folder / FILE_NAME, _migrations, _IF_DAMAGED, read_only)
        self._whereabouts = whereabouts(self.path)

    @classmethod
    def create(cls, folder: Path) -> None:
        """Create the store of a new station. Its credentials are new, so nobody can have a permit yet."""
        with cls(folder) as store:
            if store.fact("permits", Shelved) is None:
                store.save_book(PermitBook(Term(0, secrets.token_hex(8)), leading=True))

    def book(self) -> PermitBook:
        """Load the permit book.

        If the store is empty or is a copy, it cannot know which permits are out, so its book is not
        `leading`.
        """
        shelved = self.fact("permits", Shelved)
        fresh = Term(0, secrets.token_hex(8))
        if shelved is None:
            return PermitBook(fresh, leading=False)
        if shelved.whereabouts == self._whereabouts:
            return shelved.book
        term = Term(shelved.book.term.number, fresh.store)
        return msgspec.structs.replace(shelved.book, term=term, leading=False)

    def save_book(self, book: PermitBook) -> None:
        self.set_fact("permits", Shelved(self._whereabouts, book))

    def add_records(self, records: Sequence[tuple[Stream, Record]]) -> None:
        rows = [(*stream, record.seq, msgspec.json.encode(record).decode()) for stream, record in records]
        with self.db.atomic():
            self.db.conn.executemany("INSERT OR IGNORE INTO records VALUES (?, ?, ?, ?)", rows)

    def records(self) -> Iterator[tuple[Stream, Record]]:
        decode = msgspec.json.Decoder(Record).decode
        streams: dict[Stream, Stream] = {}
        query = "SELECT position, stream, record FROM records ORDER BY rowid"
        with self.naming_damage():
            for position, stream, record in self.db.execute(query):
                yield streams.setdefault((position, stream), (position, stream)), decode(record)

    def last_numbers(self) -> dict[Stream, int]:
        """The number of each stream's last record."""
        query = "SELECT position, stream, max(seq) FROM records GROUP BY position, stream"
        return {(position, stream): seq for position, stream, seq in self.db.execute(query)}

    def imported_after(self, seq: int) -> list[Record]:
        """Return the imported records after `seq`. `multiop import` writes them from a process of its own."""
        query = "SELECT record FROM records WHERE position = ? AND stream = ? AND seq > ? ORDER BY seq"
        return [
            msgspec.json.decode(record, type=Record) for (record,) in self.db.execute(query, [*IMPORTED, seq])
        ]

    @contextmanager
    def sole_writer(self) -> Iterator[None]:
        """Hold the import lock, so that no second import runs between reading the log and adding to it."""
        with sole_use(
            self.path.with_name("import.lock"), "another import into this station is under way; wait for it"
        ):
            yield

    def add_import(
        self,
        records: Sequence[Record],
        orders: Sequence[GivenOrder],
        operators: list[str],
        whole: WholeImport | None = None,
    ) -> None:
        """Store an import in one transaction."""
        with self.db.atomic():
            self.add_records([(IMPORTED, record) for record in records])
            for given in orders:
                self.add_order(given)
            if operators != self.operators():
                self.set_fact("operators", operators)
            if whole:
                self.set_fact("whole import", whole)

    def operators(self) -> list[str]:
        """Return the operators that imported files name in their headers."""
        return self.fact("operators", list[str]) or []

    def whole_import(self) -> WholeImport | None:
        return self.fact("whole import", WholeImport)

    def gate_tests(self) -> dict[str, GateTest]:
        """Return the latest gate test that each position's node has reported."""
        return self.fact("gate tests", dict[str, GateTest]) or {}

    def add_order(self, given: GivenOrder) -> None:
        with self.db.atomic():
            self.db.execute(
                "INSERT OR IGNORE INTO orders VALUES (?, ?)",
                [given.order.id, msgspec.json.encode(given).decode()],
            )

    def orders(self) -> list[GivenOrder]:
        rows = self.db.execute("SELECT given FROM orders ORDER BY rowid")
        with self.naming_damage():
            return [msgspec.json.decode(given, type=GivenOrder) for (given,) in rows]

    def save_incidents(self, incidents: Sequence[Incident]) -> None:
        rows = [(incident.id, msgspec.json.encode(incident).decode()) for incident in incidents]
        with self.db.atomic():
            self.db.conn.executemany(
                "INSERT INTO incidents VALUES (?, ?) ON CONFLICT (id) DO UPDATE "
                "SET incident = excluded.incident",
                rows,
            )

    def incidents(self) -> list[Incident]:
        """Return every incident, oldest first."""
        rows = self.db.execute("SELECT incident FROM incidents ORDER BY rowid")
        with self.naming_damage():
            found = [msgspec.json.decode(incident, type=Incident) for (incident,) in rows]
        return sorted(found, key=lambda incident: incident.start)

    def history(
        self, within: Callable[[float], bool]
    ) -> tuple[list[PermitChange], list[GivenOrder], list[Incident]]:
        return (
            [change for change in self.permit_changes() if within(change.time)],
            [given for given in self.orders() if within(given.time.timestamp())],
            [incident for incident in self.incidents() if within(incident.start.timestamp())],
        )

    def add_chances(self, chances: Sequence[tuple[object, ...]]) -> None:
        """Store rows in the form of `Chance`. Of two for the same multiplier, the first is kept."""
        with self.db.atomic():
            self.db.conn.executemany(
                "INSERT OR IGNORE INTO chances VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", chances
            )

    def chances(self, log: str) -> list[Chance]:
        return [
            Chance(*row)
            for row in self.db.execute("SELECT * FROM chances WHERE log = ? ORDER BY time", [log])
        ]

    def add_permit_changes(self, changes: Sequence[PermitChange]) -> None:
        with self.db.atomic():
            self.db.conn.executemany(
                "INSERT INTO permits VALUES (?, ?, ?, ?, ?, ?)", map(msgspec.structs.astuple, changes)
            )

    def permit_changes(self) -> list[PermitChange]:
        rows = self.db.execute("SELECT * FROM permits ORDER BY rowid")
        return [
            PermitChange(time, name, signal, band, bool(held), bool(gated))
            for time, name, signal, band, held, gated in rows
        ]
