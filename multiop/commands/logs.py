"""`check`, and opening a log file as the flags describe it."""

import gc
import time
from pathlib import Path
from typing import Any

from contest.logs.log_file import LogFile
from contest.logs.opening import load_log
from contest.review.checking import checked
from multiop.commands.arguments.flags import parse_overrides, parse_start
from multiop.text.printing import print_json, print_lines, summary_lines


def open_log(path: Path, start: str | None, country: list[str], **given: Any) -> LogFile:
    return load_log(
        path, start=parse_start(start) if start else None, overrides=parse_overrides(country), **given
    )


def check(against: Path | None, as_json: bool, **about_the_log: Any) -> int:
    # Garbage collection would only cost time, since all that is read is needed until the program ends.
    gc.disable()
    log = open_log(**about_the_log)
    summary = checked(log, against, time.time())
    if as_json:
        print_json(summary)
    else:
        print_lines(summary_lines(summary, log.entry.title))
    return 1 if summary.violations else 0
