"""`check`, and opening a log file as the flags describe it."""

from pathlib import Path

from contest.log_file import LogFile
from multiop.api import checked, load_log
from multiop.commands.flags import parse_overrides, parse_start
from multiop.printing import print_json, print_lines, summary_lines


def open_log(
    path: Path,
    cty: Path | None,
    contest: str | None,
    category: str | None,
    start: str | None,
    year: int | None,
    call: str | None,
    grid: str | None,
    overrides: list[str] | None,
) -> LogFile:
    begins = parse_start(start) if start else None
    return load_log(path, cty, contest, category, begins, year, call, grid, parse_overrides(overrides or []))


def check(log: LogFile, against: Path | None, as_json: bool) -> int:
    summary = checked(log, against)
    if as_json:
        print_json(summary)
    else:
        print_lines(summary_lines(summary, log.entry.title))
    return 1 if summary.violations else 0
