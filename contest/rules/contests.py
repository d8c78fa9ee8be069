"""A contest as its rule file states it: period, bands, exchange, categories and worked examples."""

import re
from functools import cached_property
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from contest.errors import InputError
from contest.rules.schedule import Schedule
from contest.text import listed

Minutes = Annotated[int, Meta(ge=0, le=1440)]
Small = Annotated[int, Meta(ge=0, le=1000)]


class RegionLimit(Struct, frozen=True):
    """A part of a band that stations in one ITU region must stay out of."""

    region: int
    band: str
    section: str = ""
    below_khz: int = 0
    above_khz: int = 10**9


class Deadline(Struct, frozen=True):
    """Logs are due this many hours after the end of the contest."""

    hours: int
    from_year: int = 0
    end_of_day: bool = False
    """Whether logs are due at 23:59 UTC on the day on which those hours end."""


_VERSION_2_TRANSMITTERS = {
    "MULTI-ONE": "ONE",
    "MULTI-SINGLE": "ONE",
    "MULTI-TWO": "TWO",
    "MULTI-MULTI": "UNLIMITED",
    "MULTI-UNLIMITED": "UNLIMITED",
}


class CabrilloCategory(Struct, frozen=True):
    """The CATEGORY- headers that identify a category. An empty field matches any value."""

    operator: str = ""
    transmitter: str = ""
    station: str = ""

    @classmethod
    def stated(cls, operator: str, transmitter: str, station: str = "") -> "CabrilloCategory":
        """Normalise a log's headers. `operator` may also be a Cabrillo 2 category, such as MULTI-TWO."""
        operator = re.sub(r"[ _]+", "-", operator)
        transmitter = transmitter or _VERSION_2_TRANSMITTERS.get(operator, "")
        if operator.startswith("CHECK"):
            return cls("CHECKLOG")
        if operator.startswith("SINGLE"):
            return cls("SINGLE-OP", transmitter or "ONE", station)
        return cls("MULTI-OP" if operator.startswith("MULTI") else operator, transmitter, station)

    def is_met_by(self, stated: "CabrilloCategory") -> bool:
        pairs = zip(msgspec.structs.astuple(self), msgspec.structs.astuple(stated), strict=True)
        return all(wanted in ("", given) for wanted, given in pairs)


class Category(Struct, frozen=True):
    id: str
    name: str
    cabrillo: CabrilloCategory
    signals: tuple[str, ...] = ()
    """The signals' names, in the order of their Cabrillo transmitter ids.

    With none, each band is a signal.
    """
    minimum_stay: Minutes = 0
    """Minutes from a signal's first QSO on a band until it may use another."""
    stay_by_mode: bool = False
    """A change of mode counts as a change of band."""
    whole_minutes: bool = False
    """In a file without seconds, the order of the QSOs within a minute does not count."""
    changes_per_hour: Small = 0
    breach_makes: str = ""
    """The category that the whole entry moves to if it changes band too early or too often.

    If this is set, such a breach removes no QSO.
    """
    hours: Small = 0
    """The hours of operating that are allowed, or 0 for no limit. Later QSOs do not count."""
    break_minutes: Minutes = 60
    multiplier_signal: str = ""
    """The signal that works only new multipliers, never calls CQ, and gives way to the first signal."""
    single_band: bool = False
    """Whether the category may be entered on one band."""
    several_sites: bool = False
    powers: tuple[Literal["high", "low", "qrp"], ...] = ("high", "low", "qrp")
    """The category's power classes."""
    serials_by_band: bool = False
    spots: bool = True
    """Whether entrants may use spots, provided that they enter as assisted."""
    first_year: int = 0
    last_year: int = 9999

    @property
    def limits_changes(self) -> bool:
        return bool(self.minimum_stay or self.changes_per_hour)

    @property
    def is_single_op(self) -> bool:
        return self.cabrillo.operator == "SINGLE-OP"

    def exists_in(self, year: int) -> bool:
        return self.first_year <= year <= self.last_year

    def years(self) -> str:
        return f"from {self.first_year}" + (f" to {self.last_year}" if self.last_year < 9999 else "")


