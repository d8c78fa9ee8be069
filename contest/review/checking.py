"""Builds the summary that the `check` command shows for a log file."""

from pathlib import Path

from contest.judging.remedies import advised_summary
from contest.judging.summary import Summary
from contest.logs.log_file import LogFile


def checked(log: LogFile, against: Path | None, now: float) -> Summary:
    judge = log.judged()
    summary = advised_summary(judge, now)
    if against:
        from contest.review.cross_check import cross_check, read_other_logs

        others, skipped = read_other_logs(against, log.entry)
        cross_check(judge, summary, others)
        summary.warnings += skipped
    log.annotate(summary)
    return summary
