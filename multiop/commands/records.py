"""The commands that work on a station's stored log, whether or not the station is running."""

import time
from pathlib import Path

from broker.durable import DiskError
from contest.errors import InputError
from contest.text import counted
from contest.times import date_and_time
from coordinator.importing import import_log
from coordinator.station import load_station
from coordinator.store import Store
from multiop.printing import print_lines

_MOST_LISTED = 20


def merge(folder: Path, log: Path, signal: str | None) -> None:
    station = load_station(folder)
    with Store(station.folder) as store:
        try:
            merger = import_log(station.entry, store, log, signal and signal.lower(), time.time())
        except DiskError as error:
            raise InputError(
                f"cannot write {store.path} ({error}); nothing was added. Check the free space"
            ) from None
    added = [f"{date_and_time(qso.time)} {qso.call} {qso.signal}" for qso in merger.added]
    since = f", of which {merger.changed_here:,} edited or deleted since and left so" * bool(
        merger.changed_here
    )
    print_lines(
        [
            f"Added {counted(len(added), 'QSO')}",
            *_some(added),
            f"Matched {merger.matched:,} that the station had{since}",
            f"Could not place {len(merger.unplaced):,}",
            *_some(merger.unplaced, 10 * _MOST_LISTED),
        ]
    )


def _some(lines: list[str], most: int = _MOST_LISTED) -> list[str]:
    return [f"  {line}" for line in lines[:most]] + [f"  and {len(lines) - most:,} more"] * (
        len(lines) > most
    )
