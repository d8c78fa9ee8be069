"""Decides whose turn it is: who gets, and who keeps, a permit that no rule forbids.

1. Listening. A radio gets a permit just by tuning only if nobody else is using the signal or the band, keeps
   it, or has just left it. Such a permit passes to anyone who transmits.
2. Resting. A free signal rests with the position that used it last, or that was given a band since. An idle
   position with `on_link_loss = "stop"` hands the signal back to a partner with "hold".
3. Away. When a position tunes off its band, its gate closes. It keeps the permit for a while, so that it
   still has the permit if an outage begins.
4. Log first. A position gets no permit until its own journal and database have been judged.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from coordinator.rulebook.bars import first_bar, question_for
from coordinator.rulebook.facts import JUST_LEFT, LATELY, Facts
from coordinator.rulebook.history import Use
from coordinator.rulebook.radio import Radio, report_of
from coordinator.rulebook.rulings import Reason, Why

STOP_IDLE = 4.0
"""Seconds after which an idle `stop` position hands its signal back."""
SPARE_CHANGES = 4
"""With this many band changes left, a QSO that nobody saw being made can cost a partner nothing."""
_BETWEEN_BANDS = ""
"""Stands for a position when the signal rests with a radio that is tuning from one band to another."""


class Holder(NamedTuple):
    """A radio that has the wanted signal or band, or is next in line for it."""

    radio: Radio
    signal: str


def earns_by_tuning(facts: Facts, radio: Radio, signal: str, band: str, holders: Sequence[Holder]) -> bool:
    name = radio.position
    resting = _rests_with(facts, signal, name)
    if resting == name and _is_freshly_given(facts, name, band):
        # A holder without a permit is next in line, which means that it has keyed.
        return all(holder.radio.held for holder in holders)
    was_just_left = any(_has_just_left(facts, use) for use in facts.rival_uses(name, signal, band))
    if resting not in (None, name) or was_just_left:
        return False
    for other, its_signal in holders:
        if other.held is None:
            return False
        is_leaving = other.permit is None or _has_tuned_away(other)
        must_hand_back = resting == name and facts.are_partners(name, signal, other.position, its_signal)
        if not (is_leaving or must_hand_back):
            return False
    return True


def until_used(facts: Facts, radio: Radio, signal: str, band: str, holders: Sequence[Holder]) -> Reason:
    """Return the reason for a radio that gets no permit by tuning, but can have one by using its band."""
    for other, its_signal in holders:
        if other.held and facts.is_sending(other) and not facts.cuts_in(radio, signal, other, its_signal):
            return Reason(Why.PARTNER_TRANSMITS, other.held.band, other=other.position)
    if partner := _unwarned_partner(facts, radio, signal, band):
        return Reason(Why.PARTNER_UNWARNED, band, other=partner)
    for other, its_signal in holders:
        if other.held:
            is_partner = facts.are_partners(radio.position, signal, other.position, its_signal)
            why = Why.PARTNER_HOLDS if is_partner else Why.OTHER_HOLDS
            return Reason(why, other.held.band, other=other.position, ready=True, must_take=radio.blind_gate)
    return Reason(Why.FREE_ON_KEY, band, ready=True, must_take=radio.blind_gate)


def may_keep_permit(facts: Facts, radio: Radio) -> bool:
    """Whether a radio that is in contact may keep its permit. The radio's `bar` must be up to date."""
    permit = radio.held
    assert permit
    if permit.signal != (facts.signal_of(radio.position) or permit.band):
        return False
    if radio.bar is None:
        return radio.band == permit.band and not _unwarned_partner(facts, radio, permit.signal, permit.band)
    is_first_release = not report_of(radio).readings.keying
    # A node of the first release would leave its gate open.
    if is_first_release:
        return False
    if radio.band == permit.band:
        return radio.bar.why in (Why.REGION_LIMIT, Why.NOT_A_MULTIPLIER)
    has_just_left = facts.time - radio.on_band_at < JUST_LEFT
    return has_just_left and first_bar(facts, question_for(facts, radio, permit.band)) is None


def log_not_ready(facts: Facts, radio: Radio, signal: str, band: str) -> Reason | None:
    """Return a reason to wait while the radio's QSOs have not all been judged.

    Before a band change, the partners' last QSOs must have been judged too.
    """
    if report_of(radio).readings.reading_log:
        return Reason(Why.READING_DATABASE)
    if not radio.caught_up:
        return Reason(Why.CATCHING_UP)
    clock = facts.log.clocks.get(signal)
    is_move = clock.band(facts.stamp(radio)) != facts.slot(radio, band) if clock else band != radio.last_band
    partners = (
        each for each in facts.radios.seats if each.present and facts.signal_of(each.position) == signal
    )
    if is_move and not all(each.drained(facts.log) for each in (radio, *partners)):
        return Reason(Why.CATCHING_UP)
    return None


