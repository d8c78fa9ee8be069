"""Works out from a Cabrillo log's headers, and from its QSOs where they are silent, what was entered."""

import re
from collections import Counter
from statistics import median_low

from contest.cabrillo import Cabrillo
from contest.errors import InputError
from contest.qso import cabrillo_mode
from contest.rules import CabrilloCategory, Category, Contest, contest_ids, load_contest
from contest.text import listed
from contest.times import moment

_VERSION_2_TRANSMITTERS = {
    "MULTI-ONE": "ONE",
    "MULTI-SINGLE": "ONE",
    "MULTI-TWO": "TWO",
    "MULTI-MULTI": "UNLIMITED",
    "MULTI-UNLIMITED": "UNLIMITED",
}


def call_of(log: Cabrillo) -> str:
    if log.header("CALLSIGN"):
        return log.header("CALLSIGN").split()[0]
    if not log.lines:
        raise InputError(f"{log.source} has no CALLSIGN line and no QSOs; is it a whole log?")
    call = Counter(line.own_call for line in log.lines).most_common(1)[0][0]
    log.warn_of_header("CALLSIGN", f"there is no CALLSIGN line; taken as {call}", f"Add CALLSIGN: {call}")
    return call


def year_of(log: Cabrillo) -> int | None:
    """The year of the middle QSO, so that a few misdated ones change nothing."""
    return moment(median_low(line.time for line in log.lines)).year if log.lines else None


def contest_of(log: Cabrillo) -> Contest:
    stated = log.header("CONTEST")
    name = _gist(stated)
    if name.lower() in (gists := {_gist(known).lower(): known for known in contest_ids()}):
        return load_contest(gists[name.lower()])
    contests = [load_contest(known) for known in contest_ids()]
    for contest in contests:
        if name in map(_gist, contest.also_called):
            return contest
    likely = [c for c in contests if _gist(c.id).startswith(name) and _fits(log, c, by_date=not name)]
    what = f'CONTEST is "{stated}"' if stated else "there is no CONTEST line"
    if len(likely) != 1:
        raise InputError(
            f"{log.source}: {what}; give --contest {listed(contest_ids(), 'or')} if it is one of them"
        )
    log.warn_of_header(
        "CONTEST", f"{what}; taken as {likely[0].name}", f"Write CONTEST: {likely[0].id.upper()}"
    )
    return likely[0]


def _gist(name: str) -> str:
    """`CQ World Wide DX Contest, Phone` and `cq-ww-ssb` have the same gist."""
    letters = re.sub(r"[^A-Z]", "", name.upper()).replace("WORLDWIDE", "WW").replace("PHONE", "SSB")
    return re.sub(r"^THE|CONTEST|DX", "", letters)


def _fits(log: Cabrillo, contest: Contest, by_date: bool) -> bool:
    if not log.lines:
        return False
    middle = log.lines[len(log.lines) // 2]
    period = contest.schedule.in_year(moment(middle.time).year)
    return cabrillo_mode(middle.mode) == contest.mode and (middle.time in period or not by_date)


def category_of(log: Cabrillo, contest: Contest, year: int) -> Category:
    stated = _stated_category(log)
    matches = [category for category in contest.categories if _matches(category.cabrillo, stated)]
    if not matches:
        return _unrestricted(log, contest, stated)
    category = max(matches, key=lambda match: bool(match.cabrillo.station))
    if category.exists_in(year):
        return category
    alike = (c for c in contest.categories if c.exists_in(year) and c.signals == category.signals)
    instead = max(alike, key=lambda other: other.several_sites == category.several_sites)
    log.warn_of_header(
        "CATEGORY-STATION",
        f"{category.name} is a category {category.years()}, not in {year}; judged as {instead.name}",
        f"Write CATEGORY-STATION: {instead.cabrillo.station or 'FIXED'}",
    )
    return instead


def _stated_category(log: Cabrillo) -> CabrilloCategory:
    old = next(iter(log.header("CATEGORY").split()), "")
    operator = re.sub(r"[ _]+", "-", log.header("CATEGORY-OPERATOR")) or old
    transmitter = log.header("CATEGORY-TRANSMITTER") or _VERSION_2_TRANSMITTERS.get(operator, "")
    if operator.startswith(("MULTI", "SINGLE")):
        operator = "MULTI-OP" if operator.startswith("MULTI") else "SINGLE-OP"
    if operator == "SINGLE-OP":
        transmitter = transmitter or "ONE"
    return CabrilloCategory(operator, transmitter, log.header("CATEGORY-STATION"))


def _matches(wanted: CabrilloCategory, stated: CabrilloCategory) -> bool:
    return (
        wanted.operator in ("", stated.operator)
        and wanted.transmitter in ("", stated.transmitter)
        and wanted.station in ("", stated.station)
    )


def _unrestricted(log: Cabrillo, contest: Contest, stated: CabrilloCategory) -> Category:
    """Guessing a stricter category would invent violations."""
    free = [category for category in contest.categories if not category.limits_changes]
    operator = stated.operator or "SINGLE-OP"
    category = next((c for c in free if c.cabrillo.operator == operator), free[0])
    log.warn_of_header(
        "CATEGORY-TRANSMITTER" if stated.operator else "CATEGORY-OPERATOR",
        f"the headers name no category of {contest.name}; judged as {category.name}, with no band-change rule",
        "Correct CATEGORY-OPERATOR and CATEGORY-TRANSMITTER, or give --category.",
    )
    return category


def single_band_of(log: Cabrillo, contest: Contest, category: Category) -> str | None:
    words = (log.header("CATEGORY-BAND") or log.header("CATEGORY")).lower().split()
    return next((band for band in contest.bands if band in words), None) if category.single_band else None


def claimed_score_of(log: Cabrillo) -> int | None:
    stated = log.header("CLAIMED-SCORE")
    digits = re.sub(r"[\s,.']", "", stated)
    if re.fullmatch(r"[0-9]{1,15}", digits):
        return int(digits)
    if stated:
        log.warn_of_header(
            "CLAIMED-SCORE", f'CLAIMED-SCORE is "{stated}", not a number', "Write only digits."
        )
    return None


def warn_of_missing_operators(log: Cabrillo, category: Category) -> None:
    if category.cabrillo.operator == "MULTI-OP" and not log.header("OPERATORS"):
        message = "there is no OPERATORS line, and the robot rejects a multi-op log without one"
        log.warn_of_header("OPERATORS", message, "Add OPERATORS: with each operator's call.")
