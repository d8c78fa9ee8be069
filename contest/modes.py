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
    r"(?:PKT|DATA|DIGI?|DIGITAL|USER)[-_ ]?(?:[RULA]|REV|[UL]SB|FM)?|[UL]SB[-_ ]?(?:D[1-3]?|DATA)|D[-_ ]?[UL]SB"
)
"""What a radio calls its mode when a sound card feeds it. It may be sending anything."""
_NONE = re.compile(r"[^A-Z]*|RPRT.*|NO[-_ ]?MODE|NONE|NULL|UNKNOWN|N/A")
_PHONE_FROM = {"160m": 1840, "80m": 3600, "40m": 7060, "20m": 14112, "15m": 21151, "10m": 28300}
"""In kHz."""
_NAMES = {"CW": "CW", "PH": "SSB", "RY": "RTTY", "DG": "DG"}


@lru_cache(maxsize=256)
def cabrillo_mode(mode: str) -> str:
    """`USB` is `PH`, `FT4` is `DG`. A mode that no contest here uses stays as it is."""
    family = next((name for name, pattern in _FAMILIES.items() if pattern.fullmatch(mode)), None)
    return family or ("DG" if _DATA.fullmatch(mode) else mode)


def mode_on(hertz: int, stated: str, modes: Sequence[str]) -> str:
    """Which of a contest's modes a radio is in. Where nobody says, the band plan does."""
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
