"""The operator's screen as lines."""

from broker.messages import PARTNER
from broker.status import BandOutlook, Status
from contest.judging.summary import BLANK
from contest.text import counted
from contest.times import countdown, moment
from tui.lines import BAD, CAUTION, FAINT, GOOD, HEED, STOP, Line, Span, cell
from tui.operator.view import PositionView

_BIG = {
    "go": ("   █▀▀▀▀ █▀▀▀█     ", "   █ ▀▀█ █   █     ", "   ▀▀▀▀▀ ▀▀▀▀▀     "),
    "ready": (" █▀█ █▀▀ █▀█ █▀▄ █ █", " █▀▄ █▀▀ █▀█ █ █ ▀█▀", " ▀ ▀ ▀▀▀ ▀ ▀ ▀▀   ▀ "),
    "no-mult": (
        " █▄ █ █▀█    █▄ ▄█ █ █ █  ▀█▀",
        " █ ▀█ █ █ ▀▀ █ ▀ █ █ █ █   █ ",
        " ▀  ▀ ▀▀▀    ▀   ▀ ▀▀▀ ▀▀▀ ▀ ",
    ),
    "wait": (" █   █ █▀▀█ █ ▀▀█▀▀", " █ █ █ █▀▀█ █   █  ", " ▀▀▀▀▀ ▀  ▀ ▀   ▀  "),
}
_LABEL, _COLUMN = 9, 7
_REFUSED = {PARTNER: ("busy", CAUTION), "take-first": ("F7", CAUTION), "band-taken": ("taken", BAD)}
_WORTH = {
    "dupe": ("dupe", BAD),
    "new": ("new", ""),
    "maybe": ("mult?", CAUTION),
    "multiplier": ("MULT", GOOD),
}


def heading(view: PositionView, status: Status | None, now: float) -> Line:
    delay = next((p.delay for p in status.positions if p.name == view.name), None) if status else None
    site = view.brief.site + f" {(delay or 0) * 1000:.0f} ms" * bool(view.brief.site and delay)
    parts = (
        site,
        view.signal,
        view.operator or "no operator",
        "gated" if view.gated else "advised",
    )
    return [
        (f" {view.name} ", "bold reverse"),
        (f" {moment(now):%H:%M:%S} ", "bold"),
        " · ".join(filter(None, parts)),
    ]


def big_word(view: PositionView) -> list[Line]:
    return [[], *([row] for row in _BIG[view.state])]


def reason(view: PositionView, now: float) -> list[Line]:
    left = f"  {countdown(view.until - now)} to go" if view.until else ""
    return [[(f"{view.state.upper()}{left}", "bold")], [view.reason]]


def caution(view: PositionView) -> list[Line]:
    return [[(view.caution, "bold")]] if view.caution else []


def bands(
    view: PositionView, outlooks: list[BandOutlook], status: Status | None, stale: bool, now: float
) -> list[Line]:
    names = view.brief.bands
    known = {outlook.band: outlook for outlook in outlooks}
    others = [p for p in status.positions if p.name != view.name] if status else []
    who = {p.band: p for p in sorted(others, key=lambda position: position.permit)}
    call = next((outlook.call for outlook in outlooks), "")
    return [
        [cell("", _LABEL), *((cell(band, _COLUMN), "bold") for band in names)],
        [(cell("move", _LABEL), FAINT), *(_move(view, band, known.get(band), stale, now) for band in names)],
        [
            (cell("who", _LABEL), FAINT),
            *((cell(who[b].name if b in who else "", _COLUMN), FAINT * stale) for b in names),
        ],
        [(cell(call, _LABEL), "bold"), *(_worth(known.get(band)) for band in names)],
    ]


def _move(view: PositionView, band: str, outlook: BandOutlook | None, stale: bool, now: float) -> Span:
    if band == view.band and view.state == "go":
        return cell("HERE", _COLUMN), GOOD
    if outlook and outlook.until and outlook.until.timestamp() > now:
        return cell(countdown(outlook.until.timestamp() - now), _COLUMN), CAUTION
    if (
        outlook is None or stale or outlook.until
    ):  # a wait that has just ended may give way to another refusal
        return cell("?", _COLUMN), FAINT
    if outlook.refusal is None:
        return cell("now", _COLUMN), GOOD
    if outlook.ready:
        return cell("on key", _COLUMN), GOOD
    word, style = _REFUSED.get(outlook.refusal, ("no", BAD))
    return cell(word, _COLUMN), style


def _worth(outlook: BandOutlook | None) -> Span:
    word, style = _WORTH.get(outlook.prospect or "", ("", "")) if outlook else ("", "")
    return cell(word, _COLUMN), style


def state(view: PositionView, status: Status | None, stale: bool, now: float) -> list[Line]:
    """The signal's clock, then whatever most needs saying."""
    signal = next((s for s in status.signals if s.name == view.signal), None) if status else None
    lines: list[Line] = [[f"{signal.name}: {signal.outlook(moment(now))}"] if signal else []]
    if status and status.overlay:
        lines = [[status.overlay.reading(moment(now))]]
    if stale:
        lines.append([(f" STALE: no coordinator; {counted(view.backlog, 'QSO')} to send ", STOP)])
    elif view.backlog > 1:
        lines.append([(f"{counted(view.backlog, 'QSO')} to send", CAUTION)])
    lines += [
        [(f" {level.upper()} ", STOP if level == "alarm" else HEED), f" {text}"]
        for level, text in troubles(view, None if stale else status).values()
    ]
    return [*lines, [(view.notice, FAINT)]]


def troubles(view: PositionView, status: Status | None) -> dict[object, tuple[str, str]]:
    """This position's alarms and warnings, worst first, each under a key that lasts as long as it does."""
    found: dict[object, tuple[str, str]] = {"own fault": ("alarm", view.fault)} if view.fault else {}
    if status is None:
        return found
    for qso in [qso for qso in status.recent if qso.position == view.name][-1:]:
        if (status.time - qso.time).total_seconds() >= 120:
            continue
        if qso.violation:
            level = "warning" if qso.violation.rule == BLANK else "alarm"
            found[qso.key] = (level, f"{qso.call} does not count: {qso.violation.message}")
        elif qso.warnings:
            found[qso.key, "warning"] = ("warning", qso.warnings[0])
    for alert in status.alerts:
        ours = view.name in alert.positions or not alert.positions
        if (
            ours
            and alert.kind not in ("station-file", "not-a-multiplier")
            and alert.severity != "notice"
            and not (view.fault and view.fault in alert.message)
        ):
            found[alert.kind, alert.positions] = (alert.severity, alert.message)
    return found
