"""What a call would be worth on a band, before it is worked."""

from typing import Literal

from msgspec import structs

from contest.bands import EDGES
from contest.judging.judge import Judge
from contest.judging.scoring import square_of, zone_of
from contest.qso import Exchange, Qso
from contest.rules.tidying import repaired_call

Prospect = Literal["dupe", "new", "maybe", "multiplier"]
"""`maybe` is a new call that is a multiplier or not according to the exchange that it sends."""


def prospect(judge: Judge, call: str, received: Exchange, band: str) -> Prospect:
    entry, call = judge.entry, repaired_call(call)
    country = entry.countries.locate(call)
    guesses = [received]
    if "zone" in entry.contest.exchange and not zone_of(received.zone):
        zones = entry.countries.zones(country) if country else range(1, 41)
        guesses = [structs.replace(received, zone=str(zone)) for zone in zones]
    credits = [
        judge.credit(Qso(0, EDGES[band][0], entry.contest.mode, call, guess), band) for guess in guesses
    ]
    if credits[0].dupe:
        return "dupe"
    if all(credit.multipliers for credit in credits):
        return "multiplier"
    kinds = {rule.kind for rule in entry.contest.multipliers}
    senders = [prefix for rule in entry.contest.multipliers for prefix in rule.by_country] or ["K", "VE"]
    sends_an_area = not entry.contest.needs_countries or bool(country and country.prefix in senders)
    unknown = ("field" in kinds and not square_of(received.grid)) or (
        "area" in kinds and sends_an_area and not received.area
    )
    return "maybe" if unknown or any(credit.multipliers for credit in credits) else "new"
