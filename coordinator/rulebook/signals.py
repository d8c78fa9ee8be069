"""Guesses which signal a radio is, when no statement about it is still believed."""

from collections.abc import Callable

from coordinator.rulebook.bars import first_bar, question_for
from coordinator.rulebook.facts import LATELY, Facts
from coordinator.rulebook.radio import Radio, report_of


def likeliest_signal(facts: Facts, radio: Radio, band: str, ruled_out: str | None) -> str:
    """Return the signal that a radio on this band most likely is.

    `ruled_out` is a signal that the radio's own transmission has contradicted.
    """
    signals = facts.entry.category.signals
    position = radio.position
    stated = facts.stated_signal(position)
    worked_out = facts.log.worked_out.get(position)
    assumed = facts.assumed.get(position)

    def is_its_own_band(signal: str) -> bool:
        return is_on_its_band(facts, radio, signal, band) and not _is_used_by_another(facts, radio, signal)

    weightiest_first: tuple[Callable[[str], bool], ...] = (
        lambda signal: signal != ruled_out,
        is_its_own_band,
        lambda signal: signal == stated,
        lambda signal: signal == worked_out,
        lambda signal: not is_barred_as(facts, radio, signal, band),
        lambda signal: not _is_taken_elsewhere(facts, radio, signal, band),
        lambda signal: signal == assumed,
    )
    for speaks_for in weightiest_first:
        signals = tuple(filter(speaks_for, signals)) or signals
        if len(signals) == 1:
            break
    return signals[0]


def contradicted_by_keying(facts: Facts, radio: Radio, band: str) -> str | None:
    """Return the radio's signal if its transmission contradicts that, and it could legally be another.

    MULT may not call CQ, and one signal cannot be on the air on two bands.
    """
    signal = facts.signal_of(radio.position)
    if signal is None or not report_of(radio).keyed:
        return None
    calls_cq_as_mult = signal == facts.mult and report_of(radio).readings.cq
    others = (each for each in _others_with(facts, radio, signal) if each.band != band)
    if not (calls_cq_as_mult or any(facts.is_sending(each) for each in others)):
        return None
    for other in facts.entry.category.signals:
        could_be = other != signal and not (other == facts.mult and report_of(radio).readings.cq)
        is_seen_elsewhere = other == facts.run and _was_just_used_elsewhere(facts, radio, other, band)
        if could_be and not is_seen_elsewhere and not is_barred_as(facts, radio, other, band):
            return signal
    return None


def is_barred_as(facts: Facts, radio: Radio, signal: str, band: str) -> bool:
    return first_bar(facts, question_for(facts, radio, band, signal=signal)) is not None


def is_on_its_band(facts: Facts, radio: Radio, signal: str, band: str) -> bool:
    """Whether the signal's last QSO was on this band."""
    clock = facts.log.clocks.get(signal)
    return clock is not None and clock.band(facts.stamp(radio)) == facts.slot(radio, band)


def _others_with(facts: Facts, radio: Radio, signal: str) -> list[Radio]:
    others = (each for each in facts.radios.seats if each.position != radio.position and each.present)
    return [each for each in others if facts.signal_of(each.position) == signal]


def _is_used_by_another(facts: Facts, radio: Radio, signal: str) -> bool:
    latest = next(iter(facts.history.of_signal(signal)), None)
    return latest is not None and latest.position != radio.position and facts.is_in_use(latest)


def _was_just_used_elsewhere(facts: Facts, radio: Radio, signal: str, band: str) -> bool:
    uses = (use for use in facts.history.of_signal(signal) if use.position != radio.position)
    return any(use.band != band and facts.time - use.at < LATELY and facts.is_in_use(use) for use in uses)


def _is_taken_elsewhere(facts: Facts, radio: Radio, signal: str, band: str) -> bool:
    """Whether a radio on another band is that signal. Two radios on two bands are likelier two signals."""
    return any(each.band not in (None, band) for each in _others_with(facts, radio, signal))
