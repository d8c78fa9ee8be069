"""Opens a station's recording, and finds what the listener has heard that the store does not have yet."""

import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from broker.messages import Record
from contest.errors import InputError
from contest.times import moment
from coordinator.storage.store import Store
from coordinator.storage.streams import Stream
from system.durable import DamagedError
from system.files import make_folder, move
from watch.earlier import earlier_journals, read_journal
from watch.recording import FILE_NAME, FOLDER, Recording, State


def has_recording(station_folder: Path) -> bool:
    return (station_folder / FOLDER / FILE_NAME).exists()


def open_recording(station_folder: Path) -> tuple[Recording, str | None]:
    """Open the recording. If it is damaged, rename it and begin a new one.

    Returns the recording, and a notice for the captain if the old one was damaged.
    """
    make_folder(station_folder / FOLDER)
    try:
        return _checked(Recording(station_folder)), None
    except DamagedError:
        path = station_folder / FOLDER / FILE_NAME
    aside = path.with_name(f"damaged-{moment(time.time()):%Y%m%d-%H%M%S}.db")
    for ending in ("", "-wal", "-shm"):
        with suppress(FileNotFoundError):
            move(Path(f"{path}{ending}"), Path(f"{aside}{ending}"))
    notice = f"{path} was damaged. It is kept as {aside.name}, and a new one is begun. The log is not harmed."
    return Recording(station_folder), notice


def _checked(recording: Recording) -> Recording:
    try:
        recording.state()
    except DamagedError:
        recording.close()
        raise
    return recording


def stored_state(station_folder: Path) -> State:
    """The listener's state, for a command that only reads. It is empty if there is no usable recording."""
    with suppress(InputError):
        if has_recording(station_folder):
            with Recording(station_folder, read_only=True) as recording:
                return recording.state()
    return State()


def watched_positions(station_folder: Path) -> set[str]:
    earlier = {unquote(path.parent.name) for path in earlier_journals(station_folder)}
    return earlier | {sender.position for sender in stored_state(station_folder).senders}


def undelivered(station_folder: Path, store: Store, problems: list[str]) -> Iterator[tuple[Stream, Record]]:
    """Yield the records that were heard but never reached the store, as after a crash.

    A message is added to `problems` for each file that cannot be read.
    """
    delivered = store.last_numbers()
    for path in earlier_journals(station_folder):
        try:
            journal = read_journal(path, delivered)
            yield from ((journal.stream, record) for record in journal.undelivered)
        except InputError as error:
            problems.append(str(error))
    try:
        if has_recording(station_folder):
            with Recording(station_folder, read_only=True) as recording:
                records = recording.read(delivered.get(recording.stream, 0), recording.last)
                yield from ((recording.stream, record) for record in records)
    except InputError as error:
        problems.append(str(error))
