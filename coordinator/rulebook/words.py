"""The sentences for the rules' answers. They are made last, and nothing parses them."""

from collections.abc import Sequence
from functools import lru_cache

from broker.messages import AT_STAKE, NO_SOURCE, Refusal
from contest.bands import kilohertz, spoken
from contest.text import counted, listed
from contest.times import hhmm
from coordinator.rulebook.rulings import Caution, CautionKind, Reason, Why

_LONGEST = 500

_REASONS = {
    Why.JOINING: "joining",
    Why.OFFLINE: "not connected",
    Why.PERMITTED: "may transmit on {band}",
    Why.STOPPED: "the captain has stopped all transmitters",
    Why.NO_ROLE: "its signal is not known until it logs a QSO, or the captain moves it",
    Why.OUT_OF_BAND: "{frequency} is in none of the contest's bands",
    Why.RADIO_STALE: "the radio has stopped reporting, so its band is unknown",
    Why.NO_SOURCE: NO_SOURCE,
    Why.BAND_UNKNOWN: "the radio's band is not known yet; turn the dial, or check the radio data",
    Why.REGION_LIMIT: "{quoted}",
    Why.NOT_A_MULTIPLIER: "{quoted}",
    Why.GATE_FAULT: "{quoted}",
    Why.HOURS_USED: "the {number} hours of operating are used, so no more QSOs count",
    Why.PAUSE_TOO_SHORT: "the {number} hours of operating are used, unless this pause lasts until {time}",
    Why.TIMER: "{quoted}",
    Why.DOUBT_AT_STAKE: "this band change may be one too many, which would make the entry {other}; stay where you were",
    Why.CLOCK_SLOW: "this logger's clock is {number} minutes slow; set it before changing band",
    Why.CLOCK_FAST: "this logger's clock is {number} minutes fast; set it before changing band",
    Why.WOULD_SORT_EARLIER: "this logger's clock is slow: a QSO would sort before {signal}'s last, at {time}",
    Why.GIVEN_AWAY: "the captain has given {band} to {other}",
    Why.PLANNED: "{band} is planned for {other}; ask the captain for it",
    Why.RUNS_BAND: "{other} is on {band}; {signal} needs another band",
    Why.BAND_IN_USE: "{other} is using {band}",
    Why.SIGNAL_IN_USE: "{other} is using {signal} on {band}",
    Why.BAND_MAYBE_IN_USE: "{other} may still be using {band}, unseen; listen, then press {take} to take it",
    Why.SIGNAL_MAYBE_IN_USE: (
        "{other} may still be using {signal} on {band}, unseen; listen, then press {take} to take it"
    ),
    Why.OTHER_MUST_STAY: "{other} must stay on {band} until {time}",
    Why.UNLOGGED: "{other} may have an unlogged QSO on {band}; it must log it, or dismiss it",
    Why.HOLDER_UNREACHED: "{other} may still be on {band} and is out of contact; the captain can release it",
    Why.HOLDERS_LEASE: "{other} may still be on {band} and is out of contact; its lease is running out",
    Why.HOLDERS_GATE_FAILED: "{other}'s gate has failed on {band}; the captain can release it",
    Why.PARTNER_TRANSMITS: "{other} is transmitting on {band}",
    Why.PARTNER_KEYED_FIRST: "{other} keyed first",
    Why.PARTNER_UNWARNED: "nothing senses your key, so {other} would not be stopped; press F7 to take {band}",
    Why.PARTNER_MAKES_ROOM: "{other} must first be off the air on {band}",
    Why.PARTNER_HOLDS: "partner {other} has the permit on {band}; it passes {when}",
    Why.OTHER_HOLDS: "{other} has the permit on {band}; it passes {when}",
    Why.FREE_ON_KEY: "{band} is yours {when}",
    Why.ROLL_CALL: "the coordinator must hear from {other} first, or the captain must release them",
    Why.GATE_CLOSING: "the gate is closing first",
    Why.LOOKING_FOR_RIVAL: "the coordinator is making sure that it is the only one",
    Why.READING_DATABASE: "the logger's database is being read",
    Why.CATCHING_UP: "the log is catching up",
    Why.WRITING: "the coordinator is writing the permit to its disk",
}

