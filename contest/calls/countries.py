"""Finds a call's country as CQ WW counts countries: the DXCC entities, plus the starred (WAE) entities."""

import re
from contextlib import suppress

from msgspec import Struct

from contest.errors import UnreadableError
from contest.times import midnight_of

# Letters after a call name a country only if they are that country's main prefix, or one of these.
_ALSO_PREFIXES = {"W", "VA", "VO", "VY", "RA", "UT", "HB", "TA", "EA", "IT", "DJ", "DK"}
# These suffixes look like prefixes, but say how the station operates and not where it is.
_MANNERS = {"YL", "Y2K"}
# Stations in these countries add the letters of their province. The values are the possible lengths.
_PROVINCE_LETTERS = {"LU": (1, 2), "PY": (2,), "I": (2,), "IS": (1, 2), "IT9": (1, 2), "CX": (1,)}
_RUSSIA = ("UA", "UA2", "UA9")
_US_CALL = re.compile(r"(?:A[A-L]|[KNW][A-Z]?)[0-9]")
_CALL = re.compile(r"[0-9]?[A-Z]+[0-9][A-Z0-9]*[A-Z]")
_TO_CALL_AREA = re.compile(r"([A-Z]{2})[0-9]+[A-Z]*|(.+)[0-9][A-Z]*")

# Country files give these countries one zone, although their call areas span several.
_WIDE_COUNTRIES = {
    "K": {3, 4, 5},
    "VE": {1, 2, 3, 4, 5},
    "VK": {29, 30},
    "UA9": {16, 17, 18, 19, 23},
    "CE9": {12, 13, 29, 30, 32, 38, 39},
}

# The same holds for these countries' ITU zones.
_WIDE_ITU_COUNTRIES = {
    "K": {6, 7, 8},
    "KL": {1, 2},
    "VE": {2, 3, 4, 9, 75},
    "OX": {5, 75},
    "PY": {12, 13, 15},
    "CP": {12, 14},
    "LU": {14, 16},
    "CE": {14, 16},
    "UA": {19, 20, 29, 30},
    "UA9": {*range(20, 27), *range(29, 36), 75},
    "UN": {29, 30, 31},
    "EX": {30, 31},
    "JT": {32, 33},
    "BY": {33, 42, 43, 44},
    "ST": {47, 48},
    "YB": {51, 54},
    "VK": {55, 58, 59},
    "CE9": {67, *range(69, 75)},
}

_PART_OF = {"4U1V": "OE", "GM/s": "GM", "IG9": "I", "IT9": "I", "JW/b": "JW", "TA1": "TA"}

# ITU Region 1 is Europe and Africa, with these parts of Asia and without these islands.
_REGION_1_ASIA = {"UA9", "UN", "UK", "EX", "EY", "EZ", "EK", "4J", "4L", "JT", "TA", "5B", "ZC4", "4X"}
_REGION_1_ASIA |= {"E4", "OD", "YK", "JY", "YI", "HZ", "9K", "A4", "A6", "A7", "A9", "7O"}
_REGION_3_AFRICA = {"VQ9", "VK0H", "FT/x", "FT/z", "FT5X", "FT5Z"}


class Country(Struct, frozen=True, gc=False, cache_hash=True):
    """A country, with the continent and zone of the part of it that a call is in."""

    prefix: str
    name: str
    continent: str
    zone: int
    starred: bool = False
    itu_zone: int = 0

    @property
    def dxcc(self) -> str:
        """The main prefix of the DXCC entity that this country is, or is part of."""
        return _PART_OF.get(self.prefix, self.prefix)

    @property
    def itu_region(self) -> int:
        if self.prefix in _REGION_1_ASIA or self.continent in ("EU", "AF"):
            return 3 if self.prefix in _REGION_3_AFRICA else 1
        return 2 if self.continent in ("NA", "SA") or self.prefix == "KH6" else 3


def is_maritime(call: str) -> bool:
    return "/MM" in call and "MM" in call.split("/")[1:]


def is_american(call: str) -> bool:
    """Whether the USA issued the call, for the mainland or for one of its islands."""
    return _US_CALL.match(call) is not None


def is_afloat_or_aloft(call: str) -> bool:
    return "/" in call and not {"MM", "AM"}.isdisjoint(call.split("/")[1:])


