"""Changes the station's entry to the one that all its loggers announce."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

from contest.errors import InputError
from contest.rules.contests import Category, Contest
from contest.rules.entry import Entry
from contest.rules.tidying import repaired_call
from contest.rules.values import square_of
from coordinator.station.switching import set_up_next, switching
from node.sources.heard import Announcement
from watch.entry_check import category_announced, contest_announced, differences, who_says_what


@dataclass(frozen=True)
class AnnouncedEntry:
    call: str
    contest: Contest
    category: Category
    start: int
    grid: str


def announced_entry(entry: Entry, announcements: Mapping[str, Announcement], now: float) -> AnnouncedEntry:
    """Return the entry that the loggers agree on. Raises `InputError` if there is none to change to."""
    found = {difference.part: difference for difference in differences(entry, announcements, now)}
    if not found:
        raise InputError("the loggers give the same call, contest and category as the station has")
    for difference in found.values():
        if not difference.is_unanimous:
            who = who_says_what(difference.said)
            raise InputError(f"the loggers differ about the {difference.part}: {who}. Correct the wrong one")
    said = reduce(Announcement.updated, announcements.values())
    contest = contest_announced(said, now) if "contest" in found else entry.contest
    if contest is None:
        raise InputError(
            f'multiop does not know the contest "{said.contest}". Open the right log in the loggers'
        )
    period = contest.schedule.next_running(now) if "contest" in found else entry.period
    category = category_announced(said, contest) if "category" in found else None
    return AnnouncedEntry(
        call=repaired_call(said.call) if "call" in found else entry.call,
        contest=contest,
        category=contest.category((category or entry.category).id, period.year),
        start=period.start,
        grid=entry.grid or square_of(said.grid) or "",
    )


def change_entry(folder: Path, wanted: AnnouncedEntry, now: float) -> None:
    """Write the new entry into the station's files, from which the running station takes it."""
    with switching(folder) as station:
        is_same_contest = wanted.contest.id == station.entry.contest.id
        name = None if is_same_contest else wanted.contest.id
        sent = {"grid": wanted.grid} if wanted.grid and not station.entry.grid else {}
        set_up_next(station, name, wanted.contest, wanted.category, wanted.start, now, sent, wanted.call)
