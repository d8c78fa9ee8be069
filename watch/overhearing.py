"""Listens to the loggers before a station is set up, to learn the entry and keep any QSOs."""

import select
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from broker.addresses import Address
from node.sources.events import Deleted, Logged, Radio
from node.sources.heard import Announcement, Heard
from node.sources.udp import MOST_SENDERS, MalformedError, UdpSource
from system.files import make_folder
from watch.entries import Datagram
from watch.unsaved import Unsaved, append


class Overheard:
    def __init__(self, folder: Path, sources: Sequence[UdpSource]) -> None:
        self.announcements: dict[str, Announcement] = {}
        """Each logger's announcements, by logger name.

        The listening thread replaces this dictionary instead of changing it, so other threads can read it.
        """
        self.loggers: list[str] = []
        self.unsaved = Unsaved(folder)
        self._sources = {source.option: source for source in sources}
        self._kept: list[Datagram] = []
        self._last_radios: dict[str, Datagram] = {}
        self._last_names: dict[str, str] = {}
        """For each address, the name that it last gave."""
        self._unreadable_hosts: set[str] = set()
        self._news: list[str] = []
        for datagram in self.unsaved.read():
            if not self._hear(datagram):
                self._kept.append(datagram)

    def hand_over(self) -> list[Datagram]:
        """Return the kept datagrams for the recording, and forget them.

        Those that can change the log come first, followed by each logger's last radio report.
        """
        datagrams = [*self._kept, *self._last_radios.values()]
        self._kept = []
        self._last_radios = {}
        return datagrams

    @contextmanager
    def listening(self, say: Callable[[str], None]) -> Iterator[None]:
        """Listen in a thread, so that waiting for the user's answers does not interrupt the listening."""
        make_folder(self.unsaved.beside_station.parent)
        done = threading.Event()
        thread = threading.Thread(target=self._listen, args=[done, say], daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def _listen(self, done: threading.Event, say: Callable[[str], None]) -> None:
        options = {source.socket: option for option, source in self._sources.items()}
        while options and not done.is_set():
            readable, _, _ = select.select(list(options), [], [], 0.1)
            for sock in readable:
                with suppress(OSError):  # On a full disk, the datagram is still kept in memory.
                    data, sender = sock.recvfrom(65535)
                    datagram = Datagram(options[sock], sender[0], data)
                    if self._hear(datagram):
                        append(self.unsaved.beside_station, [datagram])
            while self._news:
                say(self._news.pop(0))

    def _hear(self, datagram: Datagram) -> bool:
        """Process a datagram, and return whether it is kept.

        A datagram is kept if it can change the log, or if it is a logger's first radio report.
        """
        if datagram.option not in self._sources:
            return False
        try:
            heard = self._sources[datagram.option].hear_within_limits(
                datagram.data, Address(datagram.host, 0)
            )
        except MalformedError as error:
            self._note_unreadable(datagram.host, str(error))
            return False
        name = self._note_logger(datagram.host, heard)
        is_kept = any(isinstance(event, Logged | Deleted) for event in heard.events)
        if name in self.loggers and any(isinstance(event, Radio) for event in heard.events):
            is_kept = name not in self._last_radios
            self._last_radios[name] = datagram
        if is_kept:
            self._kept.append(datagram)
        return is_kept

    def _note_logger(self, host: str, heard: Heard) -> str:
        name = heard.name or self._last_names.get(host) or heard.other_name or host
        is_logger = bool(heard.events or heard.announcement)
        if not is_logger or (name not in self.loggers and len(self.loggers) >= MOST_SENDERS):
            return name
        announcements = dict(self.announcements)
        # A score names no PC, so until now this logger may have been known by its address.
        known = announcements.pop(name, None) or announcements.pop(host, Announcement())
        self.announcements = announcements | {name: known.updated(heard.announcement or Announcement())}
        if len(self._last_names) < MOST_SENDERS:
            self._last_names[host] = name
        if name not in self.loggers:
            self.loggers.append(name)
            self._news.append(f"Heard the logger {name}")
        return name

    def _note_unreadable(self, host: str, why: str) -> None:
        if host not in self._unreadable_hosts and len(self._unreadable_hosts) < MOST_SENDERS:
            self._unreadable_hosts.add(host)
            self._news.append(
                f"A message from {host} could not be read, because {why}. For other loggers, see --help"
            )
