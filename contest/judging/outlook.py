"""What a call would be worth on a band, before it is worked."""

from typing import Literal

from msgspec import structs

from contest.bands import EDGES
from contest.calls.countries import is_maritime
from contest.judging.judge import Judge
from contest.qso import Exchange, Qso
from contest.rules.tidying import repaired_call
from contest.rules.values import square_of, zone_of

Prospect = Literal["dupe", "new", "maybe", "multiplier", "not-workable"]
"""`maybe` means a new call whose exchange will decide whether it is a multiplier."""


def prospect(judge: Judge, call: str, received: Exchange, band: str, mode: str = "") -> Prospect:
    entry = judge.entry
    call = repaired_call(call)
    if entry.contest.needs_placing:
        received = entry.reader.received(call, received).exchange
    qso = Qso(0, EDGES[band][0], mode or entry.contest.mode, call, received)
    country = entry.country_of(qso)
    guesses = [received]
    areas = [rule for rule in entry.contest.multipliers if rule.kind == "area"]
    senders = [prefix for rule in areas for prefix in rule.by_country] or ["K", "VE"]
    if entry.bar_to(qso):
        may_say_otherwise = not (received.area or entry.is_home) and any(
            entry.countries.may_be_in(call, each) for each in senders
        )
        return "maybe" if may_say_otherwise else "not-workable"
    if "zone" in entry.contest.exchange and not zone_of(received.zone):
        zones = entry.countries.zones(country) if country else range(1, 41)
        guesses = [structs.replace(received, zone=str(zone)) for zone in zones]
    credits = [judge.credit(structs.replace(qso, received=guess), band) for guess in guesses]
    if credits[0].dupe:
        return "dupe"
    if all(credit.multipliers for credit in credits):
        return "multiplier"
    sends_an_area = not entry.contest.needs_countries or bool(country and country.prefix in senders)
    unknown = {
        "field": not square_of(received.grid),
        "area": sends_an_area and not received.area,
        "itu-zone": not received.itu,
    }
    is_unplaced = entry.contest.needs_countries and country is None and "country" in entry.kinds
    if is_unplaced and not is_maritime(call):
        return "maybe"
    return "maybe" if any(map(unknown.get, entry.kinds)) or any(c.multipliers for c in credits) else "new"
