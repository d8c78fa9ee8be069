"""Fills gaps from N1MM's or Not1MM's own database, which is only ever read.

A row is passed on once it has stood unchanged for a moment, so that its datagram, which knows the
position's signal, comes first if it comes at all.
"""

import asyncio
import math
import platform
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from broker.messages import Brief
from contest.errors import InputError
from contest.qso import MAX_FIELD_LENGTH, Exchange, Qso, tidy_call
from contest.times import moment
from node.advice import Advice
from node.sources.base import Source
from node.sources.events import Deleted, Emit, Event, Logged, Malformed, Notice
from node.sources.flat_xml import read_time
from node.sources.n1mm_contact import band_edge, logger_key
from node.sources.ownership import Ownership
from node.sources.udp import MalformedError

_POLL, _FIRST_POLLS = 1.5, 0.25
_PATIENCE = 10.0
"""Seconds for which a file that cannot be read keeps the position waiting."""
_MARGIN = 3600
_MOST_VANISHED = 3
"""More rows than this gone at once is another database, or a cleared one, and deletes nothing."""
_COLUMNS = [
    "ts",
    "call",
    "freq",
    "band",
    "mode",
    "snt",
    "rcv",
    "zn",
    "gridsquare",
    "nr",
    "sentnr",
    "sect",
    "exchange1",
    "operator",
    "run1run2",
    "netbiosname",
    "isoriginal",
    "id",
    "claimedqso",
    "contestnr",
]

_Row = tuple[Any, ...]


