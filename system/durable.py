"""The SQLite file at either end of acknowledged delivery: the node's journal, the coordinator's store."""

import asyncio
import sqlite3
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Self, TypeVar

import msgspec
from sqlite_utils import Database, Migrations

from contest.errors import InputError

T = TypeVar("T")

DiskError = sqlite3.Error


class DurableFile:
    """A commit is on the disk when it returns. Its migrations are its format's versions."""

    def __init__(self, path: Path, migrations: Migrations, if_damaged: str) -> None:
        self.path = path
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="disk")
        try:
            self.db = Database(sqlite3.connect(path, check_same_thread=False), execute_plugins=False)
        except sqlite3.Error as error:
            raise InputError(f"cannot open {path}: {error}; check that its folder can be written") from None
        try:
            self.db.execute("PRAGMA journal_mode=WAL")
            self.db.execute("PRAGMA synchronous=FULL")
            self._migrate(migrations)
        except sqlite3.Error as error:
            self.db.close()
            cure = "check the free space" if isinstance(error, sqlite3.OperationalError) else if_damaged
            raise InputError(f"cannot use {path}: {error}; {cure}") from None

    def _migrate(self, migrations: Migrations) -> None:
        known = len(migrations.pending(Database(memory=True, execute_plugins=False)))
        if len(migrations.applied(self.db)) > known:
            self.db.close()
            raise InputError(f"{self.path} was written by a later multiop; upgrade multiop on this PC")
        migrations.apply(self.db)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._thread.shutdown()
        self.db.close()

    async def in_turn(self, work: Callable[..., T], *arguments: Any) -> T:
        """Run a method on the file's own thread, so that a slow disk holds up no permit."""
        return await asyncio.get_running_loop().run_in_executor(self._thread, work, *arguments)

    def fact(self, name: str, kind: type[T]) -> T | None:
        row = self.db.execute("SELECT value FROM facts WHERE name = ?", [name]).fetchone()
        return msgspec.json.decode(row[0], type=kind) if row else None

    def set_fact(self, name: str, value: object) -> None:
        with self.db.atomic():
            self.db.execute("REPLACE INTO facts VALUES (?, ?)", [name, msgspec.json.encode(value).decode()])


def create_facts(db: Database) -> None:
    db.execute("CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL)")
