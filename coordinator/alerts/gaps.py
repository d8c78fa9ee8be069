"""The alert about the gaps in the log."""

from collections.abc import Iterator, Sequence
from functools import reduce
from pathlib import Path

from broker.status import Gap
from contest.language import Sentence, joined, sentence
from contest.text import quoted
from coordinator.alerts.causes import Cause
from system.output import as_typed

_MOST_LISTED = 3


def gap_causes(gaps: Sequence[Gap], folder: Path, has_rehearsed: bool) -> Iterator[Cause]:
    if not gaps:
        return
    cure = sentence(
        "Export the whole log from a logger, and import it on the captain's page ({import_command}). "
        "If nothing is missing, say so on that page ({close_command}).",
        import_command=as_typed(f"multiop import {quoted(folder)} FILE"),
        close_command=as_typed(f"multiop close-gaps {quoted(folder)}"),
    )
    is_certain = any(gap.missing for gap in gaps)
    if is_certain and has_rehearsed:
        cure = sentence(
            "If the loggers still have the rehearsal's QSOs, delete those. Otherwise: {cure}", cure=cure
        )
    yield Cause("log-gap", (), "warning" if is_certain else "notice", joined(_gaps_sentence(gaps), cure))


def gaps_in_words(gaps: Sequence[Gap]) -> str:
    return _gaps_sentence(gaps).english


def _gaps_sentence(gaps: Sequence[Gap]) -> Sentence:
    certain = [gap for gap in gaps if gap.missing]
    possible = [gap for gap in gaps if not gap.missing]
    possible = [gap for gap in possible if not any(_lies_within(gap, other) for other in possible)]
    sentences = []
    if missing := sum(gap.missing or 0 for gap in certain):
        if missing == 1:
            sentences.append(
                sentence("multiop lacks 1 QSO that the loggers have, {times}.", times=_times(certain))
            )
        else:
            sentences.append(
                sentence(
                    "multiop lacks {count} QSOs that the loggers have, {times}.",
                    count=f"{missing:,}",
                    times=_times(certain),
                )
            )
    if possible:
        sentences.append(sentence("QSOs {times} may be missing.", times=_times(possible)))
    return joined(*sentences)


def _lies_within(gap: Gap, other: Gap) -> bool:
    return gap != other and other.start <= gap.start and gap.end <= other.end


def _times(gaps: Sequence[Gap]) -> Sentence:
    spans = [_span(gap) for gap in gaps[-_MOST_LISTED:]]
    if len(gaps) > _MOST_LISTED:
        spans.append(sentence("earlier too (gaps: {count})", count=len(gaps) - _MOST_LISTED))
    return reduce(lambda first, second: sentence("{first} and {second}", first=first, second=second), spans)


def _span(gap: Gap) -> Sentence:
    is_one_day = gap.start.date() == gap.end.date()
    end = f"{gap.end:%H:%M}" if is_one_day else f"{gap.end:%a %H:%M}"
    return sentence("from {start} to {end} UTC", start=f"{gap.start:%a %H:%M}", end=end)
