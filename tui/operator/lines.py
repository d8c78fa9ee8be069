"""Formats the parts of the operator's screen as lines."""

from broker import wording
from broker.status import BandOutlook, Status
from contest.language import _
from contest.times import countdown, moment
from tui import big_letters
from tui.lines import BAD, CAUTION, FAINT, GOOD, HEED, LEVELS, STOP, Line, Span, cell, level_name, span
from tui.operator.view import PositionView

_LABEL = 9
_COLUMN = 7


def heading(view: PositionView, status: Status | None, now: float) -> Line:
    delay = next((p.delay for p in status.positions if p.name == view.name), None) if status else None
    site = view.brief.site + (f" {(delay or 0) * 1000:.0f} ms" if view.brief.site and delay else "")
    title = next((each.title for each in status.positions if each.name == view.name), "") if status else ""
    signal = wording.signal_name(view.signal or "")
    parts = (site, signal, view.operator or _("no operator"), wording.enforcement(view.enforcement))
    return [
        (f" {title or view.name} ", "bold reverse"),
        ((f" {_('REHEARSAL')} " if view.brief.rehearsal and now < view.brief.end else ""), HEED),
        (f" {moment(now):%H:%M:%S} ", "bold"),
        " · ".join(filter(None, parts)),
    ]


def big_word(view: PositionView, now: float, scale: int) -> list[Line]:
    return big_letters.verdict(view.state, countdown(view.until - now) if view.until else "", scale)


def caution(view: PositionView) -> list[Line]:
    return [[(str(view.caution), "bold")]] if view.caution else []


def bands(
    view: PositionView, outlooks: list[BandOutlook], status: Status | None, unsure: bool, now: float
) -> list[Line]:
    names = view.brief.bands
    known = {outlook.band: outlook for outlook in outlooks}
    who = wording.occupants(status, view.name)
    call = next((outlook.call for outlook in outlooks), "")
    moves = (wording.move(known.get(b), b == view.band and view.state == "go", unsure, now) for b in names)
    rows: list[Line] = [
        [cell("", _LABEL), *((cell(band, _COLUMN), "bold") for band in names)],
        [(cell(_("Can I go"), _LABEL), FAINT), *(span(move, _COLUMN) for move in moves)],
        [
            (cell(_("Who"), _LABEL), FAINT),
            *((cell(who[b].title if b in who else "", _COLUMN), FAINT * unsure) for b in names),
        ],
    ]
    worths: list[Span] = [span(wording.worth(known.get(band)), _COLUMN) for band in names]
    return [*rows, [(cell(call, _LABEL), "bold"), *worths]] if call else rows


def urgent(view: PositionView, status: Status | None, stale: bool) -> list[Line]:
    """Return the warnings that must be shown in full, even if the table of bands has to be hidden."""
    lost = _("STALE: no link to the captain's PC. QSOs to send: {count}", count=view.backlog)
    lines: list[Line] = [[(f" {lost} ", STOP)]] if stale else []
    lines += _missing(status) if status and not stale else []
    found = troubles(view, None if stale else status).values()
    return lines + [
        [(f" {level_name(level)} ", LEVELS[level]), f" {text}"]
        for level, text in found
        if text != str(view.reason)
    ]


def _missing(status: Status) -> list[Line]:
    """Show the first missing position and the key that releases it. The reason for a wait names the rest."""
    lines: list[Line] = []
    for each in wording.missing(status)[:1]:
        lines.append([(each.warning, BAD)])
        lines.append([(" F9 ", STOP), (f" {each.answer}", "bold")])
    return lines


def remarks(
    view: PositionView, outlooks: list[BandOutlook], status: Status | None, stale: bool, now: float
) -> list[Line]:
    lines: list[Line] = []
    prompt = wording.pass_prompt(view.name, view.band, outlooks, None if stale else status)
    if prompt and view.state in ("go", "ready"):
        lines.append([(prompt, GOOD)])
    if status and not status.timers_run and status.time < status.starts:
        lines.append(
            [
                (
                    _("The timers are off until the contest. To try them, ask the captain for a rehearsal."),
                    CAUTION,
                )
            ]
        )
    elif status:
        signal = next((each for each in status.named_signals if each.name == view.signal), None)
        lines += (
            [
                [
                    f"{wording.signal_name(signal.name)}: "
                    f"{wording.clock_reading(signal, status, moment(now)).text}"
                ]
            ]
            if signal
            else []
        )
        lines += [[wording.operating_time(status)]] if status.overlay else []
        for own in (each for each in status.positions if each.name == view.name and status.rehearsal):
            lines.append([part for check in wording.checklist(own) for part in (span(check), "  ")])
            lines += [[wording.last_line(own)]] if own.last_line else []
    if view.backlog > 1 and not stale:
        lines.append([(_("QSOs to send: {count}", count=view.backlog), CAUTION)])
    return [*lines, [(view.notice, FAINT)]] if view.notice else lines


def troubles(view: PositionView, status: Status | None) -> dict[object, tuple[str, str]]:
    """Return the level and the text of each problem at this position, with the node's own fault first."""
    own: dict[object, tuple[str, str]] = {"own fault": ("alarm", view.fault)} if view.fault else {}
    others = wording.troubles(view.name, status) if status else {}
    return own | {key: each for key, each in others.items() if not (view.fault and view.fault in each[1])}
