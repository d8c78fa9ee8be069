"""The rules that forbid a radio to transmit on a band, regardless of who has a permit.

`RULES` is the list in docs/interlock.md, in the same order. The first rule that gives a reason decides.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import permutations

from msgspec import Struct

from broker.messages import NoMult, Report
from contest.judging.signal_clock import SignalClock, Wait
from coordinator.rulebook.facts import LAGS_AGREE, LOGGED_WITHIN, UNLOGGED_LASTS, Facts
from coordinator.rulebook.history import Unlogged, Use
from coordinator.rulebook.radio import Radio, report_of
from coordinator.rulebook.rulings import Reason, Why
from coordinator.rulebook.words import no_mult_of

CLOCK_WAY_OUT = 150.0
"""Seconds by which a logger's clock must be wrong before it may not change band."""


class Question(Struct, frozen=True, gc=False):
    """May this position transmit on this band, as this signal?"""

    position: str
    signal: str | None
    """None where each band is a signal."""
    band: str
    stamp: float
    """The time that the position's logger would write on a QSO now."""
    insists: bool
    """Whether the position has the band's permit already, has given `take`, or has logged a QSO there."""
    mode: str = ""
    own_clock: float = 0.0
    """The time at the position's own PC."""

    @property
    def as_signal(self) -> str:
        return self.signal or self.band


Rule = Callable[[Facts, Question], Reason | None]


def question_for(
    facts: Facts, radio: Radio, band: str, taking: bool = False, signal: str | None = None
) -> Question:
    """Build the question for a radio on a band. `signal` defaults to the radio's likeliest signal."""
    signal = signal or facts.signal_of(radio.position)
    has_permit = radio.permit is not None and radio.permit.band == band
    own_clock = report_of(radio).clock
    return Question(
        radio.position, signal, band, facts.stamp(radio), taking or has_permit, radio.mode, own_clock
    )


def first_bar(facts: Facts, question: Question, rules: Iterable[Rule] | None = None) -> Reason | None:
    for rule in RULES if rules is None else rules:
        if reason := rule(facts, question):
            return reason
    return None


def bar_where_tuned(facts: Facts, radio: Radio) -> Reason | None:
    """Return why the radio may not transmit where it is tuned, if it may not. Such a reason ends a permit."""
    report = report_of(radio)
    if not (radio.band and report.frequency):
        return _not_on_a_band(report)
    taking = radio.taking and facts.wants_to_transmit(radio)
    if reason := first_bar(facts, question_for(facts, radio, radio.band, taking)):
        return reason
    if facts.entry.closed_frequencies and facts.entry.region_limit(report.frequency):
        return Reason(Why.REGION_LIMIT, number=report.frequency)
    if radio.no_mult and facts.settings(radio.position).gate_non_multipliers:
        return Reason(Why.NOT_A_MULTIPLIER, quoted=radio.no_mult.words or radio.no_mult.reason)
    return None


def _not_on_a_band(report: Report) -> Reason:
    if report.frequency:
        return Reason(Why.OUT_OF_BAND, number=report.frequency)
    if report.readings.radio == "stale":
        return Reason(Why.RADIO_STALE)
    return Reason(Why.BAND_UNKNOWN if report.readings.has_source else Why.NO_SOURCE)


# The rules


def stopped(facts: Facts, question: Question) -> Reason | None:
    return Reason(Why.STOPPED) if facts.orders.stopped else None


def signal_unknown(facts: Facts, question: Question) -> Reason | None:
    return Reason(Why.NO_ROLE) if question.signal is None and facts.entry.category.signals else None


