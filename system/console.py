"""The console: whether there is one, and printing to it without being held up."""

import os
import queue
import select
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self, TextIO

from contest.text import plain
from contest.times import moment
from system.output import as_typed

if sys.platform == "win32":
    from system.win32 import end_quick_edit as _end_pausing
    from system.win32 import has_console_to_itself as _has_console_to_itself
else:
    import termios

    def _end_pausing() -> Callable[[], object]:
        """Stop Ctrl+S from pausing output, and return a function that restores the setting.

        Nothing is changed in a background job, which must leave the terminal alone.
        """
        with suppress(OSError, termios.error):
            if os.tcgetpgrp(0) == os.getpgrp():
                before = termios.tcgetattr(0)
                termios.tcsetattr(0, termios.TCSANOW, [before[0] & ~termios.IXON, *before[1:]])
                return lambda: _put_back(before)
        return lambda: None

    def _put_back(settings: list[Any]) -> None:
        with suppress(OSError, termios.error):
            if os.tcgetpgrp(0) == os.getpgrp():
                termios.tcsetattr(0, termios.TCSANOW, settings)

    def _has_console_to_itself() -> bool:
        return False


def window_closes_on_exit() -> bool:
    """Whether the console window closes with this program, as it does after a start by double click."""
    return _has_console_to_itself()


def was_key_pressed() -> bool:
    """Whether a key was pressed at the terminal. Enter counts on every system. The input is discarded."""
    if not has_terminal():
        return False
    if sys.platform == "win32":
        import msvcrt

        return msvcrt.kbhit() and bool(msvcrt.getwch())
    return bool(select.select([sys.stdin], [], [], 0)[0] and sys.stdin.readline())


def is_input_waiting(seconds: float) -> bool:
    """Wait up to `seconds` for input, and return whether there is any.

    Input that is not a terminal cannot be polled, so it always counts as waiting.
    """
    if not sys.stdin.isatty():
        return True
    if sys.platform == "win32":
        import msvcrt

        time.sleep(seconds)
        return bool(msvcrt.kbhit())
    return bool(select.select([sys.stdin], [], [], seconds)[0])


def has_terminal() -> bool:
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))


class Console:
    """Prints from a thread of its own, so that a blocked terminal does not block the caller.

    It also turns off pausing. Otherwise a click on Windows, or Ctrl+S elsewhere, would freeze the screen on a
    stale GO.
    """

    def __init__(self, stream: TextIO | None = None) -> None:
        self._stream = stream or sys.stdout
        self._lines: queue.Queue[str | None] = queue.Queue(10_000)
        self._thread = threading.Thread(target=self._print, daemon=True)

    def __enter__(self) -> Self:
        self._put_back = _end_pausing()
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        with suppress(queue.Full):
            self._lines.put(None, timeout=1)
        self._thread.join(2)
        self._put_back()

    def say(self, text: str, clock: float | None = None) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(f"{moment(clock or time.time()):%H:%M:%S} {plain(as_typed(text))}")

    def _print(self) -> None:
        while (line := self._lines.get()) is not None:
            with suppress(OSError):
                print(line, file=self._stream, flush=True)
