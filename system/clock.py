"""The time that stamps QSOs and ends waits. Leases and time-outs use the monotonic clock instead."""

import math
import time


class Clock:
    """This PC's clock."""

    speed = 1.0

    def now(self) -> float:
        return time.time()


class ContestClock(Clock):
    """A clock for replays. It stands still until started, and at infinite speed it moves only when set."""

    def __init__(self, start: float, speed: float) -> None:
        self.speed = speed
        self._reading = start
        self._since: float | None = None

    def now(self) -> float:
        if self._since is None or math.isinf(self.speed):
            return self._reading
        return self._reading + (time.monotonic() - self._since) * self.speed

    def run_from(self, reading: float) -> None:
        self._reading = reading
        self._since = time.monotonic()

    def stop(self) -> None:
        self._reading = self.now()
        self._since = None
