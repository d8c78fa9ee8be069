"""Operating time, for an overlay in which only the first so many hours score."""

from contest.judging.summary import LogWarning, OverlayClock
from contest.qso import Qso
from contest.rules.contests import Overlay, Period
from contest.times import hhmm, moment


class OperatingTime:
    """A pause too short to be a break counts as operating, as does one at the start."""

    def __init__(self, overlay: Overlay, period: Period) -> None:
        self._overlay, self._allowed = overlay, overlay.hours * 60
        self._steps = [(period.start // 60 - 1, 0)]
        """The minute of each valid QSO, and the minutes used by the end of it."""

    def __copy__(self) -> "OperatingTime":
        twin = object.__new__(OperatingTime)
        vars(twin).update(vars(self), _steps=list(self._steps))
        return twin

    def is_late(self, qso: Qso) -> bool:
        return self._used_with(qso) > self._allowed

    def warnings(self, late: Qso) -> tuple[LogWarning, ...]:
        """Only the first QSO that is late gets one."""
        if self._steps[-1][1] > self._allowed:
            return ()
        message = f"the overlay's {self._overlay.hours} hours are used; from {late.call} at {hhmm(late.time)} on, nothing scores in it"
        return (
            LogWarning(
                "overlay-time", late.line, message, "Leave those QSOs in the log. The raw score counts them."
            ),
        )

    def add(self, qso: Qso) -> None:
        self._steps.append((qso.time // 60, self._used_with(qso)))

    def undo(self) -> None:
        self._steps.pop()

    def clock(self) -> OverlayClock:
        (minute, used), overlay = self._steps[-1], self._overlay
        return OverlayClock(
            overlay.id.capitalize(),
            used,
            self._allowed,
            overlay.break_minutes,
            moment(minute * 60) if used else None,
        )

    def _used_with(self, qso: Qso) -> int:
        minute, used = self._steps[-1]
        passed = qso.time // 60 - minute
        return used + (1 if passed > self._overlay.break_minutes else passed)
