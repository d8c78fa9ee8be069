"""The status in words, for the terminal's screens and the web pages alike."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from broker.messages import GRAVE_CAUTION, PARTNER
from broker.status import BandOutlook, PositionStatus, SignalStatus, Status
from contest.bands import spoken
from contest.judging.summary import BLANK
from contest.review.analysis import Analysis
from contest.text import listed
from contest.times import countdown

Tone = Literal["", "good", "caution", "bad", "faint"]


class Phrase(NamedTuple):
    text: str
    tone: Tone = ""


class Conflict(NamedTuple):
    label: Literal["alarm", "unseen", "warning", "notice", "seen"]
    since: datetime
    message: str
    key: str = ""
    """The id by which the captain acknowledges it."""
    kind: str = ""
    positions: tuple[str, ...] = ()
    has_ended: bool = False


MEANINGS = {
    "GO": "Transmit.",
    "READY": "Transmit: the permit passes to you as you key.",
    "NO-MULT": "You may transmit, but the typed call would be removed.",
    "WAIT": "Do not transmit. The reason and the time are with it.",
    "STALE": "The link is lost, so nothing here is to be trusted.",
    "signal": "What the rules count as one transmitter, such as run.",
    "permit": "Leave to key, for one signal on one band.",
    "gated": "A gate stops this radio. If advised, nothing does.",
    "guarded": "The logger's keys are stopped; the paddle is not.",
}
BAND_MEANINGS = {
    "now, on key": "You may move there; it would be GO, or READY.",
    "busy, taken": "A partner is sending; another signal has the band.",
    "take": "Listen, then take the band.",
    "MULT, mult?": "The typed call is needed there; it may be.",
}
CHECKS = {"radio": "radio", "qso": "QSO", "gate": "gate"}

_REFUSED = {
    PARTNER: Phrase("busy", "caution"),
    "take-first": Phrase("take", "caution"),
    "band-taken": Phrase("taken", "bad"),
}
_WORTH = {
    "dupe": Phrase("dupe", "bad"),
    "new": Phrase("new"),
    "maybe": Phrase("mult?", "caution"),
    "multiplier": Phrase("MULT", "good"),
    "not-workable": Phrase("no", "bad"),
}
_OF_A_QSO_LASTS = 120


def reason(position: PositionStatus) -> str:
    """Why the position has its word."""
    return position.reason


def caution(position: PositionStatus) -> str:
    """The gravest caution, or nothing."""
    return position.caution or ""


def signal_name(signal: str) -> str:
    """A signal as screens name it. Multi-Two's are numbered from 1, as they are in the loggers."""
    return {"tx0": "TX 1", "tx1": "TX 2"}.get(signal, signal.upper())


def phase(status: Status) -> str:
    """How much of the contest is left, or why no timers run."""
    return status.phase


def notice(status: Status) -> str:
    """What a newcomer must know or do next, or nothing."""
    return status.notice or ""


def meanings(with_bands: bool) -> list[tuple[str, str]]:
    """Each word on a screen that may need explaining, with its meaning."""
    return [*MEANINGS.items(), *(BAND_MEANINGS.items() if with_bands else ())]


def operating_time(status: Status) -> str:
    """The clock of an overlay's or a category's hours, or nothing."""
    return status.overlay.reading(status.time) if status.overlay else ""


def move(outlook: BandOutlook | None, is_here: bool, unsure: bool, now: float) -> Phrase:
    """Whether a position may go to a band."""
    if is_here:
        return Phrase("HERE", "good")
    if outlook and outlook.until and outlook.until.timestamp() > now:
        return Phrase(countdown(outlook.until.timestamp() - now), "caution")
    if (
        outlook is None or unsure or outlook.until
    ):  # a wait that has just ended may give way to another refusal
        return Phrase("?", "faint")
    if outlook.refusal is None:
        return Phrase("now", "good")
    return Phrase("on key", "good") if outlook.ready else _REFUSED.get(outlook.refusal, Phrase("no", "bad"))


def worth(outlook: BandOutlook | None) -> Phrase:
    """Of the typed call, on a band."""
    return _WORTH.get(outlook.prospect or "", Phrase("")) if outlook else Phrase("")


def board_word(position: PositionStatus) -> str:
    """On its band, on the captain's board."""
    if not position.online:
        return "HELD"
    if position.keyed and position.word != "READY":
        return "TX" if position.permit else "TX!!"
    return position.word


def is_grave(caution_kinds: Sequence[str]) -> bool:
    return GRAVE_CAUTION in caution_kinds


def is_quiet_doubt(position: PositionStatus) -> bool:
    """A doubt is shown loudly only where somebody is about to act on a GO, or operators would learn to ignore it."""
    return position.doubt is not None and (position.state == "wait" or not position.in_use)


