"""Finds the cautions, which tell a radio that may transmit what would follow if it did."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from contest.judging.signal_clock import SignalClock
from coordinator.rulebook.bars import costs_a_qso
from coordinator.rulebook.facts import Facts
from coordinator.rulebook.radio import Radio, report_of
from coordinator.rulebook.rulings import Caution, CautionKind
from coordinator.rulebook.turns import is_costly_change

# These two are in minutes.
_LONG_PAUSE = 10
_FEW_MINUTES = 30
_LAST_MINUTE = 60
"""Seconds before the end of the contest from which the end is announced."""


class Act(NamedTuple):
    """A radio that is about to transmit."""

    radio: Radio
    signal: str
    band: str
    stamp: float
    others: Sequence[Radio]
    """The radios that the transmission could affect. They may include `radio` itself."""


def cautions_for(
    facts: Facts, radio: Radio, signal: str, band: str, others: Sequence[Radio]
) -> tuple[Caution, ...]:
    act = Act(radio, signal, band, facts.stamp(radio), others)
    return tuple(dict.fromkeys(caution for rule in _RULES for caution in rule(facts, act)))


def _band_change(facts: Facts, act: Act) -> Iterator[Caution]:
    clock = _clock_after_partners(facts, act)
    slot = facts.slot(act.radio, act.band)
    if clock is None or clock.band(act.stamp) == slot:
        return
    becomes = clock.category.breach_makes
    if clock.wait(slot, act.stamp):
        kind = CautionKind.CATEGORY_AT_STAKE if becomes else CautionKind.ALLOWED_BUT_REMOVED
        yield Caution(kind, category=becomes, is_allowed=True)
        return
    after = clock.after(slot, int(act.stamp))
    if after.changes_left(act.stamp) == 0:
        yield Caution(CautionKind.LAST_CHANGE, time=after.free_at(act.stamp) or 0)
    elif minutes := clock.category.minimum_stay:
        yield Caution(CautionKind.STARTS_STAY, band=slot, number=minutes, signal=act.signal)
    if after.binds(slot, act.stamp):
        if becomes:
            yield Caution(CautionKind.CATEGORY_AT_STAKE, category=becomes)
        yield from _partners_left_behind(facts, act, clock.band(act.stamp))


def _clock_after_partners(facts: Facts, act: Act) -> SignalClock | None:
    """Return the signal's timer as it will be once the partners have logged their calls on other bands."""
    clock = facts.signal_clock(act.signal, act.stamp)
    if clock is None:
        return None
    for unlogged in sorted(facts.history.unlogged.values(), key=lambda each: each.at):
        slot = facts.slot(unlogged)
        is_partners = unlogged.signal == act.signal and unlogged.position != act.radio.position
        if is_partners and slot != facts.slot(act.radio, act.band) and not clock.wait(slot, act.stamp):
            clock = clock.after(slot, int(act.stamp))
    return clock


def _partners_left_behind(facts: Facts, act: Act, present_slot: str | None) -> Iterator[Caution]:
    if present_slot is None:
        return
    band = present_slot.split()[0]
    uses = (use for use in facts.history.on_band(band) if use.signal == act.signal and facts.is_in_use(use))
    if partners := tuple(use.position for use in uses if use.position != act.radio.position):
        yield Caution(CautionKind.STOPS_PARTNERS, partners, present_slot)


def _mults_band(facts: Facts, act: Act) -> Iterator[Caution]:
    if not facts.mult or act.signal == facts.mult:
        return
    clock = facts.signal_clock(act.signal, act.stamp)
    if clock and clock.band(act.stamp) == facts.slot(act.radio, act.band):
        # The signal has logged on this band, so MULT is cut off already.
        return
    uses = facts.history.on_band(act.band)
    if (free_at := _mult_stays_until(facts, act)) is not None:
        yield Caution(CautionKind.STRANDS, signal=facts.mult, time=free_at)
    elif any(use.signal == facts.mult and facts.is_in_use(use) for use in uses):
        yield Caution(CautionKind.CUTS_OFF, signal=facts.mult)


