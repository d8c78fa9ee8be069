"""Warnings about an entry as a whole, for `check` and `export`. Each kind of fault gets one line."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from contest.bands import EDGES, band_of, spoken
from contest.judging.summary import LogWarning
from contest.logs.header_checks import header_faults
from contest.logs.log_facts import Declared
from contest.qso import Qso
from contest.rules.entry import Entry
from contest.rules.values import square_of, watts_of, zone_of
from contest.text import counted, listed
from contest.times import date_and_time

_OUT_OF_SERIES = 50
"""A serial is out of series if it differs from all its neighbours by more than this.

Radios that share a series reserve their numbers ahead, so small differences are normal.
"""


def entry_warnings(entry: Entry, declared: Declared, qsos: Sequence[Qso]) -> list[LogWarning]:
    """Return every warning about the entry as a whole. The QSOs must be in time order."""
    claimed = [qso for qso in qsos if not qso.x_qso]
    headers = [LogWarning("header", None, *fault) for fault in header_faults(entry, declared, claimed)]
    return [
        *headers,
        *_wrong_logs(entry, claimed),
        *_sent_zones(entry, claimed),
        *_sent_grids(entry, claimed),
        *_logged_powers(entry, declared, claimed),
        *_band_edges(entry, claimed),
        *_serials(entry, claimed),
    ]


def _wrong_logs(entry: Entry, qsos: Sequence[Qso]) -> Iterator[LogWarning]:
    for call, contest in sorted({(qso.own_call, qso.contest) for qso in qsos} - {(entry.call, ""), ("", "")}):
        alike = [qso for qso in qsos if (qso.own_call, qso.contest) == (call, contest)]
        if what := entry.wrong_log(alike[0]):
            yield _about(
                alike,
                "wrong-log",
                f"logged with {what}",
                "If they were made under another call or in another contest, mark them X-QSO.",
            )


def _sent_zones(entry: Entry, qsos: Sequence[Qso]) -> Iterator[LogWarning]:
    if "zone" not in entry.own_fields:
        return
    rule = entry.contest.cited("exchange")
    zones = Counter(qso.sent.zone for qso in qsos)
    del zones[""]
    usual = zone_of(zones.most_common(1)[0][0]) if zones else entry.zone
    if len(set(map(zone_of, zones))) > 1:
        odd = [qso for qso in qsos if qso.sent.zone and zone_of(qso.sent.zone) != usual]
        what = f"sent zone {odd[0].sent.zone} in place of {usual}"
        yield _about(odd, "sent-zone", what, f"A station sends one zone{rule}; correct the log.")
    home = entry.home
    if home and usual and usual not in entry.countries.zones(home):
        possible = listed(map(str, sorted(entry.countries.zones(home))), "or")
        message = (
            f"the zone sent is {usual}, but {entry.call} is in {home.name}, which is in zone {possible}{rule}"
        )
        yield LogWarning("sent-zone", None, message, "Correct the zone that is sent, or the call.")


def _sent_grids(entry: Entry, qsos: Sequence[Qso]) -> Iterator[LogWarning]:
    if "grid" not in entry.own_fields:
        return
    squares = Counter(filter(None, (square_of(qso.sent.grid) for qso in qsos)))
    if len(squares) > 1:
        usual = squares.most_common(1)[0][0]
        odd = [qso for qso in qsos if square_of(qso.sent.grid) not in (None, usual)]
        remedy = (
            f"A station sends one grid square{entry.contest.cited('exchange')}; set it alike on every PC."
        )
        yield _about(odd, "sent-grid", f"sent grid {odd[0].sent.grid} in place of {usual}", remedy)


def _logged_powers(entry: Entry, declared: Declared, qsos: Sequence[Qso]) -> Iterator[LogWarning]:
    """Warn of QSOs logged with too much power. If no class is stated, the category's highest is the limit."""
    watts = entry.contest.watts
    power = declared.power.lower()
    limit = watts.get(power) or max((watts[each] for each in entry.category.powers), default=watts["high"])
    too_much = [qso for qso in qsos if qso.sent.power and (watts_of(qso.sent.power) or 0) > limit]
    if too_much:
        what = f"logged with more than the entry's {limit} W, such as {too_much[0].sent.power}"
        remedy = (
            f"Enter the power class that was used{entry.contest.cited('power')}, or correct the logged power."
        )
        yield _about(too_much, "power", what, remedy)


def _band_edges(entry: Entry, qsos: Sequence[Qso]) -> Iterator[LogWarning]:
    edges = {low for low, _ in EDGES.values()}
    if entry.contest.exact_frequencies and (rough := [qso for qso in qsos if qso.frequency in edges]):
        remedy = (
            f"The top awards need true frequencies{entry.contest.cited('frequencies')}. "
            "Any other entry may leave them."
        )
        yield _about(rough, "band-edge", "with the band's edge for a frequency", remedy)


def _serials(entry: Entry, qsos: Sequence[Qso]) -> Iterator[LogWarning]:
    if "serial" not in entry.contest.exchange:
        return
    series: defaultdict[str | None, list[Qso]] = defaultdict(list)
    for qso in qsos:
        if qso.sent.serial.isdecimal():
            series[band_of(qso.frequency) if entry.category.serials_by_band else None].append(qso)
    repeated = []
    strays = []
    for each in series.values():
        numbers = [int(qso.sent.serial) for qso in each]
        given_to = dict[int, str]()
        for place, (qso, number) in enumerate(zip(each, numbers, strict=True)):
            if given_to.setdefault(number, qso.call) != qso.call:
                repeated.append(qso)
            elif all(abs(number - other) > _OUT_OF_SERIES for other in _neighbours(numbers, place)):
                strays.append(qso)
    rule = (
        "each band has its own series"
        if entry.category.serials_by_band
        else "there is one series for all bands"
    )
    remedy = f"In {entry.category.name} {rule}. Leave each as it was sent: the other station copied that."
    for odd, what in (
        (repeated, "sent a serial that had been used"),
        (strays, "sent a serial out of series"),
    ):
        if odd:
            first = min(odd, key=lambda qso: qso.time)
            band = spoken(band_of(first.frequency) or "?m")
            yield _about(
                sorted(odd, key=lambda qso: qso.time),
                "serial",
                f"{what}, such as {first.sent.serial} on {band}",
                remedy,
            )
    sent = sum(map(len, series.values()))
    highest = sum(max(int(qso.sent.serial) for qso in each) for each in series.values())
    if len(series) > 1 and sent >= 10 and highest > 1.5 * sent and not strays:
        yield LogWarning("serial", None, "the serials sent run on from band to band", remedy)


def _neighbours(numbers: list[int], place: int) -> list[int]:
    """Return up to two serials from each side of `place`. The first QSO is taken to follow serial 0."""
    return [*(numbers[max(0, place - 2) : place] or [0]), *numbers[place + 1 : place + 3]]


def _about(qsos: Sequence[Qso], kind: str, what: str, remedy: str) -> LogWarning:
    first = f"{qsos[0].call} at {date_and_time(qsos[0].time)}"
    which = first if len(qsos) == 1 else f"the first being {first}"
    return LogWarning(kind, qsos[0].line, f"{counted(len(qsos), 'QSO')} {what}: {which}", remedy)
