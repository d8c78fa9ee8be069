"""The values that each kind of exchange field can have, wherever the sender is."""

import re

LOOK_ALIKES = str.maketrans("АВЕКМНОРСТУХІЈЅΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "ABEKMHOPCTYXIJSABEZHIKMNOPTYX")  # noqa: RUF001
"""Cyrillic and Greek capitals that look like Latin ones."""

_CUT_NUMBERS = str.maketrans("TOAUVEBDN", "001235789")
_GRID = re.compile(r"[A-R]{2}[0-9]{2}")
_ZONES = {text: zone for zone in range(1, 41) for text in (f"{zone}", f"{zone:02}", f"{zone:03}")}
_SOCIETY = re.compile(r"[A-Za-z][A-Za-z0-9/]*")
_POWER = re.compile(r"(?P<number>[0-9]{1,5}(?:\.[0-9]{1,3})?|\.[0-9]{1,3})?(?P<kilo>K?)W?")
_KILOWATTS_AND_TENTHS = re.compile(r"([0-9])K([0-9])")


def zone_of(text: str) -> int | None:
    """The CQ zone, from 1 to 40."""
    return _ZONES.get(text)


def square_of(text: str) -> str | None:
    """Return the four-character grid square, or None. RR73 is refused: it is a sign-off, not a square."""
    square = text[:4].upper()
    return square if _GRID.fullmatch(square) and square != "RR73" else None


def itu_zone_of(text: str) -> int | None:
    """The ITU zone, from 1 to 90."""
    return int(text) if re.fullmatch(r"[0-9]{1,3}", text) and 1 <= int(text) <= 90 else None


def society_of(text: str) -> str | None:
    """The letters that a society's station or an IARU official sends in place of a zone."""
    return text.upper() if _SOCIETY.fullmatch(text) else None


def watts_of(text: str) -> float | None:
    """The power that a word such as 100, 5W, K or 1K5 means."""
    word = _KILOWATTS_AND_TENTHS.sub(r"\1.\2K", text.upper())
    match = _POWER.fullmatch(word)
    if match is None or not (match["number"] or match["kilo"]):
        return None
    watts = float(match["number"] or 1) * (1000 if match["kilo"] else 1)
    return watts or None


def is_power(text: str) -> bool:
    """Whether a word states a power. Logs that sponsors have accepted also have a lone W."""
    return watts_of(text) is not None or text.upper() == "W"


def is_serial(text: str) -> bool:
    return text.isascii() and text.isdecimal() and bool(text.strip("0"))


def is_name(text: str) -> bool:
    """Whether a word can be a first name. A word with a digit is a number or a call."""
    return text[:1].isalpha() and not any(map(str.isdecimal, text))


def uncut(text: str) -> str | None:
    """The digits of a cut number, such as 100 for 1TT. None if the word is no cut number."""
    digits = text.upper().translate(LOOK_ALIKES).translate(_CUT_NUMBERS)
    is_cut = digits != text and digits.isascii() and digits.isdecimal()
    return digits if is_cut else None
