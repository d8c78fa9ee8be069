"""Recovers missed QSOs from the database of N1MM or Not1MM. The database is only ever read.

A row is passed on only after it has stayed unchanged for a moment. That lets the QSO's datagram arrive first,
which is better because the position's signal is known for a datagram.
"""

import asyncio
import platform
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

from broker.messages import Brief
from contest.errors import InputError, UnreadableError
from contest.logs.database import COLUMNS, DELETED, Row, connect, qso_of, read_rows, transmitter_of
from node.advice import Advice
from node.sources.base import Source
from node.sources.events import Deleted, Emit, Event, Logged, Malformed, Notice
from node.sources.n1mm.contact import logger_key
from node.sources.ownership import Ownership

_POLL = 1.5
_FIRST_POLLS = 0.25
_PATIENCE = 10.0
"""Seconds for which a file that cannot be read keeps the position waiting."""
_MARGIN = 3600
_MOST_VANISHED = 3
"""The most rows that can disappear at once and count as deleted.

If more disappear, the database has been replaced or cleared, and no QSO is deleted.
"""
_MOST_LISTED = 20
_NOT_FROM_A_DATABASE = ("hand-", "wsjtx-", "wt-", "tlf-")

_Row = tuple[str, ...]


class N1mmDatabase(Source):
    catching_up = True

    def __init__(self, path: Path, ownership: Ownership) -> None:
        self._path = path
        self._ownership = ownership
        self._brief: Brief | None = None
        self._looked_at: object = None
        self._quiet_polls = 0
        self._seen: set[_Row] = set()
        self._told: dict[_Row, str | None] = {}
        """Each row that was passed on, with its key if it is a QSO."""
        self._journalled: set[str] = set()

    def open(self) -> None:
        try:
            with closing(connect(self._path)) as database:
                database.execute("SELECT TS, Call, Freq FROM DXLOG LIMIT 1")
        except sqlite3.Error as error:
            if "locked" not in str(error):
                raise InputError(
                    f"--n1mm-db: {self._path} cannot be read as a logger's database ({error}); "
                    "name N1MM's .s3db file or Not1MM's ham.db"
                ) from None

    def recall(self, keys: Callable[[], set[str]]) -> None:
        self._journalled = {key for key in keys() if not key.startswith(_NOT_FROM_A_DATABASE)}

    def advise(self, advice: Advice, brief: Brief) -> None:
        self._brief = brief

    async def run(self, emit: Emit) -> None:
        trouble = None
        polls = 0
        began = time.monotonic()
        while True:
            try:
                events = await asyncio.to_thread(self.poll, self._brief) if self._brief else []
                trouble, polls = None, polls + bool(self._brief)
            except (sqlite3.Error, OSError) as error:
                events = (
                    [Notice(f"cannot read {self._path} ({error}); trying on")]
                    if trouble != str(error)
                    else []
                )
                trouble = str(error)
            for number, event in enumerate(events):
                emit(event)
                if number % 20 == 0:
                    await asyncio.sleep(0)
            self.catching_up = polls < 2 and not (trouble and time.monotonic() - began > _PATIENCE)
            await asyncio.sleep(_FIRST_POLLS if self.catching_up else _POLL)

    def poll(self, brief: Brief) -> list[Event]:
        """Return the events for the rows that have changed.

        The file is not held open, so that the logger can replace it. It is read again when its modification
        time or size changes.
        """
        files = (self._path, self._path.with_name(f"{self._path.name}-wal"))
        look = (brief, [(s.st_mtime_ns, s.st_size) for file in files if file.exists() and (s := file.stat())])
        self._quiet_polls = self._quiet_polls + 1 if look == self._looked_at else 0
        before = self._seen
        # Also read the file now and then regardless, because Windows can be slow to update its time.
        if self._quiet_polls % 40 < 2:
            self._seen = self._rows(brief)
        self._looked_at = look
        fresh = sorted((before & self._seen) - self._told.keys(), key=lambda row: row[0])
        events = {row: self._event(dict(zip(COLUMNS, row, strict=True))) for row in fresh}
        self._told.update({row: e.key if isinstance(e, Logged) else None for row, e in events.items()})
        settled = self._seen <= self._told.keys()
        if settled and self._journalled:
            self._look_for_vanished(list(events.values()))
        return list(
            self._without_false_deletes(list(events.values()), self._gone(before) if settled else set())
        )

    def _look_for_vanished(self, events: list[Event]) -> None:
        """List the journal's QSOs that the database lacks, for the captain to look at.

        They are not deleted, because nobody saw them being removed, and this may be a different file.
        """
        known = {key for key in self._told.values() if key} | {
            e.key for e in events if isinstance(e, Deleted)
        }
        if known:
            self.vanished = tuple(sorted(self._journalled - known)[:_MOST_LISTED])
            self._journalled = set()

    def _gone(self, before: set[_Row]) -> set[str]:
        """Return the keys of the rows that have disappeared. Not1MM removes the row of a deleted QSO."""
        return {key for row in self._told.keys() - self._seen - before if (key := self._told.pop(row))}

    def _without_false_deletes(self, events: list[Event], gone: set[str]) -> Iterator[Event]:
        if events or gone:
            standing = {key for row, key in self._told.items() if key and row in self._seen}
            gone -= standing
            events += [Deleted(key) for key in sorted(gone) if standing and len(gone) <= _MOST_VANISHED]
            yield from (
                event for event in events if not (isinstance(event, Deleted) and event.key in standing)
            )

    def _rows(self, brief: Brief) -> set[_Row]:
        """Read the rows from the time of the contest.

        If several logs have QSOs in that time, the logs that are named like the contest are preferred.
        """
        with closing(connect(self._path)) as database:
            rows = read_rows(database, (brief.start - _MARGIN, brief.end + _MARGIN))
        names = {
            name for name in {row["contestname"] for row in rows} if _letters(brief.contest) in _letters(name)
        }
        ours = (
            row for row in rows if not names or row["contestname"] in names or row["contestnr"] == DELETED
        )
        return {tuple(row.values()) for row in ours}

    def _event(self, row: Row) -> Event:
        try:
            qso = qso_of(row)
        except UnreadableError:
            return Malformed(f"a row of {self._path.name} has no time or no call")
        key = logger_key(row["id"], qso.time, qso.call)
        if row["contestnr"] == DELETED:
            return Deleted(key)
        return Logged(
            key, qso, transmitter=transmitter_of(row), relayed=not self._is_own(row), recovered=True
        )

    def _is_own(self, row: Row) -> bool:
        """Whether this PC made the row's QSO. The database holds the QSOs of every networked PC."""
        pc = row["netbiosname"]
        if self._ownership.is_named(pc) or pc[:15] == platform.node().upper()[:15]:
            return True
        return row["isoriginal"] not in ("0", "FALSE") if row["isoriginal"] else not pc


def _letters(name: str) -> str:
    return "".join(filter(str.isalpha, name)).lower()
