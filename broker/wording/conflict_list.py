"""Alerts, incidents and violations in words: one list for the captain, and one for each operator."""

from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from broker.phrases import violation_in_words
from broker.status import Alert, Incident, LoggedQso, Status
from contest.bands import spoken
from contest.judging.signal_clock import TIMER_RULES
from contest.judging.summary import BLANK, Violation
from contest.language import Sentence, _, joined, sentence, template

_OF_A_QSO_LASTS = 120
"""Seconds for which an operator is shown what is wrong with the last QSO."""
_LOGGED_WITHIN = timedelta(seconds=60)
"""A QSO is logged this soon after the transmission that made it."""
_ONLY_FOR_THE_CAPTAIN = ("station-file", "filed-log", "not-a-multiplier", "cluster")
_POSITION_VALUES = ("name", "other")
_PAST = {
    "no-permit-tx": template("{names} transmitted during WAIT."),
    "mult-cq": template("{names} called CQ as MULT."),
    "two-signals": template("{names} transmitted at once."),
    "alternating-cq": template("{names} called CQ in turn."),
    "region-limit": template("{names} transmitted on a forbidden frequency."),
    "offline": template("{names} was out of contact."),
    "gate-fault": template("The gate of {names} had a fault."),
    "roll-call": template("The captain's PC was waiting to hear from {names}."),
    "stopped": template("The captain stopped all transmitters."),
}


class Conflict(NamedTuple):
    label: Literal["alarm", "unseen", "warning", "notice", "seen"]
    since: datetime
    message: str
    key: str = ""
    """The id by which the captain acknowledges it. It is empty if there is nothing to acknowledge."""
    kind: str = ""
    positions: tuple[str, ...] = ()
    has_ended: bool = False


def troubles(name: str, status: Status) -> dict[object, tuple[str, str]]:
    """Return one position's alarms and warnings, each as a level and a message.

    Each keeps the same key for as long as it lasts.
    """
    found: dict[object, tuple[str, str]] = {}
    for qso in [qso for qso in status.recent if qso.position == name][-1:]:
        if (status.time - qso.time).total_seconds() >= _OF_A_QSO_LASTS:
            continue
        if qso.violation and status.is_trial(qso.violation):
            found[qso.key] = (
                "notice",
                _("{call} was heard. It is before the contest, and does not count.", call=qso.call),
            )
        elif qso.violation:
            level = "warning" if qso.violation.rule == BLANK else "alarm"
            found[qso.key] = (
                level,
                str(joined(violation_in_words(qso.violation), _cure(qso, qso.violation))),
            )
        elif qso.warnings:
            found[qso.key, "warning"] = ("warning", qso.warnings[0])
    for alert in status.alerts:
        is_for_everyone = not alert.positions and alert.kind != "spare"
        is_ours = name in alert.positions or is_for_everyone
        if is_ours and alert.kind not in _ONLY_FOR_THE_CAPTAIN and alert.severity != "notice":
            found[alert.kind, alert.positions] = (alert.severity, alert_message(alert, status))
    return found


def _cure(qso: LoggedQso, violation: Violation) -> Sentence | str:
    """What the operator can do about a violation."""
    if not violation.removed:
        return sentence("Tell the captain now.")
    if violation.rule in TIMER_RULES and qso.band and not qso.dupe:
        return sentence("Work {call} again on {band} when you see GO.", call=qso.call, band=spoken(qso.band))
    if violation.rule == "not-a-multiplier":
        return sentence("Work only new multipliers.")
    return sentence("If it was logged wrongly, correct it in the logger.")


def conflicts(status: Status) -> list[Conflict]:
    """The captain's one list. Alarms come first, then violations, warnings, what has ended, and notices."""
    incidents = [each for each in status.past_incidents if not _is_told_by_another(each, status)]
    too_early = {
        name for each in incidents if each.kind in TIMER_RULES and not each.end for name in each.positions
    }
    alerts = [
        each for each in status.alerts if not (each.kind == "early-band" and too_early & set(each.positions))
    ]
    every = [_of_alert(each, status) for each in alerts] + [_of_incident(each, status) for each in incidents]
    return sorted(every, key=_urgency)


def _urgency(conflict: Conflict) -> int:
    order = ("alarm", "unseen", "warning", "ended", "notice", "seen")
    return order.index("ended" if conflict.has_ended else conflict.label)


def _of_alert(alert: Alert, status: Status) -> Conflict:
    is_captains_own = alert.kind == "stopped"
    return Conflict(
        "seen" if alert.acknowledged else alert.severity,
        alert.since,
        alert_message(alert, status),
        "" if is_captains_own else alert.id,
        alert.kind,
        alert.positions,
    )


def _of_incident(incident: Incident, status: Status) -> Conflict:
    message = incident_message(incident, status)
    has_ended = incident.end is not None
    return Conflict(
        "unseen", incident.start, message, incident.id, incident.kind, incident.positions, has_ended
    )


def _is_told_by_another(incident: Incident, status: Status) -> bool:
    """Whether an incident needs no line: it is the captain's stop, or its QSO is listed as a violation."""
    if incident.kind == "stopped":
        return True
    if incident.kind != "no-permit-tx" or incident.end is None:
        return False
    return any(
        other.kind in TIMER_RULES
        and other.positions == incident.positions
        and incident.start <= other.start <= incident.end + _LOGGED_WITHIN
        for other in status.incidents
    )


def alert_message(alert: Alert, status: Status) -> str:
    return str(_with_titles(alert.words or alert.message, status))


def incident_message(incident: Incident, status: Status) -> str:
    """Return an incident's message, in the past tense if the incident has ended."""
    message = _with_titles(incident.words or incident.message, status)
    if incident.end is None:
        return str(message)
    call = incident.words.find("call") if incident.words else ""
    if incident.is_violation and call:
        return _("The QSO with {call} was corrected. It is no longer a violation.", call=call)
    if incident.is_violation:
        return _("This was corrected: {message}", message=message)
    if incident.kind in _PAST:
        return _(_PAST[incident.kind], names=", ".join(_title(name, status) for name in incident.positions))
    return _("This has ended: {message}", message=message)


def _with_titles(words: Sentence | str, status: Status) -> Sentence | str:
    """The sentence, with each position called what the captain has named it."""
    if isinstance(words, str):
        return words
    values = {
        key: _title(value, status)
        if key in _POSITION_VALUES and isinstance(value, str)
        else _with_titles(value, status)
        for key, value in words.values.items()
    }
    return Sentence(words.template, values)


def _title(name: str, status: Status) -> str:
    return next((position.title for position in status.positions if position.name == name), name)
