"""Finds the unknowns that could change a radio's ruling, such as GO or WAIT.

A radio is judged under each interpretation that the evidence allows. If they all agree, there is no doubt to
show. If they differ, the radio gets the ruling of the likeliest one, together with the doubt.
"""

from collections.abc import Callable

from msgspec import structs

from broker.messages import PARTNER, PENDING
from coordinator.log.view import LogGap
from coordinator.rulebook.bars import Question, first_bar, held_back_by, question_for, timer
from coordinator.rulebook.facts import LAGS_AGREE, LATELY, Facts
from coordinator.rulebook.radio import Radio, report_of
from coordinator.rulebook.rulings import Caution, CautionKind, Reason, Why
from coordinator.rulebook.signals import is_on_its_band

_CHANGES_A_QSO = 2
"""One QSO that we lack can hide two band changes: there and back."""
_NEAR_THE_CONTEST = 600.0
"""Seconds for which a QSO that was logged while the timers were off keeps the entry in doubt."""


def doubt_for(facts: Facts, radio: Radio, band: str, refusal: Reason | None) -> Caution | None:
    """Return the gravest doubt about a radio on its band.

    `refusal` is what the radio is told under the likeliest interpretation.
    """
    question = question_for(facts, radio, band)
    if refusal and refusal.why is Why.DOUBT_AT_STAKE:
        refusal = None
    for rule in _RULES:
        if doubt := rule(facts, radio, question, refusal):
            return doubt
    return None


def wait_for_doubt(facts: Facts, radio: Radio, band: str) -> Reason | None:
    """Where one wrong QSO costs the category, a doubt keeps a radio off a new band."""
    if not facts.entry.category.breach_makes or facts.orders.allowances.get(radio.position, 0) > facts.clock:
        return None
    question = question_for(facts, radio, band)
    clock = facts.signal_clock(question.as_signal, question.stamp)
    if clock is None or clock.band(question.stamp) in (None, facts.slot(radio, band)):
        return None
    doubt = _signal(facts, radio, question, None) or _log(facts, radio, question, None)
    doubt = doubt or _unlogged(facts, radio, question, None)
    if doubt is None:
        return None
    return Reason(Why.DOUBT_AT_STAKE, other=facts.entry.category.breach_makes)


def _may_transmit(refusal: Reason | None) -> bool:
    """Whether the radio may transmit. A permit that is about to be granted counts as granted."""
    return refusal is None or refusal.ready or refusal.wire_kind == PENDING


def _signal(facts: Facts, radio: Radio, question: Question, refusal: Reason | None) -> Caution | None:
    signal = question.signal
    if radio.position not in facts.assumed or signal is None:
        return None
    stated = facts.stated_signal(radio.position)
    # There is no doubt on a signal's own band, unless another signal has been stated for the radio.
    is_at_home = stated in (None, signal) and is_on_its_band(facts, radio, signal, question.band)
    if _may_transmit(refusal) and is_at_home:
        return None
    for other in facts.entry.category.signals:
        if other == signal:
            continue
        bar = first_bar(facts, structs.replace(question, signal=other))
        may_not_call_cq = other == facts.mult and report_of(radio).keyed and report_of(radio).readings.cq
        if _may_transmit(refusal) and (bar or may_not_call_cq):
            return Caution(
                CautionKind.SIGNAL_IN_DOUBT, (signal, other), time=bar.time if bar and bar.until else 0
            )
        is_for_the_signal = refusal is not None and (
            refusal.wire_kind == PARTNER or first_bar(facts, question)
        )
        if not _may_transmit(refusal) and is_for_the_signal and bar is None:
            return Caution(CautionKind.SIGNAL_IN_DOUBT, (signal, other), is_allowed=True)
    return None


def _band(facts: Facts, radio: Radio, question: Question, refusal: Reason | None) -> Caution | None:
    if report_of(radio).readings.band_from_log:
        return Caution(CautionKind.BAND_IN_DOUBT, band=question.band)
    return None


