"""Reads a Cabrillo file, an ADIF file or a logger's database into an entry and its QSOs."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from operator import attrgetter
from pathlib import Path

from msgspec import Struct, structs

from contest.calls.countries import Countries, is_maritime
from contest.errors import InputError
from contest.judging.judge import Judge
from contest.judging.summary import LogWarning, Summary
from contest.logs.cabrillo import parse_cabrillo
from contest.logs.cabrillo_facts import cabrillo_facts
from contest.logs.entry_checks import entry_warnings
from contest.logs.log_facts import Given, LogFacts
from contest.logs.minutes import in_likeliest_order
from contest.logs.worked_out import with_every_signal
from contest.qso import Qso
from contest.rules.entry import Entry
from contest.rules.reading import ExchangeReader
from contest.rules.tidying import tidied
from contest.rules.values import square_of
from contest.text import read_as_saved, with_newlines


class LogFile(Struct, frozen=True):
    entry: Entry
    qsos: list[Qso]
    """The QSOs, in time order."""
    claimed: int | None
    warnings: list[LogWarning]
    """Warnings about the file itself. The judge finds the warnings about its QSOs."""

    def judged(self) -> Judge:
        judge = Judge(self.entry)
        for qso in self.qsos:
            judge.add(qso)
        return judge

    def annotate(self, summary: Summary) -> None:
        """Add to a summary of these QSOs what only the file knows."""
        summary.claimed = self.claimed
        summary.warnings = sorted(self.warnings + summary.warnings, key=lambda warning: warning.line or 0)


def read_facts(path: Path, given: Given, countries: Countries) -> LogFacts:
    facts = _as_written(path, given)
    reader = ExchangeReader(facts.contest, countries, facts.call)
    qsos = [tidied(qso, reader) for qso in facts.qsos]
    return structs.replace(facts, qsos=in_likeliest_order(qsos) if facts.category.whole_minutes else qsos)


def _is_database(path: Path) -> bool:
    """Whether the path is an SQLite file. A pipe is not examined, because it cannot be read twice."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(16) == b"SQLite format 3\0"
    return False


def _as_written(path: Path, given: Given) -> LogFacts:
    if _is_database(path):
        from contest.logs.database import database_facts

        return database_facts(path, given)
    text = read_as_saved(path)
    head = text[:100_000].upper()
    if "START-OF-LOG" not in head and re.search(r"<EO[HR]>|<CALL:[0-9]", head):
        # The ADIF modules are imported only when needed, because most logs are Cabrillo.
        from contest.logs.adif import parse_adif
        from contest.logs.adif_facts import adif_facts

        return adif_facts(parse_adif(text, str(path)), given)
    return cabrillo_facts(parse_cabrillo(with_newlines(text), str(path)), given)


def read_log(path: Path, countries: Countries, given: Given) -> LogFile:
    facts = read_facts(path, given, countries)
    entry = Entry(
        call=facts.call,
        contest=facts.contest,
        category=facts.category,
        period=facts.period,
        countries=countries,
        grid=_own_grid(path, facts, given) if "grid" in facts.contest.exchange else "",
        single_band=facts.single_band,
        overlay=facts.overlay,
        clubs=facts.clubs,
        area=facts.qsos[len(facts.qsos) // 2].sent.area if facts.qsos else "",
    )
    if facts.contest.needs_countries and entry.home is None and not is_maritime(entry.call):
        raise InputError(
            f"{path}: the station's call, {entry.call}, is in no known country, so points cannot be "
            f"counted; give --call, or --country {entry.call}=PREFIX"
        )
    qsos, about_signals = with_every_signal(entry, sorted(facts.qsos, key=attrgetter("time")))
    warnings = [*facts.warnings, *about_signals, *entry_warnings(entry, facts.declared, qsos)]
    return LogFile(entry, qsos, facts.claimed, warnings)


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


def _own_grid(path: Path, facts: LogFacts, given: Given) -> str:
    """Return the station's grid square, for use in QSOs that do not say which square was sent."""
    sent = Counter(filter(None, (square_of(qso.sent.grid) for qso in facts.qsos)))
    grid = square_of(given.grid or (sent.most_common(1)[0][0] if sent else facts.grid))
    if grid is None and facts.qsos:
        raise InputError(f"{path} does not give the station's grid square; give --grid, such as --grid KO50")
    return grid or ""
