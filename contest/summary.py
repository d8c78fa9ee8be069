"""What judging a log comes to. These fields are the JSON of `check`, and the start of every status."""

from datetime import datetime

from msgspec import Struct


class Score(Struct, frozen=True):
    points: int
    multipliers: int
    score: int


class BandScore(Struct, frozen=True):
    band: str
    qsos: int
    points: int
    multipliers: int


class Violation(Struct, frozen=True):
    """A QSO that the rules remove."""

    rule: str
    line: int | None
    call: str
    time: datetime
    band: str | None
    signal: str | None
    message: str
    remedy: str


class Episode(Struct, frozen=True):
    """A run of violations of one rule by one signal."""

    first: Violation
    last_time: datetime
    last_line: int | None
    calls: list[str]
    cost: int
    """What the checked score would gain if these QSOs had been legal."""

    @property
    def when(self) -> str:
        start, end = f"{self.first.time:%H:%M}", f"{self.last_time:%H:%M}"
        return f"{self.first.time:%a} {start}" + f" to {end}" * (end != start)


class LogWarning(Struct, frozen=True):
    """Something to look at. It removes nothing."""

    kind: str
    line: int | None
    message: str
    remedy: str


class Summary(Struct):
    call: str
    contest: str
    category: str
    qsos: int
    dupes: int
    claimed: int | None
    raw: Score
    checked: Score
    bands: list[BandScore]
    violations: list[Violation]
    episodes: list[Episode]
    warnings: list[LogWarning]
