"""The durable SQLite file that underlies both the node's journal and the coordinator's store."""

import asyncio
import os
import sqlite3
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self, TypeVar

import msgspec
from sqlite_utils import Database, Migrations

from contest.errors import InputError
from contest.text import read_only_uri
from system.files import READ_ONLY

T = TypeVar("T")

DiskError = sqlite3.Error
_CACHE_KILOBYTES = 512


class DamagedError(InputError):
    """A file is no longer what we wrote."""


def open_for_reading(path: Path) -> sqlite3.Connection:
    """Open an SQLite file without writing anything beside it, and without keeping a writer waiting.

    A file with a write-ahead log is read in the usual way, which blocks nobody. Any other file is read
    without a lock.
    """
    has_log = Path(f"{path}-wal").exists()
    uri = read_only_uri(path.resolve()) + ("" if has_log else "&immutable=1")
    return sqlite3.connect(uri, uri=True, check_same_thread=False)


class DurableFile:
    """An SQLite file in which every commit is on the disk before it returns.

    Each migration is one version of the file's format.
    """

    def __init__(self, path: Path, migrations: Migrations, if_damaged: str, read_only: bool = False) -> None:
        self.path = path
        self._if_damaged = if_damaged
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="disk")
        try:
            connection = (
                open_for_reading(path) if read_only else sqlite3.connect(path, check_same_thread=False)
            )
        except sqlite3.Error as error:
            raise self._unusable(error) from None
        self.db = Database(connection, execute_plugins=False)
        try:
            self._prepare(migrations, read_only)
        except (sqlite3.Error, UnicodeDecodeError) as error:
            self.db.close()
            raise self._unusable(error) from None

    def _prepare(self, migrations: Migrations, read_only: bool) -> None:
        (verdict,) = self.db.execute("PRAGMA quick_check(1)").fetchone()
        if verdict != "ok":
            raise sqlite3.DatabaseError("a part of it cannot be read")
        if not read_only:
            self.db.execute("PRAGMA journal_mode=WAL")
            self.db.execute("PRAGMA synchronous=FULL")
        elif migrations.pending(self.db):
            self._move_to_memory()
        # Nearly all of the file is only written, so a small cache is enough.
        self.db.execute(f"PRAGMA cache_size=-{_CACHE_KILOBYTES}")
        self.db.execute("PRAGMA shrink_memory")
        self._migrate(migrations)

    def _move_to_memory(self) -> None:
        """Switch to a copy in memory, so that a file of an earlier format is migrated without changing it."""
        copy = sqlite3.connect(":memory:", check_same_thread=False)
        self.db.conn.backup(copy)
        self.db.close()
        self.db = Database(copy, execute_plugins=False)

    def _unusable(self, error: Exception) -> InputError:
        if not isinstance(error, sqlite3.OperationalError):
            return DamagedError(f"{self.path} is damaged ({error}); {self._if_damaged}")
        is_writable = os.access(self.path.parent, os.W_OK) and (
            os.access(self.path, os.W_OK) or not self.path.exists()
        )
        if is_writable or not self.path.parent.is_dir():
            return InputError(f"cannot use {self.path}: {error}; check its folder and the free space")
        return InputError(f"cannot use {self.path}: {READ_ONLY}")

    @contextmanager
    def naming_damage(self) -> Iterator[None]:
        """Turn decoding errors into `DamagedError`.

        SQLite has no checksums, so damage inside a value shows only when the value is decoded.
        """
        try:
            yield
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise DamagedError(f"{self.path} is damaged ({error}); {self._if_damaged}") from None
        except sqlite3.OperationalError as error:
            if "decode" not in str(error):
                raise
            raise DamagedError(f"{self.path} is damaged (a value is not text); {self._if_damaged}") from None

    def _migrate(self, migrations: Migrations) -> None:
        known = len(migrations.pending(Database(memory=True, execute_plugins=False)))
        if len(migrations.applied(self.db)) > known:
            self.db.close()
            raise InputError(f"{self.path} was written by a later multiop; upgrade multiop on this PC")
        if migrations.pending(self.db):
            migrations.apply(self.db)

    def in_turn_from_thread(self, work: Callable[..., T], *arguments: Any) -> T:
        """Run a function on the file's own thread, and block for the result.

        This is `in_turn` for threads.
        """
        return self._thread.submit(work, *arguments).result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._thread.shutdown()
        self.db.close()

    async def in_turn(self, work: Callable[..., T], *arguments: Any) -> T:
        """Run a method on the file's own thread, so that a slow disk holds up no permit."""
        return await asyncio.get_running_loop().run_in_executor(self._thread, work, *arguments)

    def fact(self, name: str, kind: type[T]) -> T | None:
        with self.naming_damage():
            row = self.db.execute("SELECT value FROM facts WHERE name = ?", [name]).fetchone()
            return msgspec.json.decode(row[0], type=kind) if row else None

    def set_fact(self, name: str, value: object) -> None:
        with self.db.atomic():
            self.db.execute("REPLACE INTO facts VALUES (?, ?)", [name, msgspec.json.encode(value).decode()])


def create_facts(db: Database) -> None:
    db.execute("CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL)")
