"""Keeps the datagrams that a hot spare has heard but not found in the leader's recording. It does no I/O.

At a takeover these datagrams are added to the recording. Until then, comparing them with the recording shows
which loggers reach only one of the two PCs.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from broker.addresses import LOOPBACK, Address
from node.sources.events import Deleted, Logged
from node.sources.loggers import WATCHABLE
from node.sources.udp import MOST_SENDERS, MalformedError, UdpSource
from watch.entries import Datagram, Entry
from watch.reader import EVERY_LOGGER

_LONGEST_DELAY = 2.0
"""Seconds within which a datagram that reaches both PCs is known on both."""
_REPEATED_WITHIN = 0.5
"""Seconds. A logger that has two of a PC's addresses in its settings sends it each datagram twice at once."""
_FORGOTTEN_AFTER = 60.0
"""Seconds. A logger that has been silent this long may be switched off, so no alert names it."""
_MOST_CHANGES = 20_000
_MOST_REPORTS = 50


class Logger(NamedTuple):
    host: str
    name: str
    """The logger's name, or empty if its datagram gives none."""


class _Waiting(NamedTuple):
    entry: Entry
    data: bytes
    logger: Logger


@dataclass
class _Host:
    changes: deque[_Waiting] = field(default_factory=lambda: deque(maxlen=_MOST_CHANGES))
    """The datagrams that can change the log."""
    reports: deque[_Waiting] = field(default_factory=lambda: deque(maxlen=_MOST_REPORTS))
    copies: deque[_Waiting] = field(default_factory=lambda: deque(maxlen=_MOST_REPORTS))
    """The leader's datagrams that have not been heard here."""
    on_both: deque[_Waiting] = field(default_factory=lambda: deque(maxlen=_MOST_REPORTS))
    """The latest datagrams that are known to have reached both PCs."""

    def note_on_both(self, *arrivals: _Waiting) -> None:
        """Note that a datagram has reached both PCs, and drop its duplicates from the queues."""
        self.on_both.extend(arrivals)
        for queue in (self.changes, self.reports, self.copies):
            kept = [each for each in queue if not _repeats(each, arrivals)]
            queue.clear()
            queue.extend(kept)


class Unrecorded:
    def __init__(self) -> None:
        self._hosts: dict[str, _Host] = {}
        self._parsers: dict[str, UdpSource] = {}

    def on_heard(self, entry: Entry, datagram: Datagram) -> str | None:
        """Note a datagram that this PC has heard. Returns the sender's address if it came from a logger."""
        waiting, can_change_log = self._read(entry, datagram)
        host = self._host(datagram.host)
        if waiting is None or host is None:
            return None
        early_copy = _find(host.copies, waiting)
        _drop_through(host.copies, waiting.logger, entry.steady)
        was_copied_first = early_copy is not None and entry.steady - early_copy.entry.steady < _LONGEST_DELAY
        if early_copy and was_copied_first:
            host.note_on_both(early_copy, waiting)
        elif not _repeats(waiting, host.on_both):
            (host.changes if can_change_log else host.reports).append(waiting)
        return datagram.host

    def on_copied(self, entry: Entry, datagram: Datagram, was_listening: bool) -> None:
        """Note a datagram that the leader has recorded.

        `was_listening` says whether this PC could have heard it too. Anything that the same logger sent
        earlier is in the leader's recording, or was lost on the way there. In either case it must not be
        added later, because it could undo what followed.
        """
        if not was_listening and datagram.host not in self._hosts:
            return
        waiting, _ = self._read(entry, datagram)
        host = self._host(datagram.host)
        if waiting is None or host is None:
            return
        if heard := _find(host.changes, waiting) or _find(host.reports, waiting):
            for queue in (host.changes, host.reports):
                _drop_through(queue, waiting.logger, heard.entry.steady, heard)
            host.note_on_both(heard, waiting)
        elif was_listening and not _repeats(waiting, host.on_both):
            host.copies.append(waiting)

    def take(self) -> list[Entry]:
        """Return the datagrams that the leader has not recorded, in order of arrival, and forget them."""
        waiting = [each for host in self._hosts.values() for each in (*host.changes, *host.reports)]
        self._hosts.clear()
        return sorted((each.entry for each in waiting), key=lambda entry: entry.steady)

    def unheard(self, since: float, now: float) -> set[Logger]:
        """The loggers that have lately reached only the leader."""
        return _overdue([each for host in self._hosts.values() for each in host.copies], since, now)

    def heard_alone(self, since: float, copied_at: float) -> set[Logger]:
        """The loggers that had reached only this PC when the leader's recording was last copied whole."""
        waiting = [each for host in self._hosts.values() for each in (*host.changes, *host.reports)]
        return _overdue(waiting, since, copied_at)

    def _host(self, address: str) -> _Host | None:
        if address not in self._hosts and len(self._hosts) < MOST_SENDERS:
            self._hosts[address] = _Host()
        return self._hosts.get(address)

    def _read(self, entry: Entry, datagram: Datagram) -> tuple[_Waiting | None, bool]:
        """Parse a datagram. Returns it (None if no logger sent it), and whether it can change the log."""
        if datagram.option not in WATCHABLE:
            return None, False
        if datagram.option not in self._parsers:
            self._parsers[datagram.option] = WATCHABLE[datagram.option].source(
                Address(LOOPBACK, 0), EVERY_LOGGER
            )
        try:
            heard = self._parsers[datagram.option].hear_within_limits(
                datagram.data, Address(datagram.host, 0)
            )
        except MalformedError:
            return None, False
        can_change_log = any(isinstance(event, Logged | Deleted) for event in heard.events)
        return _Waiting(entry, datagram.data, Logger(datagram.host, heard.name)), can_change_log


def _find(queue: deque[_Waiting], wanted: _Waiting) -> _Waiting | None:
    """Find a datagram in a queue. Loggers repeat some datagrams exactly, so the nearest in time is chosen."""
    equal = (each for each in queue if each.data == wanted.data)
    return min(equal, key=lambda each: abs(each.entry.steady - wanted.entry.steady), default=None)


def _repeats(waiting: _Waiting, others: Iterable[_Waiting]) -> bool:
    return any(
        each.data == waiting.data and abs(each.entry.steady - waiting.entry.steady) < _REPEATED_WITHIN
        for each in others
    )


def _drop_through(
    queue: deque[_Waiting], logger: Logger, steady: float, last: _Waiting | None = None
) -> None:
    """Drop `last`, and everything that a logger sent before the time `steady`.

    `last` is named separately because a coarse clock can give several datagrams the same time.
    """
    kept = [
        each for each in queue if each is not last and (each.logger != logger or each.entry.steady >= steady)
    ]
    queue.clear()
    queue.extend(kept)


def _overdue(waiting: list[_Waiting], since: float, now: float) -> set[Logger]:
    """Return the recently heard loggers that have a datagram which the other PC should have had by now.

    Only datagrams after `since` count, because before then the two PCs were not both listening.
    """
    waiting = [each for each in waiting if each.entry.steady > since]
    lately_heard = {each.logger for each in waiting if now - each.entry.steady < _FORGOTTEN_AFTER}
    return {each.logger for each in waiting if now - each.entry.steady > _LONGEST_DELAY} & lately_heard