class N1mmDatabase(Source):
    catching_up = True

    def __init__(self, path: Path, ownership: Ownership) -> None:
        self._path, self._ownership = path, ownership
        self._brief: Brief | None = None
        self._looked_at: object = None
        self._quiet_polls = 0
        self._seen: set[_Row] = set()
        self._told: dict[_Row, str | None] = {}
        """Each row that was passed on, with its key if it is a QSO."""

    def open(self) -> None:
        try:
            with closing(self._connect()) as database:
                database.execute("SELECT TS, Call, Freq FROM DXLOG LIMIT 1")
        except sqlite3.Error as error:
            if "locked" not in str(error):
                raise InputError(
                    f"--n1mm-db: {self._path} cannot be read as a logger's database ({error}); "
                    "name N1MM's .s3db file or Not1MM's ham.db"
                ) from None

    def advise(self, advice: Advice, brief: Brief) -> None:
        self._brief = brief

    async def run(self, emit: Emit) -> None:
        trouble, polls, began = None, 0, time.monotonic()
        while True:
            try:
                events = await asyncio.to_thread(self.poll, self._brief) if self._brief else []
                trouble, polls = None, polls + bool(self._brief)
            except (sqlite3.Error, OSError) as error:
                events = [Notice(f"cannot read {self._path} ({error}); trying on")] * (trouble != str(error))
                trouble = str(error)
            for number, event in enumerate(events):
                emit(event)
                if number % 20 == 0:
                    await asyncio.sleep(0)
            self.catching_up = polls < 2 and not (trouble and time.monotonic() - began > _PATIENCE)
            await asyncio.sleep(_FIRST_POLLS if self.catching_up else _POLL)

    def poll(self, brief: Brief) -> list[Event]:
        """The file is not held open, so the logger can replace it. Its stamps say when to read again."""
        files = (self._path, self._path.with_name(f"{self._path.name}-wal"))
        look = (brief, [(s.st_mtime_ns, s.st_size) for file in files if file.exists() and (s := file.stat())])
        self._quiet_polls = self._quiet_polls + 1 if look == self._looked_at else 0
        before = self._seen
        if self._quiet_polls % 40 < 2:  # and now and then regardless: Windows can be slow to update a stamp
            self._seen = self._rows(brief)
        self._looked_at = look
        fresh = sorted((before & self._seen) - self._told.keys(), key=lambda row: str(row[0]))
        events = {row: self._event(dict(zip(_COLUMNS, row, strict=True))) for row in fresh}
        self._told.update({row: e.key if isinstance(e, Logged) else None for row, e in events.items()})
        settled = self._seen <= self._told.keys()
        return list(
            self._without_false_deletes(list(events.values()), self._gone(before) if settled else set())
        )

    def _gone(self, before: set[_Row]) -> set[str]:
        """Not1MM deletes a row outright."""
        return {key for row in self._told.keys() - self._seen - before if (key := self._told.pop(row))}

    def _without_false_deletes(self, events: list[Event], gone: set[str]) -> Iterator[Event]:
        if events or gone:
            standing = {key for row, key in self._told.items() if key and row in self._seen}
            gone -= standing
            events += [Deleted(key) for key in sorted(gone) if standing and len(gone) <= _MOST_VANISHED]
            yield from (
                event for event in events if not (isinstance(event, Deleted) and event.key in standing)
            )

    def _connect(self) -> sqlite3.Connection:
        database = sqlite3.connect(f"{self._path.resolve().as_uri()}?mode=ro", uri=True, timeout=1)
        database.text_factory = lambda data: data.decode(errors="replace")
        return database

    def _rows(self, brief: Brief) -> set[_Row]:
        """Those of the contest's weekend. Of several logs with QSOs in it, the ones named like the contest."""
        span = [f"{moment(edge):%Y-%m-%d %H:%M:%S}" for edge in (brief.start - _MARGIN, brief.end + _MARGIN)]
        with closing(self._connect()) as database:
            present = {row[1].lower() for row in database.execute("PRAGMA table_info(DXLOG)")}
            columns = ", ".join(name if name in present else "NULL" for name in (*_COLUMNS, "contestname"))
            rows = database.execute(f"SELECT {columns} FROM DXLOG WHERE TS BETWEEN ? AND ?", span).fetchall()
        names = {name for name in {row[-1] for row in rows} if _letters(brief.contest) in _letters(name)}
        return {row[:-1] for row in rows if not names or row[-1] in names or row[-2] == -1}

    def _event(self, row: dict[str, Any]) -> Event:
        text = {
            name: str("" if value is None else value).strip().upper()[:MAX_FIELD_LENGTH]
            for name, value in row.items()
        }
        numbers = {name: text[name] if text[name].strip("0") else "" for name in ("zn", "nr", "sentnr")}
        try:
            stamp, call = read_time(text["ts"]), tidy_call(text["call"])
        except MalformedError:
            stamp, call = None, ""
        if not stamp or not call:
            return Malformed(f"a row of {self._path.name} has no time or no call")
        key = logger_key(text["id"], stamp, call)
        if row["contestnr"] == -1:
            return Deleted(key)
        qso = Qso(
            time=stamp,
            frequency=round(_number(text["freq"]) * 1000) or band_edge(_number(text["band"])),
            mode=text["mode"],
            call=call,
            received=Exchange(
                text["rcv"],
                numbers["zn"],
                text["gridsquare"],
                numbers["nr"],
                text["sect"] or text["exchange1"],
            ),
            sent=Exchange(text["snt"], serial=numbers["sentnr"]),
            operator=text["operator"],
            x_qso=text["claimedqso"] in ("0", "FALSE"),
        )
        transmitter = {"1": 0, "2": 1}.get(text["run1run2"])
        return Logged(key, qso, transmitter=transmitter, relayed=not self._is_own(text), recovered=True)

    def _is_own(self, text: dict[str, str]) -> bool:
        """The database holds every networked PC's QSOs."""
        pc = text["netbiosname"]
        if self._ownership.is_named(pc) or pc[:15] == platform.node().upper()[:15]:
            return True
        return text["isoriginal"] not in ("0", "FALSE") if text["isoriginal"] else not pc


def _letters(name: object) -> str:
    return "".join(filter(str.isalpha, str(name))).lower()


def _number(text: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return 0
    return value if math.isfinite(value) and 0 < value < 10**9 else 0
