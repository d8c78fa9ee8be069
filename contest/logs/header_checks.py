"""What the sponsor would question in an entry's headers, or in `[entry]` of station.toml."""

import re
from collections.abc import Iterator, Sequence

from contest.bands import spoken
from contest.calls.countries import is_american
from contest.logs.log_facts import Declared
from contest.qso import Qso
from contest.rules.entry import Entry
from contest.rules.values import society_of
from contest.text import listed

NEED_A_LOCATION = ("K", "VE", "KL", "KH6")
_DATE = re.compile(r"(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])|[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{2}")
_YEAR = re.compile(r"(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])")

Fault = tuple[str, str]
"""What is wrong, and the remedy."""


def header_faults(entry: Entry, declared: Declared, qsos: Sequence[Qso]) -> Iterator[Fault]:
    """Yield each fault in the headers. `qsos` are the claimed QSOs, without the X-QSOs."""
    yield from _power(entry, declared)
    yield from _location(entry, declared)
    yield from _overlay(entry, declared)
    if entry.category.is_single_op:
        yield from _single_operator(entry, declared, qsos)
    elif entry.category.cabrillo.operator == "MULTI-OP":
        yield from _several_operators(entry, declared)
        yield from _society(entry, qsos)
    most = entry.contest.address_lines
    if declared.address_lines > most:
        yield (
            f"there are {declared.address_lines} ADDRESS lines, and {entry.contest.name} allows {most}",
            "Join some.",
        )


def _power(entry: Entry, declared: Declared) -> Iterator[Fault]:
    category = entry.category
    power = declared.power.lower()
    classes = listed((each.upper() for each in category.powers), "or")
    if power and power not in entry.contest.watts:
        yield f'the power is "{declared.power}", which is no class', f"Write {classes}."
    elif power and power not in category.powers:
        yield (
            f"{category.name} has no {power} power class",
            f"It will be listed as {classes}; check the category.",
        )


def _location(entry: Entry, declared: Declared) -> Iterator[Fault]:
    home = entry.home
    location = declared.location.upper()
    rule = entry.contest.cited("location")
    if home is None:
        return
    if home.prefix in NEED_A_LOCATION:
        if location == "DX":
            yield f"LOCATION is DX, and {entry.call} is in {home.name}{rule}", "Give your state or section."
        elif not location and declared.is_cabrillo:
            message = f"there is no LOCATION, which a station in {home.name} must give{rule}"
            yield message, "Add LOCATION: with your state or section."
    elif rule and location not in ("", "DX") and not is_american(entry.call):
        message = f'LOCATION is "{location}", and a station outside the USA and Canada must give DX{rule}'
        yield message, "Write DX as the location."


def _overlay(entry: Entry, declared: Declared) -> Iterator[Fault]:
    overlay = entry.overlay
    if overlay is None:
        return
    name = overlay.id.capitalize()
    if overlay.unassisted and declared.assisted:
        yield f"the {name} overlay is not open to an assisted entry", "Correct one of the two."
    if overlay.soapbox and not _DATE.search(declared.soapbox):
        yield (
            f"the {name} overlay needs {overlay.soapbox} in the soapbox",
            "Add it, with the year in figures.",
        )
    # A soapbox often names the contest's own year too, and that says nothing about the entrant.
    years = {int(year) for year in _YEAR.findall(declared.soapbox)} - {entry.period.year}
    earliest = entry.period.year - overlay.within_years
    if overlay.within_years and years and max(years) < earliest:
        rule = entry.contest.cited("overlays")
        message = f"the soapbox gives {max(years)}, and the {name} overlay needs {earliest} or later{rule}"
        yield message, f"Correct {overlay.soapbox}, or take the overlay off."


def _single_operator(entry: Entry, declared: Declared, qsos: Sequence[Qso]) -> Iterator[Fault]:
    """Yield the faults in a single operator's headers.

    Sponsors differ about these points, so each is checked only if the rule file cites a rule for it.
    """
    contest = entry.contest
    # The host is marked with @, and some loggers add the station's own call.
    operators = {
        name for name in declared.operators if not name.startswith("@") and any(map(str.isdecimal, name))
    }
    if len(operators) == 2:
        operators.discard(entry.call)
    if len(operators) > 1 and (rule := contest.cited("one_operator")):
        message = (
            f"a single operator's log names {len(operators)} operators, {listed(sorted(operators))}{rule}"
        )
        yield message, "Enter a multi-operator category, or name only the one who operated."
    if len(entry.clubs) > 1 and (rule := contest.cited("one_club")):
        yield f"a single operator's score cannot be split between clubs{rule}", "Name one club."
    rule = contest.cited("one_band")
    if rule and entry.category.single_band and declared.band.upper() == "ALL":
        bands = {band for qso in qsos if (band := entry.band_of(qso.frequency))}
        if len(bands) == 1:
            band = bands.pop()
            message = (
                f"the band is ALL, and every QSO is on {spoken(band)}, "
                f"so the sponsor will list it as single band{rule}"
            )
            yield message, f"Write {band.upper()} as the band."


def _several_operators(entry: Entry, declared: Declared) -> Iterator[Fault]:
    contest = entry.contest
    name = entry.category.name
    rule = contest.cited("multi_op")
    band = declared.band.lower()
    if band in contest.bands and len(contest.bands) > 1 and not entry.category.single_band:
        message = f"{name} cannot be entered on one band{rule}, so the band {band.upper()} is ignored"
        yield message, "Write ALL as the band."
    if contest.overlay(declared.overlay):
        message = (
            f"the {declared.overlay.capitalize()} overlay is for "
            f"single operators{rule}, so {name} cannot have it"
        )
        yield message, "Take the overlay off."


def _society(entry: Entry, qsos: Sequence[Qso]) -> Iterator[Fault]:
    stations = {category.cabrillo.station for category in entry.contest.categories}
    society = society_of(qsos[0].sent.itu) if qsos else None
    if society and "HQ" in stations and entry.category.cabrillo.station != "HQ":
        message = (
            f"the station sends {society}, as a society's headquarters does, "
            f"and is judged as {entry.category.name}"
        )
        yield (
            message,
            "If it is a headquarters station, write CATEGORY-STATION: HQ, or choose the category hq.",
        )