class Countries:
    def __init__(self) -> None:
        self.issued: int | None = None
        """The day on which the country file was released. The file states it as a mock call, VERyyyymmdd."""
        self._countries: dict[str, Country] = {}
        self._zones: dict[str, set[int]] = {}
        self._itu_zones: dict[str, set[int]] = {}
        self._calls: dict[str, Country] = {}
        self._prefixes: dict[str, Country] = {}
        self._longest: dict[str, int] = {}
        """For each pair of first characters, the length of the longest prefix that begins with that pair."""
        self._overrides: dict[str, Country] = {}

    def __len__(self) -> int:
        return len(self._countries)

    def add(self, country: Country) -> None:
        self._countries[country.prefix] = country
        self._zones[country.prefix] = {country.zone} | _WIDE_COUNTRIES.get(country.prefix, set())
        self._itu_zones[country.prefix] = {country.itu_zone} | _WIDE_ITU_COUNTRIES.get(country.prefix, set())

    def add_alias(self, country: Country, alias: str, exact: bool, is_part: bool) -> None:
        """Register a prefix of the country or, with `exact`, a whole call.

        `is_part` means that `country` has a different zone or continent from the one given to `add`.
        """
        if is_part and not is_maritime(alias):
            self._zones[country.prefix].add(country.zone)
            self._itu_zones[country.prefix].add(country.itu_zone)
        if len(alias) == 11 and alias.startswith("VER"):
            with suppress(UnreadableError):
                self.issued = midnight_of(alias[3:])
        table = self._calls if exact or "/" in alias else self._prefixes
        if alias not in table or country.starred:
            table[alias] = country
        if table is self._prefixes and len(alias) > self._longest.get(alias[:2], 0):
            self._longest[alias[:2]] = len(alias)

    def override(self, call: str, country: Country) -> None:
        self._overrides[call] = country

    def named(self, name: str) -> Country | None:
        """The country with this main prefix or name."""
        wanted = name.strip().lstrip("*").casefold()
        matches = (c for c in self._countries.values() if wanted in (c.prefix.casefold(), c.name.casefold()))
        return next(matches, None)

    def with_prefix(self, prefix: str) -> Country | None:
        return self._countries.get(prefix)

    def identity(self) -> object:
        """Return a value that is equal for two `Countries` objects if they locate every call alike."""
        return self._calls, self._prefixes, self._overrides

    def prefixes(self) -> list[str]:
        """The main prefix of each country."""
        return list(self._countries)

    def zones(self, country: Country) -> set[int]:
        """Every zone that a station in the country can be in."""
        return self._zones[country.prefix]

    def itu_zones(self, country: Country) -> set[int]:
        """Every ITU zone that the country has. The set is empty if the country file does not say."""
        return self._itu_zones[country.prefix] - {0}

    def locate(self, call: str) -> Country | None:
        """Return the call's country, or None for an unknown prefix or a ship, which is in no country."""
        if call in self._overrides:
            return self._overrides[call]
        if "/" not in call:
            return self._calls.get(call) or self._by_prefix(call)
        if is_maritime(call):
            return None
        if call in self._calls:
            return self._calls[call]
        parts = self.parts(call)
        bare = "/".join(parts)
        return self._overrides.get(bare) or self._calls.get(bare) or self._by_parts(parts)

    def may_be_in(self, call: str, prefix: str) -> bool:
        """Whether the station can be in the country that has this main prefix.

        A US call does not show where its holder lives: many holders of island calls are on the mainland.
        """
        country = self.locate(call)
        may_be_on_mainland = prefix == "K" and "/" not in call and is_american(call)
        return may_be_on_mainland or (country is not None and country.prefix == prefix)

    def parts(self, call: str) -> list[str]:
        """Split a call at its strokes, dropping suffixes that are no place: /P, /YOTA or a province."""
        first, *rest = [part for part in call.split("/") if part] or [""]
        home = self._by_prefix(first) if rest and _CALL.fullmatch(first) else None
        return [first, *(part for part in rest if self._says_where(part, home))]

    def place_of(self, parts: list[str]) -> list[str]:
        """Sort a call's parts so that the likeliest to name the place comes first, and drop plain numbers.

        A prefix comes before a whole call, and otherwise the shorter part comes first.
        """
        names = (part for part in parts if not part.isdigit())
        return sorted(
            names, key=lambda name: (bool(_CALL.fullmatch(name)) and name not in self._prefixes, len(name))
        )

    def _says_where(self, suffix: str, home: Country | None) -> bool:
        if suffix in _MANNERS:
            return False
        if suffix.isdigit():
            return len(suffix) == 1
        if suffix.isalpha():
            is_province = home is not None and len(suffix) in _PROVINCE_LETTERS.get(home.prefix, ())
            return not is_province and (suffix in self._countries or suffix in _ALSO_PREFIXES)
        if _CALL.fullmatch(suffix) or suffix in self._prefixes:
            return True
        # A prefix may be followed by one digit for the call area, but not by a year or a longer number.
        stem = suffix[:-1]
        return suffix[-1].isdigit() and (
            stem in self._prefixes or (len(stem) <= 2 and self._by_prefix(suffix) is not None)
        )

    def _by_parts(self, parts: list[str]) -> Country | None:
        digits = [part for part in parts[1:] if part.isdigit()]
        names = self.place_of(parts)
        if len(names) == 1 and digits:
            return self._in_call_area(names[0], digits[0])
        return next(filter(None, map(self._by_prefix, names)), None)

    def _in_call_area(self, call: str, digit: str) -> Country | None:
        """Locate a call that is signed with another call area, as in K1AA/6.

        The letters after the call's own digit are ignored, because they describe only its home location.
        """
        home = self._by_prefix(call)
        match = _TO_CALL_AREA.fullmatch(call)
        if _US_CALL.match(call):
            return self._by_prefix(f"W{digit}")
        if home and home.prefix in _RUSSIA:
            return self._by_prefix("UA2F" if digit == "2" else f"UA{digit}")
        return (match and self._by_prefix(f"{match[1] or match[2]}{digit}")) or home

    def _by_prefix(self, call: str) -> Country | None:
        if call[:3] == "KG4" and len(call) not in (3, 5):
            # Guantanamo Bay has only the KG4 calls with a two-letter suffix. The rest are in the USA.
            call = "K4"
        prefix = call[: self._longest.get(call[:2], 1)]
        prefixes = self._prefixes
        while prefix and prefix not in prefixes:
            prefix = prefix[:-1]
        return prefixes.get(prefix)
