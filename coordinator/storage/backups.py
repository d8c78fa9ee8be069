"""Rotating copies of station.db, made while the coordinator runs, and putting one back."""

import asyncio
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

from contest.errors import InputError
from contest.text import read_only_uri
from contest.times import moment
from coordinator.storage.store import FILE_NAME
from system.files import make_folder, move

KEPT = 12


class Backups:
    def __init__(self, folder: Path, minutes: float) -> None:
        self.fault: str | None = None
        self._folder = folder
        self._minutes = minutes
        self._changed = False

    def note_change(self) -> None:
        self._changed = True

    async def keep_making(self) -> None:
        """Make a backup at each interval in which the log changed, so a quiet night rotates none away."""
        while True:
            await asyncio.sleep(self._minutes * 60)
            if self._changed or self.fault:
                self._changed = False
                await asyncio.to_thread(self.make)

    def make(self) -> None:
        backups = self._folder / "backups"
        try:
            make_folder(backups)
            _copy(self._folder / FILE_NAME, backups / f"station-{moment(time.time()):%Y%m%d-%H%M%S}.db")
            for old in sorted(backups.glob("station-*.db"))[:-KEPT]:
                # A backup that is being copied cannot be deleted now. It goes next time.
                with suppress(PermissionError):
                    old.unlink()
            self.fault = None
        except (OSError, sqlite3.Error, InputError) as error:
            self.fault = f"the coordinator cannot make a backup ({error}); free some disk space"


def restore(folder: Path, backup: Path) -> Path | None:
    """Put a backup in place of station.db, and return the path to which the old file was moved.

    The caller must hold the station's lock.
    """
    ready = folder / f"{FILE_NAME}.restored"
    store = folder / FILE_NAME
    try:
        _copy(backup, ready)
        aside = folder / f"replaced-{moment(time.time()):%Y%m%d-%H%M%S}.db" if store.exists() else None
        for ending in ("", "-wal", "-shm"):
            with suppress(FileNotFoundError):
                move(Path(f"{store}{ending}"), Path(f"{aside or ready.with_suffix('.old')}{ending}"))
        move(ready, store)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"cannot restore {backup}: {error}; name a file from {folder / 'backups'}") from None
    return aside


def _copy(source: Path, target: Path) -> None:
    """Copy a store, and mark the result as a copy.

    A coordinator that runs from a copy cannot know which permits are out.
    """
    draft = target.with_name(f".{target.name}")
    try:
        reading = sqlite3.connect(read_only_uri(source.resolve()), uri=True)
        with closing(reading), closing(sqlite3.connect(draft)) as copy:
            reading.backup(copy)
            copy.execute("PRAGMA journal_mode=DELETE")
            with copy:
                copy.execute("SELECT seq FROM records LIMIT 1")
                copy.execute(
                    "UPDATE facts SET value = json_set(value, '$.whereabouts', '') WHERE name = 'permits'"
                )
        move(draft, target)
    finally:
        draft.unlink(missing_ok=True)
