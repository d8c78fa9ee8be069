"""The form in which the captain's page shows and changes the entry's details."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from msgspec import Struct

from contest.errors import InputError
from contest.logs.header_checks import NEED_A_LOCATION
from contest.rules.sides import must_send_area
from contest.rules.values import itu_zone_of, zone_of
from coordinator.station.editing import edited_settings, put
from coordinator.station.settings import Station, load_station

_NONE = "none"
_EMAIL = re.compile(r"[^@\s]+@[^@\s]+\.[^@\s]+")


class FormField(Struct, frozen=True):
    name: str
    """The setting's name in station.toml."""
    title: str
    value: str
    hint: str = ""
    choices: tuple[str, ...] = ()
    is_long: bool = False


def form_fields(station: Station) -> list[FormField]:
    """Return the form's fields, leaving out those that do not apply to this contest and category."""
    return [*_who(station), *_exchange(station), *_class(station), *_contact(station)]


def save_form(folder: Path, typed: Mapping[str, str]) -> None:
    fields = form_fields(load_station(folder))
    with edited_settings(folder) as settings:
        for field in fields:
            if field.name in typed:
                put(settings, field.name, _as_setting(field, typed[field.name].strip()))


def _who(station: Station) -> Iterator[FormField]:
    entry = station.entry
    paperwork = station.paperwork
    yield FormField("call", "The station's call", entry.call)
    yield FormField(
        "entry.operators",
        "Operators",
        " ".join(paperwork.operators),
        "Only those that the loggers do not name.",
    )
    if paperwork.location or (entry.home and entry.home.prefix in NEED_A_LOCATION):
        yield FormField("entry.location", "Section or state", paperwork.location, "Such as WPA.")


def _exchange(station: Station) -> Iterator[FormField]:
    entry = station.entry
    paperwork = station.paperwork
    sent = entry.own_fields
    if "zone" in sent:
        hint = "This is a guess from your call. Check it, and save." if entry.zone_is_guess else ""
        yield FormField("zone", "The CQ zone that you send", str(entry.zone or ""), hint)
    if "itu" in sent and entry.category.cabrillo.station == "HQ":
        yield FormField("entry.society", "The society's letters that you send", paperwork.society)
    elif "itu" in sent:
        yield FormField("itu_zone", "The ITU zone that you send", str(entry.itu_zone or ""))
    if "grid" in sent:
        yield FormField("grid", "The grid square that you send", entry.grid)
    if "area" in sent and (entry.is_home or must_send_area(entry.contest, entry.home)):
        yield FormField("entry.area", "The state or province that you send", paperwork.area)
    if "name" in sent:
        yield FormField("entry.sent_name", "The name that you send", paperwork.sent_name)
    if "power" in sent:
        yield FormField(
            "entry.sent_power", "The power that you send", paperwork.sent_power, "Such as KW or 100."
        )


def _class(station: Station) -> Iterator[FormField]:
    contest = station.entry.contest
    category = station.entry.category
    paperwork = station.paperwork
    powers = tuple(dict.fromkeys((*category.powers, paperwork.power)))
    yield FormField("entry.power", "Power class", paperwork.power, choices=powers)
    if not category.is_single_op:
        return
    yield FormField(
        "entry.assisted", "Uses spots", "yes" if paperwork.assisted else "no", choices=("yes", "no")
    )
    if category.single_band:
        yield FormField("entry.band", "Band", paperwork.band.lower(), choices=("all", *contest.bands))
    if contest.overlays:
        overlays = (_NONE, *(overlay.id for overlay in contest.overlays))
        yield FormField("entry.overlay", "Overlay", paperwork.overlay.lower() or _NONE, choices=overlays)


def _contact(station: Station) -> Iterator[FormField]:
    paperwork = station.paperwork
    yield FormField("entry.name", "Your name", paperwork.name)
    yield FormField("entry.email", "E-mail address", paperwork.email, "The sponsor answers to this address.")
    yield FormField(
        "entry.club", "Club", paperwork.club, "To share the score: SPLIT 1/2 ONE CLUB, 1/2 OTHER CLUB"
    )
    yield FormField("entry.address", "Postal address", "\n".join(paperwork.address), is_long=True)
    yield FormField("entry.soapbox", "Soapbox", paperwork.soapbox, is_long=True)


def _as_setting(field: FormField, text: str) -> object:
    """Convert what was typed into the value that station.toml needs."""
    match field.name:
        case "zone" | "itu_zone" if text:
            zone = zone_of(text) if field.name == "zone" else itu_zone_of(text)
            if zone is None:
                raise InputError(f'Nothing was saved, because there is no zone "{text}". Correct it.')
            return zone
        case "entry.email" if text and not _EMAIL.fullmatch(text):
            raise InputError(f'Nothing was saved, because "{text}" is not an e-mail address. Correct it.')
        case "call" | "grid":
            return text.upper()
        case "entry.operators":
            return re.sub("[,;]", " ", text.upper()).split()
        case "entry.address":
            return [line.strip() for line in text.splitlines() if line.strip()]
        case "entry.assisted":
            return text == "yes"
        case "entry.overlay" if text == _NONE:
            return ""
    return " ".join(text.split())
