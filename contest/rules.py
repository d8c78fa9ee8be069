"""A contest as its rule file states it: period, bands, exchange, categories and worked examples."""

import calendar
import re
import tomllib
from datetime import date, datetime, time
from functools import cache
from pathlib import Path
from typing import Any, Literal

import msgspec
from msgspec import Struct

from contest.errors import InputError
from contest.text import listed
from contest.times import moment, seconds_of

_RULE_FILES = Path(__file__).parent / "rule_files"


class _Table(Struct, frozen=True, forbid_unknown_fields=True):
    pass


class Period(Struct, frozen=True):
    start: int
    end: int
    """The first second after the contest."""

    def __contains__(self, seconds: float) -> bool:
        return self.start <= seconds < self.end

    @property
    def year(self) -> int:
        return moment(self.start).year


class Schedule(_Table, frozen=True):
    month: int
    full_weekend: int
    """1 is the month's first weekend with both days in it, and -1 its last."""
    starts: time
    hours: int
    moved: tuple[date, ...] = ()
    """The Saturdays of years in which the sponsor chose another weekend."""

    def in_year(self, year: int) -> Period:
        weeks = calendar.Calendar(calendar.MONDAY).monthdayscalendar(year, self.month)
        saturdays = [date(year, self.month, week[5]) for week in weeks if week[5] and week[6]]
        usual = saturdays[self.full_weekend - 1 if self.full_weekend > 0 else self.full_weekend]
        saturday = next((day for day in self.moved if day.year == year), usual)
        return self.starting(seconds_of(datetime.combine(saturday, self.starts)))

    def starting(self, start: int) -> Period:
        return Period(start, start + self.hours * 3600)

    def next_running(self, now: float) -> Period:
        """The running under way, or else the next one."""
        period = self.in_year(moment(now).year)
        return period if now < period.end else self.in_year(period.year + 1)


class RegionLimit(_Table, frozen=True):
    """A part of a band that stations in one ITU region must stay out of."""

    region: int
    band: str
    section: str
    below_khz: int = 0
    above_khz: int = 10**9


class Deadline(_Table, frozen=True):
    """Logs are due so many hours after the end."""

    hours: int
    from_year: int = 0


class CabrilloCategory(_Table, frozen=True):
    """The CATEGORY- headers that mean a category. An empty one may have any value."""

    operator: str = ""
    transmitter: str = ""
    station: str = ""


class Category(_Table, frozen=True):
    id: str
    name: str
    section: str
    cabrillo: CabrilloCategory
    signals: tuple[str, ...] = ()
    """In the order of their Cabrillo transmitter ids. Without any, each band is a signal."""
    minimum_stay: int = 0
    """Minutes from a signal's first QSO on a band until it may use another."""
    changes_per_hour: int = 0
    multiplier_signal: str = ""
    """Works only new multipliers, never calls CQ, and gives way to the first signal."""
    single_band: bool = False
    """May be entered on one band."""
    several_sites: bool = False
    first_year: int = 0
    last_year: int = 9999

    @property
    def limits_changes(self) -> bool:
        return bool(self.minimum_stay or self.changes_per_hour)

    def exists_in(self, year: int) -> bool:
        return self.first_year <= year <= self.last_year

    def years(self) -> str:
        return f"from {self.first_year}" + (f" to {self.last_year}" if self.last_year < 9999 else "")


class Example(_Table, frozen=True):
    """A short log and what the judge must make of it: see `contest.examples`."""

    title: str
    category: str
    station: str
    log: tuple[str, ...]
    score: int | None = None


class Contest(_Table, frozen=True):
    format: Literal[1]
    id: str
    name: str
    scoring: str
    mode: str
    bands: tuple[str, ...]
    exchange: tuple[Literal["report", "zone", "grid"], ...]
    schedule: Schedule
    categories: tuple[Category, ...]
    also_called: tuple[str, ...] = ()
    region_limits: tuple[RegionLimit, ...] = ()
    watts: dict[str, int] = msgspec.field(default_factory=lambda: {"high": 1500, "low": 100, "qrp": 5})
    deadlines: tuple[Deadline, ...] = ()
    examples: tuple[Example, ...] = ()

    def is_called(self, name: str) -> bool:
        return gist(name) in map(gist, (self.id, *self.also_called))

    def category(self, wanted: str, year: int) -> Category:
        choices = listed((c.id for c in self.categories if c.exists_in(year)), "or")
        for category in self.categories:
            if category.id == wanted.strip().lower():
                if category.exists_in(year):
                    return category
                raise InputError(
                    f"{self.name} has {category.name} {category.years()}, not in {year}; use {choices}"
                )
        raise InputError(f'{self.name} has no category "{wanted}"; use {choices}')


def gist(name: str) -> str:
    """`CQ World Wide DX Contest, Phone` and `cq-ww-ssb` have the same gist."""
    letters = re.sub(r"[^A-Z]", "", name.upper()).replace("WORLDWIDE", "WW").replace("PHONE", "SSB")
    return re.sub(r"^THE|CONTEST|DX", "", letters)


def contest_named(name: str) -> Contest | None:
    """By any name that a log may give it."""
    likeliest_first = sorted(contest_ids(), key=lambda known: gist(known) != gist(name))
    return next((contest for contest in map(load_contest, likeliest_first) if contest.is_called(name)), None)


def contest_ids() -> list[str]:
    return sorted(path.stem for path in _RULE_FILES.glob("*.toml"))


@cache
def load_contest(wanted: str) -> Contest:
    contest_id = wanted.strip().lower()
    if contest_id not in contest_ids():
        raise InputError(f'there is no contest "{wanted}"; use {listed(contest_ids(), "or")}')
    return msgspec.convert(_rule_file(contest_id), Contest)


def _rule_file(contest_id: str) -> dict[str, Any]:
    """A file that is `based_on` another states only the keys in which they differ."""
    table = tomllib.loads((_RULE_FILES / f"{contest_id}.toml").read_text("utf-8"))
    return _rule_file(table.pop("based_on")) | table if "based_on" in table else table
