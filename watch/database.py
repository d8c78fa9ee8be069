"""Finds the database of an N1MM or a Not1MM on this PC, and reads the rows that have changed.

The logger must never be kept waiting, so the file is read without taking a lock. A read counts only if
the file was the same before and after it.
"""

import hashlib
import os
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from platformdirs import user_data_path, user_documents_path

from contest.errors import InputError, UnreadableError
from contest.logs.database import COLUMNS, DELETED, Row, qso_of, raw_rows, row_from
from contest.qso import MAX_QSOS
from contest.rules.contests import Contest
from contest.rules.tidying import repaired_call
from node.sources.n1mm.contact import logger_key
from system.durable import open_for_reading

_HEADER_BYTES = 100
"""The size of SQLite's file header.

The header has a counter that rises with each commit, even when Windows is slow to update the file's time.
"""
_READ_ANYWAY_EVERY = 60.0
_ID = COLUMNS.index("id")
_NUMBER = COLUMNS.index("contestnr")
_CONTEST = COLUMNS.index("contestname")


@dataclass(frozen=True)
class Wanted:
    """The log whose QSOs a database must have if it is to be followed."""

    call: str
    contest: Contest
    start: int
    end: int


@dataclass
class Contents:
    """What one read of a database found in the wanted log."""

    standing: int = 0
    digests: set[int] = field(default_factory=set)
    changed: list[tuple[int, Row]] = field(default_factory=list)
    unreadable: int = 0


@dataclass(frozen=True)
class News:
    path: Path
    rows: list[tuple[int, Row]]
    standing: int
    written_at: float


class DatabaseFollower:
    """Polls a logger's database for changes. Its methods may block on the disk, so they run in a thread."""

    def __init__(self, given: Path | None, applied: Callable[[str], set[int]]) -> None:
        """Follow the `given` file, or search the usual folders if it is None.

        `applied` takes a file's name, and returns the digests of the rows that have already been read from
        it.
        """
        self.announced = ""
        """The file name that N1MM gave when it opened its log."""
        self.followed: Path | None = None
        self.problem: str | None = None
        self._given = given
        self._applied = applied
        self._wanted: Wanted | None = None
        self._stamps: dict[Path, object] = {}
        self._sizes: dict[Path, int] = {}
        """How many QSOs of the wanted log each database has."""
        self._problems: dict[Path, str] = {}
        self._digests: set[int] = set()

    def poll(self, wanted: Wanted) -> News | None:
        """What is new in the best database, if it has been written since the last poll."""
        if wanted != self._wanted:
            self._wanted = wanted
            self._stamps.clear()
        paths = [self._given] if self._given else usual_databases()
        self._sizes = {path: size for path, size in self._sizes.items() if path in paths}
        found = {path: self._read_if_written(path, wanted) for path in paths}
        best = max(filter(self._sizes.get, paths), key=self._rank, default=None)
        if best and best != self.followed:
            self.followed = best
            self._digests = self._applied(best.name)
            self._stamps.pop(best, None)
            found[best] = self._read_if_written(best, wanted)
        self.problem = self._problems.get(
            self._given or self.followed or self._announced_among(paths) or Path()
        )
        if best is None or (contents := found[best]) is None:
            return None
        self._digests = contents.digests
        return News(best, contents.changed, contents.standing, _written_at(best))

    def _announced_among(self, paths: Iterable[Path]) -> Path | None:
        name = PureWindowsPath(self.announced).name.casefold()
        return next((path for path in paths if path.name.casefold() == name), None)

    def _rank(self, path: Path) -> tuple[bool, int, bool]:
        return self._announced_among([path]) is not None, self._sizes[path], path == self.followed

    def _read_if_written(self, path: Path, wanted: Wanted) -> Contents | None:
        stamp = _stamp(path)
        if stamp is None or stamp == self._stamps.get(path):
            return None
        try:
            contents = _read(path, wanted, self._digests if path == self.followed else None)
            problem = _unreadable_rows(path, contents.unreadable)
        except (sqlite3.Error, OSError, InputError) as error:
            contents = None
            problem = f"{path} cannot be read as a logger's database ({error})."
        if _stamp(path) != stamp:
            return None
        self._stamps[path] = stamp
        self._problems.pop(path, None)
        if problem:
            self._problems[path] = problem
        if contents:
            self._sizes[path] = contents.standing or len(contents.digests)
        return contents


