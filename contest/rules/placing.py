"""Puts each word of an exchange into the field that this contest means by it.

A node knows no contest, and loggers keep the same word in different fields: Not1MM has a state in its serial.
"""

from collections.abc import Collection

from msgspec import structs

from contest.qso import Exchange

_LONGEST_AREA = 3


def placed(exchange: Exchange, fields: Collection[str]) -> Exchange:
    """A field that already has its word keeps it."""
    words, name, area, zone = (
        exchange.free.split(),
        next(iter(exchange.name.split()), ""),
        exchange.area,
        exchange.zone,
    )
    begins_with_a_name = len(words) > 1 or (words and not name and len(words[0]) > _LONGEST_AREA)
    if "name" in fields and begins_with_a_name and not words[0].isdecimal():
        name = words.pop(0)
        area = "" if area == name else area
    last = words[-1] if words else ""
    letters = next(
        (word for word in (area, last, exchange.serial, zone) if word and not word.isdecimal()), ""
    )
    if "zone" in fields and last.isdecimal():
        zone = last
    found = {
        "name": name,
        "area": letters,
        "zone": zone,
        "power": exchange.power or last or exchange.serial or area,
        "itu": exchange.itu or letters or last or zone,
    }
    return structs.replace(exchange, **{field: word for field, word in found.items() if field in fields})
