"""Guesses zones from the call area, in large countries for which the packaged country file has one zone."""

from typing import NamedTuple

from contest.calls.countries import Countries
from contest.calls.prefixes import prefix_of


class Zones(NamedTuple):
    cq: int
    itu: int
    """The ITU zone, or 0 if the call does not tell it."""


_BY_DIGIT = {
    "K": {"67": Zones(3, 6), "05": Zones(4, 7), "89": Zones(4, 8)},
    "VE": {"3": Zones(4, 4), "45": Zones(4, 3), "6": Zones(4, 2), "7": Zones(3, 2), "8": Zones(1, 3)},
    "VK": {"4": Zones(30, 55), "6": Zones(29, 58), "8": Zones(29, 55)},
}
_BY_PREFIX = {"VY0": Zones(2, 4), "VY1": Zones(1, 2)}
_ASIATIC_RUSSIA = {
    "0": {"ABHOSUW": 18, "CDFIJKLMNQXZ": 19, "Y": 23},
    "9": {"HOUYZ": 18, "STW": 16},
}
"""CQ zones by the call's digit, and then by the letter that follows the digit."""


def likeliest_zones(call: str, countries: Countries) -> Zones | None:
    """Return the zones that the call is most likely in, or None for a call that is in no country.

    If the country file has its own zones for the call area, those are used.
    """
    country = countries.locate(call)
    if country is None:
        return None
    in_the_file = Zones(country.zone, country.itu_zone)
    prefix = prefix_of(call, countries)
    if not prefix or country != countries.with_prefix(country.prefix):
        return in_the_file
    if country.prefix == "UA9":
        letter = call.removeprefix(prefix)[:1] if call.startswith(prefix) else "?"
        areas = _ASIATIC_RUSSIA.get(prefix[-1].replace("8", "9"), {})
        return Zones(next((zone for letters, zone in areas.items() if letter in letters), country.zone), 0)
    by_digit = (zones for digits, zones in _BY_DIGIT.get(country.prefix, {}).items() if prefix[-1] in digits)
    return _BY_PREFIX.get(prefix) or next(by_digit, in_the_file)
