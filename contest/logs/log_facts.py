"""What a log file says about its entry, and what the user says in its place."""

from msgspec import Struct

from contest.judging.summary import LogWarning
from contest.qso import Qso
from contest.rules.clubs import Share
from contest.rules.contests import Category, Contest, Overlay
from contest.rules.schedule import Period


class Given(Struct, frozen=True):
    """What the user says about a log. Each value overrides the one in the file."""

    contest: Contest | None = None
    category: str | None = None
    start: int | None = None
    year: int | None = None
    call: str | None = None
    grid: str | None = None
    expected_call: str | None = None
    """The station's call, used only if the file gives none."""

    def period(self, contest: Contest, near: int) -> Period:
        """Return the contest's period.

        If the user gave no start, take the running nearest the time `near`.
        """
        if self.start is not None:
            return contest.schedule.starting(self.start)
        return contest.schedule.nearest(near, self.year)


class Declared(Struct, frozen=True):
    """What a header, or `[entry]` in station.toml, says of the entrant. An empty value is not stated."""

    power: str = ""
    location: str = ""
    assisted: bool = False
    soapbox: str = ""
    address_lines: int = 0
    band: str = ""
    overlay: str = ""
    operators: tuple[str, ...] = ()
    is_cabrillo: bool = False
    """Whether the values come from a Cabrillo file. A missing header is a fault only in such a file."""


class LogFacts(Struct, frozen=True):
    contest: Contest
    category: Category
    period: Period
    call: str
    qsos: list[Qso]
    warnings: list[LogWarning]
    grid: str = ""
    claimed: int | None = None
    single_band: str | None = None
    overlay: Overlay | None = None
    clubs: tuple[Share, ...] = ()
    operators: tuple[str, ...] = ()
    declared: Declared = Declared()


def unreadable_line(number: int, why: object) -> LogWarning:
    return LogWarning(
        "unreadable-line", number, f"line {number} is left out: {why}", "Mend the line and check again."
    )
