"""A judged log as text or JSON."""

import json
import sys
import textwrap
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import TextIO

import msgspec

from contest.judging.summary import MOSTLY_VIOLATES, Episode, LogWarning, Score, Summary, Violation
from contest.text import counted, plain, plural
from system.output import as_typed

_WARNINGS_OF_A_KIND = 10


def print_json(value: object) -> None:
    print(json.dumps(msgspec.to_builtins(value)))


def print_lines(lines: Iterable[str], stream: TextIO | None = None) -> None:
    print(as_typed("\n".join(map(plain, lines))), file=stream or sys.stdout)


def summary_lines(summary: Summary, title: str) -> Iterator[str]:
    yield f"{summary.call}: {title}"
    yield f"{counted(summary.qsos, 'QSO')}, {counted(summary.dupes, 'dupe')}"
    yield ""
    yield from _band_table(summary)
    yield ""
    if summary.claimed is not None:
        yield f"claimed {summary.claimed:>12,}"
    yield _score("raw", summary.raw)
    if cross := summary.cross_check:
        yield _score("checked", cross.before)
        yield _score("estimate", summary.checked)
        yield (
            f"The estimate is after a cross-check with {counted(cross.logs, 'log')}: "
            f"{cross.confirmed:,} confirmed, {cross.penalty:,} penalty points"
        )
    else:
        yield _score("checked", summary.checked)
        yield from (
            f"{club.club}: {club.share} of it, {club.score:,}"
            for club in summary.clubs
            if club.share != "1/1"
        )
    if summary.claimed not in (None, summary.raw.score) and any(
        "country" in b.by_kind for b in summary.bands
    ):
        yield (
            "The claim differs from the raw score. If the logger had another country file, give it with --cty"
        )
    if summary.checked.score > summary.raw.score:
        yield "The checked score is the overlay's, which counts all bands"
    if summary.overlay:
        yield summary.overlay.reading(getattr(summary, "time", None))
    yield ""
    yield from _violation_lines(summary)
    if warnings := [each for each in summary.warnings if each.kind != MOSTLY_VIOLATES]:
        yield ""
        yield f"{counted(len(warnings), 'warning')}; a warning removes nothing"
        yield from warning_lines(warnings)


def _band_table(summary: Summary) -> Iterator[str]:
    """Yield a table of the valid QSOs, points and multipliers on each band."""
    kinds = list(summary.bands[0].by_kind)
    rows = {
        b.band: [b.qsos, b.points, *([b.by_kind[kind] for kind in kinds] or [b.multipliers])]
        for b in summary.bands
    }
    rows["total"] = [sum(column) for column in zip(*rows.values(), strict=True)]
    yield f"{'band':<6}" + "".join(
        f"{title:>10}" for title in ("QSOs", "points", *(map(plural, kinds) if kinds else ["mults"]))
    )
    for band, figures in rows.items():
        if figures[0] or band == "total":
            yield f"{band:<6}" + "".join(f"{figure:>10,}" for figure in figures)


def _violation_lines(summary: Summary) -> Iterator[str]:
    episodes = summary.costly_episodes
    count = len(summary.violations) - len(summary.blanks)
    if summary.mislabelled:
        yield f"{summary.mislabelled.message}. {summary.mislabelled.remedy}"
    elif count:
        runs = f" in {counted(len(episodes), 'episode')}" if len(episodes) < count else ""
        yield counted(count, "violation") + runs
    else:
        yield "No violations that cost anything" if summary.violations else "No violations"
    for remedy, alike in groupby(episodes, lambda episode: episode.first.remedy):
        for episode in alike:
            yield from _episode_lines(episode)
        yield from _indented(remedy)
    if summary.blanks_line:
        yield f"  {summary.blanks_line}"


def violation_line(violation: Violation) -> str:
    where = f"line {violation.line}, " if violation.line else ""
    what = " ".join(dict.fromkeys(filter(None, (violation.call, violation.band, violation.signal))))
    return f"{violation.rule}: {where}{violation.time:%a %H:%M} {what}: {violation.message}"


def _episode_lines(episode: Episode) -> Iterator[str]:
    first = episode.first
    calls = episode.calls
    lines = f"lines {first.line} to {episode.last_line}" if len(calls) > 1 else f"line {first.line}"
    who = f"{len(calls):,} QSOs" if len(calls) > 1 else first.call
    parts = (
        episode.when,
        who,
        first.signal,
        first.line and lines,
        episode.cost and f"costs {episode.cost:,}",
    )
    yield f"  {first.rule}: {', '.join(str(part) for part in parts if part)}"
    yield from _indented(first.message)
    if len(calls) > 1:
        yield from _indented(" ".join(calls[:12]) + (" ..." if len(calls) > 12 else ""))


def _indented(text: str) -> list[str]:
    return textwrap.wrap(plain(text), 79, initial_indent=" " * 6, subsequent_indent=" " * 6)


def _score(name: str, score: Score) -> str:
    return f"{name:<8}{score.score:>12,} = {score.points:,} points x {score.multipliers:,} multipliers"


def warning_lines(warnings: list[LogWarning], most: int = _WARNINGS_OF_A_KIND) -> Iterator[str]:
    for kind, group in groupby(
        sorted(warnings, key=lambda warning: warning.kind), lambda warning: warning.kind
    ):
        alike = list(group)
        shown = alike if kind == "unreadable-line" else alike[:most]
        for remedy, run in groupby(shown, lambda warning: warning.remedy):
            for warning in run:
                where = f"line {warning.line}, " if warning.line and kind != "unreadable-line" else ""
                yield f"  {kind}: {where}{warning.message}"
            yield from _indented(remedy)
        if len(alike) > len(shown):
            yield f"  {kind}: {len(alike) - len(shown):,} more; the JSON of check or status lists them all"
