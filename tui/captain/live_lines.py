"""Formats the status as lines: heading, band board, signals, conflicts, violations, QSOs and score."""

from collections.abc import Iterator

from broker import wording
from broker.status import Incident, LoggedQso, PositionStatus, Status
from contest.judging.summary import BLANK
from contest.language import _
from contest.text import counted
from contest.times import countdown
from tui import big_letters, wanted_lines
from tui.lines import (
    BAD,
    CAUTION,
    FAINT,
    GO,
    GOOD,
    HEED,
    LEVELS,
    STOP,
    Line,
    Span,
    cell,
    content,
    level_name,
    span,
)

_STYLES = {"GO": GO, "TX": GO, "READY": GO, "NO-MULT": HEED, "LOST": HEED, "WAIT": STOP, "TX!!": STOP}
_FEW_POSITIONS = 6
"""With more positions than this, the board has no room to give a caution a line of its own."""


def heading(status: Status) -> Line:
    return [
        (f" {status.call} ", "bold reverse"),
        (f" {_('REHEARSAL')} " if status.rehearsal else "", HEED),
        (f" {status.time:%a %H:%M:%S} ", "bold"),
        f" {counted(status.qsos, 'QSO')}  {_('score')} ",
        (f"{status.checked.score:,}", "bold"),
        (f"  {wording.phase(status)}", FAINT if status.timers_run else CAUTION),
        (f"  {status.title}", FAINT),
    ]


def board(status: Status, width: int) -> list[Line]:
    """Draw the band board, with a row for each position.

    A reason that does not fit beside the bands goes on a line of its own, so that it is not cut short.
    """
    bands = [band.band for band in status.bands]
    names = min(16, max((len(position.title) for position in status.positions), default=0))
    signals = max((len(wording.signal_name(signal.name)) for signal in status.named_signals), default=0)
    head = " " * (names + 1 + signals + bool(signals)) + "".join(f"{band:^5} " for band in bands)
    rows: list[Line] = [[(head, FAINT)]]
    for position, site_heading in _by_site(status):
        rows += site_heading
        row: list[Span] = [(cell(position.title, names), "bold")]
        row += [cell(wording.signal_name(position.signal or ""), signals)] if signals else []
        for band in bands:
            row += [_state(position) if band == position.band else ("  ·  ", FAINT), " "]
        reason = _reason(position, status)
        details = [*_details(position), (_site_note(position, status), FAINT)]
        fits = content([*row, *reason]).cell_length <= width
        is_refused = position.word in ("WAIT", "NO-MULT")
        is_worth_a_line = is_refused or (position.online and len(status.positions) <= _FEW_POSITIONS)
        if fits or not is_worth_a_line:
            rows.append([*row, *reason, *details])
        else:
            rows += [[*row, *details], ["  ", *reason]]
    return rows


def _by_site(status: Status) -> Iterator[tuple[PositionStatus, list[Line]]]:
    """The positions, with a heading before the first of each site that has several."""
    for name in ("", *(site.name for site in status.sites)):
        positions = [position for position in status.positions if position.site == name]
        for number, position in enumerate(positions):
            yield position, ([[(name, FAINT)]] if number == 0 and bool(name) and len(positions) > 1 else [])


def _site_note(position: PositionStatus, status: Status) -> str:
    planned = next((site.bands for site in status.sites if site.name == position.site), [])
    delay = "" if position.delay is None else f" {position.delay * 1000:.0f} ms"
    return (
        f"  {position.site}{delay}" + (f" [{' '.join(planned)}]" if planned else "") if position.site else ""
    )


def _state(position: PositionStatus) -> Span:
    """Return a position's state in five columns. NO-MULT is shortened here, and spelled out in the reason."""
    word = wording.board_word(position)
    return f"{word.replace('NO-MULT', 'NO-M'):^5}", _STYLES[word]


