"""Running asyncio work the same way on every system, and stopping it cleanly."""

import asyncio
import gc
import signal
import threading
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

T = TypeVar("T")


def run(work: Coroutine[Any, Any, T]) -> T:
    """The MQTT client needs a selector loop, which is not the default on Windows."""
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        return runner.run(work)


def run_until_stopped(work: Coroutine[Any, Any, T]) -> T | None:
    """None if Ctrl+C, a closed terminal or the system asked it to stop. It may then tidy up."""

    async def stoppable() -> T:
        loop, task = asyncio.get_running_loop(), asyncio.current_task()
        assert task

        def stop(*_: object) -> None:
            if not loop.is_closed():
                loop.call_soon_threadsafe(lambda: task.cancelling() or task.cancel())

        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            number = getattr(signal, name, None)
            kept_by_nohup = name == "SIGHUP" and number and signal.getsignal(number) == signal.SIG_IGN
            if number and not kept_by_nohup and threading.current_thread() is threading.main_thread():
                signal.signal(number, stop)
        gc.freeze()  # what is loaded by now is here to stay, and a collection that walked it would delay a permit
        return await work

    with suppress(asyncio.CancelledError):
        return run(stoppable())
    return None


@asynccontextmanager
async def alongside(*works: Coroutine[Any, Any, object]) -> AsyncIterator[None]:
    """Run the works for as long as the block lasts. If one fails, the block fails with the same error."""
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
