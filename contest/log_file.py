"""A log file, read into an entry and its QSOs, and judged."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from contest import cabrillo_headers as headers
from contest.cabrillo import Cabrillo, UnreadableError, parse_cabrillo, read_qso
from contest.countries import Countries, is_maritime
from contest.entry import Entry
from contest.errors import InputError
from contest.judge import Judge
from contest.qso import Qso
from contest.rules import Category, Contest, load_contest
from contest.scoring import square_of
from contest.summary import LogWarning, Summary
from contest.text import read_text
from contest.times import moment


@dataclass(frozen=True)
class LogFile:
    entry: Entry
    qsos: list[Qso]
    """In time order."""
    claimed: int | None
    warnings: list[LogWarning]
    """About the file itself. The judge finds those about its QSOs."""

    def check(self) -> Summary:
        judge = Judge(self.entry)
        for qso in self.qsos:
            judge.add(qso)
        summary = judge.summary()
        self.annotate(summary)
        return summary

    def annotate(self, summary: Summary) -> None:
        """Add to a summary of these QSOs what only the file knows."""
        summary.claimed = self.claimed
        summary.warnings = sorted(self.warnings + summary.warnings, key=lambda warning: warning.line or 0)


def read_log(
    path: Path,
    countries: Countries,
    contest_id: str | None = None,
    category_id: str | None = None,
    start: int | None = None,
) -> LogFile:
    """The last three arguments overrule what the file says."""
    log = parse_cabrillo(read_text(path), str(path))
    contest = load_contest(contest_id) if contest_id else headers.contest_of(log)
    year = moment(start).year if start is not None else headers.year_of(log)
    year = year or max(category.first_year for category in contest.categories) or 2000
    category = contest.category(category_id, year) if category_id else headers.category_of(log, contest, year)
    headers.warn_of_missing_operators(log, category)
    qsos = _qsos(log, contest, category)
    entry = Entry(
        call=headers.call_of(log),
        contest=contest,
        category=category,
        period=contest.schedule.in_year(year) if start is None else contest.schedule.starting(start),
        countries=countries,
        grid=_own_grid(log, qsos) if "grid" in contest.exchange else "",
        single_band=headers.single_band_of(log, contest, category),
    )
    if "zone" in contest.exchange and entry.home is None and not is_maritime(entry.call):
        raise InputError(
            f"{path}: the station's call, {entry.call}, is in no known country, so points cannot be "
            f"counted; correct CALLSIGN, or give --country {entry.call}=PREFIX"
        )
    return LogFile(entry, qsos, headers.claimed_score_of(log), log.warnings)


def apply_overrides(countries: Countries, overrides: Mapping[str, str]) -> None:
    """Put each call in the country with the given main prefix or name."""
    for call, name in overrides.items():
        country = countries.named(name)
        if country is None:
            raise InputError(
                f'{call} is put in "{name}", which is not in the country file; '
                'use a main prefix such as "FO" or a name such as "French Polynesia"'
            )
        countries.override(call.strip().upper(), country)


def _qsos(log: Cabrillo, contest: Contest, category: Category) -> list[Qso]:
    signals = _transmitter_ids(log, category)
    qsos = []
    for line in log.lines:
        try:
            qsos.append(read_qso(line, contest.exchange, signals))
        except UnreadableError as error:
            log.warn_of_line(line.number, str(error))
    if log.lines and not qsos:
        raise InputError(f"{log.source} has no readable {contest.name} QSO; {log.warnings[-1].message}")
    return sorted(qsos, key=lambda qso: qso.time)


def _transmitter_ids(log: Cabrillo, category: Category) -> dict[str, str]:
    first = 0
    if len(category.signals) == 2 and {line.rest[-1] for line in log.lines} == {"1", "2"}:
        first = 1
        log.warn_of_header(
            "CATEGORY-TRANSMITTER",
            "the transmitters are numbered 1 and 2; taken as {} and {}".format(*category.signals),
            "The robot expects 0 and 1.",
        )
    return {str(number): signal for number, signal in enumerate(category.signals, first)}


def _own_grid(log: Cabrillo, qsos: list[Qso]) -> str:
    sent = Counter(filter(None, (square_of(qso.sent.grid) for qso in qsos)))
    grid = sent.most_common(1)[0][0] if sent else square_of(log.header("GRID-LOCATOR"))
    if grid is None and qsos:
        raise InputError(f"{log.source} does not give the station's grid; add a GRID-LOCATOR line")
    return grid or ""
