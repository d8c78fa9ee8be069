"""Where the other station is, in a contest that tells home from away."""

from contest.calls.countries import Countries, Country, is_afloat_or_aloft
from contest.calls.prefixes import prefix_of
from contest.rules.contests import Contest, Home, MultiplierRule


def area_of(rule: MultiplierRule, text: str) -> str | None:
    area = rule.aliases.get(text.upper(), text.upper())
    return area if area in rule.values else None


def area_given(
    rule: MultiplierRule, countries: Countries, call: str, text: str
) -> tuple[str | None, str | None]:
    """The area that was received, if the call can be there; and its country, if the rule says."""
    area = area_of(rule, text)
    if area in rule.by_prefix.values():
        area = rule.by_prefix.get(prefix_of(call, countries), area)
    owners = [prefix for prefix, areas in rule.by_country.items() if area in areas]
    owner = next((prefix for prefix in owners if countries.may_be_in(call, prefix)), None)
    return (area, owner) if owner or not owners else (None, None)


def whereabouts(contest: Contest, countries: Countries, call: str, area: str) -> Country | None:
    """Where there is a home, the area sent settles where a US call is, and a ship or an aircraft is nowhere."""
    if contest.home is None:
        return countries.locate(call)
    if is_afloat_or_aloft(call):
        return None
    owners = (area_given(rule, countries, call, area)[1] for rule in contest.multipliers if rule.by_country)
    owner, country = next(filter(None, owners), None), countries.locate(call)
    return countries.with_prefix(owner) if owner and (country is None or country.prefix != owner) else country


def is_home(home: Home | None, country: Country | None) -> bool:
    return bool(home and country and (country.dxcc in home.countries or country.continent in home.continents))
