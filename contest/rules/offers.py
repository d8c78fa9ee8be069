"""Turns a logger's own fields into offers, from which `contest.rules.reading` takes the exchange.

A node does not know the contest, and loggers keep the same word in different fields. So each logger's module
has a table of what each of its fields may hold, and the QSO carries the text of all those fields.
"""

from collections.abc import Mapping

from contest.qso import MAX_FIELD_LENGTH, Contents, Exchange, Offer

REPORT = "report"
"""The field's text may begin with the signal report."""
ZONE = "zone"
"""The CQ zone, in a contest in which every station sends one."""
DX_ZONE = "dx-zone"
"""The CQ zone, in a contest in which only some stations send one. Loggers keep that in another field."""
AREA = "area"
NAME = "name"
POWER = "power"
ITU = "itu"
SERIAL = "serial"

OfferTable = Mapping[str, Contents]
"""What each of a logger's fields may hold. Where two fields have the same rank, the earlier one is taken."""

GENERAL_FIELD = Contents(copied=(REPORT, AREA, NAME, POWER, ITU, DX_ZONE), spare=(ZONE, SERIAL))
"""A general exchange field, in a logger that has separate fields for the zone and the serial."""

WHOLE_EXCHANGE = Contents(copied=(REPORT, AREA, NAME, POWER, ITU, DX_ZONE, ZONE, SERIAL))
"""The only field of a logger that keeps the exchange as it was typed."""

_OWN_FIELDS: OfferTable = {
    "zone": Contents(copied=(ZONE,)),
    "serial": Contents(copied=(SERIAL,)),
    "area": Contents(copied=(AREA,)),
}
_ANY_FIELD: OfferTable = {
    "letters in zone": Contents(copied=(AREA, ITU)),
    "free": GENERAL_FIELD,
    "name": Contents(copied=(NAME,)),
    "power": Contents(copied=(POWER,)),
    "itu": Contents(copied=(ITU,)),
    "area": Contents(copied=(AREA, ITU, POWER)),
    "serial": Contents(copied=(SERIAL,), spare=(AREA, ITU, POWER)),
    "zone": Contents(copied=(ZONE,), spare=(DX_ZONE,), looked_up=(ITU,)),
}


def offers_from(table: OfferTable, values: Mapping[str, str]) -> tuple[Offer, ...]:
    """An offer for each field in the table that has text. Loggers write a zero in a field that is empty."""
    texts = {name: values.get(name, "").strip().upper()[:MAX_FIELD_LENGTH] for name in table}
    return tuple(Offer(text, table[name]) for name, text in texts.items() if text.strip("0"))


def offers_in(exchange: Exchange, may_be_misplaced: bool) -> tuple[Offer, ...]:
    """Return the offers of an exchange, or make offers from its fields if it has none.

    An exchange has no offers if it comes from a Cabrillo file, a person, or a node of an earlier release.
    Such a node guessed which field each word belongs in, and `may_be_misplaced` allows for wrong guesses.
    """
    if exchange.offers:
        return exchange.offers
    values = {
        name: getattr(exchange, name) for name in ("zone", "serial", "area", "name", "power", "itu", "free")
    }
    if not may_be_misplaced:
        return offers_from(_OWN_FIELDS, values)
    if exchange.zone.isalpha():
        values["letters in zone"] = exchange.zone
        values["free"] = exchange.free.removeprefix(f"{exchange.zone} ")
    return offers_from(_ANY_FIELD, values)
