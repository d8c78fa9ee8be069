"""When a contest runs."""

import calendar
from datetime import date, datetime, time
from typing import Annotated, Literal

from msgspec import Meta, Struct

from contest.times import moment, seconds_of

_Week = Annotated[int, Meta(ge=-3, le=3)]


class Period(Struct, frozen=True):
    start: int
    end: int
    """The first second after the contest."""

    def __contains__(self, seconds: float) -> bool:
        return self.start <= seconds < self.end

    @property
    def year(self) -> int:
        return moment(self.start).year

    def is_near(self, seconds: int) -> bool:
        """Whether the time is within three days of the contest.

        A QSO that near belongs to this running, and is judged out-of-period instead of being left out.
        """
        return self.start - 3 * 86400 <= seconds < self.end + 3 * 86400


class Weekend(Struct, frozen=True, kw_only=True):
    """A weekend of a month, given by `full_weekend` or `saturday`.

    In both, 1 is the first and -1 the last.
    """

    month: Annotated[int, Meta(ge=1, le=12)]
    full_weekend: _Week = 0
    """The weekend's number among those that have both days in the month."""
    saturday: _Week = 0

    def saturday_in(self, year: int) -> date:
        weeks = calendar.Calendar().monthdayscalendar(year, self.month)
        which = self.full_weekend or self.saturday
        days = [week[5] for week in weeks if week[5] and (week[6] or self.saturday)]
        return date(year, self.month, days[which - 1 if which > 0 else which])


class Schedule(Weekend, frozen=True, kw_only=True):
    starts: time
    hours: Annotated[int, Meta(ge=1, le=168)]
    day: Literal["friday", "saturday", "sunday"] = "saturday"
    again: tuple[Weekend, ...] = ()
    """The weekends of the contest's other runnings in a year."""
    moved: tuple[date, ...] = ()
    """Saturdays to which the sponsor moved the contest. Each replaces the nearest usual Saturday."""

    def runnings(self, year: int) -> list[Period]:
        saturdays = [weekend.saturday_in(year) for weekend in (self, *self.again)]
        for day in (day for day in self.moved if day.year == year):
            saturdays[saturdays.index(min(saturdays, key=lambda usual: abs(usual - day)))] = day
        shift = 86400 * (("friday", "saturday", "sunday").index(self.day) - 1)
        return [
            self.starting(seconds_of(datetime.combine(day, self.starts)) + shift) for day in sorted(saturdays)
        ]

    def in_year(self, year: int) -> Period:
        """Return the contest's first running in that year."""
        return self.runnings(year)[0]

    def nearest(self, seconds: float, year: int | None = None) -> Period:
        """Return the running nearest to a time, within `year` or else within that time's own year."""
        return min(
            self.runnings(year or moment(seconds).year), key=lambda period: abs(period.start - seconds)
        )

    def starting(self, start: int) -> Period:
        return Period(start, start + self.hours * 3600)

    def next_running(self, now: float) -> Period:
        """The running under way, or else the next one."""
        year = moment(now).year
        return next(period for period in (*self.runnings(year), *self.runnings(year + 1)) if now < period.end)
