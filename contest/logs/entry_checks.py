"""What is wrong with an entry as a whole. `check` and `export` both ask, and each kind gets one line."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from contest.bands import EDGES, band_of, spoken
from contest.judging.summary import LogWarning
from contest.logs.log_facts import Declared
from contest.qso import Qso
from contest.rules.entry import Entry
from contest.rules.values import zone_of
from contest.text import counted, listed
from contest.times import date_and_time

NEED_A_LOCATION = ("K", "VE", "KL", "KH6")
_YEAR = re.compile(r"(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])|[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{2}")
_OUT_OF_SERIES = 50
"""Radios that share a series reserve their numbers, so the log is a few out of order."""


def entry_warnings(entry: Entry, declared: Declared, qsos: Sequence[Qso]) -> list[LogWarning]:
    """The QSOs are in time order."""
    claimed = [qso for qso in qsos if not qso.x_qso]
    headers = [LogWarning("header", None, message, remedy) for message, remedy in _headers(entry, declared)]
    return [*headers, *_changes(entry, claimed), *_band_edges(entry, claimed), *_serials(entry, claimed)]


def _headers(entry: Entry, declared: Declared) -> Iterator[tuple[str, str]]:
    category, overlay, power = entry.category, entry.overlay, declared.power.lower()
    classes = listed((each.upper() for each in category.powers), "or")
    if power and power not in entry.contest.watts:
        yield f'the power is "{declared.power}", which is no class', f"Write {classes}."
    elif power and power not in category.powers:
        yield (
            f"{category.name} has no {power} power class",
            f"It will be listed as {classes}; check the category.",
        )
    if declared.location.upper() == "DX" and entry.home and entry.home.prefix in NEED_A_LOCATION:
        yield f"LOCATION is DX, and {entry.call} is in {entry.home.name}", "Give your state or section."
    if overlay and overlay.unassisted and declared.assisted:
        yield (
            f"the {overlay.id.capitalize()} overlay is not open to an assisted entry",
            "Correct one of the two.",
        )
    if overlay and overlay.soapbox and not _YEAR.search(declared.soapbox):
        message = f"the {overlay.id.capitalize()} overlay needs {overlay.soapbox} in the soapbox"
        yield message, "Add it, with the year in figures."
    if declared.address_lines > (most := entry.contest.address_lines):
        yield (
            f"there are {declared.address_lines} ADDRESS lines, and {entry.contest.name} allows {most}",
            "Join some.",
        )


def _changes(entry: Entry, qsos: Sequence[Qso]) -> Iterator[LogWarning]:
    for call, contest in sorted({(qso.own_call, qso.contest) for qso in qsos} - {(entry.call, ""), ("", "")}):
        alike = [qso for qso in qsos if (qso.own_call, qso.contest) == (call, contest)]
        if what := entry.wrong_log(alike[0]):
            yield _about(
                alike,
                "wrong-log",
                f"logged with {what}",
                "If they were made under another call or in another contest, mark them X-QSO.",
            )
    zones = Counter(qso.sent.zone for qso in qsos) if "zone" in entry.contest.exchange else Counter()
    if len({zone_of(zone) for zone in zones if zone}) > 1:
        usual = zone_of(next(zone for zone, _ in zones.most_common() if zone))
        odd = [qso for qso in qsos if qso.sent.zone and zone_of(qso.sent.zone) != usual]
        yield _about(
            odd,
            "sent-zone",
            f"sent zone {odd[0].sent.zone} in place of {usual}",
            "A station sends one zone; correct the log.",
        )


def _band_edges(entry: Entry, qsos: Sequence[Qso]) -> Iterator[LogWarning]:
    edges = {low for low, _ in EDGES.values()}
    if entry.contest.exact_frequencies and (rough := [qso for qso in qsos if qso.frequency in edges]):
        remedy = "World and continent awards need true frequencies (X.1). Any other entry may leave them."
        yield _about(rough, "band-edge", "with the band's edge for a frequency", remedy)


def _serials(entry: Entry, qsos: Sequence[Qso]) -> Iterator[LogWarning]:
    if "serial" not in entry.contest.exchange:
        return
    series: defaultdict[str | None, list[Qso]] = defaultdict(list)
    for qso in qsos:
        if qso.sent.serial.isdecimal():
            series[band_of(qso.frequency) if entry.category.serials_by_band else None].append(qso)
    repeated, strays = [], []
    for each in series.values():
        numbers, given_to = [int(qso.sent.serial) for qso in each], dict[int, str]()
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
    """The first QSO follows 0."""
    return [*(numbers[max(0, place - 2) : place] or [0]), *numbers[place + 1 : place + 3]]


def _about(qsos: Sequence[Qso], kind: str, what: str, remedy: str) -> LogWarning:
    first = f"{qsos[0].call} at {date_and_time(qsos[0].time)}"
    which = first if len(qsos) == 1 else f"the first being {first}"
    return LogWarning(kind, qsos[0].line, f"{counted(len(qsos), 'QSO')} {what}: {which}", remedy)
