"""Notices that this process did not run for a while, because its PC slept or hung. It does no I/O."""

_SHORTEST_SLEEP = 3.0
"""A gap of more than this many seconds is a sleep. A running process checks several times a second."""


class SleepDetector:
    def __init__(self) -> None:
        self._last: tuple[float, float] | None = None

    def has_slept(self, now: float, clock: float) -> bool:
        """Whether either clock has jumped since the last call.

        On some systems the monotonic clock `now` stands still during a sleep, so the time of day is asked
        too.
        """
        last_now, last_clock = self._last or (now, clock)
        self._last = (now, clock)
        return max(now - last_now, clock - last_clock) > _SHORTEST_SLEEP