def _reason(position: PositionStatus, status: Status) -> Line:
    """Why a position may not transmit, or the caution under which it may."""
    if position.word in ("GO", "READY"):
        caution = wording.caution(position)
        return [(f"{caution} ", CAUTION)] if caution else []
    if position.word == "NO-MULT":
        return [("NO-MULT ", CAUTION), f"{wording.reason(position)} "]
    left = f"{countdown((position.until - status.time).total_seconds())} " if position.until else ""
    word = "" if position.band else f"{position.word} "
    return [(f"{word}{left}", BAD), f"{wording.reason(position)} "]


def _details(position: PositionStatus) -> Line:
    where = f"{position.frequency / 1000:7.1f} " if position.frequency else ""
    who = f"{position.operator} " if position.operator else ""
    return [where, who, (wording.enforcement(position.enforcement), FAINT)]


def checklist(status: Status) -> list[Line]:
    width = max((len(position.title) for position in status.positions), default=0)
    lines: list[Line] = []
    for position in status.positions:
        checks = [part for check in wording.checklist(position) for part in (span(check), "  ")]
        lines.append([(cell(position.title, width), "bold"), *checks])
        if position.last_line:
            lines.append([cell("", width), position.last_line])
    return lines


def desk(position: PositionStatus, status: Status) -> list[Line]:
    """Draw a small copy of what the position's operator sees."""
    left = countdown((position.until - status.time).total_seconds()) if position.until else ""
    words: Line = [
        (f" {_('{name} sees:', name=position.title)} ", "bold"),
        f"{wording.reason(position)} {wording.caution(position)}".rstrip(),
    ]
    wanted = [wanted_lines.in_one_line(position.name, status)] if wording.has_spots(status) else []
    return [*big_letters.verdict(position.state, left), words, *wanted]


def signals(status: Status) -> list[Line]:
    named = status.named_signals
    width = max((len(wording.signal_name(signal.name)) for signal in named), default=0)
    lines: list[Line] = [
        [
            (cell(wording.signal_name(s.name), width), "bold"),
            cell(s.band or "-", 4),
            span(wording.clock_reading(s, status, status.time)),
        ]
        for s in named
    ]
    return [*lines, [wording.operating_time(status)]] if status.overlay else lines


def _conflict(each: wording.Conflict) -> Line:
    level = "ended" if each.has_ended else each.label
    faint = FAINT if level in ("seen", "ended") else ""
    return [
        (f" {level_name(level):<7} ", LEVELS[level]),
        (f" {each.since:%H:%M} ", FAINT),
        (each.message, faint),
    ]


def pressing(status: Status) -> list[Line]:
    """Return a line for each conflict that nobody has acknowledged, apart from notices."""
    return [_conflict(each) for each in wording.conflicts(status) if each.label not in ("notice", "seen")]


def conflicts(status: Status) -> list[Line]:
    return [_conflict(each) for each in wording.conflicts(status)] or [[(_("none"), GOOD)]]


def incident(each: Incident, status: Status) -> Line:
    end = _("to {time}", time=f"{each.end:%H:%M:%S}") if each.end else _("goes on")
    seen: Span = (f"{level_name('seen')} ", FAINT) if each.acknowledged else (f"{level_name('unseen')} ", BAD)
    return [
        (f"{each.start:%a %H:%M:%S} {end} ", FAINT),
        seen,
        (f"{each.kind}: ", "bold"),
        wording.incident_message(each, status),
    ]


def episodes(status: Status) -> list[Line]:
    lines: list[Line] = []
    for episode in reversed(status.costly_episodes):
        first = episode.first
        more = f" and {len(episode.calls) - 1} more" if len(episode.calls) > 1 else ""
        lines += [[f"{first.time:%H:%M} {first.call}{more} ", (first.rule, BAD)], [(first.message, FAINT)]]
    if status.blanks_line:
        lines.append([(status.blanks_line, FAINT)])
    return lines or [[(_("none"), GOOD)]]


