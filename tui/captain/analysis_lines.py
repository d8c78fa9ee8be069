"""Formats the timeline, the hourly rates and the multipliers as lines of text."""

import math
from itertools import groupby

from broker.status import Status
from contest.review.analysis import Analysis, Multipliers
from contest.text import plural
from contest.times import hhmm, moment, round_times
from tui.lines import BAD, FAINT, GOOD, Line, cell

_MOST_IN_A_GRID = 90
_STYLES = ("bold $text-success", "bold $text-primary")


def timeline(analysis: Analysis, status: Status, width: int, span: int | None) -> list[Line]:
    """Draw a timeline with one row for each band.

    It ends now, and covers `span` seconds, or the whole contest so far if `span` is None.
    """
    end = min(max(analysis.time, status.starts.timestamp()), status.ends.timestamp() - 1)
    columns = max(10, width - 5)
    step = max(1, math.ceil((span or end - status.starts.timestamp() + 60) / columns / 60)) * 60
    start = max(status.starts.timestamp(), (end // step + 1 - columns) * step)
    named = [signal.name for signal in status.named_signals]
    letters = {
        name: (name[-1] if name[-1].isdigit() else name[0], _STYLES[n % 2]) for n, name in enumerate(named)
    }
    rows = {band.band: [("·", FAINT)] * columns for band in status.bands}
    for stay in analysis.stays:
        mark = letters.get(stay.signal, ("■", _STYLES[0]))
        row = rows[stay.band]
        for column in range(
            max(0, int((stay.start - start) // step)), min(columns, math.ceil((stay.end - start) / step))
        ):
            row[column] = mark if row[column] in (mark, ("·", FAINT)) else ("+", "bold")
    for violation in analysis.marks:
        if 0 <= (column := int((violation.time - start) // step)) < columns:
            rows[violation.band][column] = ("X", BAD)
    form = "%a %H:%M" if step > 600 else "%H:%M"
    axis = ""
    for tick in round_times(start, start + (columns - 9) * step, 11 * step):
        axis = axis.ljust(int((tick - start) // step)) + f"|{moment(tick):{form}}"
    key = [f"{letter} {name}" for name, (letter, _) in letters.items()] + (
        ["+ both"] if len(named) > 1 else []
    )
    lines: list[Line] = [
        [cell(band, 4), *((c * len(list(run)), s) for (c, s), run in groupby(row))]
        for band, row in rows.items()
    ]
    return [
        *lines,
        [(f"     {axis}", FAINT)],
        [(f"     {'   '.join([*key, 'X violation'])}   {step // 60} min a column", FAINT)],
    ]


def hours(analysis: Analysis, width: int) -> list[Line]:
    totals = [(hour, sum(hour.qsos.values())) for hour in reversed(analysis.hours)]
    best = max((total for _, total in totals), default=0) or 1
    lines: list[Line] = []
    for hour, total in totals:
        changes = " ".join(f"{signal} {count}" for signal, count in sorted(hour.changes.items()))
        bar = "■" * round(total / best * max(4, width - 32))
        lines.append(
            [
                f"{moment(hour.start):%a} {hhmm(hour.start)} {total:>4} ",
                (cell(changes, 15), FAINT),
                (bar, "$primary"),
            ]
        )
    return lines


def multipliers(analysis: Analysis, status: Status, band: str, width: int) -> list[Line]:
    bands = [each.band for each in status.bands]
    lines: list[Line] = [
        [cell("", 9), *((f"{name:>6} ", "bold reverse" if name == band else "bold") for name in bands)]
    ]
    for kind in analysis.multipliers:
        counts = (
            [f"{len(kind.worked[''])} in all"]
            if "" in kind.worked
            else [f"{len(kind.worked.get(b, ())):>6} " for b in bands]
        )
        lines.append(
            [cell(kind.kind, 9), *counts, ((f" of {len(kind.possible)}" if kind.possible else ""), FAINT)]
        )
    for kind in analysis.multipliers:
        fits = 0 < len(kind.possible) <= _MOST_IN_A_GRID and "" not in kind.worked
        lines += _grid(kind, bands, width) if fits else _kind_on_band(kind, band)
    return lines


def _grid(kind: Multipliers, bands: list[str], width: int) -> list[Line]:
    """Draw a row for each band, with a square for each worked multiplier and the name of each missing one."""
    column = max(map(len, kind.possible)) + 1
    across = max(10, (width - 6) // column // 10 * 10)
    lines = list[Line]()
    for first in range(0, len(kind.possible), across):
        values = kind.possible[first : first + across]
        lines.append(
            [
                (
                    (f"{plural(kind.kind)}: a name is missing there, and ■ is worked" if not first else ""),
                    "bold",
                )
            ]
        )
        for band in bands:
            worked = set(kind.worked.get(band, ()))
            cells = ((f"{'■':>{column}}", GOOD) if v in worked else (f"{v:>{column}}", FAINT) for v in values)
            lines.append([cell(band, 4), *cells])
    return [[], *lines]


def _kind_on_band(kind: Multipliers, band: str) -> list[Line]:
    here = set(kind.worked.get(band) or kind.worked.get("", []))
    anywhere = {value for values in kind.worked.values() for value in values}
    where = "" if "" in kind.worked else f" on {band}"
    groups = (
        (f"missing{where}, worked on another band", anywhere - here, BAD),
        (f"worked{where}", here, GOOD),
    )
    lines: list[Line] = [[]]
    for title, values, style in groups:
        if values:
            in_order = sorted(values, key=lambda value: value.zfill(9) if value.isdigit() else value)
            lines.append([(f"{kind.kind} {title} ({len(values)}): ", style), " ".join(in_order)])
    return lines
