"""A spot, how it is read from a cluster's line, and whether it is one for this contest.

Of a spot's comment only the mode and the grid square are kept, so no text from a cluster reaches a screen.
"""

import re
from typing import Annotated

from msgspec import Meta, Struct

from contest.bands import band_of
from contest.modes import cabrillo_mode, mode_on
from contest.qso import Hertz
from contest.rules.entry import Entry

_Word = Annotated[str, Meta(max_length=20)]

_CALL = re.compile(r"(?=.*[0-9])(?=.*[A-Z])[A-Z0-9]+(?:/[A-Z0-9]+){0,2}")
_SHORTEST_CALL = 3
_LONGEST_CALL = 15
_KILOHERTZ = re.compile(r"[0-9]{3,7}(?:[.,][0-9]{1,3})?")
_LIVE_LINE = re.compile(r"DX DE ([A-Z0-9/#@_-]{1,20}):?\s*([0-9.,]{3,11})\s+(\S+)(.*)")
_TIME = re.compile(r"(.*)\b([01][0-9]|2[0-3])([0-5][0-9])Z")
_MODE = re.compile(r"\b(?:CW|RTTY|FT[48]|[SUL]SB|B?PSK[0-9]*|JT[0-9]+|MSK144|WSPR|SSTV)\b")
_BEACON = re.compile(r"\b(?:BEACON|BCN|NCDXF)\b")
_SKIMMERS = re.compile(r"\bQ:([0-9])")
_GRID = re.compile(r"\b(?!RR73)[A-R]{2}[0-9]{2}(?=\b|[A-X]{2}\b)")

# All in kHz. Contests spread far beyond the everyday band plans, so these segments are wide.
_BEACON_SEGMENTS = ((14099, 14101), (21149, 21151), (28190, 28299))
_FT8_SEGMENTS = ((3573, 3576), (7074, 7077), (14074, 14077), (21074, 21077), (28074, 28077))
_SEGMENTS = {
    "CW": ((1800, 2000), (3500, 3600), (7000, 7125), (14000, 14150), (21000, 21200), (28000, 28300)),
    "PH": ((1810, 2000), (3600, 4000), (7040, 7300), (14101, 14350), (21151, 21450), (28300, 29700)),
    "RY": ((1800, 1850), (3520, 3625), (7025, 7125), (14060, 14150), (21060, 21150), (28060, 28190)),
    "DG": ((1836, 1850), (3565, 3600), (7045, 7100), (14070, 14100), (21070, 21150), (28070, 28190)),
}


class Spot(Struct, frozen=True, omit_defaults=True, gc=False):
    call: _Word
    frequency: Hertz
    spotter: _Word
    """The spotter's call without its number, or a logger's own name."""
    skimmers: Annotated[int, Meta(ge=0, le=9)] = 0
    """How many skimmers heard the station. It is 0 for a spot from a person."""
    mode: _Word = ""
    """The mode's Cabrillo name, if the spot gives a mode."""
    minute: Annotated[int, Meta(ge=0, lt=1440)] | None = None
    """The minute of the day at which the spot was made, if the spot gives a time."""
    grid: _Word = ""


def is_call(text: str) -> bool:
    return _SHORTEST_CALL <= len(text) <= _LONGEST_CALL and _CALL.fullmatch(text) is not None


def spot_of(call: str, kilohertz: str, spotter: str, comment: str, minute: int | None) -> Spot | None:
    """Build a spot from upper-case fields. Return None for a beacon, or for an invalid call or frequency."""
    is_beacon = call.endswith(("/B", "/BCN")) or _BEACON.search(comment)
    if is_beacon or not is_call(call) or not _KILOHERTZ.fullmatch(kilohertz):
        return None
    skimmers = 0
    if spotter.endswith("#"):
        digest = _SKIMMERS.search(comment)
        skimmers = max(1, int(digest[1])) if digest else 1
    mode = _MODE.search(comment)
    grids = _GRID.findall(comment)
    return Spot(
        call=call,
        frequency=round(float(kilohertz.replace(",", ".")) * 1000),
        spotter=spotter.partition("-")[0][:20],
        skimmers=skimmers,
        mode=cabrillo_mode(mode[0]) if mode else "",
        minute=minute,
        grid=grids[0] if len(grids) == 1 else "",
    )


def spot_in_line(line: str) -> Spot | None:
    """Parse a spot in the usual layout or in VE7CC's.

    The spot must begin the line, because a chat message can quote a spot.
    """
    line = line.upper()
    if live := _LIVE_LINE.match(line):
        spotter, kilohertz, call, rest = live.groups()
        comment, minute = _before_the_time(rest)
        return spot_of(call, kilohertz, spotter, comment, minute)
    fields = line.split("^")
    if fields[0] == "CC11" and len(fields) > 6:
        _, kilohertz, call, _, time, comment, spotter = fields[:7]
        return spot_of(call, kilohertz, spotter, comment, _before_the_time(time)[1])
    return None


def spots_in_text(text: str) -> list[Spot]:
    """Parse the spots in cluster lines that a logger has passed on."""
    return [spot for line in text.splitlines() if (spot := spot_in_line(line))]


def _before_the_time(text: str) -> tuple[str, int | None]:
    """The text before a time such as 0510Z, and that time as a minute of the day."""
    found = _TIME.match(text)
    return (found[1], int(found[2]) * 60 + int(found[3])) if found else (text, None)


def mode_for(spot: Spot, entry: Entry) -> str | None:
    """The mode in which the station could be worked in this contest. None if it could not be."""
    band = band_of(spot.frequency)
    is_entered = band in entry.contest.bands and entry.single_band in (None, band)
    mode = spot.mode or mode_on(spot.frequency, "", entry.contest.modes)
    if not is_entered or mode not in entry.contest.modes or entry.region_limit(spot.frequency):
        return None
    is_likely_ft8 = mode != "DG" and not spot.mode and _is_within(spot.frequency, _FT8_SEGMENTS)
    if is_likely_ft8 or _is_within(spot.frequency, _BEACON_SEGMENTS):
        return None
    return mode if _is_within(spot.frequency, _SEGMENTS[mode]) else None


def _is_within(hertz: int, segments: tuple[tuple[int, int], ...]) -> bool:
    return any(low * 1000 <= hertz <= high * 1000 for low, high in segments)
