"""Opening a log file as its user describes it, for the commands and the API alike."""

from collections.abc import Mapping
from pathlib import Path

from contest.calls.country_files import read_countries
from contest.errors import InputError
from contest.logs.log_facts import Given
from contest.logs.log_file import LogFile, apply_overrides, read_log
from contest.qso import tidy_call
from contest.rules.loading import load_contest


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