def hours_used(facts: Facts, question: Question) -> Reason | None:
    """Bar a position once the category's operating time is used up.

    A pause that is too short to be a break can use up the last minutes. They come back once the pause is long
    enough.
    """
    hours = facts.log.hours
    if hours is None or hours.last_qso is None or _is_allowed(facts, question):
        return None
    if hours.left(question.stamp) >= 0 or question.stamp not in facts.entry.period:
        return None
    if hours.used >= hours.allowed:
        return Reason(Why.HOURS_USED, number=hours.allowed // 60)
    until = hours.last_qso.timestamp() + (hours.break_minutes + 1) * 60
    return Reason(Why.PAUSE_TOO_SHORT, time=int(until), number=hours.allowed // 60, until=until)


def timer(facts: Facts, question: Question) -> Reason | None:
    """Apply the ten-minute rule, or the limit on band changes in an hour.

    The judge asks the same `SignalClock` about each QSO.
    """
    clock = _own_clock(facts, question)
    wait = clock and clock.wait(_slot(facts, question), question.stamp)
    if not (clock and wait):
        return None
    return timer_reason(clock, wait, until=wait.until + _lag(facts, question))


def timer_reason(clock: SignalClock, wait: Wait, until: float | None = None) -> Reason:
    """Make the reason for a timer's wait.

    Its `number` is the hour's limit on band changes if they are all used, and otherwise 0.
    """
    category = clock.category
    changes_used = category.changes_per_hour if wait.rule == "band-change-limit" else 0
    return Reason(
        Why.TIMER,
        band=wait.band,
        signal=clock.signal,
        time=wait.until,
        number=changes_used,
        category=category.breach_makes,
        until=until,
    )


def clock_way_out(facts: Facts, question: Question) -> Reason | None:
    """Bar a band change if the logger's clock is minutes away from the coordinator's.

    There is no bar if more PCs agree with the logger than with the coordinator.
    """
    error = question.stamp - facts.clock
    if abs(error) < CLOCK_WAY_OUT or not _is_band_change(facts, question):
        return None
    stamps = facts.seen_stamps()
    with_it = sum(abs(each - question.stamp) < CLOCK_WAY_OUT for each in stamps)
    with_coordinator = 1 + sum(abs(each - facts.clock) < CLOCK_WAY_OUT for each in stamps)
    if with_it > with_coordinator:
        return None
    return Reason(Why.CLOCK_SLOW if error < 0 else Why.CLOCK_FAST, number=round(abs(error) / 60))


def would_sort_earlier(facts: Facts, question: Question) -> Reason | None:
    """Bar a band change that would be dated before the signal's last QSO, and so make that QSO too early."""
    last = facts.log.last_stamps.get(question.as_signal, 0)
    if question.stamp + LAGS_AGREE >= last or not _is_band_change(facts, question):
        return None
    until = last + _lag(facts, question)
    return Reason(Why.WOULD_SORT_EARLIER, signal=question.as_signal, time=last, until=until)


def given_to_another(facts: Facts, question: Question) -> Reason | None:
    gift = facts.history.gifts.get(question.band)
    if gift is None or _is_given_to_us(facts, question):
        return None
    return Reason(Why.GIVEN_AWAY, question.band, other=gift.position)


def planned_for_another_site(facts: Facts, question: Question) -> Reason | None:
    planned = facts.site_with(question.band) if facts.sites else None
    if planned in (None, facts.settings(question.position).site) or _is_given_to_us(facts, question):
        return None
    return Reason(Why.PLANNED, question.band, other=planned or "")


def mult_on_runs_band(facts: Facts, question: Question) -> Reason | None:
    if question.signal != facts.mult or _is_given_to_us(facts, question):
        return None
    # RUN's timer goes by the clock of RUN's logger, but MULT's QSO will be judged by MULT's clock.
    stamps = (facts.stamp_of_signal(facts.run), question.stamp)
    if not any(_is_runs_band(facts, question.band, stamp) for stamp in stamps):
        return None
    return Reason(Why.RUNS_BAND, question.band, facts.mult, facts.run)


def in_use_by_another(facts: Facts, question: Question) -> Reason | None:
    """Bar a band or signal that a rival position is using.

    If the rival is at another site and its key is not sensed, even its idle band goes only to a position that
    insists.
    """
    if _is_given_to_us(facts, question):
        return None
    for use in facts.rival_uses(question.position, question.as_signal, question.band):
        if use.signal == _outranked(facts, question) or not _could_go_on(facts, use):
            continue
        is_same_band = use.band == question.band
        if facts.is_in_use(use):
            why = Why.BAND_IN_USE if is_same_band else Why.SIGNAL_IN_USE
            return Reason(why, use.band, question.as_signal, use.position)
        is_remote = facts.settings(use.position).site != facts.settings(question.position).site
        if is_remote and not question.insists and facts.is_unseen(use.position):
            why = Why.BAND_MAYBE_IN_USE if is_same_band else Why.SIGNAL_MAYBE_IN_USE
            has_no_node = facts.is_watched(question.position)
            return Reason(why, use.band, question.as_signal, use.position, has_no_node=has_no_node)
    return None


def another_must_stay(facts: Facts, question: Question) -> Reason | None:
    """Bar a band on which another signal's timer obliges that signal to stay.

    If the log has both signals on the band, ours may go on if it is using the band or must stay there too.
    """
    band = question.band
    own = facts.signal_clock(question.as_signal, question.stamp)
    if own is None or _is_given_to_us(facts, question):
        return None
    for other in facts.entry.category.signals:
        if other == question.signal:
            continue
        its_stamp = facts.stamp_of_signal(other)
        clock = facts.signal_clock(other, its_stamp)
        if not (clock and clock.binds(band, its_stamp)):
            continue
        uses = facts.history.on_band(band)
        is_using_it = any(use.signal == question.signal and facts.is_in_use(use) for use in uses)
        if not (is_using_it or own.binds(band, question.stamp) or other == _outranked(facts, question)):
            free_at = clock.free_at(its_stamp) or 0
            until = free_at + _clocks_apart(question, its_stamp)
            return Reason(Why.OTHER_MUST_STAY, band, other=other, time=free_at, until=until)
    return None


def unlogged_elsewhere(facts: Facts, question: Question) -> Reason | None:
    """Bar a QSO that would conflict with a transmission which is likely to be an unlogged QSO.

    A transmission on a new band counts as a provisional band change.
    """
    if not facts.history.unlogged:
        return None
    likely = [over for over in facts.history.unlogged.values() if facts.is_likely_a_qso(over)]
    return held_back_by(facts, question, likely)


def held_back_by(facts: Facts, question: Question, overs: Collection[Unlogged]) -> Reason | None:
    """The reason to wait, if these transmissions were QSOs that are still to be logged."""
    clock = _own_clock(facts, question) if overs else None
    if clock is None:
        return None
    slot = _slot(facts, question)
    of_signal = (each for each in overs if each.signal == question.signal)
    if clock.band(question.stamp) == slot:
        # A radio that is only guessed to be this signal cannot block the band that the signal is already on.
        of_signal = (each for each in of_signal if each.position not in facts.assumed)
    others = [each for each in of_signal if (each.position, facts.slot(each)) != (question.position, slot)]
    elsewhere = [each for each in others if facts.slot(each) != slot]
    slots = sorted(map(facts.slot, others), key=lambda each: each == slot)[:3]
    if not elsewhere or not costs_a_qso(clock, question.stamp, slot, slots):
        return None
    latest = max(elsewhere, key=lambda each: each.at)
    lasts = LOGGED_WITHIN if facts.is_watched(latest.position) else UNLOGGED_LASTS
    left = latest.at + lasts - facts.history.habits(question.position).heard
    until = round(question.own_clock + left) if left > 0 else None
    return Reason(Why.UNLOGGED, facts.slot(latest), other=latest.position, until=until)


BAND_RULES: tuple[Rule, ...] = (
    given_to_another,
    planned_for_another_site,
    mult_on_runs_band,
    in_use_by_another,
    another_must_stay,
)
"""The rules that find that a band belongs to somebody else."""
RULES: tuple[Rule, ...] = (
    stopped,
    signal_unknown,
    hours_used,
    timer,
    clock_way_out,
    would_sort_earlier,
    *BAND_RULES,
    unlogged_elsewhere,
)


# What the rules share


def _slot(facts: Facts, question: Question) -> str:
    return facts.entry.slot(question.band, question.mode)


def _lag(facts: Facts, question: Question) -> float:
    return facts.history.habits(question.position).logger_lag


def _clocks_apart(question: Question, other_stamp: float) -> float:
    """Return how far the asking position's PC is ahead of another logger's clock.

    The result is rounded, because reports come at different moments.
    """
    apart = question.own_clock - other_stamp
    return 0 if abs(apart) <= LAGS_AGREE else round(apart / 5) * 5


def _is_allowed(facts: Facts, question: Question) -> bool:
    """Whether the captain lets the position ignore its timers for now."""
    return facts.orders.allowances.get(question.position, 0) > facts.clock


def _own_clock(facts: Facts, question: Question) -> SignalClock | None:
    """Return the band-change timer that binds the position, or None if none does."""
    if question.signal is None or _is_allowed(facts, question):
        return None
    return facts.signal_clock(question.signal, question.stamp)


def _is_band_change(facts: Facts, question: Question) -> bool:
    clock = _own_clock(facts, question)
    return clock is not None and clock.band(question.stamp) not in (None, _slot(facts, question))


def _is_given_to_us(facts: Facts, question: Question) -> bool:
    """Whether the captain has given the band to this position, or to a partner of it."""
    gift = facts.history.gifts.get(question.band)
    if gift is None:
        return False
    its_signal = facts.signal_of(gift.position) or question.band
    return facts.are_partners(question.position, question.as_signal, gift.position, its_signal)


def _outranked(facts: Facts, question: Question) -> str | None:
    """Return the signal whose band this signal may take. RUN may take MULT's, if its own timer allows."""
    is_run = question.signal == facts.run
    return facts.mult if is_run and facts.may_be_on(facts.run, question.band, question.stamp) else None


def _is_runs_band(facts: Facts, band: str, stamp: float) -> bool:
    """Whether the band is RUN's. RUN keeps its last QSO's band until it may leave and has used another."""
    clock = facts.signal_clock(facts.run, stamp)
    if clock is None or clock.band(stamp) != band:
        return False
    latest = next(iter(facts.history.of_signal(facts.run)), None)
    if clock.binds(band, stamp) or latest is None or latest.band == band:
        return True
    mult_has_taken_it = any(use.signal == facts.mult and use.keeps for use in facts.history.on_band(band))
    is_still_on_new_band = facts.history.habits(latest.position).is_on(latest.band)
    return not (mult_has_taken_it or is_still_on_new_band)


def _could_go_on(facts: Facts, use: Use) -> bool:
    """Whether a position could continue a use: it has kept its band and signal, and the timer allows it."""
    habits = facts.history.habits(use.position)
    is_there = habits.dial == use.band or facts.is_silent(use.position)
    is_same_signal = (facts.signal_of(use.position) or use.band) == use.signal
    is_on_other_radio = habits.other_dial == use.band != habits.dial
    may_go_on = facts.may_be_on(use.signal, use.band, facts.stamp_of_signal(use.signal))
    return ((is_there and is_same_signal) or is_on_other_radio) and may_go_on


def costs_a_qso(clock: SignalClock, stamp: float, band: str, unlogged: Sequence[str]) -> bool:
    """Whether a QSO on `band` could be removed, or could cause one of the `unlogged` QSOs to be removed.

    Every order in which the QSOs could be logged is tried.
    """
    for count in range(1, len(unlogged) + 1):
        for order in permutations(unlogged, count):
            if not _is_last_legal(clock, stamp, (*order, band)):
                return True
            *earlier, last = order
            with_ours = ((*earlier[:place], band, *earlier[place:], last) for place in range(count))
            would_be_legal = _is_last_legal(clock, stamp, order)
            if would_be_legal and not all(_is_last_legal(clock, stamp, each) for each in with_ours):
                return True
    return False


def _is_last_legal(clock: SignalClock, stamp: float, bands: Iterable[str]) -> bool:
    is_legal = True
    for band in bands:
        is_legal = clock.wait(band, stamp) is None
        if is_legal:
            clock = clock.after(band, int(stamp))
    return is_legal


# The typed call


def worthless_call(facts: Facts, radio: Radio) -> NoMult | None:
    """Return the typed call with the reason, if a QSO with that call would be removed."""
    typing = report_of(radio).readings.typing
    is_mult = bool(facts.mult) and facts.signal_of(radio.position) == facts.mult
    if not (typing and radio.band and (is_mult or facts.entry.contest.home)):
        return None
    prospect = facts.log.prospect(typing, radio.band, radio.mode)
    is_being_judged = prospect is None
    if is_being_judged:
        return radio.no_mult if radio.no_mult and radio.no_mult.call == typing.call else None
    is_worthless = prospect == "not-workable" or (is_mult and prospect in ("dupe", "new"))
    return no_mult_of(typing.call, prospect or "", radio.band, facts.entry.call) if is_worthless else None
