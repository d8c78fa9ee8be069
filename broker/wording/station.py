"""The whole station in words: its timers, its notice and its score."""

from datetime import datetime

from broker.status import SignalStatus, Status
from broker.wording.phrase import Phrase
from contest.bands import spoken
from contest.language import _
from contest.review.analysis import Analysis
from contest.times import countdown


def phase(status: Status) -> str:
    """How much of the contest is left, or why no timers run."""
    return status.phase


def notice(status: Status) -> str:
    """What a newcomer must know or do next, or nothing."""
    return str(status.notice_words or status.notice or "")


def operating_time(status: Status) -> str:
    """Return the reading of the operating time that an overlay or a category limits, or ""."""
    return status.overlay.reading(status.time) if status.overlay else ""


def clock_reading(signal: SignalStatus, status: Status, now: datetime) -> Phrase:
    """When a signal may change band."""
    if not status.timers_run:
        return Phrase(_("The timers are off."), "faint")
    parts = []
    if signal.changes_left is not None:
        parts.append(_("Band changes left this hour: {count}.", count=signal.changes_left))
    must_stay = signal.free_at is not None and signal.free_at > now
    if signal.free_at and must_stay:
        parts.append(_stay(signal.mode, signal.free_at, now))
    if not parts:
        parts.append(_("Free to change band or mode.") if signal.mode else _("Free to change band."))
    return Phrase(" ".join(parts), "caution" if must_stay or signal.changes_left == 1 else "good")


def _stay(mode: str | None, until: datetime, now: datetime) -> str:
    time = f"{until:%H:%M}"
    left = countdown((until - now).total_seconds())
    if mode:
        return _("Must stay on {mode} until {time} ({left} to go).", mode=mode, time=time, left=left)
    return _("Must stay until {time} ({left} to go).", time=time, left=left)


def rates(analysis: Analysis, short: bool = False) -> str:
    if short:
        return _("rate {rate}/h", rate=analysis.rates[10])
    each = (
        _("{rate}/h over {minutes} min", rate=rate, minutes=minutes)
        for minutes, rate in analysis.rates.items()
    )
    return _("rate {rates}", rates=", ".join(each))


def chores(analysis: Analysis) -> list[str]:
    """What there is to work again, and to edit in a logger."""
    again = [
        _(
            "Work {call} again on {band}, for {multipliers}.",
            call=each.call,
            band=spoken(each.band),
            multipliers=", ".join(each.multipliers),
        )
        for each in analysis.work_again
    ]
    return again + [_("In the logger: {edit}", edit=edit) for edit in analysis.edits]


def cost(status: Status) -> str:
    """What the violations cost."""
    if all(violation.removed for violation in status.violations):
        return f"{status.raw.score - status.checked.score:,}"
    return _("the category")


def violation_count(status: Status) -> int:
    """Return the count of violations that every screen shows. Like their list, it leaves out blanks."""
    return status.violation_count - len(status.blanks)


def removed(status: Status) -> int:
    """Return how many QSOs are in no band's count. With the bands' counts, they make up the total shown."""
    return status.qsos - sum(band.qsos for band in status.bands)