def _mult_stays_until(facts: Facts, act: Act) -> int | None:
    """Return when MULT may leave this band, or None if its timer does not keep it there."""
    stamp = facts.stamp_of_signal(facts.mult)
    clock = facts.signal_clock(facts.mult, stamp)
    return (clock.free_at(stamp) or 0) if clock and clock.binds(act.band, stamp) else None


def _holders(facts: Facts, act: Act) -> Iterator[Caution]:
    for other in act.others:
        permit = other.permit
        if other is act.radio or permit is None:
            continue
        if facts.cuts_in(act.radio, act.signal, other, permit.signal) and facts.is_sending(other):
            yield Caution(CautionKind.CUTS_OFF, (other.position,))
        is_partner = facts.are_partners(act.radio.position, act.signal, other.position, permit.signal)
        if permit.band != act.band or is_partner:
            continue
        if permit.signal == facts.mult and _mult_stays_until(facts, act) is None:
            yield Caution(CautionKind.CUTS_OFF, signal=facts.mult)
        if facts.is_unseen(other.position):
            yield Caution(CautionKind.LISTEN_FIRST, (other.position,))


def _hours(facts: Facts, act: Act) -> Iterator[Caution]:
    hours = facts.log.hours
    if not (hours and hours.last_qso and act.stamp in facts.entry.period):
        return
    last = int(hours.last_qso.timestamp())
    if _LONG_PAUSE <= act.stamp // 60 - last // 60 <= hours.break_minutes:
        yield Caution(CautionKind.ENDS_THE_PAUSE, time=last + (hours.break_minutes + 1) * 60)
    if 0 <= (left := hours.left(act.stamp)) <= _FEW_MINUTES:
        yield Caution(CautionKind.HOURS_LEFT, number=left)


def _unsensed_key(facts: Facts, act: Act) -> Iterator[Caution]:
    """Where the key is not sensed, tell the operator to give `take` before a transmission that matters."""
    radio = act.radio
    keying = report_of(radio).readings.keying
    if radio.blind_gate and not radio.permit:
        yield Caution(CautionKind.TAKE_FIRST)
    elif keying in ("unknown", "told") and is_costly_change(facts, radio, act.signal, act.band):
        others = (each for each in act.others if each is not radio and each.present)
        if any(facts.signal_of(each.position) == act.signal for each in others):
            kind = CautionKind.TAKE_FIRST if keying == "unknown" else CautionKind.TAKE_FIRST_BY_HAND
            yield Caution(kind, has_no_node=report_of(radio).readings.watched)


def _partner_calling(facts: Facts, act: Act) -> Iterator[Caution]:
    """Warn that a partner whose key is not sensed has typed a call, and so may be making a QSO."""
    clock = facts.signal_clock(act.signal, act.stamp)
    if clock is None:
        return
    slot = facts.slot(act.radio, act.band)
    for other in act.others:
        readings = other.report.readings if other.report and other.present else None
        if (
            readings is None
            or not readings.typing
            or readings.keying == "sensed"
            or other.bar
            or other.no_mult
        ):
            continue
        is_partner = other is not act.radio and facts.signal_of(other.position) == act.signal
        its_slot = facts.slot(other)
        if is_partner and its_slot != slot and costs_a_qso(clock, act.stamp, slot, [its_slot]):
            yield Caution(CautionKind.PARTNER_CALLING, (other.position,), its_slot)


def _end_of_contest(facts: Facts, act: Act) -> Iterator[Caution]:
    left = facts.entry.period.end - act.stamp
    if facts.entry.rehearsal or left > _LAST_MINUTE:
        return
    if left > 0:
        yield Caution(CautionKind.CONTEST_ENDS, number=math.ceil(left))
    else:
        yield Caution(CautionKind.CONTEST_OVER)


_RULES: tuple[Callable[[Facts, Act], Iterator[Caution]], ...] = (
    _end_of_contest,
    _partner_calling,
    _band_change,
    _mults_band,
    _holders,
    _hours,
    _unsensed_key,
)
