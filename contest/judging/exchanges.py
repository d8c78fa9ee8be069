"""An exchange as the words that a contest asks for."""

from msgspec import structs

from contest.judging.scoring import area_of, square_of, zone_of
from contest.qso import MAX_FIELD_LENGTH, Exchange, Qso
from contest.rules.contests import Contest
from contest.rules.entry import Entry
from contest.rules.paperwork import Paperwork


def sent_exchange(entry: Entry, paperwork: Paperwork, qso: Qso) -> Exchange:
    """Loggers do not announce what never changes."""
    sent, area = qso.sent, paperwork.area or paperwork.location
    zone = sent.zone if zone_of(sent.zone) else str(entry.zone or "")
    return structs.replace(sent, zone=zone, grid=square_of(sent.grid) or entry.grid, area=sent.area or area)


def exchange_words(contest: Contest, exchange: Exchange) -> list[str]:
    """One word for each field. What was not copied gets the usual stand-in."""
    zone = zone_of(exchange.zone)
    words = {
        "report": exchange.report or ("59" if contest.mode == "PH" else "599"),
        "zone": f"{zone:02}" if zone else exchange.zone or "00",
        "grid": square_of(exchange.grid) or "ZZ00",
        "serial": exchange.serial.lstrip("0").zfill(3),
        "area": exchange.area.upper() or "DX",
    }
    return [words[name] for name in contest.exchange]


def is_sound(contest: Contest, exchange: Exchange) -> bool:
    checks = {
        "zone": zone_of(exchange.zone),
        "serial": exchange.serial.isdecimal() and exchange.serial.strip("0"),
    }
    areas = [rule for rule in contest.multipliers if rule.kind == "area"]
    sound_area = exchange.area.upper() in ("", "DX") or all(area_of(rule, exchange.area) for rule in areas)
    return sound_area and all(checks.get(name, True) for name in contest.exchange)


def typed_exchange(names: tuple[str, ...], words: list[str]) -> Exchange:
    """From what an operator types after the call, which leaves out the report."""
    words = [word[:MAX_FIELD_LENGTH] for word in words]
    return Exchange(**dict(zip((name for name in names if name != "report"), words, strict=False)))
