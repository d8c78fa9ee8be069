"""The figures behind the pages' two charts."""

from dataclasses import dataclass
from typing import Literal

from msgspec import Struct

from broker.status import Status
from contest.review.analysis import Analysis
from contest.times import round_times

EARLIER_LOG = "earlier-log.json"
_TIMELINE = 3 * 3600
_MOST_HOURS = 48


class EarlierLog(Struct, frozen=True):
    """A log to compare with. The station's folder keeps it in the file `EARLIER_LOG`."""

    format: Literal[1]
    title: str
    qsos: list[int]
    """The number of QSOs in each hour, from the start of that log's contest."""


@dataclass(frozen=True)
class Bar:
    """The bars for one hour. Each height is a percentage of the chart's height."""

    height: int
    earlier_height: int


@dataclass(frozen=True)
class HourChart:
    bars: list[Bar]
    earlier_title: str
    lead: int
    """How many more QSOs we have than the earlier log had at this time."""


def hour_chart(status: Status, analysis: Analysis | None, earlier: EarlierLog | None) -> HourChart:
    start = int(status.starts.timestamp()) // 3600 * 3600
    hours = min(_MOST_HOURS, -((start - int(status.ends.timestamp())) // 3600))
    by_start = {hour.start: sum(hour.qsos.values()) for hour in analysis.hours} if analysis else {}
    ours = [by_start.get(start + 3600 * number, 0) for number in range(hours)]
    theirs = [*(earlier.qsos if earlier else ()), *[0] * hours][:hours]
    most = max(1, *ours, *theirs)
    bars = [Bar(100 * own // most, 100 * other // most) for own, other in zip(ours, theirs, strict=True)]
    passed = (status.time.timestamp() - start) / 3600
    theirs_by_now = sum(count * min(1, max(0, passed - number)) for number, count in enumerate(theirs))
    return HourChart(bars, earlier.title if earlier else "", sum(ours) - round(theirs_by_now))


@dataclass(frozen=True)
class TimeSpan:
    """The time that the timeline shows."""

    start: float
    end: float

    @property
    def ticks(self) -> list[int]:
        length = self.end - self.start
        return list(round_times(self.start, self.end - length / 10, length / 6))

    def across(self, time: float) -> float:
        """Where a time is, in percent of the width."""
        share = (time - self.start) / (self.end - self.start)
        return round(100 * max(0, min(1, share)), 2)


def latest_hours(status: Status, analysis: Analysis | None) -> TimeSpan:
    starts = status.starts.timestamp()
    now = min(max(analysis.time if analysis else 0, starts), status.ends.timestamp())
    end = now // 60 * 60 + 60
    start = max(starts, end - _TIMELINE)
    return TimeSpan(start, max(end, start + 3600))
