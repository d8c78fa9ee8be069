"""Passes a logger's spots to the coordinator, a few messages a second at most."""

import asyncio
from collections import deque
from collections.abc import Callable, Sequence

from broker.messages import MAX_SPOTS_A_MESSAGE, Spots
from contest.spots import Spot

_GATHER_FOR = 0.2


class SpotRelay:
    def __init__(self, send: Callable[[Spots], None]) -> None:
        self._send = send
        self._waiting: deque[Spot] = deque(maxlen=MAX_SPOTS_A_MESSAGE)

    def add(self, spots: Sequence[Spot]) -> None:
        if spots and not self._waiting:
            asyncio.get_running_loop().call_later(_GATHER_FOR, self._send_waiting)
        self._waiting.extend(spots)

    def _send_waiting(self) -> None:
        self._send(Spots(list(self._waiting)))
        self._waiting.clear()
