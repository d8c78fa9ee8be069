"""One station's entry in one running of a contest: all that the judge needs besides the QSOs."""

from functools import cached_property

from msgspec import Struct

from contest.bands import EDGES, band_of, is_nominal, kilohertz
from contest.calls.countries import Countries, Country
from contest.qso import Qso
from contest.rules.clubs import Share
from contest.rules.contests import Category, Contest, Overlay, Period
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
    """Nobody gave the zone, and the country has several."""
    rehearsal: bool = False

    @cached_property
    def home(self) -> Country | None:
        return self.countries.locate(self.call)

    @property
    def title(self) -> str:
        extras = (self.single_band, self.overlay.id.capitalize() if self.overlay else None)
        return "REHEARSAL of " * self.rehearsal + ", ".join(
            (self.contest.name, self.category.name, *filter(None, extras))
        )

    def wrong_log(self, qso: Qso) -> str | None:
        """What shows that the logger has another contest open, or is set to another station."""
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
        """What `region_limit` forbids, as first and last frequencies."""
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
            below, above = hertz < limit.below_khz * 1000, hertz > limit.above_khz * 1000
            if (below or above) and not is_nominal(hertz):
                edge = f"below {limit.below_khz}" if below else f"above {limit.above_khz}"
                rule = f" (rule {limit.section})" if limit.section else ""
                return f"{kilohertz(hertz)} is {edge} kHz, where ITU Region {limit.region} may not transmit{rule}"
        return None
