"""Modes, as loggers and radios name them."""

import re
from collections.abc import Sequence
from functools import lru_cache

from contest.bands import band_of

_FAMILIES = {
    "CW": re.compile(r"CW[-_ ]?(?:[RULN]|REV|[UL]SB)?|A1A"),
    "PH": re.compile(r"PH|SSB|[UL]SB|AM|PHONE|J3E"),
    "RY": re.compile(r"RY|(?:RTTY|A?FSK)[-_ ]?(?:[RULD]|REV|[UL]SB)?"),
    "DG": re.compile(r"DG|FT[48]|MFSK"),
}
_DATA = re.compile(
    r"(?:PKT|DATA|DIGI?|DIGITAL|USER)[-_ ]?(?:[RULA]|REV|[UL]SB|FM)?"
    r"|[UL]SB[-_ ]?(?:D[1-3]?|DATA)|D[-_ ]?[UL]SB"
)
"""Radios' names for the mode in which a sound card feeds them. They do not say which digital mode is sent."""
_NONE = re.compile(r"[^A-Z]*|RPRT.*|NO[-_ ]?MODE|NONE|NULL|UNKNOWN|N/A")
_PHONE_FROM = {"160m": 1840, "80m": 3600, "40m": 7060, "20m": 14112, "15m": 21151, "10m": 28300}
"""The frequency at which each band's phone segment begins, in kHz."""
_NAMES = {"CW": "CW", "PH": "SSB", "RY": "RTTY", "DG": "DG"}


@lru_cache(maxsize=256)
def cabrillo_mode(mode: str) -> str:
    """Return a mode's Cabrillo name, such as `PH` for `USB`.

    A mode that no contest here uses is unchanged.
    """
    family = next((name for name, pattern in _FAMILIES.items() if pattern.fullmatch(mode)), None)
    return family or ("DG" if _DATA.fullmatch(mode) else mode)


def mode_on(hertz: int, stated: str, modes: Sequence[str]) -> str:
    """Return which of a contest's modes a radio is in. If `stated` is none of them, use the band plan."""
    if (mode := cabrillo_mode(stated)) in modes:
        return mode
    is_phone = hertz // 1000 >= _PHONE_FROM.get(band_of(hertz) or "", 0)
    return next((each for each in modes if (each == "PH") == is_phone), modes[0])


@lru_cache(maxsize=256)
def true_mode(mode: str, of_contest: str) -> tuple[str, bool]:
    """The mode that was used, given the contest's, and whether that is a guess."""
    family = cabrillo_mode(mode)
    digital = of_contest in ("RY", "DG")
    if _NONE.fullmatch(mode) or (digital and mode in ("USB", "LSB")):
        return _NAMES[of_contest], True
    is_radios = bool(_DATA.fullmatch(mode)) or (family == "RY" and mode not in ("RY", "RTTY"))
    if is_radios:
        return _NAMES[of_contest if digital else family], False
    return ("CW" if family == "CW" else mode), False
