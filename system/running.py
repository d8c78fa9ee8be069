"""Running asyncio work the same way on every system, and stopping it cleanly."""

import asyncio
import gc
import math
import signal
import sys
import threading
import time
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

from system.power import staying_awake

T = TypeVar("T")

ending = threading.Event()
"""Set when the window is closing or the user is logging off. Nothing may then wait for an answer."""
TICK = 0.2
_GRACE = 4.8
"""The seconds allowed for tidying up when the window closes. Windows kills the process after five."""
_stops: list[Callable[[], None]] = []


def run(work: Coroutine[Any, Any, T]) -> T:
    """Run a coroutine on a selector loop, which the MQTT client needs and Windows does not use by default."""
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        return runner.run(work)


async def next_tick(period: float = TICK) -> None:
    """Sleep until the next multiple of a period, which should be a multiple of `TICK`.

    Waking costs more than most periodic work does, and loops that sleep in this way all wake together.
    """
    now = asyncio.get_running_loop().time()
    due = (math.floor(now / period + 0.1) + 1) * period
    await asyncio.sleep(due - now)


def run_until_stopped(work: Coroutine[Any, Any, T], first: Callable[[], None] = lambda: None) -> T | None:
    """Run a coroutine until it ends, or until Ctrl+C, a closed terminal or the system stops it.

    On a stop, `first` is called, the coroutine is cancelled so that it can tidy up, and None is returned.
    """

    async def stoppable() -> T:
        loop = asyncio.get_running_loop()
        task = asyncio.current_task()
        assert task

        def stop(*_: object) -> None:
            first()
            if not loop.is_closed():
                loop.call_soon_threadsafe(lambda: task.cancelling() or task.cancel())

        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            number = getattr(signal, name, None)
            kept_by_nohup = name == "SIGHUP" and number and signal.getsignal(number) == signal.SIG_IGN
            if number and not kept_by_nohup and threading.current_thread() is threading.main_thread():
                signal.signal(number, stop)
        _stop_before_the_end(stop)
        # The objects loaded so far are permanent. A garbage collection that walked them would delay a permit.
        gc.freeze()
        return await work

    with suppress(asyncio.CancelledError), staying_awake():
        return run(stoppable())
    return None


def _stop_before_the_end(stop: Callable[[], None]) -> None:
    """On Windows, have `stop` called when the window closes or the session ends. Elsewhere a signal does."""
    if sys.platform == "win32" and not _stops:
        from system import win32

        win32.before_the_end(_farewell)
    _stops.append(stop)


def _farewell() -> None:
    """Ask all work to stop, and block, so that the process has time to tidy up and exit by itself."""
    ending.set()
    for stop in _stops:
        stop()
    time.sleep(_GRACE)


@asynccontextmanager
async def alongside(*works: Coroutine[Any, Any, object]) -> AsyncIterator[None]:
    """Run coroutines in the background during the block. If one fails, the block fails with its error."""
    try:
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(work) for work in works]
            yield
            for task in tasks:
                task.cancel()
    except BaseExceptionGroup as errors:
        first: BaseException = errors
        while isinstance(first, BaseExceptionGroup):
            first = first.exceptions[0]
        raise first from first.__cause__
