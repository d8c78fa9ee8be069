"""Warnings about an exchange that is missing, impossible, in doubt, or wrong for where its call is."""

from collections.abc import Iterator

from contest.calls.countries import Country
from contest.judging.summary import LogWarning
from contest.qso import Qso
from contest.rules.entry import Entry
from contest.rules.sides import area_of, is_nowhere, is_possible_area, must_send_area
from contest.rules.values import is_name, is_power, is_serial, itu_zone_of, society_of, square_of, zone_of
from contest.text import listed

EXCHANGE_WARNINGS = frozenset(
    ("zone-mismatch", "area-mismatch", "no-area", "no-grid", "no-serial", "no-exchange", "exchange-doubt")
)
"""The kinds of warning that this module gives."""

_MEND = (
    "Correct the QSO in the logger. If the logger has it right, export its Cabrillo file and run: "
    "multiop import DIR FILE --prefer-file."
)
_MEND_MISSING = f"{_MEND} Not1MM keeps some words only in its database: see --n1mm-db."


def exchange_warnings(entry: Entry, qso: Qso, country: Country | None) -> Iterator[LogWarning]:
    """Yield the warnings about a QSO's received exchange. `country` is where the other station is."""
    for field in entry.fields_of(qso):
        fault = _CHECKS[field](entry, qso, country) if field in _CHECKS else None
        if fault:
            kind, what, remedy = fault
            yield LogWarning(kind, qso.line, f"{qso.call} {what}", remedy)
    if qso.received.doubt:
        yield LogWarning("exchange-doubt", qso.line, f"{qso.call} {qso.received.doubt}", _MEND_MISSING)


_Fault = tuple[str, str, str] | None
"""The kind of warning, the end of a sentence about the call, and the remedy."""


def _zone(entry: Entry, qso: Qso, country: Country | None) -> _Fault:
    stated = qso.received.zone
    zone = zone_of(stated)
    is_sent_by_all = "zone" in entry.contest.exchange
    remedy = "Check the call and the zone that were copied."
    if zone is None and not is_sent_by_all:
        return _impossible(stated, "CQ zone")
    if zone is None:
        return "zone-mismatch", f'has "{stated}" for a zone, so it gives no zone multiplier', remedy
    if country and zone not in (zones := entry.countries.zones(country)):
        what = f"is logged in zone {stated}, but {country.name} is in zone {_either(zones)}"
        return "zone-mismatch", what, remedy
    return None


def _itu(entry: Entry, qso: Qso, country: Country | None) -> _Fault:
    stated = qso.received.itu
    zone = itu_zone_of(stated)
    if zone is None:
        return None if society_of(stated) else _impossible(stated, "ITU zone or society")
    zones = entry.countries.itu_zones(country) if country else set()
    if country and zones and zone not in zones:
        what = f"is logged in ITU zone {stated}, but {country.name} is in ITU zone {_either(zones)}"
        return "zone-mismatch", what, f"Check the call and the zone that were copied. {_MEND}"
    return None


def _area(entry: Entry, qso: Qso, country: Country | None) -> _Fault:
    contest = entry.contest
    stated = qso.received.area
    rules = [rule for rule in entry.multipliers if rule.by_country]
    is_possible = bool(stated) and is_possible_area(contest, entry.countries, qso.call, stated.upper())
    if not rules or is_possible or is_nowhere(contest, qso.call):
        return None
    if any(area_of(rule, stated) for rule in rules):
        what = f"cannot be in {stated}, so it gives no area"
        return "area-mismatch", what, "Check the call and the area that were copied."
    if not must_send_area(contest, country):
        return ("no-area", f'has "{stated}" in place of DX or its prefix', _MEND) if stated else None
    if stated in ("", "DX"):
        what = "has no state or province; if Not1MM logged it, have multiop read its database: see --n1mm-db"
        return "no-area", what, _MEND
    return "no-area", f'has "{stated}" for a state or province, so it gives no area', _MEND


def _grid(entry: Entry, qso: Qso, country: Country | None) -> _Fault:
    stated = qso.received.grid
    if stated == "ZZ00" or square_of(stated):
        return None
    what = f'has "{stated}" for a grid, so it gives no distance and no field'
    return "no-grid", what, "Enter the grid that was received, or ZZ00."


def _serial(entry: Entry, qso: Qso, country: Country | None) -> _Fault:
    stated = qso.received.serial
    if is_serial(stated):
        return None
    what = f'has "{stated}" for a serial' if stated.strip("0") else "has no serial"
    return "no-serial", f"{what}, so the sponsor will remove it", "Enter the serial that was received."


def _name(entry: Entry, qso: Qso, country: Country | None) -> _Fault:
    return None if is_name(qso.received.name) else _impossible(qso.received.name, "name")


def _power(entry: Entry, qso: Qso, country: Country | None) -> _Fault:
    return None if is_power(qso.received.power) else _impossible(qso.received.power, "power")


def _impossible(stated: str, name: str) -> _Fault:
    if stated:
        return "no-exchange", f'has "{stated}" for its {name}, which cannot be right', _MEND
    return "no-exchange", f"has no {name}", _MEND_MISSING


def _either(zones: set[int]) -> str:
    return listed(map(str, sorted(zones)), "or")


_CHECKS = {
    "zone": _zone,
    "itu": _itu,
    "area": _area,
    "grid": _grid,
    "serial": _serial,
    "name": _name,
    "power": _power,
}
