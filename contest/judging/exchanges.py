"""An exchange as the words that a contest asks for."""

from collections.abc import Sequence

from msgspec import structs

from contest.modes import cabrillo_mode
from contest.qso import MAX_FIELD_LENGTH, Exchange, Qso, exchange_of
from contest.rules.entry import Entry
from contest.rules.paperwork import Paperwork
from contest.rules.sides import area_of
from contest.rules.values import itu_zone_of, square_of, zone_of

Words = dict[str, str]
"""An exchange as one word per field, in Cabrillo order. A field that was not copied has a placeholder."""

_UNKNOWN = "?"


def sent_exchange(entry: Entry, paperwork: Paperwork, qso: Qso) -> Exchange:
    """Return the sent exchange, completed from the settings, since loggers omit what never changes."""
    sent = qso.sent
    return structs.replace(
        sent,
        zone=sent.zone if zone_of(sent.zone) else str(entry.zone or ""),
        grid=square_of(sent.grid) or entry.grid,
        area=sent.area or paperwork.area or paperwork.location,
        name=sent.name or paperwork.sent_name,
        power=sent.power or paperwork.sent_power,
        itu=sent.itu
        or paperwork.society
        or str(entry.itu_zone or (entry.home and entry.home.itu_zone) or ""),
    )


def sent_words(entry: Entry, paperwork: Paperwork, qso: Qso) -> Words:
    return _words(entry, entry.own_fields, sent_exchange(entry, paperwork, qso), qso.mode)


def received_words(entry: Entry, qso: Qso) -> Words:
    return _words(entry, entry.fields_of(qso), qso.received, qso.mode)


def _words(entry: Entry, fields: Sequence[str], exchange: Exchange, mode: str) -> Words:
    zone = zone_of(exchange.zone)
    itu = itu_zone_of(exchange.itu)
    is_phone = (cabrillo_mode(mode) if entry.contest.other_modes else entry.contest.mode) == "PH"
    words = {
        "report": exchange.report or ("59" if is_phone else "599"),
        "zone": f"{zone:02}" if zone else exchange.zone or "00",
        "grid": square_of(exchange.grid) or "ZZ00",
        "serial": exchange.serial.lstrip("0").zfill(3),
        "area": exchange.area.upper() or "DX",
        "name": exchange.name.upper() or _UNKNOWN,
        "power": exchange.power.upper() or _UNKNOWN,
        "itu": f"{itu:02}" if itu else exchange.itu.upper() or "00",
    }
    return {field: words[field] for field in fields}


def is_sound(entry: Entry, words: Words, country: str | None) -> bool:
    """Whether every word of an exchange is valid. `country` is the main prefix of the sender's country."""
    serial = words.get("serial", "1")
    itu = words.get("itu", "1")
    area = words.get("area", "DX")
    rules = [rule for rule in entry.contest.multipliers if rule.kind == "area"]
    if entry.contest.home:
        # Stations in countries without listed areas send DX or their prefix, so their area is not checked.
        rules = [
            rule for rule in rules if "area" in words and (country in rule.by_country or not rule.by_country)
        ]
    return bool(
        ((area == "DX" and not entry.contest.home) or all(area_of(rule, area) for rule in rules))
        and zone_of(words.get("zone", "1"))
        and serial.isdecimal()
        and serial.strip("0")
        and (itu_zone_of(itu) or not itu.isdecimal())
        and _UNKNOWN not in (words.get("name"), words.get("power"))
    )


def typed_exchange(names: Sequence[str], words: Sequence[str]) -> Exchange:
    """Build an exchange from the words that an operator types after the call, which leave out the report."""
    pairs = zip((name for name in names if name != "report"), words, strict=False)
    return exchange_of({field: word[:MAX_FIELD_LENGTH] for name, word in pairs for field in name.split("/")})
