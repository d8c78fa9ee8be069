"""What one QSO is worth, whatever else is in the log. A rule file names one of these functions."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from msgspec import Struct

from contest.countries import Country, is_maritime
from contest.entry import Entry
from contest.qso import Qso
from contest.summary import LogWarning
from contest.text import listed

Multiplier = tuple[str, str, str]
"""The band that it counts on, its kind, and its value: `("20m", "zone", "5")`."""

_GRID = re.compile(r"[A-R]{2}[0-9]{2}")
_ZONES = {text: zone for zone in range(1, 41) for text in (f"{zone}", f"{zone:02}", f"{zone:03}")}


class Worth(Struct, frozen=True, gc=False):
    points: int
    multipliers: tuple[Multiplier, ...]
    warnings: tuple[LogWarning, ...] = ()


def zone_of(text: str) -> int | None:
    return _ZONES.get(text)


def square_of(text: str) -> str | None:
    """The four-character grid square. RR73 is a farewell that loggers mistake for one."""
    square = text[:4].upper()
    return square if _GRID.fullmatch(square) and square != "RR73" else None


def zones_and_countries(entry: Entry, qso: Qso, band: str) -> Worth:
    """CQ WW IV: points by continent; the zone received and the country, once on each band."""
    country = entry.countries.locate(qso.call)
    zone = zone_of(qso.received.zone)
    multipliers: tuple[Multiplier, ...] = ((band, "zone", str(zone)),) if zone else ()
    warnings: tuple[LogWarning, ...] = ()
    if zone is None or (country and zone not in entry.countries.zones(country)):
        warnings = (_zone_mismatch(entry, qso, country),)
    if country:
        multipliers += ((band, "country", country.prefix),)
        return Worth(_continent_points(entry.home, country), multipliers, warnings)
    if is_maritime(qso.call):
        return Worth(3, multipliers, warnings)
    unknown = LogWarning(
        "unknown-country",
        qso.line,
        f"{qso.call} is in no known country, so it gives its zone and no points",
        "Check the call. If it is right, use a newer country file or add a country override.",
    )
    return Worth(0, multipliers, (*warnings, unknown))


def _continent_points(home: Country | None, country: Country) -> int:
    if home is None or home.continent != country.continent:
        return 3
    if home.prefix == country.prefix:
        return 0
    return 2 if home.continent == "NA" else 1


def _zone_mismatch(entry: Entry, qso: Qso, country: Country | None) -> LogWarning:
    if country and zone_of(qso.received.zone):
        zones = listed(map(str, sorted(entry.countries.zones(country))), "or")
        message = f"{qso.call} is logged in zone {qso.received.zone}, but {country.name} is in zone {zones}"
    else:
        message = f'{qso.call} has "{qso.received.zone}" for a zone, so it gives no zone multiplier'
    return LogWarning("zone-mismatch", qso.line, message, "Check the call and the zone that were copied.")


def grid_fields(entry: Entry, qso: Qso, band: str) -> Worth:
    """WW Digi: a point, and another for each 3000 km; the grid field, once on each band."""
    theirs = square_of(qso.received.grid)
    if theirs is None:
        message = f'{qso.call} has "{qso.received.grid}" for a grid, so it gives 1 point and no field'
        no_grid = LogWarning("no-grid", qso.line, message, "Enter the grid that was received, or ZZ00.")
        return Worth(1, (), () if qso.received.grid == "ZZ00" else (no_grid,))
    ours = square_of(qso.sent.grid) or entry.grid
    return Worth(1 + int(_kilometres(ours, theirs) // 3000), ((band, "field", theirs[:2]),))


@lru_cache(maxsize=32_400)
def _kilometres(ours: str, theirs: str) -> float:
    from pyhamtools.locator import calculate_distance  # late: importing it takes a quarter of a second

    try:
        return float(calculate_distance(ours, theirs))
    except ValueError:
        return 20_015.0  # exact antipodes, where rounding takes the library's square root below zero


@dataclass(frozen=True)
class Scoring:
    worth: Callable[[Entry, Qso, str], Worth]
    possible: Callable[[Entry], dict[str, list[str]]]
    """Each kind of multiplier, with all of its values where they can be listed."""


def _zones_and_countries(entry: Entry) -> dict[str, list[str]]:
    return {"zone": [str(zone) for zone in range(1, 41)], "country": entry.countries.prefixes()}


def _fields(entry: Entry) -> dict[str, list[str]]:
    return {"field": [east + north for east in "ABCDEFGHIJKLMNOPQR" for north in "ABCDEFGHIJKLMNOPQR"]}


SCORING = {
    "zones-and-countries": Scoring(zones_and_countries, _zones_and_countries),
    "grid-fields": Scoring(grid_fields, _fields),
}
