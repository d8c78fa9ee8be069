"""Sites, and the conditions that a category sets on them: one place or one country, and the power."""

import math
import re
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Annotated

from msgspec import Meta, Struct

from contest.rules.entry import Entry
from contest.text import listed

_DEGREES = re.compile(r"([-+]?[0-9]{1,2}(?:\.[0-9]+)?)[,; ]+([-+]?[0-9]{1,3}(?:\.[0-9]+)?)")
_LOCATOR = re.compile(r"[A-R]{2}[0-9]{2}(?:[A-X]{2}(?:[0-9]{2}(?:[A-X]{2})?)?)?")
_METRES_A_DEGREE = 111_195

_Point = tuple[float, float]


class Site(Struct, frozen=True):
    location: str = ""
    """Latitude and longitude in degrees, or a locator."""
    country: str = ""
    zone: Annotated[int, Meta(ge=1, le=40)] | None = None
    """The country and the zone default to the station's."""
    power: Annotated[float, Meta(ge=0, le=100_000)] | None = None
    bands: list[str] = []


def site_problems(name: str, site: Site, entry: Entry) -> Iterator[str]:
    """Yield a message for each of a site's settings that cannot be understood."""
    if site.location and _place(site.location) is None:
        yield (
            f'sites.{name}.location is "{site.location}"; '
            'write degrees such as "50.4501, 30.5234", or a locator'
        )
    if site.country and entry.countries.named(site.country) is None:
        yield (
            f'sites.{name}.country is "{site.country}"; '
            'write a main prefix such as "UR" or a name such as "Ukraine"'
        )
    for band in set(site.bands) - set(entry.contest.bands):
        yield f'sites.{name}.bands has "{band}"; use {listed(entry.contest.bands, "or")}'


def broken_conditions(entry: Entry, sites: Mapping[str, Site], power_class: str) -> Iterator[str]:
    category = entry.category
    limit = entry.contest.watts[power_class]
    if power_class == "qrp" and not category.is_single_op:
        yield f'entry.power is "qrp", which is for single operators; {category.name} must be "high" or "low"'
    for name, site in sites.items():
        if site.power is not None and site.power > limit:
            yield (
                f"sites.{name}.power is {site.power:g} W, "
                f"and the limit for {power_class} power is {limit} W; reduce it"
            )
        country = entry.countries.named(site.country)
        if country and entry.home and country.dxcc != entry.home.dxcc:
            yield f"sites.{name} is in {country.name}; {category.name} must be wholly in {entry.home.name}"
        if site.zone and site.zone != entry.zone:
            yield (
                f"sites.{name} is in zone {site.zone}; "
                f"{category.name} must be wholly in the station's zone, {entry.zone}"
            )
    if not category.several_sites and (across := _least_spread(sites)) > entry.contest.circle_metres:
        other = [
            each.id
            for each in entry.contest.categories
            if each.several_sites and each.exists_in(entry.period.year)
        ]
        yield (
            f"the sites need a circle {across:,.0f} m across, "
            f"and {category.name} allows {entry.contest.circle_metres} m; "
            + ("correct their locations" + "".join(f", or enter {name}" for name in other))
        )


def unchecked_conditions(entry: Entry, sites: Mapping[str, Site]) -> Iterator[str]:
    """Yield a message for each condition that the settings give too little detail to check."""
    unstated = [name for name, site in sites.items() if not (site.country and site.zone)]
    unplaced = [name for name, site in sites.items() if (_place(site.location) or (0, 0, math.inf))[2] > 50]
    if entry.category.several_sites and unstated:
        yield (
            f"taken to be in the station's country and zone: {listed(unstated)}; "
            "set each site's country and zone"
        )
    if not entry.category.several_sites and len(sites) > 1 and unplaced:
        yield (
            f"the {entry.contest.circle_metres} m circle cannot be checked for {listed(unplaced)}; "
            "give each site's location in degrees"
        )
    if vague := [name for name, site in sites.items() if site.power is None]:
        yield f"the power limit cannot be checked for {listed(vague)}; set each site's power"


def _place(location: str) -> tuple[float, float, float] | None:
    """Parse a location into its latitude, its longitude, and their uncertainty in metres."""
    text = location.strip().upper()
    if match := _DEGREES.fullmatch(text):
        return (
            (float(match[1]), float(match[2]), 0)
            if abs(float(match[1])) <= 90 and abs(float(match[2])) <= 180
            else None
        )
    if not _LOCATOR.fullmatch(text):
        return None
    # This is imported here because it is slow to import.
    from pyhamtools.locator import locator_to_latlong

    latitude, longitude = locator_to_latlong(text)
    return latitude, longitude, {4: 125_000, 6: 5200, 8: 520, 10: 22}[len(text)]


def _least_spread(sites: Mapping[str, Site]) -> float:
    """Return the diameter in metres of the smallest circle around all the sites.

    That circle is set by some three of the sites. A locator's uncertainty counts in the station's favour.
    """
    places = [place for site in sites.values() if (place := _place(site.location))]
    if len(places) < 2:
        return 0
    north, east, _ = places[0]
    narrowing = math.cos(math.radians(north))
    points = [
        (
            (
                ((lon - east + 180) % 360 - 180) * narrowing * _METRES_A_DEGREE,
                (lat - north) * _METRES_A_DEGREE,
            ),
            doubt,
        )
        for lat, lon, doubt in places
    ]
    trios = combinations([*points, points[0]], 3)
    return max(_width(a[0], b[0], c[0]) - 2 * max(a[1], b[1], c[1]) for a, b, c in trios)


def _width(a: _Point, b: _Point, c: _Point) -> float:
    short, middle, long = sorted((math.dist(a, b), math.dist(b, c), math.dist(c, a)))
    if long**2 >= short**2 + middle**2:
        return long
    return short * middle * long / abs((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]))
