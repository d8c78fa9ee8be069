"""The stations that have lately been spotted, and which of those spots can be believed. It does no I/O."""

from collections import defaultdict
from collections.abc import Iterator

from msgspec import Struct

from contest.bands import band_of
from contest.rules.entry import Entry
from contest.spots import Spot, mode_for

LIFETIME = 15 * 60
"""Seconds for which a spot counts."""
MOST_STATIONS = 10_000
_MOST_SPOTTERS = 12
_MOST_CALLS_A_KILOHERTZ = 20
"""The limit keeps a flood of spots on one frequency cheap, since each new spot is compared with them all."""
_SAME_FREQUENCY = 700
"""Hertz. Two skimmers can differ by 600."""
_CLOCKS_MAY_DIFFER = 5
"""Minutes by which a spot may be dated ahead."""
_DAY = 1440

Place = tuple[str, str]
"""A band and a call."""


class Report(Struct, frozen=True, gc=False):
    """One spotter's latest report of a station."""

    time: float
    frequency: int
    mode: str
    skimmers: int
    continent: str
    """The spotter's continent."""
    grid: str


class Sighting(Struct, frozen=True, gc=False):
    """Where a station is believed to be."""

    frequency: int
    mode: str
    time: float
    is_near: bool
    """A spotter on our own continent has heard it there."""
    grid: str


class Board:
    def __init__(self, entry: Entry) -> None:
        self._entry = entry
        self._continent = entry.home.continent if entry.home else ""
        self._stations: dict[Place, dict[str, Report]] = {}
        """Each station's reports, by spotter. Both dicts are in order of arrival."""
        self._calls_near: defaultdict[int, dict[str, None]] = defaultdict(dict)
        """The calls that were last spotted within each kilohertz."""

    def __len__(self) -> int:
        return len(self._stations)

    def places(self) -> list[Place]:
        return list(self._stations)

    def add(self, spot: Spot, clock: float) -> Place | None:
        """Add a spot and return the station's band and call, or None if the spot is of no use."""
        mode = mode_for(spot, self._entry)
        time = _time_of(spot, clock)
        if mode is None or clock - time >= LIFETIME:
            return None
        place = (band_of(spot.frequency) or "", spot.call)
        reports = self._remove(place)
        earlier = reports.pop(spot.spotter, None)
        report = Report(time, spot.frequency, mode, spot.skimmers, self._continent_of(spot), spot.grid)
        reports[spot.spotter] = earlier if earlier and earlier.time > time else report
        if len(reports) > _MOST_SPOTTERS:
            del reports[self._least_telling(reports)]
        if len(self._stations) >= MOST_STATIONS:
            self._remove(next(iter(self._stations)))
        self._put(place, reports)
        return place

    def expire(self, place: Place, clock: float) -> bool:
        """Forget the station's old reports. Returns whether it had any."""
        reports = self._stations.get(place, {})
        fresh = {spotter: each for spotter, each in reports.items() if abs(clock - each.time) < LIFETIME}
        if len(fresh) == len(reports):
            return False
        self._remove(place)
        if fresh:
            self._put(place, fresh)
        return True

    def sighting(self, place: Place) -> Sighting | None:
        """Return the latest believable report: one from a person, or from a skimmer that another confirms."""
        reports = sorted(self._stations.get(place, {}).values(), key=lambda report: report.time)
        for report in reversed(reports):
            there = [each for each in reports if abs(each.frequency - report.frequency) <= _SAME_FREQUENCY]
            has_a_person = any(each.skimmers == 0 for each in there)
            if has_a_person or sum(each.skimmers for each in there) >= 2:
                is_near = any(each.continent == self._continent for each in there)
                grid = next((each.grid for each in there if each.grid), "")
                return Sighting(report.frequency, report.mode, report.time, is_near, grid)
        return None

    def is_miscopy(self, place: Place, sighting: Sighting) -> bool:
        """Whether a call that differs by one character is spotted more often on the same frequency.

        A digital spot, such as FT8, is never miscopied.
        """
        if sighting.mode == "DG":
            return False
        own_count = self._times_spotted(place, sighting.frequency)
        look_alikes = self.look_alikes(place, sighting.frequency)
        return any(self._times_spotted(each, sighting.frequency) > own_count for each in look_alikes)

    def look_alikes(self, place: Place, frequency: int) -> Iterator[Place]:
        band, call = place
        kilohertz = frequency // 1000
        for each in (kilohertz - 1, kilohertz, kilohertz + 1):
            for other in self._calls_near.get(each, ()):
                if differ_by_one(call, other):
                    yield band, other

    def _times_spotted(self, place: Place, frequency: int) -> int:
        reports = self._stations.get(place, {}).values()
        return sum(
            each.skimmers or 1 for each in reports if abs(each.frequency - frequency) <= _SAME_FREQUENCY
        )

    def _continent_of(self, spot: Spot) -> str:
        """Return the spotter's continent.

        A logger signs its own spots with its name, so a spotter that is in no country is taken to be local.
        """
        looks_like_a_call = spot.spotter[-1:].isalpha() and not spot.spotter.isalpha()
        country = self._entry.countries.locate(spot.spotter) if looks_like_a_call else None
        return country.continent if country else self._continent

    def _least_telling(self, reports: dict[str, Report]) -> str:
        """Return the spotter whose report matters least: the oldest on another continent, or else the
        oldest.
        """
        far = (spotter for spotter, report in reports.items() if report.continent != self._continent)
        return next(far, next(iter(reports)))

    def _put(self, place: Place, reports: dict[str, Report]) -> None:
        self._stations[place] = reports
        for kilohertz in {report.frequency // 1000 for report in reports.values()}:
            calls = self._calls_near[kilohertz]
            calls[place[1]] = None
            if len(calls) > _MOST_CALLS_A_KILOHERTZ:
                del calls[next(iter(calls))]

    def _remove(self, place: Place) -> dict[str, Report]:
        reports = self._stations.pop(place, {})
        for report in reports.values():
            self._calls_near[report.frequency // 1000].pop(place[1], None)
        return reports


def _time_of(spot: Spot, clock: float) -> float:
    """Return when a spot was made. A cluster can repeat old spots as live ones, so the minute is checked."""
    if spot.minute is None:
        return clock
    minutes_ago = (int(clock) // 60 - spot.minute) % _DAY
    is_current = minutes_ago <= 1 or minutes_ago >= _DAY - _CLOCKS_MAY_DIFFER
    return clock if is_current else clock - minutes_ago * 60


def differ_by_one(call: str, other: str) -> bool:
    """Whether two calls differ by exactly one changed, added or dropped character."""
    if len(call) < len(other):
        return differ_by_one(other, call)
    if call == other or len(call) - len(other) > 1:
        return False
    first = next((place for place, letter in enumerate(other) if letter != call[place]), len(other))
    rest_of_other = other[first + 1 :] if len(call) == len(other) else other[first:]
    return call[first + 1 :] == rest_of_other
