"""The base class of the views on the captain's screen."""

import asyncio
from contextlib import suppress

from textual.containers import Vertical

from broker.client import StationClient
from broker.status import Status
from contest.errors import InputError


class View(Vertical):
    TITLE = ""
    FETCH_EVERY = 5.0

    def __init__(self, client: StationClient) -> None:
        super().__init__(id=self.TITLE.lower())
        self.client = client
        self._wanted = asyncio.Event()

    def show(self, status: Status) -> None:
        """Draw the view. This is called only while the view is in front."""

    async def fetch(self) -> None:
        """Ask the coordinator for whatever the status does not hold."""

    def fetch_now(self) -> None:
        self._wanted.set()

    def redraw(self) -> None:
        if self.client.status:
            self.show(self.client.status)

    def on_resize(self) -> None:
        self.redraw()

    async def keep_fetching(self) -> None:
        while True:
            self._wanted.clear()
            # A failed request is ignored here, because the screen's banner says when the data is stale.
            with suppress(InputError):
                await self.fetch()
                self.redraw()
            with suppress(TimeoutError):
                async with asyncio.timeout(self.FETCH_EVERY):
                    await self._wanted.wait()
