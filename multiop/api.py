"""The functions of the public API."""

from collections.abc import Mapping
from datetime import datetime
from os import PathLike
from pathlib import Path

from contest.country_files import read_countries
from contest.log_file import apply_overrides, read_log
from contest.summary import Summary
from contest.times import seconds_of


def check_log(
    log: str | PathLike[str],
    *,
    cty: str | PathLike[str] | None = None,
    contest: str | None = None,
    category: str | None = None,
    start: datetime | None = None,
    country_overrides: Mapping[str, str] | None = None,
) -> Summary:
    """Judge a log file, as `multiop check` does. Raises `InputError` if it cannot be used."""
    countries = read_countries(Path(cty) if cty else None)
    apply_overrides(countries, country_overrides or {})
    return read_log(Path(log), countries, contest, category, seconds_of(start) if start else None).check()