def qso(logged: LoggedQso, width: int) -> Line:
    roomy = width > 55
    line: list[Span] = [f"{logged.time:%H:%M} ", cell(logged.band or "-", 4), (cell(logged.call, 9), "bold")]
    return [*line, cell(logged.position or "?", 10) if roomy else "", qso_remark(logged, roomy)]


LOG_HEADING: Line = [(" time      band call       exch.   sig. who      points, multipliers or fault", FAINT)]


def log_row(logged: LoggedQso, selected: bool) -> Line:
    when = (
        f"{'>' if selected else ' '}{logged.time:%a %H:%M} "
        f"{cell(logged.band or '-', 4)}{cell(logged.call, 10)}"
    )
    who = (
        f"{cell(logged.exchange, 7)}{cell(wording.signal_name(logged.signal or ''), 4)}"
        f"{cell(logged.operator or logged.position, 7)}"
    )
    cost = f" -{logged.cost:,}" if logged.cost else ""
    return [(when + who, "reverse" if selected else ""), " ", qso_remark(logged, True), cost]


def qso_remark(logged: LoggedQso, in_full: bool) -> Span:
    if logged.violation:
        return logged.violation.rule, FAINT if logged.violation.rule == BLANK else BAD
    if logged.warnings and not logged.x_qso:
        return f"{logged.points} warning: {logged.warnings[0]}", CAUTION
    if logged.x_qso or logged.dupe:
        return "X-QSO" if logged.x_qso else _("dupe"), CAUTION
    if logged.multipliers:
        names = logged.multipliers if in_full else [name.partition(" ")[2] for name in logged.multipliers]
        return f"{logged.points} + {', '.join(names)}", GOOD
    return str(logged.points)


def links(status: Status) -> list[Line]:
    widths = {
        "position": 9,
        **({"site": 8} if status.sites else {}),
        "link": 4,
        "delay": 7,
        "clock": 8,
        "radio": 7,
        "backlog": 7,
        "gate": 10,
        "dropped": 7,
    }
    rows: list[Line] = [[(cell(title, width), FAINT) for title, width in widths.items()]]
    for p, _heading in _by_site(status):
        values = [
            (p.title, "bold"),
            *([(p.site, "")] if status.sites else []),
            ("up", GOOD) if p.online else ("DOWN", BAD),
            ("" if p.delay is None else f"{p.delay * 1000:.0f} ms", ""),
            ("" if p.clock_offset is None else f"{p.clock_offset + 0.001:+.1f} s", ""),
            (("none" if p.online else "") if p.radio_age is None else f"{p.radio_age:.0f} s", ""),
            (str(p.backlog) * p.online, ""),
            (
                _gate(p),
                BAD if p.gate == "fault" else "",
            ),
            (str(p.dropped or ""), ""),
        ]
        rows.append(
            [(cell(text, width), style) for (text, style), width in zip(values, widths.values(), strict=True)]
        )
    return rows


def _gate(position: PositionStatus) -> str:
    if position.gate == "fault":
        return _("FAULT")
    return _("no gate") if position.enforcement == "advised" else wording.enforcement(position.enforcement)


def score(status: Status) -> list[Line]:
    rows: list[Line] = [[(f"{'':<5}{'QSOs':>7}{_('points'):>8}{_('mults'):>6}", FAINT)]]
    rows += [[f"{b.band:<5}{b.qsos:>7,}{b.points:>8,}{b.multipliers:>6,}"] for b in status.bands]
    total = status.qsos
    checked = status.checked
    rows += [[(f"{_('removed'):<8}{wording.removed(status):>4,}", BAD)]] if wording.removed(status) else []
    rows.append([(f"{_('all'):<5}{total:>7,}{checked.points:>8,}{checked.multipliers:>6,}", "bold")])
    rows += [
        [],
        [(f"{_('checked'):<10}{checked.score:>16,}", "bold")],
        [f"{_('raw'):<10}{status.raw.score:>16,}"],
    ]
    return [*rows, [f"{_('dupes'):<10}{status.dupes:>16,}"]]
