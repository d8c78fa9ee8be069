"""Where the other station is, in a contest that tells home from away."""

from contest.calls.countries import Countries, Country, is_afloat_or_aloft, is_maritime
from contest.calls.prefixes import prefix_of
from contest.rules.contests import Contest, Home, MultiplierRule


def area_of(rule: MultiplierRule, text: str) -> str | None:
    area = rule.aliases.get(text.upper(), text.upper())
    return area if area in rule.values else None


def area_given(
    rule: MultiplierRule, countries: Countries, call: str, text: str
) -> tuple[str | None, str | None]:
    """Return the received area, if the call can be there, and the area's country, if the rule lists one."""
    area = area_of(rule, text)
    if area in rule.by_prefix.values():
        area = rule.by_prefix.get(prefix_of(call, countries), area)
    owners = [prefix for prefix, areas in rule.by_country.items() if area in areas]
    owner = next((prefix for prefix in owners if countries.may_be_in(call, prefix)), None)
    return (area, owner) if owner or not owners else (None, None)


def whereabouts(contest: Contest, countries: Countries, call: str, area: str) -> Country | None:
    """Return the country that a station operates from.

    In a contest with home and away sides, the area that was sent decides where a US call is, and a ship or an
    aircraft is in no country.
    """
    if contest.home is None:
        return countries.locate(call)
    if is_afloat_or_aloft(call):
        return None
    owners = (area_given(rule, countries, call, area)[1] for rule in contest.multipliers if rule.by_country)
    owner = next(filter(None, owners), None)
    country = countries.locate(call)
    return countries.with_prefix(owner) if owner and (country is None or country.prefix != owner) else country


def is_nowhere(contest: Contest, call: str) -> bool:
    """Whether the station is in no country: a ship always, and an aircraft where the contest has a home."""
    return is_afloat_or_aloft(call) if contest.home else is_maritime(call)


def is_home(home: Home | None, country: Country | None) -> bool:
    return bool(home and country and (country.dxcc in home.countries or country.continent in home.continents))


def must_send_area(contest: Contest, country: Country | None) -> bool:
    """Whether a station in this country sends one of the areas that the rule file lists."""
    rules = [rule for rule in contest.multipliers if rule.kind == "area"]
    if not any(rule.by_country for rule in rules):
        return contest.home is None or is_home(contest.home, country)
    return country is not None and any(country.prefix in rule.by_country for rule in rules)


def is_possible_area(contest: Contest, countries: Countries, call: str, word: str) -> bool:
    """Whether this call can have sent the word as its area.

    A station outside the listed areas sends DX or its prefix.
    """
    rules = [rule for rule in contest.multipliers if rule.kind == "area"]
    if not rules:
        return not word.isdecimal()
    if any(area_given(rule, countries, call, word)[0] for rule in rules):
        return True
    country = countries.locate(call)
    if must_send_area(contest, country) and not is_afloat_or_aloft(call):
        return False
    if word == "DX":
        return True
    if country is None or contest.home is None:
        return False
    if word in (country.prefix, country.dxcc):
        return True
    # A name such as ED can look like the start of a call, so a partial prefix is accepted only from home
    # stations, which count by their prefix.
    begins_the_call = len(word) > 1 and any(part.startswith(word) for part in call.split("/"))
    named = countries.locate(word) if word[-1].isdecimal() else None
    is_same_country = named is not None and named.dxcc == country.dxcc
    return is_home(contest.home, country) and (begins_the_call or is_same_country)
