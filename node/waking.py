"""Keeps the gate closed after the node has slept, until it has tried both coordinators. It does no I/O.

While a PC sleeps or hangs, the spare may take over, and the captain may release the position. The old
coordinator may have slept too, on the same PC, and would then still confirm the old permit.
"""

from system.sleep import SleepDetector

_LONGEST_TRY = 4.0
"""Seconds. After this, a coordinator that has not answered is taken to be dead."""


class Waking:
    def __init__(self) -> None:
        self.is_asking = False
        self._sleep = SleepDetector()
        self._woken_at = 0.0
        self._last_old_report = 0
        self._leader = ""
        self._spare = ""
        """`_leader` and `_spare` are the store ids of the coordinators that have answered since the sleep."""

    def note_time(self, now: float, clock: float, last_report: int, has_spare: bool) -> bool:
        """Check for a sleep and for the end of the wait. Returns whether the node has just woken."""
        if self._sleep.has_slept(now, clock) and has_spare:
            self.is_asking = True
            self._woken_at = now
            self._last_old_report = last_report
            self._leader = ""
            self._spare = ""
            return True
        has_both_answers = self._leader and self._spare and self._leader != self._spare
        if has_both_answers or now - self._woken_at > _LONGEST_TRY:
            self.is_asking = False
        return False

    def on_leader(self, store: str, answers: int) -> None:
        """Note an answer from the leader that confirms the node's permit, or that came while it has none."""
        if self._is_fresh(answers):
            self._leader = store

    def on_spare(self, store: str, answers: int) -> None:
        if self._is_fresh(answers):
            self._spare = store

    def _is_fresh(self, answers: int) -> bool:
        """Whether an answer is to a report that was sent after the sleep.

        An answer to an earlier report may have waited in a buffer, and proves nothing.
        """
        return answers > self._last_old_report
