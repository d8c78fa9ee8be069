"""Compares the call, contest and category that the loggers announce with the station's. It does no I/O.

It also compares the loggers with each other.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

from msgspec import structs

from contest.language import Sentence, sentence, template
from contest.modes import cabrillo_mode
from contest.rules.contests import CabrilloCategory, Category, Contest
from contest.rules.entry import Entry
from contest.rules.loading import contest_like, contest_named
from contest.rules.tidying import repaired_call
from coordinator.station.settings import is_call
from node.sources.heard import Announcement

_DIFFERENCES = {
    "call": template("The call here is {ours}, but {theirs}."),
    "contest": template("The contest here is {ours}, but {theirs}."),
    "category": template("The category here is {ours}, but {theirs}."),
}


@dataclass(frozen=True)
class Difference:
    """One part of the contest entry on which a logger disagrees with the station's settings."""

    part: str
    """`call`, `contest` or `category`."""
    ours: str
    said: dict[str, list[str]]
    """Each value that a logger gives, with the loggers that give it."""

    @property
    def is_unanimous(self) -> bool:
        return len(self.said) == 1

    def in_words(self) -> Sentence:
        return sentence(_DIFFERENCES[self.part], ours=self.ours, theirs=_who_says_what(self.said))


def who_says_what(said: Mapping[str, list[str]]) -> str:
    return _who_says_what(said).english


def _who_says_what(said: Mapping[str, list[str]]) -> Sentence:
    clauses = (_clause(names, value) for value, names in said.items())
    return reduce(
        lambda first, second: sentence("{first}, and {second}", first=first, second=second), clauses
    )


def _clause(names: list[str], value: str) -> Sentence:
    if len(names) == 1:
        return sentence("{name} has {value}", name=names[0], value=value)
    return sentence(
        "{names} and {name} have {value}", names=", ".join(names[:-1]), name=names[-1], value=value
    )


def contest_announced(announcement: Announcement, now: float) -> Contest | None:
    name = announcement.contest
    if len(name) <= 3:
        return contest_named(name)
    return contest_named(name) or contest_like(name, cabrillo_mode(announcement.mode), int(now))


def category_announced(announcement: Announcement, contest: Contest) -> Category | None:
    return contest.category_stated(_stated(announcement)) if announcement.operator else None


def differences(entry: Entry, announcements: Mapping[str, Announcement], now: float) -> list[Difference]:
    """Return where the loggers disagree with `entry`. `announcements` is keyed by logger name."""
    ours = {"call": entry.call, "contest": entry.contest.name, "category": entry.category.name}
    said: dict[str, dict[str, list[str]]] = {part: defaultdict(list) for part in ours}
    for logger, announcement in announcements.items():
        for part, value in _values(announcement, entry, now).items():
            said[part][value].append(logger)
    return [
        Difference(part, ours[part], dict(said[part])) for part in ours if said[part].keys() - {ours[part]}
    ]


def disagreements(announcements: Mapping[str, Announcement], now: float) -> dict[str, dict[str, list[str]]]:
    """For each part of the entry on which the loggers differ from each other, who says what."""
    said: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for logger, announcement in announcements.items():
        for part, value in _values(announcement, None, now).items():
            said[part][value].append(logger)
    return {part: dict(values) for part, values in said.items() if len(values) > 1}


def _values(announcement: Announcement, entry: Entry | None, now: float) -> dict[str, str]:
    """Return the call, contest and category that a logger announces, under their usual names.

    An announced value that is compatible with `entry` is taken to mean the value in `entry`.
    """
    values = {}
    if is_call(call := repaired_call(announcement.call)):
        values["call"] = call
    contest = entry.contest if entry else None
    if announcement.contest and not (contest and contest.may_be_called(announcement.contest)):
        contest = contest_announced(announcement, now)
    if announcement.contest:
        values["contest"] = contest.name if contest else f'"{announcement.contest}"'
    if contest and announcement.operator:
        category = category_announced(announcement, contest)
        if entry and contest is entry.contest and _fits(entry.category, announcement, category):
            category = entry.category
        if category:
            values["category"] = category.name
    return values


def _stated(announcement: Announcement) -> CabrilloCategory:
    return CabrilloCategory.stated(announcement.operator, announcement.transmitter, announcement.station)


def _fits(ours: Category, announcement: Announcement, likeliest: Category | None) -> bool:
    """Whether a logger's class allows our category. What the logger leaves out cannot contradict it."""
    stated = _stated(announcement)
    if stated.station and likeliest and likeliest.cabrillo.station not in ("", ours.cabrillo.station):
        return False
    completed = structs.replace(
        stated,
        transmitter=stated.transmitter or ours.cabrillo.transmitter,
        station=stated.station or ours.cabrillo.station,
    )
    return ours.cabrillo.is_met_by(completed)