def usual_databases() -> list[Path]:
    """The databases in the folders where N1MM and Not1MM keep them."""
    home = Path.home()
    documents = (user_documents_path(), home / "Documents", home / "OneDrive" / "Documents")
    data_homes = (user_data_path(), user_data_path(roaming=True), home / ".local" / "share")
    places = [(folder / "N1MM Logger+" / "Databases", "*.s3db") for folder in dict.fromkeys(documents)]
    places += [(folder / "not1mm", "*.db") for folder in dict.fromkeys(data_homes)]
    found: list[Path] = []
    for folder, pattern in places:
        with suppress(OSError):
            found += sorted(folder.glob(pattern))
    return found


def check_database(path: Path) -> None:
    """Raises `InputError` unless a file that the user has named is a logger's database."""
    try:
        with closing(open_for_reading(path)) as database:
            database.execute("SELECT TS, Call, Freq FROM DXLOG LIMIT 1")
    except sqlite3.Error as error:
        raise InputError(
            f"--n1mm-db: {path} cannot be read as a logger's database ({error}); "
            "name N1MM's .s3db file or Not1MM's ham.db"
        ) from None


def _stamp(path: Path) -> object | None:
    """Return a value that changes with each commit to the database, or None while a commit is under way."""
    try:
        with suppress(FileNotFoundError), Path(f"{path}-journal").open("rb") as journal:
            if journal.read(1).strip(b"\0"):
                return None
        with path.open("rb") as file:
            header = file.read(_HEADER_BYTES)
            status = os.fstat(file.fileno())
        stamp: list[object] = [header, status.st_mtime_ns, status.st_size]
        with suppress(FileNotFoundError):
            log = Path(f"{path}-wal").stat()
            stamp += [log.st_mtime_ns, log.st_size, time.monotonic() // _READ_ANYWAY_EVERY]
    except OSError as error:
        return error.errno
    return stamp


def _written_at(path: Path) -> float:
    times = [0.0]
    for file in (path, Path(f"{path}-wal")):
        with suppress(OSError):
            times.append(file.stat().st_mtime)
    return max(times)


def _unreadable_rows(path: Path, count: int) -> str | None:
    return (
        f"{path} has rows without a time or a call ({count}). Correct them in the logger." if count else None
    )


def _read(path: Path, wanted: Wanted, known: set[int] | None) -> Contents:
    """Read the wanted log from a database.

    Only the rows whose digests are not in `known` are decoded. If `known` is None, no row is decoded.
    """
    contents = Contents()
    with closing(open_for_reading(path)) as database:
        database.text_factory = lambda data: data.decode(errors="replace")
        standing_ids = set()
        for raw in _rows_of_log(database, wanted):
            digest = int.from_bytes(hashlib.blake2b(repr(raw).encode(), digest_size=7).digest())
            contents.digests.add(digest)
            if len(contents.digests) > MAX_QSOS:
                raise InputError(f"it is over the limit of {MAX_QSOS:,} QSOs")
            if str(raw[_NUMBER]) != DELETED:
                contents.standing += 1
                standing_ids.add(hash(str(raw[_ID]).lower()))
            if known is not None and digest not in known:
                _add_changed(contents, digest, row_from(COLUMNS, raw))
    contents.changed = [pair for pair in contents.changed if not _is_stale_delete(pair[1], standing_ids)]
    return contents


def _add_changed(contents: Contents, digest: int, row: Row) -> None:
    try:
        qso_of(row)
    except UnreadableError:
        contents.unreadable += 1
        contents.digests.discard(digest)
    else:
        contents.changed.append((digest, row))


def _is_stale_delete(row: Row, standing_ids: set[int]) -> bool:
    """Whether a deleted row is an old version of a QSO that another row still has."""
    has_id = logger_key(row["id"], 0, "") == row["id"].lower()
    return row["contestnr"] == DELETED and has_id and hash(row["id"].lower()) in standing_ids


def _rows_of_log(database: sqlite3.Connection, wanted: Wanted) -> Iterator[tuple[object, ...]]:
    """The rows of the logs that have our contest and our call, and the deleted rows of that contest."""
    span = (wanted.start, wanted.end - 1)
    logs = set(raw_rows(database, ["contestnr", "contestname", "stationprefix"], span))
    names = {name for _, name, _ in logs if not name or wanted.contest.may_be_called(str(name))}
    station_call = _station_call(database) or wanted.call
    ours = {
        str(number)
        for number, name, call in logs
        if name in names and repaired_call(str(call or station_call).strip().upper()) == wanted.call
    }
    if not ours:
        return
    for raw in raw_rows(database, COLUMNS, span):
        if raw[_CONTEST] in names and str(raw[_NUMBER]) in (*ours, DELETED):
            yield raw


def _station_call(database: sqlite3.Connection) -> str:
    with suppress(sqlite3.OperationalError):
        for (call,) in database.execute("SELECT Call FROM Station LIMIT 1"):
            return str(call or "")
    return ""
