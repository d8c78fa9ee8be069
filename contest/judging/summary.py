"""The result of judging a log. These fields are the JSON of `check`, and the first part of every status."""

from datetime import datetime, timedelta

from msgspec import Struct

from contest.language import _
from contest.text import counted
from contest.times import countdown

BLANK = "own-call"
MOSTLY_VIOLATES = "mostly-violates"
OPERATING_TIME = "operating-time"


class Score(Struct, frozen=True):
    points: int
    multipliers: int
    score: int


class BandScore(Struct, frozen=True):
    band: str
    qsos: int
    points: int
    multipliers: int
    by_kind: dict[str, int] = {}
    """The band's multipliers, counted by kind, such as `zone` and `country`."""


class Violation(Struct, frozen=True):
    """A QSO that breaks a rule."""

    rule: str
    line: int | None
    call: str
    time: datetime
    band: str | None
    signal: str | None
    message: str
    remedy: str
    removed: bool = True
    """False if the QSO still counts, and the entry loses its category instead."""


class Episode(Struct, frozen=True):
    """A series of violations of one rule by one signal."""

    first: Violation
    last_time: datetime
    last_line: int | None
    calls: list[str]
    cost: int
    """What the checked score would gain if these QSOs had been legal."""

    @property
    def when(self) -> str:
        start = f"{self.first.time:%H:%M}"
        end = f"{self.last_time:%H:%M}"
        return f"{self.first.time:%a} {start}" + (f" to {end}" if end != start else "")


class LogWarning(Struct, frozen=True):
    """Something that the user should look at. A warning removes no QSO."""

    kind: str
    line: int | None
    message: str
    remedy: str


class OverlayClock(Struct, frozen=True):
    """An overlay's or a category's operating time, in minutes, as it stood at the last QSO."""

    name: str
    used: int
    allowed: int
    break_minutes: int
    last_qso: datetime | None

    def left(self, seconds: float) -> int:
        """Return the minutes that would be left after a QSO at that time. If negative, it would not count."""
        idle = int(seconds // 60 - self.last_qso.timestamp() // 60) if self.last_qso else 1
        return self.allowed - self.used - (1 if idle > self.break_minutes else max(0, idle))

    def reading(self, now: datetime | None = None) -> str:
        """Describe the time used. A pause counts as operating until it is long enough to be a break."""
        idle = int((now - self.last_qso).total_seconds() // 60) if now and self.last_qso else 0
        on_break = idle > self.break_minutes
        used = self.used + (0 if on_break else max(0, idle))
        text = _(
            "{name}: {used} of {allowed} h used",
            name=self.name,
            used=countdown(used),
            allowed=countdown(self.allowed),
        )
        if used > self.allowed:
            return _("{clock}; no more QSOs score", clock=text)
        if idle >= 5 and self.last_qso and not on_break:
            end = self.last_qso + timedelta(minutes=self.break_minutes + 1)
            return _("{clock}; this is a break if you wait until {time}", clock=text, time=f"{end:%H:%M}")
        return _("{clock}; on a break", clock=text) if on_break else text


class ClubScore(Struct, frozen=True):
    club: str
    share: str
    score: int


class CrossCheck(Struct, frozen=True):
    logs: int
    confirmed: int
    penalty: int
    """The penalty, in QSO points."""
    before: Score
    """The checked score without the cross-check."""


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
    overlay: OverlayClock | None
    clubs: list[ClubScore]
    cross_check: CrossCheck | None

    @property
    def blanks(self) -> list[Violation]:
        """The QSOs with the station's own call, which is how Win-Test blanks a QSO. They cost nothing."""
        return [violation for violation in self.violations if violation.rule == BLANK]

    @property
    def blanks_line(self) -> str | None:
        if not (blanks := self.blanks):
            return None
        lines = [str(each.line) for each in blanks if each.line]
        where = (
            f" (line{'s' if len(lines) > 1 else ''} "
            f"{', '.join(lines[:3])}{', ...' if len(lines) > 3 else ''})"
            if lines
            else ""
        )
        return f"{BLANK}: {counted(len(blanks), 'QSO')} with the station's own call{where}, at no cost"

    @property
    def mislabelled(self) -> LogWarning | None:
        """The warning that most of the log's QSOs violate, if there is one. It replaces the episodes."""
        return next((warning for warning in self.warnings if warning.kind == MOSTLY_VIOLATES), None)

    @property
    def costly_episodes(self) -> list[Episode]:
        """The episodes that are worth showing one by one."""
        return [] if self.mislabelled else [each for each in self.episodes if each.first.rule != BLANK]
