"""Reads the journals of release 0.1.0, which ran a node for each watched PC. They are never written."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

import msgspec

from broker.messages import Record
from contest.errors import InputError
from coordinator.storage.streams import Stream
from system.durable import DiskError, open_for_reading
from watch.recording import FOLDER


class _Identity(msgspec.Struct):
    stream: str


@dataclass(frozen=True)
class EarlierJournal:
    stream: Stream
    undelivered: list[Record]
    last_logged: float | None
    """The time of the journal's last record, or None if the journal is empty."""


def earlier_journals(station_folder: Path) -> list[Path]:
    return sorted((station_folder / FOLDER).glob("*/*.db"))


def read_journal(path: Path, delivered: dict[Stream, int]) -> EarlierJournal:
    """Read a journal. `delivered` gives the number of records that the store has from each stream."""
    try:
        with closing(open_for_reading(path)) as db:
            identity = db.execute("SELECT value FROM facts WHERE name = 'identity'").fetchone()
            stream_id = msgspec.json.decode(identity[0], type=_Identity).stream if identity else ""
            stream = unquote(path.parent.name), stream_id
            query = "SELECT record FROM records WHERE seq > ? ORDER BY seq"
            undelivered = list(_records(db.execute(query, [delivered.get(stream, 0)])))
            last = list(_records(db.execute("SELECT record FROM records ORDER BY seq DESC LIMIT 1")))
    except (DiskError, msgspec.DecodeError) as error:
        raise InputError(
            f"{path} is damaged ({error}), so QSOs that only it has are missing; "
            "import a logger's whole log, and move that file away"
        ) from None
    return EarlierJournal(stream, undelivered, last[0].at / 1000 if last else None)


def _records(rows: Iterator[tuple[str]]) -> Iterator[Record]:
    return (msgspec.json.decode(record, type=Record) for (record,) in rows)
