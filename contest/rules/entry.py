"""One station's entry in one running of a contest: all that the judge needs besides the QSOs."""

from functools import cached_property

from msgspec import Struct

from contest.bands import EDGES, band_of, is_nominal, kilohertz
from contest.calls.countries import Countries, Country
from contest.modes import cabrillo_mode
from contest.qso import Qso
from contest.rules.clubs import Share
from contest.rules.contests import Category, Contest, MultiplierRule, Overlay
from contest.rules.reading import ExchangeReader
from contest.rules.schedule import Period
from contest.rules.sides import is_home, whereabouts
from contest.rules.tidying import repaired_call


class Entry(Struct, frozen=True, dict=True):
    call: str
    contest: Contest
    category: Category
    period: Period
    countries: Countries
    zone: int | None = None
    grid: str = ""
    single_band: str | None = None
    overlay: Overlay | None = None
    clubs: tuple[Share, ...] = ()
    zone_is_guess: bool = False
    """Whether the zone is a guess, because nobody gave it and the country has several."""
    rehearsal: bool = False
    area: str = ""
    itu_zone: int | None = None

    @cached_property
    def home(self) -> Country | None:
        """The station's own country."""
        return whereabouts(self.contest, self.countries, self.call, self.area)

    @cached_property
    def reader(self) -> ExchangeReader:
        return ExchangeReader(self.contest, self.countries, self.call)

    @cached_property
    def is_home(self) -> bool:
        return is_home(self.contest.home, self.home)

    @cached_property
    def multipliers(self) -> list[MultiplierRule]:
        """The multiplier rules that apply to this station."""
        side = "home" if self.is_home else "away"
        return [rule for rule in self.contest.multipliers if rule.counted_by in ("all", side)]

    @property
    def kinds(self) -> list[str]:
        return [rule.kind for rule in self.multipliers]

    @cached_property
    def own_fields(self) -> tuple[str, ...]:
        return self.contest.fields_sent(self.is_home)

    def fields_of(self, qso: Qso) -> tuple[str, ...]:
        """Return the exchange fields that the other station sends."""
        if self.contest.home is None:
            return self.contest.exchange
        return self.contest.fields_sent(is_home(self.contest.home, self.country_of(qso)))

    def country_of(self, qso: Qso) -> Country | None:
        return whereabouts(self.contest, self.countries, qso.call, qso.received.area)

    def bar_to(self, qso: Qso) -> str | None:
        """Why the two stations may not work each other, if they may not."""
        home = self.contest.home
        if home is None or home.qsos == "any":
            return None
        theirs = is_home(home, self.country_of(qso))
        if not (self.is_home or theirs):
            return f"neither it nor {self.call} is in {home.name}"
        return (
            f"both it and {self.call} are in {home.name}"
            if self.is_home and theirs and home.qsos == "across"
            else None
        )

    def slot(self, band: str, mode: str) -> str:
        """Return what a signal must stay on: the band, or `20m CW` where a change of mode counts too."""
        return f"{band} {cabrillo_mode(mode)}" if self.category.stay_by_mode else band

    def contact(self, qso: Qso) -> str:
        """Return the key for dupe checking on a band: the call, with the mode in a mixed-mode contest."""
        return f"{qso.call} {cabrillo_mode(qso.mode)}" if self.contest.other_modes else qso.call

    @property
    def title(self) -> str:
        extras = (self.single_band, self.overlay.id.capitalize() if self.overlay else None)
        return ("REHEARSAL of " if self.rehearsal else "") + ", ".join(
            (self.contest.name, self.category.name, *filter(None, extras))
        )

    def wrong_log(self, qso: Qso) -> str | None:
        """Describe any sign that the logger has another contest open, or is set to another station's call."""
        if qso.own_call and repaired_call(qso.own_call) != self.call:
            return f"the call {qso.own_call}, not {self.call}"
        if qso.contest and not self.contest.may_be_called(qso.contest):
            return f'the contest "{qso.contest}", not {self.contest.name}'
        return None

    def band_of(self, hertz: int) -> str | None:
        """The band, if this contest uses it."""
        band = band_of(hertz)
        return band if band in self.contest.bands else None

    @cached_property
    def closed_frequencies(self) -> tuple[tuple[int, int], ...]:
        """The ranges that `region_limit` forbids, each as its first and last frequency in Hz."""
        spans = []
        for limit in self.contest.region_limits:
            if self.home and self.home.itu_region == limit.region:
                low, high = EDGES[limit.band]
                spans += [(low + 1, limit.below_khz * 1000 - 1), (limit.above_khz * 1000 + 1, high)]
        return tuple((first, last) for first, last in spans if first <= last)

    def region_limit(self, hertz: int) -> str | None:
        """Why the station's ITU region forbids this frequency, if it does."""
        for limit in self.contest.region_limits:
            if self.home is None or self.home.itu_region != limit.region or band_of(hertz) != limit.band:
                continue
            below = hertz < limit.below_khz * 1000
            above = hertz > limit.above_khz * 1000
            if (below or above) and not is_nominal(hertz):
                edge = f"below {limit.below_khz}" if below else f"above {limit.above_khz}"
                rule = f" (rule {limit.section})" if limit.section else ""
                return (
                    f"{kilohertz(hertz)} is {edge} kHz, "
                    f"where ITU Region {limit.region} may not transmit{rule}"
                )
        return None
