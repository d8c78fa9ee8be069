"""Sets a logger aside, or accepts it, while the station is not running."""

import time

import msgspec

from contest.errors import InputError
from coordinator.station.settings import Station
from system.durable import DiskError
from watch.entries import Entry, Ruling
from watch.opening import has_recording
from watch.reader import Reader
from watch.recording import Batch, Kind, Recording
from watch.rulings import ruling_in_words, senders_meant
from watch.senders import Senders


def rule_offline(station: Station, wanted: str, accept: bool) -> str:
    """Accept a logger or set it aside, and return a message that says what was done.

    The caller must hold the station's lock.
    """
    if not has_recording(station.folder):
        raise InputError("no logger has been heard yet")
    with Recording(station.folder) as recording:
        state = recording.state()
        senders = senders_meant(state.senders, wanted)
        reader = Reader(Senders(state.senders, state.last_sender_id), state.settings)
        batch = Batch()
        for sender in senders:
            entry = Entry(time.time(), time.monotonic(), Ruling(sender.name, sender.host, accept))
            batch.entries.append((entry, Kind.LASTING))
            batch.steps += reader.read(entry).steps
        before = recording.last
        try:
            recording.write(batch, msgspec.json.encode(state), station.entry.reader)
        except DiskError as error:
            raise InputError(f"cannot write {recording.path} ({error}); check the free space") from None
        changed = {record.key for record in recording.read(before, recording.last)}
    return ruling_in_words(senders, accept, len(changed)).english
