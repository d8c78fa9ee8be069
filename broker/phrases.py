"""The names and sentences that the coordinator, the nodes and the screens all use."""

from contest.bands import kilohertz, spoken
from contest.judging.summary import Violation
from contest.language import Sentence, joined, sentence

_TRANSMITTERS = {"tx0": "TX 1", "tx1": "TX 2"}


def signal_name(signal: str) -> str:
    """A signal as screens name it. Multi-Two's are numbered from 1, as they are in the loggers."""
    is_a_band = signal[:1].isdigit()
    return spoken(signal) if is_a_band else _TRANSMITTERS.get(signal, signal.upper())


def may_transmit(band: str) -> Sentence:
    return sentence("You may transmit on {band}.", band=spoken(band))


def out_of_band(hertz: int) -> Sentence:
    return sentence("{frequency} is in none of the contest's bands.", frequency=kilohertz(hertz))


def closed_frequency(hertz: int) -> Sentence:
    return sentence(
        "The rules forbid {frequency} in your ITU region. Change frequency.", frequency=kilohertz(hertz)
    )


def violation_in_words(violation: Violation) -> Sentence:
    """What a QSO costs, and why. For the rarer rules, the reason is the judge's own English."""
    if violation.removed:
        cost = sentence("{call} does not count.", call=violation.call)
    else:
        cost = sentence("{call} costs the category.", call=violation.call)
    return joined(cost, _breach(violation))


def _breach(violation: Violation) -> Sentence | str:
    signal = signal_name(violation.signal or "")
    band = spoken(violation.band or "")
    if violation.rule == "ten-minute":
        return sentence("{signal} changed to {band} too early.", signal=signal, band=band)
    if violation.rule == "band-change-limit":
        return sentence("{signal} had no band change left for {band}.", signal=signal, band=band)
    if violation.rule == "not-a-multiplier":
        return sentence("It is not a new multiplier on {band}.", band=band)
    return sentence("The reason is: {reason}.", reason=violation.message)