class Points(Struct, frozen=True):
    """The points for a QSO: either `each` for every QSO, or a number that depends on where the station is."""

    each: Small | None = None
    another_each_km: Annotated[int, Meta(ge=0, le=20_000)] = 0
    other_continent: Small = 0
    own_continent: Small = 0
    within_north_america: Small | None = None
    own_country: Small = 0
    doubled_on: tuple[str, ...] = ()
    own_country_doubled: bool = False
    dxcc_only: bool = False
    """A starred entity, such as Sicily, is part of its DXCC country."""
    own_zone: Small | None = None
    society: Small | None = None
    """`own_zone` and `society` depend on the ITU zone or letters exchanged, and override the other fields."""
    maritime: Small | None = None
    """The points for a maritime mobile station, if they differ from `other_continent`."""


class Home(Struct, frozen=True):
    """The stations that the contest is about. All others are *away*."""

    name: str
    countries: tuple[str, ...] = ()
    continents: tuple[str, ...] = ()
    qsos: Literal["any", "across", "with-home"] = "any"
    """Who may work whom.

    `any` allows every QSO, `across` needs exactly one home station, and `with-home` needs at least one.
    """


class MultiplierRule(Struct, frozen=True):
    kind: Literal["zone", "country", "prefix", "field", "area", "itu-zone", "society"]
    per_band: bool = True
    counted_by: Literal["all", "home", "away"] = "all"
    given_by: Literal["all", "home", "away"] = "all"
    without: tuple[str, ...] = ()
    """Countries that are not multipliers."""
    dxcc_only: bool = False
    values: tuple[str, ...] = ()
    aliases: dict[str, str] = {}
    by_country: dict[str, tuple[str, ...]] = {}
    """The areas of each country, given in place of `values`.

    A station in a listed country must send one of that country's areas, and no other station can.
    """
    by_prefix: dict[str, str] = {}
    """The area for each prefix, where stations in different areas send the same name."""

    def __post_init__(self) -> None:
        areas = (area for areas in self.by_country.values() for area in areas)
        msgspec.structs.force_setattr(self, "values", tuple(dict.fromkeys((*self.values, *areas))))


class Overlay(Struct, frozen=True):
    """A second competition for single operators. An overlay scores all bands."""

    id: str
    hours: Small = 0
    break_minutes: Minutes = 60
    unassisted: bool = False
    soapbox: str = ""
    """The date or year that entrants must give in the soapbox, such as "the year of your birth"."""
    within_years: Small = 0
    """How many years before the contest the year in the soapbox may be."""


class Example(Struct, frozen=True):
    """A short log and what the judge must make of it: see `contest.judging.examples`."""

    title: str
    category: str
    station: str
    log: tuple[str, ...]
    score: int | None = None
    band: str | None = None
    overlay: str = ""


Mode = Literal["CW", "PH", "RY", "DG"]
EntryRule = Literal[
    "location",
    "multi_op",
    "one_operator",
    "one_club",
    "one_band",
    "overlays",
    "exchange",
    "power",
    "frequencies",
]
FIELDS = ("report", "zone", "grid", "serial", "area", "name", "power", "itu")


