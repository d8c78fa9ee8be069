"""Copies the leader's recording to the hot spare, which reads the entries as if it had heard them itself."""

import math
import time
import zlib
from collections.abc import Sequence

import msgspec
from msgspec import structs

from broker.addresses import LOOPBACK
from broker.spare_messages import Recorded
from coordinator.storage.streams import NO_POSITION
from watch.entries import Datagram, Entry, Happening, Ruling
from watch.listener import Listener
from watch.recording import Recording, have_one_source, unpacked
from watch.unrecorded import Logger

_MOST_ENTRIES = 200
_MOST_BYTES = 150_000
_LONGEST_PAUSE = 2.5
"""The longest pause in copying, in seconds, across which the two PCs' arrival times can be compared.

A longer pause happens, for example, when a PC sleeps.
"""


class RecordingCopier:
    def __init__(self, listener: Listener, recording: Recording) -> None:
        self._listener = listener
        self._recording = recording
        self._listening_since = math.inf
        """The monotonic time since which this PC has listened without a break and had a complete copy."""
        self._complete_at = -math.inf

    @property
    def copied(self) -> dict[str, int]:
        return self._listener.copied

    @property
    def fault(self) -> str | None:
        return self._listener.delivery.fault

    def on_role(self) -> None:
        self._listening_since = math.inf
        self._listener.follow_role()

    def set_partners_hosts(self, hosts: Sequence[str], is_same_pc: bool) -> None:
        """Set the addresses of the other coordinator's PC.

        An address at which a logger is already known stays first in the list. That holds even if the PC no
        longer reports the address, as when it has started without its cable.
        """
        listener = self._listener
        usual = listener.partners_hosts[:1] if is_same_pc else ()
        hosts = list(dict.fromkeys((*usual, *hosts)))
        listener.partners_hosts = sorted(hosts, key=lambda host: listener.logger_at(host, "") is None)

    def positions(self) -> set[str]:
        return self._listener.positions()

    # The leader's side

    async def entries_for(self, copied: dict[str, int]) -> Recorded:
        """Return the next entries that the spare lacks.

        An entry is sent only after its records are in the store. The spare delivers no records from a copied
        entry, so it could otherwise have a QSO's datagram and still lack the QSO.
        """
        delivery = self._listener.delivery
        delivery.hurry()
        stream = self._recording.stream[1]
        after = copied.get(stream, 0)
        last = delivery.last_stored_entry()
        entries: list[tuple[int, bytes]] = []
        if after < last:
            entries = await self._recording.in_turn(
                self._recording.entries_between, after, last, _MOST_ENTRIES
            )
        while len(entries) > 1 and sum(len(packed) for _, packed in entries) > _MOST_BYTES:
            entries = entries[: len(entries) // 2]
        is_complete = not entries or entries[-1][0] == last
        return Recorded(stream, entries, is_complete, time.monotonic())

    # The spare's side

    def take(self, recorded: Recorded) -> None:
        now = time.monotonic()
        if now - self._complete_at > _LONGEST_PAUSE:
            self._listening_since = math.inf
        for number, packed in recorded.entries:
            try:
                entry = unpacked(packed)
            except (zlib.error, msgspec.DecodeError):
                # The entry is damaged, or is of a kind that only a later release knows.
                entry = None
            if entry and self._is_new(entry.origin or (recorded.stream, number)):
                origin = entry.origin or (recorded.stream, number)
                steady = entry.steady + now - recorded.steady
                self._take_entry(Entry(entry.time, steady, self._as_heard_here(entry.what), origin))
                self.copied[origin[0]] = origin[1]
            self.copied[recorded.stream] = max(number, self.copied.get(recorded.stream, 0))
        if recorded.is_complete:
            self._listening_since = min(self._listening_since, now)
            self._complete_at = now
            self._listener.on_copy_complete()

    def _is_new(self, origin: tuple[str, int]) -> bool:
        stream, number = origin
        is_ours = have_one_source((NO_POSITION, stream), self._recording.stream)
        return not is_ours and number > self.copied.get(stream, 0)

    def _take_entry(self, entry: Entry) -> None:
        self._listener.take_copy(entry)
        if isinstance(entry.what, Datagram):
            self._listener.unrecorded.on_copied(entry, entry.what, entry.steady > self._listening_since)

    def _as_heard_here(self, what: Happening) -> Happening:
        """Translate the sender's address in a copied entry to the address that this PC knows it by.

        A logger on a coordinator's PC has the loopback address there, and a network address on the other PC.
        """
        if not isinstance(what, Datagram | Ruling):
            return what
        partners_hosts = self._listener.partners_hosts
        is_beside_the_partner = what.host == LOOPBACK and partners_hosts
        host = partners_hosts[0] if is_beside_the_partner else what.host
        return structs.replace(what, host=self._listener.usual_host(host))

    def unheard(self) -> tuple[str, ...]:
        """The names of the loggers that reach only the leader."""
        return self._names(self._listener.unrecorded.unheard(self._listening_since, time.monotonic()))

    def heard_alone(self) -> tuple[str, ...]:
        """The names of the loggers that reach only this PC."""
        return self._names(self._listener.unrecorded.heard_alone(self._listening_since, self._complete_at))

    def _names(self, loggers: set[Logger]) -> tuple[str, ...]:
        """Return the names to show for these loggers.

        Loggers that are set aside are left out. So is a nameless sender at the address of a named one.
        """
        names = set()
        named_hosts = {logger.host for logger in loggers if logger.name}
        for logger in loggers:
            known = self._listener.logger_at(logger.host, logger.name)
            is_that_logger = known is not None and logger.name in ("", known.name)
            if known and is_that_logger and known.is_set_aside:
                continue
            if logger.name or logger.host not in named_hosts:
                names.add(known.position if known and is_that_logger else logger.name or logger.host)
        return tuple(sorted(names))
