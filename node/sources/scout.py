"""Listens on a port where a logger usually sends, to find out whether one does."""

import asyncio
from collections.abc import Callable

from broker.messages import Brief, LoggerScore
from node.advice import Advice
from node.sources.base import Source
from node.sources.events import Deleted, Emit, Event, Logged, Notice, Radio
from node.sources.udp import UdpSource


class Scout(Source):
    def __init__(
        self, source: UdpSource, programs: str, on_found: Callable[[], None], patience: float | None
    ) -> None:
        """`source` must already be open.

        If no logger is heard within `patience` seconds, the port is closed so that other programs can use it.
        """
        self._source = source
        self._what = programs
        self._on_found = on_found
        self._patience = patience
        self._found = False

    async def run(self, emit: Emit) -> None:
        def hear(event: Event) -> None:
            if not self._found and isinstance(event, Logged | Deleted | Radio):
                self._found = True
                emit(Notice(f"found {self._what} on port {self._source.address.port}"))
                self._on_found()
            emit(event)

        async with asyncio.TaskGroup() as tasks:
            listening = tasks.create_task(self._source.run(hear))
            if self._patience:
                await asyncio.sleep(self._patience)
                if not self._found:
                    listening.cancel()

    def fresh_score(self) -> LoggerScore | None:
        return self._source.fresh_score()

    def advise(self, advice: Advice, brief: Brief) -> None:
        if self._found:
            self._source.advise(advice, brief)
            self.programs = self._source.programs
