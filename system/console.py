"""The console: whether there is one, and printing to it without being held up."""

import queue
import sys
import threading
import time
from contextlib import suppress
from typing import Self, TextIO

from contest.text import plain
from contest.times import moment


def has_terminal() -> bool:
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))


class Console:
    """Prints from a thread of its own. Selecting text in a Windows console blocks whoever prints."""

    def __init__(self, stream: TextIO | None = None) -> None:
        self._stream = stream or sys.stdout
        self._lines: queue.Queue[str | None] = queue.Queue(10_000)
        self._thread = threading.Thread(target=self._print, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        with suppress(queue.Full):
            self._lines.put(None, timeout=1)
        self._thread.join(2)

    def say(self, text: str, clock: float | None = None) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(f"{moment(clock or time.time()):%H:%M:%S} {plain(text)}")

    def _print(self) -> None:
        while (line := self._lines.get()) is not None:
            with suppress(OSError):
                print(line, file=self._stream, flush=True)
