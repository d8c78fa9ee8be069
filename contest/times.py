"""Parses and formats times. Inside multiop, a time is in Unix seconds and always UTC."""

import math
import re
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache

from contest.errors import UnreadableError

DATE = re.compile(r"([0-9]{4})([-/.]?)([0-9]{1,2})\2([0-9]{1,2})")
_ISO_TIME = re.compile(
    r"([0-9]{4})-([0-9]{2})-([0-9]{2})[ T]([0-9]{1,2})[:.]([0-9]{2})(?:[:.]([0-9]{2}))?(?:\.[0-9]+)?Z?"
)
# This is the year 2200. A later time means damaged data, and Windows cannot show much later times.
LATEST = 7_258_118_400


def moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(int(seconds), UTC)


def seconds_of(when: datetime) -> int:
    """Convert to Unix seconds. A time with no zone is taken as UTC, whatever zone this PC is in."""
    return int((when if when.tzinfo else when.replace(tzinfo=UTC)).timestamp())


@lru_cache(maxsize=64)
def midnight_of(date: str) -> int:
    """Return the start of a date in Unix seconds. The year must come first, as other orders are ambiguous."""
    with suppress(ValueError):
        if (match := DATE.fullmatch(date)) and 1970 < int(match[1]) < 2199:
            return seconds_of(datetime(int(match[1]), int(match[3]), int(match[4]), tzinfo=UTC))
    raise UnreadableError(f'"{date}" is not a date such as 2026-11-28')


def hhmm(seconds: float) -> str:
    return f"{int(seconds) // 3600 % 24:02}:{int(seconds) // 60 % 60:02}"


def date_and_time(seconds: float) -> str:
    return f"{moment(seconds):%Y-%m-%d %H:%M}"


def countdown(seconds: float) -> str:
    minutes, rest = divmod(max(0, math.ceil(seconds)), 60)
    return f"{minutes}:{rest:02}"


def round_times(start: float, end: float, least_apart: float) -> range:
    """Return round times for the ticks of an axis, `least_apart` seconds or more apart, up to a day."""
    minutes = next(
        (each for each in (5, 10, 15, 30, 60, 120, 180, 360, 720) if each * 60 >= least_apart), 1440
    )
    return range(math.ceil(start / minutes / 60) * minutes * 60, math.ceil(end), minutes * 60)


def read_time(value: str) -> int | None:
    """Parse a logger's UTC timestamp. Return None for a missing one, which N1MM writes as the year 1900."""
    if not value:
        return None
    try:
        if match := _ISO_TIME.fullmatch(value):
            year, month, day, hour, minute, second = (int(part or 0) for part in match.groups())
            when = datetime(year, month, day, hour, minute, second, tzinfo=UTC)
        else:
            when = datetime.strptime(value, "%m/%d/%Y %I:%M:%S %p").replace(tzinfo=UTC)
    except ValueError:
        raise UnreadableError(f'"{value}" is not a time') from None
    seconds = seconds_of(when)
    return seconds if 0 < seconds < LATEST else None
