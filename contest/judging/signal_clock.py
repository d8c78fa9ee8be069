"""Where one signal has been, and so when it may move: the ten-minute rule and the hourly budget.

The judge asks a clock about each QSO and the arbiter asks it about each permit, through the same
method, so advice and verdict cannot differ. A clock never changes: a move makes a new one.
"""

from bisect import bisect_left, bisect_right

from msgspec import Struct

from contest.bands import spoken
from contest.rules.contests import Category
from contest.times import hhmm

TIMER_RULES = ("ten-minute", "band-change-limit")

_CLOCK_ERROR = 600
"""A QSO up to this many seconds ahead of the asker's clock has happened; a later one is misdated."""


class Wait(Struct, frozen=True):
    rule: str
    reason: str
    until: int
    band: str
    """The band on which the signal must stay."""


class SignalClock(Struct, frozen=True):
    signal: str
    category: Category
    bands: tuple[str, ...] = ()
    """The band of each stay, as `Entry.slot` gives it, so it may include a mode."""
    starts: tuple[int, ...] = ()
    """The time of the first valid QSO of each stay in `bands`, in whole minutes."""

    def after(self, band: str, time: int) -> "SignalClock":
        """Return the clock as it is after a valid QSO. Only a band change restarts the clock."""
        if self.bands and self.bands[-1] == band:
            return self
        kept = 0 if self.category.limits_changes else len(self.bands)
        bands = (*self.bands[kept:], band)
        starts = (*self.starts[kept:], time - time % 60)
        return SignalClock(self.signal, self.category, bands, starts)

    def before(self, time: int) -> "SignalClock":
        """The clock as it stood when that minute began."""
        stays = bisect_left(self.starts, time)
        return SignalClock(self.signal, self.category, self.bands[:stays], self.starts[:stays])

    def wait(self, band: str, time: float) -> Wait | None:
        """Return the rule that forbids a QSO on `band` at `time`, or None if the QSO is allowed.

        When another PC's clock is ahead, the log holds band changes later than `time`. The QSO must then be
        legal both at its own place in the log and after those changes.
        """
        stamped = bisect_right(self.starts, time)
        latest = self._stays(time)
        return self._wait(latest, band, time) or (
            self._wait(stamped, band, time) if stamped < latest else None
        )

    def band(self, time: float) -> str | None:
        stays = self._stays(time)
        return self.bands[stays - 1] if stays else None

    def free_at(self, time: float) -> int | None:
        """When the signal may next change band. It can be in the past; None means no limit applies."""
        stays = self._stays(time)
        if self.changes_left(time) == 0:
            return _hour(time) + 3600
        if stays and self.category.minimum_stay:
            return self.starts[stays - 1] + self.category.minimum_stay * 60
        return None

    def binds(self, band: str, time: float) -> bool:
        """Whether the signal is on that band and may not leave it yet."""
        return self.band(time) == band and (self.free_at(time) or 0) > time

    def has_moved(self, start: float, end: float) -> bool:
        """Whether a stay on a band began from the minute of `start` to the minute of `end`."""
        return bisect_left(self.starts, start - start % 60) < bisect_right(self.starts, end)

    def changes_left(self, time: float) -> int | None:
        limit = self.category.changes_per_hour
        return max(0, limit - self._changes(self._stays(time), time)) if limit else None

    def _stays(self, time: float) -> int:
        return bisect_right(self.starts, time + _CLOCK_ERROR)

    def _changes(self, stays: int, time: float) -> int:
        """Count the band changes in the clock hour of `time`, within the first `stays` stays.

        A change belongs to the hour of the first QSO on the new band. The first stay is not a change.
        """
        first = bisect_left(self.starts, _hour(time))
        last = bisect_left(self.starts, _hour(time) + 3600)
        return max(0, min(last, stays) - max(first, 1))

    def _wait(self, stays: int, band: str, time: float) -> Wait | None:
        if not stays or self.bands[stays - 1] == band:
            return None
        present = spoken(self.bands[stays - 1])
        category = self.category
        stake = (
            f"; one QSO elsewhere makes the entry {category.breach_makes}" if category.breach_makes else ""
        )
        until = self.starts[stays - 1] + category.minimum_stay * 60
        if category.minimum_stay and time < until:  # CQ WW V.C.1
            return Wait(
                "ten-minute",
                f"{self.signal} stays on {present} until {hhmm(until)}{stake}",
                until,
                self.bands[stays - 1],
            )
        if 0 < category.changes_per_hour <= self._changes(stays, time):  # CQ WW V.C.2, WW Digi V.B
            until = _hour(time) + 3600
            reason = (
                f"{self.signal} has used its {category.changes_per_hour} band changes "
                f"and stays on {present} until {hhmm(until)}{stake}"
            )
            return Wait("band-change-limit", reason, until, self.bands[stays - 1])
        return None


def _hour(time: float) -> int:
    return int(time) // 3600 * 3600
