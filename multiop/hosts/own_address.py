"""Notices when the router gives this PC a new address, since the loggers and pages still use the old."""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

from coordinator.alerts.causes import Cause
from coordinator.storage.store import Store
from system.durable import DiskError
from system.ports import own_addresses

_LOOK_EVERY = 5.0
_SHOWN_AT_LEAST = 600.0
_FACT = "own address"


class OwnAddress:
    def __init__(self, store: Store) -> None:
        """Load the last known address, so that a change while the station was off is noticed too."""
        self.on_change: Callable[[], None] = lambda: None
        self._store = store
        self._stored = store.fact(_FACT, str)
        self._current = self._stored
        self._former: str | None = None
        self._changed_at = 0.0
        self._addresses: list[str] = []

    async def keep_looking(self) -> None:
        while True:
            self.look(await asyncio.to_thread(own_addresses), time.monotonic())
            if self._current != self._stored:
                with suppress(DiskError):
                    await self._store.in_turn(self._store.set_fact, _FACT, self._current)
                    self._stored = self._current
            await asyncio.sleep(_LOOK_EVERY)

    def look(self, addresses: list[str], now: float) -> None:
        """Note the PC's present addresses.

        A link-local one (169.254), used with no network, is not a change.
        """
        if addresses != self._addresses:
            self._addresses = addresses
            self.on_change()
        usable = [address for address in addresses if not address.startswith("169.254.")]
        if self._former in usable:
            self._current = self._former
            self._former = None
        elif usable and self._current not in usable:
            self._former = self._former or self._current
            self._current = usable[0]
            self._changed_at = now

    def causes(self, is_unheard_since: Callable[[float], bool], now: float) -> Iterator[Cause]:
        """Yield the alert about a changed address. It lasts until every logger has found the new address."""
        if (
            self._former
            and now - self._changed_at > _SHOWN_AT_LEAST
            and not is_unheard_since(self._changed_at)
        ):
            self._former = None
        if self._former:
            message = (
                f"This PC's address has changed from {self._former} to {self._current}. "
                f"Put {self._current} in each logger's broadcast settings, and open the pages there"
            )
            yield Cause("address", (), "warning", message)
