"""Finds when each signal may work a station on a band, by the same rules that give GO and WAIT."""

import math
from collections.abc import Iterator, Sequence

from msgspec import Struct, structs

from coordinator.rulebook.bars import RULES, Question, hours_used, question_for, timer
from coordinator.rulebook.doubts import wait_for_doubt
from coordinator.rulebook.facts import Facts
from coordinator.rulebook.radio import Radio

_MOST_RADIOS_ASKED = 4
_ADVISED_BEFORE_THE_START = 15 * 60
"""Seconds. An earlier spot would have expired by the start."""


class Opening(Struct, frozen=True, gc=False):
    signal: str
    """Where each band is a signal, this is the band."""
    position: str | None
    """The position that could make the QSO, or None if no radio of that signal is in contact."""
    legal_at: int | None
    """When the QSO becomes legal, or None if it is legal now."""
    is_change: bool
    """A QSO there would be a band change."""
    changes_left: int | None
    is_tuned: bool
    is_busy: bool
    """The radio has lately transmitted or logged on the band that it is on."""

    @property
    def radio(self) -> tuple[str, str | None]:
        """The signal and the position, which together say who is sent."""
        return self.signal, self.position


def openings(facts: Facts, band: str, mode: str) -> Iterator[Opening]:
    """Yield an opening for each radio that may go to the band now, or at a known time."""
    present = [radio for radio in facts.radios.seats if radio.present and radio.report]
    for signal in facts.entry.category.signals or (None,):
        radios = [radio for radio in present if facts.signal_of(radio.position) == signal]
        for radio in _likeliest(facts, radios, band):
            question = structs.replace(question_for(facts, radio, band), mode=mode)
            if wait_for_doubt(facts, radio, band) is None:
                yield from _opening(facts, question, radio)
        if not radios:
            for_any_radio = Question(
                position="",
                signal=signal,
                band=band,
                stamp=facts.clock,
                insists=False,
                mode=mode,
                own_clock=facts.clock,
            )
            yield from _opening(facts, for_any_radio, None)


def _likeliest(facts: Facts, radios: Sequence[Radio], band: str) -> list[Radio]:
    ranked = sorted(radios, key=lambda radio: (radio.band != band, _is_busy(facts, radio), radio.position))
    return ranked[:_MOST_RADIOS_ASKED]


def _is_busy(facts: Facts, radio: Radio) -> bool:
    uses = facts.history.on_band(radio.band) if radio.band else ()
    return any(use.position == radio.position and facts.is_in_use(use) for use in uses)


def _opening(facts: Facts, question: Question, radio: Radio | None) -> Iterator[Opening]:
    """Yield the opening for one question, if there is one.

    Every rule is asked, because the first rule that objects may not be the one that objects longest.
    """
    period = facts.entry.period
    if question.stamp < period.start - _ADVISED_BEFORE_THE_START:
        return
    lag = question.own_clock - question.stamp
    ends = [period.start + lag] if question.stamp < period.start else []
    for rule in RULES:
        if reason := rule(facts, question):
            if reason.until is None:
                return
            ends.append(reason.until)
    legal_at = math.ceil(max(ends)) if ends else None
    then = structs.replace(question, stamp=legal_at - lag) if legal_at else question
    if then.stamp not in period or hours_used(facts, then) or timer(facts, then):
        return
    clock = facts.signal_clock(question.as_signal, then.stamp)
    slot = facts.entry.slot(question.band, question.mode)
    is_tuned = radio is not None and radio.band == question.band
    yield Opening(
        signal=question.as_signal,
        position=radio.position if radio else None,
        legal_at=legal_at,
        is_change=clock.band(then.stamp) != slot if clock else not is_tuned,
        changes_left=clock.changes_left(then.stamp) if clock and clock.bands else None,
        is_tuned=is_tuned,
        is_busy=radio is not None and _is_busy(facts, radio),
    )
