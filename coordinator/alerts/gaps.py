"""The alert about the gaps in the log."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from broker.status import Gap
from contest.text import counted, listed, quoted
from coordinator.alerts.causes import Cause
from system.output import as_typed

_MOST_LISTED = 3


def gap_causes(gaps: Sequence[Gap], folder: Path, has_rehearsed: bool) -> Iterator[Cause]:
    if not gaps:
        return
    cure = (
        f"Export the whole log from a logger, then run: multiop import {quoted(folder)} FILE. "
        f"If nothing is missing, run: multiop close-gaps {quoted(folder)}"
    )
    is_certain = any(gap.missing for gap in gaps)
    if is_certain and has_rehearsed:
        cure = f"If the loggers still have the rehearsal's QSOs, delete those. Otherwise: {cure}"
    yield Cause(
        "log-gap", (), "warning" if is_certain else "notice", as_typed(f"{gaps_in_words(gaps)} {cure}")
    )


def gaps_in_words(gaps: Sequence[Gap]) -> str:
    certain = [gap for gap in gaps if gap.missing]
    possible = [gap for gap in gaps if not gap.missing]
    possible = [gap for gap in possible if not any(_lies_within(gap, other) for other in possible)]
    sentences = []
    if certain:
        missing = sum(gap.missing or 0 for gap in certain)
        sentences.append(f"multiop lacks {counted(missing, 'QSO')} that the loggers have, {_times(certain)}.")
    if possible:
        sentences.append(f"QSOs {_times(possible)} may be missing.")
    return " ".join(sentences)


def _lies_within(gap: Gap, other: Gap) -> bool:
    return gap != other and other.start <= gap.start and gap.end <= other.end


def _times(gaps: Sequence[Gap]) -> str:
    spans = [_span(gap) for gap in gaps[-_MOST_LISTED:]]
    if len(gaps) > _MOST_LISTED:
        spans.append(f"at {counted(len(gaps) - _MOST_LISTED, 'earlier time')}")
    return listed(spans)


def _span(gap: Gap) -> str:
    is_one_day = gap.start.date() == gap.end.date()
    end = f"{gap.end:%H:%M}" if is_one_day else f"{gap.end:%a %H:%M}"
    return f"from {gap.start:%a %H:%M} to {end} UTC"