_CAUTIONS = {
    CautionKind.CATEGORY_AT_STAKE: AT_STAKE + ": leaving early makes the entry {category}",
    CautionKind.BAND_IN_DOUBT: "The radio sends no frequency. This is for {band}, where you logged last. Check the rig control",
    CautionKind.ENTRY_IN_DOUBT: "A logger has another call, contest or category, so these may be the wrong rules. Tell the captain",
    CautionKind.TIMERS_OFF: "The contest that is set up here is not on, so no timers run. If you are in a contest, tell the captain",
    CautionKind.LOG_IN_DOUBT: "QSOs from {start} to {end} may be missing. If {signal} changed band then, wait until {time}",
    CautionKind.QSO_IN_DOUBT: "{others} called on {band} and has logged nothing. If that was a QSO, wait until it is logged",
    CautionKind.CLOCK_IN_DOUBT: "This logger's clock seems {seconds} s {side}, and the timer goes by it. Set it right",
    CautionKind.CONTEST_OVER: "The contest is over. QSOs no longer count",
    CautionKind.CONTEST_ENDS: "The contest ends in {number} s",
    CautionKind.PARTNER_CALLING: "{others} may be calling on {band}. Only one of your two QSOs can count, so agree who goes first",
    CautionKind.ALLOWED_BUT_REMOVED: "the captain allows it, but a QSO here will be removed",
    CautionKind.STRANDS: "cuts {others} off, and strands it until {time}",
    CautionKind.CUTS_OFF: "cuts {others} off",
    CautionKind.STOPS_PARTNERS: "stops {others} on {band}",
    CautionKind.TAKE_FIRST: "press {take} first: nothing senses your key",
    CautionKind.TAKE_FIRST_BY_HAND: "press {take} first if you key by hand",
    CautionKind.LISTEN_FIRST: "{others} may be transmitting here unseen: listen first",
    CautionKind.LAST_CHANGE: "last change: you stay here until {time}",
    CautionKind.HOURS_LEFT: "{minutes} of operating left",
    CautionKind.ENDS_THE_PAUSE: "a QSO before {time} makes this pause count as operating",
    CautionKind.STARTS_STAY: "starts {stay}",
}
_DOUBTS_UNDER_WAIT = {
    CautionKind.QSO_IN_DOUBT: "If {others} made no QSO on {band}, you may transmit",
    CautionKind.LOG_IN_DOUBT: (
        "QSOs from {start} to {end} may be missing. If {signal} changed band then, your wait may be over. "
        "Look in your logger"
    ),
}
_ALLOWED_AT_STAKE = "the captain allows it, but a QSO here makes the entry {category}: " + AT_STAKE


@lru_cache(maxsize=1024)
def reason_in_words(reason: Reason) -> str:
    return _REASONS[reason.why].format(
        band=spoken(reason.band),
        signal=reason.signal,
        other=reason.other,
        time=hhmm(reason.time),
        number=reason.number,
        frequency=kilohertz(reason.number),
        quoted=reason.quoted,
        take=_take_key(reason.has_no_node),
        when="when you press F7" if reason.must_take else "as you key",
    )


def refusal_of(reason: Reason | None) -> Refusal | None:
    """A reason as it goes to a node."""
    if reason is None:
        return None
    return Refusal(reason.wire_kind, reason_in_words(reason), reason.until, reason.ready)


def cautions_in_words(cautions: Sequence[Caution]) -> str | None:
    return "; ".join(dict.fromkeys(map(_caution_in_words, cautions)))[:_LONGEST] or None


@lru_cache(maxsize=1024)
def _caution_in_words(caution: Caution) -> str:
    if caution.kind is CautionKind.SIGNAL_IN_DOUBT:
        return _signal_doubt(caution)
    minutes = counted(caution.number, "minute")
    stay = "ten minutes" if caution.number == 10 else minutes
    return _template_of(caution).format(
        others=listed(caution.others),
        band=spoken(caution.band),
        time=hhmm(caution.time),
        minutes=minutes,
        stay=f"{stay} on {spoken(caution.band)}" if caution.band else stay,
        category=caution.category,
        take=_take_key(caution.has_no_node),
        signal=listed(caution.others).upper(),
        start=hhmm(caution.span[0]),
        end=hhmm(caution.span[1]),
        number=caution.number,
        seconds=abs(caution.number),
        side="slow" if caution.number > 0 else "fast",
    )


def _template_of(caution: Caution) -> str:
    if caution.is_allowed and caution.category:
        return _ALLOWED_AT_STAKE
    if caution.is_allowed and caution.kind in _DOUBTS_UNDER_WAIT:
        return _DOUBTS_UNDER_WAIT[caution.kind]
    return _CAUTIONS[caution.kind]


def _signal_doubt(caution: Caution) -> str:
    likeliest, other = (signal.upper() for signal in caution.others)
    if caution.is_allowed:
        outcome = "you may transmit"
    else:
        outcome = f"wait until {hhmm(caution.time)}" if caution.time else "do not transmit here"
    return f"Is this radio {likeliest}? If it is {other}, {outcome}"


def _take_key(has_no_node: bool) -> str:
    """In N1MM, F7 sends a message, so only a node's screen names it."""
    return '"Take the band"' if has_no_node else "F7"
