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
        """A QSO within three days belongs to this running, to be judged out-of-period rather than left out."""
        return self.start - 3 * 86400 <= seconds < self.end + 3 * 86400


class Weekend(Struct, frozen=True, kw_only=True):
    """Either way, 1 is the month's first and -1 its last."""

    month: Annotated[int, Meta(ge=1, le=12)]
    full_weekend: _Week = 0
    """Among the weekends with both days in the month."""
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
    """Its other runnings in a year."""
    moved: tuple[date, ...] = ()
    """The Saturdays on which the sponsor held it in place of the nearest usual one."""

    def runnings(self, year: int) -> list[Period]:
        saturdays = [weekend.saturday_in(year) for weekend in (self, *self.again)]
        for day in (day for day in self.moved if day.year == year):
            saturdays[saturdays.index(min(saturdays, key=lambda usual: abs(usual - day)))] = day
        shift = 86400 * (("friday", "saturday", "sunday").index(self.day) - 1)
        return [
            self.starting(seconds_of(datetime.combine(day, self.starts)) + shift) for day in sorted(saturdays)
        ]

    def in_year(self, year: int) -> Period:
        """Its first running."""
        return self.runnings(year)[0]

    def nearest(self, seconds: float, year: int | None = None) -> Period:
        """In that year, or else in the time's own."""
        return min(
            self.runnings(year or moment(seconds).year), key=lambda period: abs(period.start - seconds)
        )

    def starting(self, start: int) -> Period:
        return Period(start, start + self.hours * 3600)

    def next_running(self, now: float) -> Period:
        """The running under way, or else the next one."""
        year = moment(now).year
        return next(period for period in (*self.runnings(year), *self.runnings(year + 1)) if now < period.end)
