"""Operating time, for an overlay or a category in which only the first so many hours score."""

from contest.judging.summary import LogWarning, OverlayClock
from contest.qso import Qso
from contest.rules.contests import Category, Overlay
from contest.rules.schedule import Period
from contest.times import hhmm, moment


class OperatingTime:
    """Counts the minutes of operating. A pause that is too short to be a break counts as operating.

    An overlay's hours run from the start of the contest, and a category's from its first QSO.
    """

    def __init__(self, name: str, limit: Overlay | Category, period: Period) -> None:
        self._name = name
        self._limit = limit
        self._allowed = limit.hours * 60
        starts_with_first_qso = isinstance(limit, Category)
        break_before = limit.break_minutes if starts_with_first_qso else 0
        self._steps = [(period.start // 60 - 1 - break_before, 0)]
        """For each valid QSO, its minute and the total operating time at the end of that minute."""

    def __copy__(self) -> "OperatingTime":
        twin = object.__new__(OperatingTime)
        vars(twin).update(vars(self), _steps=list(self._steps))
        return twin

    def is_late(self, qso: Qso) -> bool:
        return self._used_with(qso) > self._allowed

    def warnings(self, late: Qso) -> tuple[LogWarning, ...]:
        """Return a warning for the first QSO after the hours ran out, and none for later QSOs."""
        if self._steps[-1][1] > self._allowed:
            return ()
        message = (
            f"the overlay's {self._limit.hours} hours are used; "
            f"from {late.call} at {hhmm(late.time)} on, nothing scores in it"
        )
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
        minute, used = self._steps[-1]
        return OverlayClock(
            self._name,
            used,
            self._allowed,
            self._limit.break_minutes,
            moment(minute * 60) if used else None,
        )

    def _used_with(self, qso: Qso) -> int:
        minute, used = self._steps[-1]
        passed = qso.time // 60 - minute
        return used + (1 if passed > self._limit.break_minutes else passed)
