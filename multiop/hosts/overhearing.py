"""Hears the loggers before there is a station: what they say of the entry, and the QSOs that they log meanwhile."""

import base64
import json
import select
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from broker.addresses import Address
from node.sources.events import Deleted, Event, Logged, Radio
from node.sources.n1mm.announcements import announced
from node.sources.udp import MOST_SENDERS, MalformedError, UdpSource
from system.files import make_folder

_FILE_NAME = "overheard-1.jsonl"
"""Each line has a source's flag, a sender and its datagram. It lasts until the QSOs are in a journal."""


class Overheard:
    def __init__(self, folder: Path, sources: Sequence[UdpSource]) -> None:
        self.facts: dict[str, str] = {}
        """See `announced`. The latest word stands."""
        self.loggers: list[str] = []
        self._path, self._sources = folder / _FILE_NAME, sources
        self._events: list[Event] = []
        self._radios: dict[str, Radio] = {}
        with suppress(OSError):
            for line in self._path.read_text("ascii", "replace").splitlines():
                with suppress(ValueError, StopIteration):
                    flag, host, data = json.loads(line)
                    source = next(source for source in sources if source.flag == flag)
                    self._hear(source, base64.b64decode(data), Address(host, 0))

    @property
    def events(self) -> list[Event]:
        return [*self._radios.values(), *self._events]

    def forget(self) -> None:
        self._events, self._radios = [], {}
        with suppress(OSError):
            self._path.unlink()

    @contextmanager
    def listening(self, on_logger: Callable[[str], None]) -> Iterator[None]:
        """In a thread, so that no question to the user holds it up."""
        make_folder(self._path.parent)
        done = threading.Event()
        thread = threading.Thread(target=self._listen, args=[done, on_logger], daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def _listen(self, done: threading.Event, on_logger: Callable[[str], None]) -> None:
        sources, told = {source.socket: source for source in self._sources}, 0
        while sources and not done.is_set():
            for sock in select.select(list(sources), [], [], 0.1)[0]:
                with suppress(OSError):
                    datagram, sender = sock.recvfrom(65535)
                    if self._hear(sources[sock], datagram, Address(*sender[:2])):
                        with self._path.open("a") as file:
                            print(
                                json.dumps(
                                    [sources[sock].flag, sender[0], base64.b64encode(datagram).decode()]
                                ),
                                file=file,
                            )
            for name in self.loggers[told:]:
                on_logger(name)
            told = len(self.loggers)

    def _hear(self, source: UdpSource, datagram: bytes, sender: Address) -> bool:
        """Whether it changes the log."""
        try:
            events = list(source.read(datagram, sender))
        except MalformedError:
            return False
        facts = announced(datagram)
        names = [getattr(event, "pc", "") for event in events] or [facts.get("pc", "")]
        self.facts = self.facts | facts
        if (events or facts) and len(self.loggers) < MOST_SENDERS:
            if (name := names[0] or sender.host) not in self.loggers and (names[0] or not self.loggers):
                self.loggers.append(name)
            self._radios |= {event.pc: event for event in events if isinstance(event, Radio)}
        self._events += (changes := [event for event in events if isinstance(event, Logged | Deleted)])
        return bool(changes)