class Contest(Struct, frozen=True, dict=True):
    format: Literal[1]
    id: str
    name: str
    mode: Mode
    bands: tuple[str, ...]
    exchange: tuple[str, ...]
    """The exchange's fields, each one of `FIELDS`.

    In a pair such as `area/power`, home stations send the first field and away stations send the second.
    """
    schedule: Schedule
    points: Points
    multipliers: tuple[MultiplierRule, ...]
    categories: tuple[Category, ...]
    home: Home | None = None
    other_modes: tuple[Mode, ...] = ()
    """Further modes besides `mode`. If there are any, a station counts once on each band and mode."""
    overlays: tuple[Overlay, ...] = ()
    penalty: Small = 0
    """How many times its points a busted or not-in-log QSO costs, besides being removed."""
    circle_metres: int = 500
    """All transmitters of a category that has one site lie in a circle this wide."""
    also_called: tuple[str, ...] = ()
    region_limits: tuple[RegionLimit, ...] = ()
    watts: dict[str, int] = msgspec.field(default_factory=lambda: {"high": 1500, "low": 100, "qrp": 5})
    deadlines: tuple[Deadline, ...] = ()
    address_lines: Small = 6
    exact_frequencies: bool = False
    """Whether the top awards need each QSO's true frequency."""
    upload: str = ""
    """The web address at which the sponsor takes logs."""
    sections: dict[EntryRule, str] = {}
    """Where the sponsor's rules say each of these things. A warning about the entry cites the section."""
    examples: tuple[Example, ...] = ()

    @cached_property
    def modes(self) -> tuple[str, ...]:
        return self.mode, *self.other_modes

    @cached_property
    def fields(self) -> frozenset[str]:
        """Every field that any station sends."""
        return frozenset(field for word in self.exchange for field in word.split("/"))

    @cached_property
    def needs_placing(self) -> bool:
        """Whether the exchange has parts that different loggers keep in different fields."""
        return len(self.fields) > len(self.exchange) or not self.fields.isdisjoint(("name", "power", "itu"))

    def fields_sent(self, from_home: bool) -> tuple[str, ...]:
        return tuple(word.split("/")[0 if from_home else -1] for word in self.exchange)

    @property
    def needs_countries(self) -> bool:
        kinds = {rule.kind for rule in self.multipliers}
        return self.points.each is None or self.home is not None or not kinds.isdisjoint(("zone", "country"))

    def overlay(self, wanted: str) -> Overlay | None:
        return next((overlay for overlay in self.overlays if overlay.id == wanted.lower()), None)

    def cited(self, rule: EntryRule) -> str:
        """Cite a rule, as in " (rule X.3)", or return "" if the rule file gives no section for it."""
        return f" (rule {self.sections[rule]})" if rule in self.sections else ""

    def is_called(self, name: str) -> bool:
        return gist(name) in map(gist, (self.id, *self.also_called))

    def may_be_called(self, name: str) -> bool:
        """Whether the name can mean this contest, even if it is shortened or adds a word such as the mode.

        Other additions do not match: `IARU-R1-FD` is not a name of `IARU`.
        """
        wanted = gist(name)
        names = [gist(each) for each in (self.id, self.name, *self.also_called)]
        is_shortened = any(each.startswith(wanted) for each in names)
        additions = (wanted.removeprefix(each) for each in names if wanted.startswith(each))
        return len(wanted) > 2 and (is_shortened or any(map(_HARMLESS_ADDITION.fullmatch, additions)))

    def category(self, wanted: str, year: int) -> Category:
        choices = listed((c.id for c in self.categories if c.exists_in(year)), "or")
        names = _category_names(wanted)
        category = next(
            (c for name in names for c in self.categories if name in map(_bare, (c.id, c.name))), None
        )
        if category is None:
            raise InputError(f'{self.name} has no category "{wanted}"; use {choices}')
        if not category.exists_in(year):
            raise InputError(
                f"{self.name} has {category.name} {category.years()}, not in {year}; use {choices}"
            )
        return category

    def category_stated(self, stated: CabrilloCategory) -> Category | None:
        """Return the category that matches these headers most exactly, if any matches."""
        matches = (category for category in self.categories if category.cabrillo.is_met_by(stated))
        return max(
            matches, key=lambda c: (bool(c.cabrillo.station), bool(c.cabrillo.transmitter)), default=None
        )


_HARMLESS_ADDITION = re.compile(
    r"(?:CW|SSB|PH|RTTY|MIXED|DIGI(?:TAL)?|FT[48]|HF|LOG|TEST|MULTI[A-Z]*|M[SM2])*"
)
_YEAR = re.compile(r"(?:19|20)[0-9]{2}(?![0-9])")
_METRES = re.compile(r"160[-_ ]?M(?:ET(?:ER|RE)S?)?(?![A-BD-QT-Z])")

_SYNONYMS = (
    ("multisingle", "multione", "ms", "m1", "most", "multi1", "multiop"),
    ("multitwo", "m2", "mo2t", "multi2"),
    ("multimulti", "multiunlimited", "mm", "momt"),
    ("singleop", "singleoperator", "so", "soab", "single"),
)


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _category_names(wanted: str) -> tuple[str, ...]:
    """The name itself, and then the others that contesters use for it."""
    return _bare(wanted), *(name for names in _SYNONYMS if _bare(wanted) in names for name in names)


def gist(name: str) -> str:
    """Normalise a contest's name, so that `CQ World Wide DX Contest, Phone` equals `cq-ww-ssb`."""
    words = _METRES.sub("160", _YEAR.sub("", name.upper()))
    letters = re.sub(r"[^A-Z0-9]", "", words).replace("WORLDWIDE", "WW").replace("PHONE", "SSB")
    return re.sub(r"^THE|CONTEST|DX", "", letters)
