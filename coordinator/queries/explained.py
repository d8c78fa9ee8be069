"""Keeps the status from advising X-QSO for a violation that a gap or a guessed signal could explain."""

from datetime import timedelta

from msgspec import structs

from broker.status import Status
from contest.judging.signal_clock import TIMER_RULES
from contest.judging.summary import Violation
from coordinator.log.station_log import StationLog

_GAP_MATTERS_FOR = timedelta(hours=1)
_AFTER_A_GAP = (
    "QSOs before this one are missing here, so it may be legal. "
    "Import a logger's whole log before you mark it."
)
_GUESSED_SIGNAL = (
    "Did {signal} make this QSO? No logger said so. If another transmitter made it, relabel it. "
    "It is a violation only if {signal} made it."
)


def spare_explained(status: Status, log: StationLog) -> None:
    if not (status.gaps or log.labels.unstated):
        return

    def spared(violation: Violation) -> Violation:
        remedy = _remedy(violation, status, log)
        return structs.replace(violation, remedy=remedy) if remedy else violation

    status.violations = [spared(each) for each in status.violations]
    status.episodes = [structs.replace(each, first=spared(each.first)) for each in status.episodes]
    status.recent = [
        structs.replace(each, violation=spared(each.violation)) if each.violation else each
        for each in status.recent
    ]


def _remedy(violation: Violation, status: Status, log: StationLog) -> str | None:
    is_timer = violation.rule in TIMER_RULES
    if is_timer and any(gap.start <= violation.time < gap.end + _GAP_MATTERS_FOR for gap in status.gaps):
        return _AFTER_A_GAP
    if not (is_timer or violation.rule == "not-a-multiplier"):
        return None
    second = violation.time.timestamp()
    for key in log.keys_between(second, second + 1):
        qso = log.get(key)
        if qso and qso.call == violation.call and key in log.labels.unstated:
            return _GUESSED_SIGNAL.format(signal=violation.signal)
    return None