def _log(facts: Facts, radio: Radio, question: Question, refusal: Reason | None) -> Caution | None:
    """Return a doubt if a gap in the log could hide a band change that still affects the signal's timer."""
    clock = facts.signal_clock(question.as_signal, question.stamp) if facts.gaps else None
    if clock is None or not _may_transmit(refusal):
        return None
    is_on_own_band = clock.band(question.stamp) == facts.slot(radio, question.band)
    last_qso = facts.log.last_stamps.get(question.as_signal, 0)
    felt = [gap for gap in facts.gaps if _felt_until(facts, gap, question) > question.stamp]
    felt = [gap for gap in felt if not _is_on_bands_in_use(facts, gap)]
    if is_on_own_band:
        # A QSO that is later than a gap shows where the signal is, whatever it did in the gap.
        felt = [gap for gap in felt if last_qso < gap.last_possible]
    changes_left = clock.changes_left(question.stamp)
    could_hide = sum(_CHANGES_A_QSO * (gap.missing or 1000) for gap in felt)
    if not felt or (changes_left is not None and changes_left > could_hide):
        return None
    latest = max(felt, key=lambda gap: gap.end)
    until = _felt_until(facts, latest, question)
    return Caution(
        CautionKind.LOG_IN_DOUBT, (question.as_signal,), time=until, span=(latest.start, latest.end)
    )


def _start_of_stay(facts: Facts, radio: Radio, question: Question, refusal: Reason | None) -> Caution | None:
    """Return a doubt if a gap may hide the signal's first QSO on its band, so that its wait may be over."""
    stay = facts.entry.category.minimum_stay * 60
    if not (stay and refusal and refusal.why is Why.TIMER):
        return None
    seen_from = refusal.time - stay
    for gap in facts.gaps:
        could_hold_it = gap.start < seen_from <= gap.end + LATELY
        if could_hold_it and gap.start + stay <= question.stamp:
            span = (gap.start, gap.end)
            return Caution(CautionKind.LOG_IN_DOUBT, (question.as_signal,), is_allowed=True, span=span)
    return None


def _is_on_bands_in_use(facts: Facts, gap: LogGap) -> bool:
    """Whether the counts by band put all the missing QSOs where a signal stayed throughout the gap."""
    staying = (clock for clock in facts.log.clocks.values() if not clock.has_moved(gap.start, gap.end))
    in_use = {clock.before(gap.start).band(gap.start) for clock in staying}
    return bool(gap.bands) and in_use.issuperset(gap.bands)


def _unlogged(facts: Facts, radio: Radio, question: Question, refusal: Reason | None) -> Caution | None:
    """Return a doubt if a watched partner has called on another band, and may or may not have made a QSO."""
    if refusal and refusal.why is Why.UNLOGGED:
        reason: Reason | None = refusal
    elif _may_transmit(refusal):
        reason = held_back_by(facts, question, facts.history.unlogged.values())
    else:
        return None
    if reason is None or not facts.is_watched(reason.other):
        return None
    return Caution(CautionKind.QSO_IN_DOUBT, (reason.other,), reason.band, is_allowed=reason is refusal)


def _felt_until(facts: Facts, gap: LogGap, question: Question) -> int:
    """When a band change at the very end of a gap would stop mattering."""
    minutes = facts.entry.category.minimum_stay
    last_minute = (gap.end - 1) // 60 * 60
    return last_minute + minutes * 60 if minutes else last_minute // 3600 * 3600 + 3600


def _clock(facts: Facts, radio: Radio, question: Question, refusal: Reason | None) -> Caution | None:
    """Return a doubt if the timer's answer would change with the logger's clock corrected.

    That clock is known only from the times of its QSOs, and may have been put right since the last one.
    """
    lag = facts.history.habits(radio.position).logger_lag
    if abs(lag) <= LAGS_AGREE or facts.is_clock_agreed(radio):
        return None
    if_put_right = structs.replace(question, stamp=question.stamp + lag)
    if (timer(facts, question) is None) == (timer(facts, if_put_right) is None):
        return None
    return Caution(CautionKind.CLOCK_IN_DOUBT, number=round(lag))


def _entry(facts: Facts, radio: Radio, question: Question, refusal: Reason | None) -> Caution | None:
    if facts.loggers_differ:
        return Caution(CautionKind.ENTRY_IN_DOUBT)
    are_timers_off = facts.entry.category.limits_changes and question.stamp not in facts.entry.period
    if are_timers_off and facts.time - facts.logged_outside_at < _NEAR_THE_CONTEST:
        return Caution(CautionKind.TIMERS_OFF)
    return None


_RULES: tuple[Callable[[Facts, Radio, Question, Reason | None], Caution | None], ...] = (
    _signal,
    _band,
    _entry,
    _log,
    _start_of_stay,
    _unlogged,
    _clock,
)