def occupants(status: Status | None, besides: str) -> dict[str | None, PositionStatus]:
    """Who is on each band."""
    others = [each for each in status.positions if each.name != besides] if status else []
    return {each.band: each for each in sorted(others, key=lambda each: each.permit)}


def pass_prompt(
    name: str, band: str | None, outlooks: Sequence[BandOutlook], status: Status | None
) -> str | None:
    """The station in QSO is a multiplier on another band. A band on which the team is ready comes first."""
    needed = [each for each in outlooks if each.prospect == "multiplier"]
    if not (needed := [each for each in needed if each.band != band]):
        return None
    there = {b: who for b, who in occupants(status, name).items() if who.frequency and who.state != "wait"}
    if best := next((each for each in needed if each.band in there), None):
        who = there[best.band]
        return f"Pass {best.call} to {who.name} on {(who.frequency or 0) / 1000:.1f}: it is needed on {spoken(best.band)}"
    return f"{needed[0].call} is also needed on {listed(each.band[:-1] for each in needed)} m"


def clock_reading(signal: SignalStatus, status: Status, now: datetime) -> Phrase:
    if not status.timers_run:
        return Phrase("the timers are off", "faint")
    bound = (signal.free_at is not None and signal.free_at > now) or signal.changes_left == 1
    return Phrase(signal.outlook(now), "caution" if bound else "good")


def checklist(position: PositionStatus) -> list[Phrase]:
    """A rehearsal's. A position without a gate needs none."""
    needed = [check for check in CHECKS if check != "gate" or position.enforcement in ("gated", "")]
    return [
        Phrase(f"[x] {CHECKS[check]}", "good")
        if check in position.seen
        else Phrase(f"[ ] {CHECKS[check]}", "caution")
        for check in needed
    ]


def last_line(position: PositionStatus) -> str:
    """In a rehearsal, what an operator must compare with the QSO as it was typed."""
    return f"Check that this is what you logged. {position.last_line}" if position.last_line else ""


def troubles(name: str, status: Status) -> dict[object, tuple[str, str]]:
    """One position's alarms and warnings, each with its level, under a key that lasts as long as it does."""
    found: dict[object, tuple[str, str]] = {}
    for qso in [qso for qso in status.recent if qso.position == name][-1:]:
        if (status.time - qso.time).total_seconds() >= _OF_A_QSO_LASTS:
            continue
        if qso.violation and status.is_trial(qso.violation):
            found[qso.key] = ("notice", f"{qso.call} was heard; it is before the contest, and does not count")
        elif qso.violation:
            level = "warning" if qso.violation.rule == BLANK else "alarm"
            found[qso.key] = (level, qso.violation.in_short)
        elif qso.warnings:
            found[qso.key, "warning"] = ("warning", qso.warnings[0])
    for alert in status.alerts:
        ours = name in alert.positions or not alert.positions
        if (
            ours
            and alert.kind not in ("station-file", "filed-log", "not-a-multiplier")
            and alert.severity != "notice"
        ):
            found[alert.kind, alert.positions] = (alert.severity, alert.message)
    return found


def conflicts(status: Status) -> list[Conflict]:
    """The most pressing first: alarms, then incidents that no alert shows, then warnings."""
    every = [
        Conflict("seen" if a.acknowledged else a.severity, a.since, a.message, a.id, a.kind, a.positions)
        for a in status.alerts
    ]
    every += [
        Conflict("unseen", each.start, each.message, each.id, each.kind, each.positions, each.end is not None)
        for each in status.past_incidents
    ]
    return sorted(every, key=lambda each: ["alarm", "unseen", "warning", "notice", "seen"].index(each.label))


def rates(analysis: Analysis, short: bool = False) -> str:
    if short:
        return f"rate {analysis.rates[10]}/h"
    return "rate " + ", ".join(f"{rate}/h over {minutes} min" for minutes, rate in analysis.rates.items())


def chores(analysis: Analysis) -> list[str]:
    """What there is to work again, and to edit in a logger."""
    again = [
        f"Work {each.call} again on {spoken(each.band)}, for {listed(each.multipliers)}"
        for each in analysis.work_again
    ]
    return again + [f"In the logger: {edit}" for edit in analysis.edits]


def cost(status: Status) -> str:
    """Of the violations."""
    return (
        f"{status.raw.score - status.checked.score:,}"
        if all(v.removed for v in status.violations)
        else "the category"
    )


def removed(status: Status) -> int:
    """With the bands' valid QSOs, these make up the one count that the screens show."""
    return status.qsos - sum(band.qsos for band in status.bands)
