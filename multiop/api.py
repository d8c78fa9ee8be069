"""The functions of the public API."""

from collections.abc import Mapping
from datetime import datetime
from os import PathLike
from pathlib import Path

from contest.country_files import read_countries
from contest.errors import InputError
from contest.log_facts import Given
from contest.log_file import LogFile, apply_overrides, read_log
from contest.qso import tidy_call
from contest.rule_loading import load_contest
from contest.summary import Summary
from contest.times import seconds_of


def check_log(
    log: str | PathLike[str],
    *,
    cty: str | PathLike[str] | None = None,
    contest: str | None = None,
    category: str | None = None,
    start: datetime | None = None,
    year: int | None = None,
    call: str | None = None,
    grid: str | None = None,
    against: str | PathLike[str] | None = None,
    country_overrides: Mapping[str, str] | None = None,
) -> Summary:
    """Judge a Cabrillo or ADIF file, as `multiop check` does. Raises `InputError` if it cannot be used."""
    begins, overrides = seconds_of(start) if start else None, country_overrides or {}
    loaded = load_log(
        Path(log), Path(cty) if cty else None, contest, category, begins, year, call, grid, overrides
    )
    return checked(loaded, Path(against) if against else None)


def checked(log: LogFile, against: Path | None) -> Summary:
    judge = log.judged()
    summary = judge.summary()
    if against:
        from contest.cross_check import cross_check, read_other_logs

        others, skipped = read_other_logs(against, log.entry)
        cross_check(judge, summary, others)
        summary.warnings += skipped
    log.annotate(summary)
    return summary


def load_log(
    path: Path,
    cty: Path | None,
    contest: str | None,
    category: str | None,
    start: int | None,
    year: int | None,
    call: str | None,
    grid: str | None,
    overrides: Mapping[str, str],
) -> LogFile:
    if year is not None and not 1970 < year < 2199:
        raise InputError(f"--year is {year}; write a year such as 2026")
    countries = read_countries(cty)
    apply_overrides(countries, overrides)
    rules = load_contest(contest) if contest else None
    return read_log(path, countries, Given(rules, category, start, year, call and tidy_call(call), grid))
