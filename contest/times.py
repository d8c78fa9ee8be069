"""Times are Unix seconds, always UTC. These turn them into what operators read."""

import math
from datetime import UTC, datetime

LATEST = 7_258_118_400  # the year 2200: a later time is damage, and Windows cannot show much later ones


def moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(int(seconds), UTC)


def seconds_of(when: datetime) -> int:
    """A time with no zone is UTC, whatever zone this PC is in."""
    return int((when if when.tzinfo else when.replace(tzinfo=UTC)).timestamp())


def hhmm(seconds: float) -> str:
    return f"{int(seconds) // 3600 % 24:02}:{int(seconds) // 60 % 60:02}"


def date_and_time(seconds: float) -> str:
    return f"{moment(seconds):%Y-%m-%d %H:%M}"


def countdown(seconds: float) -> str:
    minutes, rest = divmod(max(0, math.ceil(seconds)), 60)
    return f"{minutes}:{rest:02}"
