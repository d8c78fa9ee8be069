"""Works out a new station's entry from the flags and the loggers' announcements, and asks for the rest."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import reduce

from contest.calls.country_files import read_countries
from contest.qso import Exchange
from contest.rules.clubs import shares_of
from contest.rules.contests import Category, Contest
from contest.rules.loading import OTHER_CONTESTS, is_rule_file, load_contest
from contest.rules.reading import ExchangeReader
from contest.rules.tidying import repaired_call
from contest.rules.values import itu_zone_of, square_of, zone_of
from coordinator.station.creation import Plan
from coordinator.station.settings import is_call
from multiop.commands.arguments.questions import Questions, period_of
from node.sources.heard import Announcement
from watch.entry_check import category_announced, contest_announced, disagreements, who_says_what
from watch.overhearing import Overheard


class Learner:
    """Combines what is known of the entry.

    A flag outranks the loggers. If the loggers disagree, the majority wins, and a tie is left to the user.
    """

    def __init__(self, heard: Overheard, flags: Mapping[str, str | None], say: Callable[[str], None]) -> None:
        self._heard = heard
        self._given = dict(flags)
        self._say = say
        self.remarks: list[str] = []
        """What the user has been told about the loggers."""

    def give(self, **flags: str | None) -> None:
        """Take answers from the first-start page, as if they had been flags."""
        self._given = self._given | flags

    @property
    def knows_entry(self) -> bool:
        return all(self.value_for(flag) for flag in ("--call", "--contest", "--category"))

    def value_for(self, flag: str) -> str | None:
        """The value that a flag has, or that it would have by what the loggers have said so far."""
        if given := self._given.get(flag.removeprefix("--")):
            return given
        now = time.time()
        if flag == "--call":
            calls = (repaired_call(each.call) for each in self._heard.announcements.values())
            return _most_common(filter(is_call, calls))
        if flag == "--contest":
            contests = (contest_announced(each, now) for each in self._of_our_call())
            return _most_common(contest.id for contest in contests if contest)
        if flag == "--category" and (wanted := self.value_for("--contest")):
            categories = (category_announced(each, load_contest(wanted)) for each in self._of_our_call())
            return _most_common(category.id for category in categories if category)
        if flag == "--grid":
            return square_of(self._combined().grid)
        return None

    def tell_of_disagreements(self) -> None:
        for part, said in disagreements(self._heard.announcements, time.time()).items():
            self._say_once(
                f"The loggers differ about the {part}: {who_says_what(said)}. Correct the wrong one."
            )

    def plan(self, ask: Questions, ask_for_details: Questions) -> Plan:
        """Build the plan for the station. Raise `UnansweredError` if a value is missing and nobody answers.

        `ask_for_details` asks for the zone and the rest of the sent exchange, without which a station can
        still start.
        """
        self.tell_of_disagreements()
        announced = self._combined().contest
        if announced and not self.value_for("--contest") and not disagreements(self._heard.announcements, 0):
            self._say_once(
                f'The logger has "{announced}" open, which is no contest that multiop knows. {OTHER_CONTESTS}'
            )
        call = ask.call(self.value_for("--call"))
        self._given["call"] = call
        wanted, contest = ask.contest(self.value_for("--contest"))
        self._given["contest"] = wanted
        period = period_of(contest, self._given["start"])
        category = ask.category(self.value_for("--category"), contest, period.year)
        plan = Plan(call, wanted if is_rule_file(wanted) else contest.id, category.id, period.start)
        plan.grid = ask.grid(self.value_for("--grid"), contest)
        _add_exchange(plan, contest, self._combined(), ask_for_details)
        _add_class(plan, contest, category, self._combined())
        return plan

    def _say_once(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)
            self._say(text)

    def _of_our_call(self) -> list[Announcement]:
        """Return the announcements of our own loggers, leaving out a neighbour's.

        If no logger has our call, all the loggers are taken to be ours.
        """
        everyone = list(self._heard.announcements.values())
        call = (self.value_for("--call") or "").upper()
        has_our_call = any(repaired_call(each.call) == call for each in everyone)
        return [each for each in everyone if not has_our_call or repaired_call(each.call) in ("", call)]

    def _combined(self) -> Announcement:
        return reduce(Announcement.updated, self._of_our_call(), Announcement())


def _most_common(values: Iterable[str]) -> str | None:
    ranked = Counter(values).most_common(2)
    is_tie = len(ranked) == 2 and ranked[0][1] == ranked[1][1]
    return ranked[0][0] if ranked and not is_tie else None


def _add_exchange(plan: Plan, contest: Contest, said: Announcement, ask: Questions) -> None:
    countries = read_countries()
    plan.zone = ask.zone(zone_of(said.zone), plan.call, contest, countries)
    reader = ExchangeReader(contest, countries, plan.call)
    sent = reader.sent(Exchange(free=said.sent, area=said.area))
    known = {
        "name": sent.name,
        "area": sent.area,
        "power": sent.power if said.sent else "",
        "itu": next(filter(itu_zone_of, (said.itu, sent.itu)), ""),
    }
    plan.sent = ask.sent(plan.call, contest, countries, known)
    plan.location = said.location if said.location not in ("", "DX") else None


def _add_class(plan: Plan, contest: Contest, category: Category, said: Announcement) -> None:
    """Copy the power, band, overlay, club and assistance from the loggers into the plan.

    A value that the category cannot have is left out, because loggers keep old values in fields that do not
    apply.
    """
    power = said.power.lower()
    plan.power = power if power in category.powers else category.powers[0]
    plan.assisted = not (category.is_single_op and said.assisted.startswith("NON"))
    if category.single_band and said.bands.lower() in contest.bands:
        plan.band = said.bands.lower()
    overlay = contest.overlay(said.overlay.lower()) if category.is_single_op else None
    if overlay:
        plan.overlay = overlay.id
    if said.club and _is_club(said.club):
        plan.club = said.club


def _is_club(text: str) -> bool:
    try:
        shares_of(text)
    except ValueError:
        return False
    return True
