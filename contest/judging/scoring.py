"""What one QSO is worth, whatever else is in the log: the rule file's points and kinds of multiplier."""

from collections.abc import Callable
from functools import lru_cache

from msgspec import Struct

from contest.calls.countries import Country, is_afloat_or_aloft
from contest.calls.prefixes import prefix_of
from contest.judging.exchange_checks import exchange_warnings
from contest.judging.summary import LogWarning
from contest.qso import Qso
from contest.rules.contests import MultiplierRule
from contest.rules.entry import Entry
from contest.rules.sides import area_given, is_home, is_nowhere
from contest.rules.values import is_serial, itu_zone_of, society_of, square_of, zone_of

Multiplier = tuple[str, str, str]
"""A multiplier's band ("" if it counts once for all bands), kind and value: `("20m", "zone", "5")`."""

_FIELD_LETTERS = "ABCDEFGHIJKLMNOPQR"


class Worth(Struct, frozen=True, gc=False):
    points: int
    multipliers: tuple[Multiplier, ...]
    warnings: tuple[LogWarning, ...] = ()


def _area(entry: Entry, rule: MultiplierRule, qso: Qso) -> str | None:
    if entry.contest.home and is_afloat_or_aloft(qso.call):
        return None
    return area_given(rule, entry.countries, qso.call, qso.received.area)[0]


def _country(rule: MultiplierRule, country: Country | None) -> str | None:
    prefix = (country.dxcc if rule.dxcc_only else country.prefix) if country else None
    return prefix if prefix not in rule.without else None


_VALUES: dict[str, Callable[[Entry, MultiplierRule, Qso, Country | None], object]] = {
    "zone": lambda entry, rule, qso, country: zone_of(qso.received.zone),
    "country": lambda entry, rule, qso, country: _country(rule, country),
    "prefix": lambda entry, rule, qso, country: prefix_of(qso.call, entry.countries),
    "field": lambda entry, rule, qso, country: (square_of(qso.received.grid) or "")[:2],
    "area": lambda entry, rule, qso, country: _area(entry, rule, qso),
    "itu-zone": lambda entry, rule, qso, country: itu_zone_of(qso.received.itu),
    "society": lambda entry, rule, qso, country: society_of(qso.received.itu),
}


def _is_given(entry: Entry, rule: MultiplierRule, country: Country | None) -> bool:
    return rule.given_by == "all" or (rule.given_by == "home") == is_home(entry.contest.home, country)


def possible_multipliers(entry: Entry) -> dict[str, list[str]]:
    """Map each kind of multiplier to all of its values, or to an empty list if they cannot be listed."""
    every = {
        "zone": [str(zone) for zone in range(1, 41)],
        "itu-zone": [str(zone) for zone in range(1, 91)],
        "field": [east + north for east in _FIELD_LETTERS for north in _FIELD_LETTERS],
    }
    for rule in (rule for rule in entry.multipliers if rule.kind == "country"):
        countries = map(entry.countries.with_prefix, entry.countries.prefixes())
        names = (_country(rule, each) for each in countries if _is_given(entry, rule, each))
        every["country"] = list(dict.fromkeys(filter(None, names)))
    return {rule.kind: every.get(rule.kind, list(rule.values)) for rule in entry.multipliers}


class Scorer:
    """Works out what QSOs are worth. It caches, since many share a country, an exchange and a band."""

    def __init__(self, entry: Entry) -> None:
        self._entry = entry
        kinds = {rule.kind for rule in entry.contest.multipliers}
        self._locate = entry.countries.locate if entry.contest.needs_countries else lambda call: None
        self._by_prefix = bool(kinds & {"prefix", "area"})
        self._by_distance = bool(entry.contest.points.another_each_km)
        self._by_serial = "serial" in entry.contest.fields
        self._by_sides = entry.contest.home is not None
        self._by_words = entry.contest.needs_placing
        self._known: dict[object, Worth] = {}

    def worth(self, qso: Qso, band: str) -> Worth:
        country = self._entry.country_of(qso) if self._by_sides else self._locate(qso.call)
        received = qso.received
        prefix = self._by_prefix and prefix_of(qso.call, self._entry.countries)
        own_grid = self._by_distance and qso.sent.grid
        case = (
            band,
            country,
            received.zone,
            received.grid,
            received.area,
            prefix,
            own_grid,
            self._by_serial and is_serial(received.serial),
            self._by_words and (received.itu, qso.sent.itu, received.name, received.power),
            received.doubt,
        )
        worth = self._known.get(case)
        if worth is None:
            worth = _worth(self._entry, qso, band, country)
            if not worth.warnings and (country or not self._entry.contest.needs_countries):
                self._known[case] = worth
        return worth


def _worth(entry: Entry, qso: Qso, band: str, country: Country | None) -> Worth:
    multipliers = [
        (band if rule.per_band else "", rule.kind, str(value))
        for rule in entry.multipliers
        if _is_given(entry, rule, country) and (value := _VALUES[rule.kind](entry, rule, qso, country))
    ]
    return Worth(_points(entry, qso, band, country), tuple(multipliers), _warnings(entry, qso, country))


def _points(entry: Entry, qso: Qso, band: str, country: Country | None) -> int:
    points = entry.contest.points
    home = entry.home
    factor = 2 if band in points.doubled_on else 1
    if points.society is not None and society_of(qso.received.itu):
        return factor * points.society
    own_zone = itu_zone_of(qso.sent.itu) or entry.itu_zone or (home and home.itu_zone)
    if points.own_zone is not None and own_zone and itu_zone_of(qso.received.itu) == own_zone:
        return factor * points.own_zone
    if points.each is not None:
        theirs = square_of(qso.received.grid) if points.another_each_km else None
        distance = _kilometres(square_of(qso.sent.grid) or entry.grid, theirs) if theirs else 0
        return factor * (points.each + int(distance // (points.another_each_km or 1)))
    if country is None:
        return (
            factor * (points.maritime or points.other_continent) if is_nowhere(entry.contest, qso.call) else 0
        )
    if home is None or home.continent != country.continent:
        return factor * points.other_continent
    if home.prefix == country.prefix or (points.dxcc_only and home.dxcc == country.dxcc):
        return points.own_country * (factor if points.own_country_doubled else 1)
    within_north_america = points.within_north_america if home.continent == "NA" else None
    return factor * (within_north_america or points.own_continent)


def _warnings(entry: Entry, qso: Qso, country: Country | None) -> tuple[LogWarning, ...]:
    warnings = tuple(exchange_warnings(entry, qso, country))
    contest = entry.contest
    if country is None and contest.needs_countries and not is_nowhere(contest, qso.call):
        message = f"{qso.call} is in no known country, so it gives no country"
        if contest.points.each is None:
            message += " and no points"
        remedy = "Check the call. If it is right, use a newer country file or add a country override."
        warnings += (LogWarning("unknown-country", qso.line, message, remedy),)
    return warnings


@lru_cache(maxsize=32_400)
def _kilometres(ours: str, theirs: str) -> float:
    # This is imported here because importing it takes a quarter of a second.
    from pyhamtools.locator import calculate_distance

    try:
        return float(calculate_distance(ours, theirs))
    except ValueError:
        # The squares are exact antipodes, where rounding makes the library take the root of a negative
        # number.
        return 20_015.0