def is_costly_change(facts: Facts, radio: Radio, signal: str, band: str) -> bool:
    """Whether a QSO here would be a band change that could have a partner's QSOs removed."""
    stamp = facts.stamp(radio)
    clock = facts.signal_clock(signal, stamp)
    unlogged = facts.history.unlogged.get((radio.position, band))
    if clock is None or (unlogged and unlogged.is_change):
        return False
    left = clock.changes_left(stamp)
    are_changes_scarce = bool(clock.category.minimum_stay) or (left is not None and left < SPARE_CHANGES)
    return are_changes_scarce and clock.band(stamp) != facts.slot(radio, band)


def _rests_with(facts: Facts, signal: str, asker: str) -> str | None:
    """The position with which a signal rests. None if anyone may have it."""
    for band, gift in facts.history.gifts.items():
        there = (each for each in facts.radios.at(gift.position) if each.present and each.band == band)
        if gift.fresh and any(_could_hold(facts, each, signal) for each in there):
            return gift.position
    if last := _last_user(facts, signal, asker):
        use, radio = last
        if radio is None:
            return _BETWEEN_BANDS
        return _hold_partner(facts, radio, signal, use.at) or use.position
    holder = next((each for each in facts.radios.seats if each.permit and each.permit.signal == signal), None)
    return _hold_partner(facts, holder, signal, -math.inf) if holder and holder.present else None


def _last_user(facts: Facts, signal: str, asker: str) -> tuple[Use, Radio | None] | None:
    """Return the signal's latest use whose position could go on, with that position's radio.

    The radio is None if it is between bands.
    """
    for use in facts.history.of_signal(signal):
        radios = [each for each in facts.radios.at(use.position) if each.present]
        for radio in radios:
            if use.position == asker or _could_hold(facts, radio, signal):
                return use, radio
        is_same_signal = (facts.signal_of(use.position) or signal) == signal
        if radios and is_same_signal and use.keeps and _is_between_bands(facts, radios[0], use):
            return use, None
    return None


def _is_between_bands(facts: Facts, radio: Radio, use: Use) -> bool:
    """Whether the radio may be tuning from one band to another.

    A radio that lost its permit without leaving the band does not count, because it may stay there for good.
    """
    is_stuck = radio.band == use.band and not radio.permit
    return not is_stuck and facts.time - max(use.there_at, radio.on_band_at) < JUST_LEFT


def _hold_partner(facts: Facts, radio: Radio, signal: str, used_at: float) -> str | None:
    """The `hold` partner to which an idle `stop` position hands the signal back."""
    is_idle = facts.time - max(used_at, radio.granted_at) >= (LATELY if radio.blind_gate else STOP_IDLE)
    if facts.lease(radio) is None or not is_idle:
        return None
    partners = [each.position for each in facts.radios.seats if _can_take_back(facts, each, radio, signal)]
    users = (use.position for use in facts.history.of_signal(signal) if use.position in partners)
    return next(users, min(partners, default=None))


def _can_take_back(facts: Facts, other: Radio, radio: Radio, signal: str) -> bool:
    is_hold = other.present and facts.lease(other) is None
    if not (is_hold and _could_hold(facts, other, signal)):
        return False
    must_take_first = other.band and _unwarned_partner(facts, other, signal, other.band)
    return facts.are_partners(radio.position, signal, other.position, signal) and not must_take_first


def _could_hold(facts: Facts, radio: Radio, signal: str) -> bool:
    gate_works = radio.report is not None and not radio.report.gate_fault
    return gate_works and radio.bar is None and (facts.signal_of(radio.position) or radio.band) == signal


def _has_just_left(facts: Facts, use: Use) -> bool:
    is_away = not facts.history.habits(use.position).is_on(use.band) and not facts.is_silent(use.position)
    return is_away and facts.time - use.there_at < JUST_LEFT


def _has_tuned_away(holder: Radio) -> bool:
    """Whether the holder has left its permit's band. A frequency that is briefly unknown does not count."""
    has_frequency = bool(holder.report and holder.report.frequency)
    return has_frequency and holder.held is not None and holder.band != holder.held.band


def _is_freshly_given(facts: Facts, position: str, band: str) -> bool:
    gift = facts.history.gifts.get(band)
    return gift is not None and gift.position == position and gift.fresh


def _unwarned_partner(facts: Facts, radio: Radio, signal: str, band: str) -> str | None:
    """Return the partner whose QSOs could be removed if this radio moved the signal unnoticed.

    A watched radio gets only a caution, because its operator may not have the page at hand to give `take`.
    """
    if report_of(radio).readings.watched:
        return None
    if report_of(radio).readings.keying != "unknown" or not is_costly_change(facts, radio, signal, band):
        return None
    if _is_freshly_given(facts, radio.position, band):
        return None
    last = _last_user(facts, signal, radio.position)
    return last[0].position if last and last[0].position != radio.position else None
