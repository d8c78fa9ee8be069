"""The sentences for the rules' answers. They are made last, and nothing parses them.

Each is made once and then cached, because a decision carries them on the path of a handover.
"""

from collections.abc import Sequence
from functools import lru_cache

from broker import phrases
from broker.messages import NoMult, Refusal
from broker.phrases import signal_name
from contest.bands import spoken
from contest.language import Sentence, joined, sentence, template
from contest.times import hhmm
from coordinator.rulebook.rulings import Caution, CautionKind, Reason, Why

_LONGEST = 500

_REASONS = {
    Why.JOINING: template("joining"),
    Why.OFFLINE: template("This position is not connected."),
    Why.STOPPED: template("The captain has stopped all transmitters."),
    Why.NO_ROLE: template("Which transmitter is this radio? Choose one."),
    Why.RADIO_STALE: template(
        "The radio has stopped reporting, so its band is unknown. Check the rig control."
    ),
    Why.NO_SOURCE: template(
        "This position listens to no logger. "
        "Restart it with --n1mm 12060, --wsjtx 2237 or --wintest 0.0.0.0:9871."
    ),
    Why.BAND_UNKNOWN: template("The radio's band is not known yet. Turn the dial, or check the rig control."),
    Why.HOURS_USED: template("The {number} hours of operating are used, so no more QSOs count."),
    Why.PAUSE_TOO_SHORT: template(
        "The {number} hours of operating are used, unless this pause lasts until {time}."
    ),
    Why.TIMER: template("{signal} must stay on {band} until {time}."),
    Why.DOUBT_AT_STAKE: template(
        "This band change may be one too many, which would make the entry {other}. Go back to your last band."
    ),
    Why.CLOCK_SLOW: template("This logger's clock is {number} minutes slow. Set it before you change band."),
    Why.CLOCK_FAST: template("This logger's clock is {number} minutes fast. Set it before you change band."),
    Why.WOULD_SORT_EARLIER: template(
        "This logger's clock is slow. A QSO now would be dated before {signal}'s last, at {time}. "
        "Set the clock."
    ),
    Why.GIVEN_AWAY: template("The captain has given {band} to {other}."),
    Why.PLANNED: template("{band} is planned for {other}. Ask the captain for it."),
    Why.RUNS_BAND: template("{other} is on {band}. {signal} needs another band."),
    Why.BAND_IN_USE: template("{other} is using {band}."),
    Why.SIGNAL_IN_USE: template("{other} is working as {signal} on {band}."),
    Why.BAND_MAYBE_IN_USE: template("{other} may still be using {band}. Listen first, then press {take}."),
    Why.SIGNAL_MAYBE_IN_USE: template(
        "{other} may still be working as {signal} on {band}. Listen first, then press {take}."
    ),
    Why.OTHER_MUST_STAY: template("{other} must stay on {band} until {time}."),
    Why.UNLOGGED: template(
        "{other} may have an unlogged QSO on {band}. Wait until it is logged or dismissed."
    ),
    Why.HOLDER_UNREACHED: template(
        "{other} may still be on {band} and is out of contact. Ask the captain to release it."
    ),
    Why.HOLDERS_LEASE: template("{other} may still be on {band} and is out of contact. Wait a few seconds."),
    Why.HOLDERS_GATE_FAILED: template("{other}'s gate has failed on {band}. Ask the captain to release it."),
    Why.PARTNER_TRANSMITS: template("{other} is transmitting on {band}."),
    Why.PARTNER_KEYED_FIRST: template("{other} keyed first."),
    Why.PARTNER_UNWARNED: template(
        "multiop cannot see when you transmit, so it cannot stop {other}. Press {take} to take {band}."
    ),
    Why.PARTNER_MAKES_ROOM: template("{other} must first be off the air on {band}."),
    Why.PARTNER_HOLDS: template("Your partner {other} is on {band}. It is your turn {when}."),
    Why.OTHER_HOLDS: template("{other} is on {band}. It is your turn {when}."),
    Why.FREE_ON_KEY: template("{band} is yours {when}."),
    Why.ROLL_CALL: template(
        "The captain's PC must hear from {other} first. "
        "If they are off the air, the captain can release them."
    ),
    Why.GATE_CLOSING: template("One moment. The gate is closing first."),
    Why.LOOKING_FOR_RIVAL: template(
        "One moment. The captain's PC is checking that no other PC is in charge."
    ),
    Why.READING_DATABASE: template("One moment. The logger's database is being read."),
    Why.CATCHING_UP: template("One moment. The log is catching up."),
    Why.WRITING: template("One moment. The captain's PC is writing to its disk."),
}
_CHANGES_USED = template("{signal} has used its {number} band changes. It must stay on {band} until {time}.")
_OTHER_IS_A_SIGNAL = (Why.RUNS_BAND, Why.OTHER_MUST_STAY)

_CAUTIONS = {
    CautionKind.CATEGORY_AT_STAKE: template(
        "CATEGORY AT STAKE. After a QSO here you must stay. Leaving early makes the entry {category}."
    ),
    CautionKind.BAND_IN_DOUBT: template(
        "The radio sends no frequency. This is for {band}, where you logged last. Check the rig control."
    ),
    CautionKind.ENTRY_IN_DOUBT: template(
        "A logger has another call, contest or category, so these may be the wrong rules. Tell the captain."
    ),
    CautionKind.TIMERS_OFF: template(
        "The contest that is set up here is not on, so no timers run. "
        "If you are in a contest, tell the captain."
    ),
    CautionKind.LOG_IN_DOUBT: template(
        "QSOs from {start} to {end} may be missing. If {signal} changed band then, wait until {time}."
    ),
    CautionKind.QSO_IN_DOUBT: template(
        "{others} called on {band} and has logged nothing. If that was a QSO, wait until it is logged."
    ),
    CautionKind.CLOCK_IN_DOUBT: template(
        "This logger's clock seems {seconds} s slow, and the timer goes by it. Set it right."
    ),
    CautionKind.CONTEST_OVER: template("The contest is over. QSOs no longer count."),
    CautionKind.CONTEST_ENDS: template("The contest ends in {number} s."),
    CautionKind.PARTNER_CALLING: template(
        "{others} may be calling on {band}. Only one of your two QSOs can count, so agree who goes first."
    ),
    CautionKind.ALLOWED_BUT_REMOVED: template("The captain allows it, but a QSO here will be removed."),
    CautionKind.STRANDS: template(
        "{signal} is on this band. If you transmit here, {signal} cannot work anyone until {time}."
    ),
    CautionKind.CUTS_OFF: template("If you transmit here, {others} must stop."),
    CautionKind.STOPS_PARTNERS: template("A QSO here stops {others} on {band}."),
    CautionKind.TAKE_FIRST: template("multiop cannot see when you transmit. Press {take} before you call."),
    CautionKind.TAKE_FIRST_BY_HAND: template("If you key by hand, press {take} before you call."),
    CautionKind.LISTEN_FIRST: template("{others} may be transmitting here. Listen first."),
    CautionKind.LAST_CHANGE: template(
        "This is the last band change. After a QSO here you must stay until {time}."
    ),
    CautionKind.HOURS_LEFT: template("Minutes of operating left: {number}."),
    CautionKind.ENDS_THE_PAUSE: template("A QSO before {time} makes this pause count as operating."),
    CautionKind.STARTS_STAY: template("Your next QSO keeps {signal} on {band} for {number} minutes."),
}
_WHERE_ALLOWED = {
    CautionKind.CATEGORY_AT_STAKE: template(
        "CATEGORY AT STAKE. The captain allows it, but a QSO here makes the entry {category}."
    ),
    CautionKind.QSO_IN_DOUBT: template("If {others} made no QSO on {band}, you may transmit."),
    CautionKind.LOG_IN_DOUBT: template(
        "QSOs from {start} to {end} may be missing. If {signal} changed band then, your wait may be over. "
        "Look in your logger."
    ),
}
_CLOCK_SEEMS_FAST = template(
    "This logger's clock seems {seconds} s fast, and the timer goes by it. Set it right."
)
_GRAVITY = {kind: place for place, kind in enumerate(CautionKind)}


@lru_cache(maxsize=1024)
def reason_sentence(reason: Reason) -> Sentence:
    if reason.quoted:
        return reason.quoted if isinstance(reason.quoted, Sentence) else joined(reason.quoted)
    if reason.why is Why.PERMITTED:
        return phrases.may_transmit(reason.band)
    if reason.why is Why.OUT_OF_BAND:
        return phrases.out_of_band(reason.number)
    if reason.why is Why.REGION_LIMIT:
        return phrases.closed_frequency(reason.number)
    take = _take_key(reason.has_no_node)
    has_no_change_left = reason.why is Why.TIMER and reason.number > 0
    words = _filled(
        _CHANGES_USED if has_no_change_left else _REASONS[reason.why],
        band=spoken(reason.band),
        signal=signal_name(reason.signal),
        other=signal_name(reason.other) if reason.why in _OTHER_IS_A_SIGNAL else reason.other,
        time=hhmm(reason.time),
        number=reason.number,
        take=take,
        when=sentence("when you press {take}", take=take) if reason.must_take else sentence("as you key"),
    )
    if reason.category:
        return joined(
            words, sentence("One QSO elsewhere makes the entry {category}.", category=reason.category)
        )
    return words


def reason_in_words(reason: Reason) -> str:
    return reason_sentence(reason).english


def absence(kept_band: str | None) -> Sentence:
    """Return the reason to show for a position that is out of contact."""
    if kept_band:
        return sentence("This position is out of contact. It keeps {band}.", band=spoken(kept_band))
    return sentence(_REASONS[Why.OFFLINE])


@lru_cache(maxsize=1024)
def refusal_of(reason: Reason | None) -> Refusal | None:
    """Convert a reason to the `Refusal` that is sent to a node."""
    if reason is None:
        return None
    words = reason_sentence(reason)
    return Refusal(reason.wire_kind, words.english, reason.until, reason.ready, words)


@lru_cache(maxsize=256)
def no_mult_of(call: str, prospect: str, band: str, own_call: str) -> NoMult:
    """Why a QSO with the typed call would be removed."""
    band = spoken(band)
    if prospect == "not-workable":
        what = f"not a station that {own_call} may work"
        words = sentence("{call} is not a station that {own_call} may work.", call=call, own_call=own_call)
    elif prospect == "dupe":
        what = f"a dupe on {band}"
        words = sentence("{call} is a dupe on {band}. Do not work it.", call=call, band=band)
    else:
        what = f"no new multiplier on {band}"
        words = sentence("{call} is not a new multiplier on {band}. Do not work it.", call=call, band=band)
    return NoMult(call, words.english, what, words)


def cautions_in_words(cautions: Sequence[Caution]) -> str | None:
    """Every caution in English, the gravest first."""
    if not cautions:
        return None
    texts = (_caution_sentence(caution).english for caution in sorted(cautions, key=_gravity))
    return " ".join(dict.fromkeys(texts))[:_LONGEST]


def gravest_caution(cautions: Sequence[Caution]) -> Sentence | None:
    """The one caution that a screen shows."""
    return _caution_sentence(min(cautions, key=_gravity)) if cautions else None


def _gravity(caution: Caution) -> int:
    return _GRAVITY[caution.kind]


@lru_cache(maxsize=1024)
def _caution_sentence(caution: Caution) -> Sentence:
    if caution.kind is CautionKind.SIGNAL_IN_DOUBT:
        return _signal_doubt(caution)
    others = ", ".join(caution.others)
    signal = signal_name(caution.signal or others)
    return _filled(
        _template_of(caution),
        others=others or signal,
        signal=signal,
        band=spoken(caution.band),
        time=hhmm(caution.time),
        category=caution.category,
        take=_take_key(caution.has_no_node),
        start=hhmm(caution.span[0]),
        end=hhmm(caution.span[1]),
        number=caution.number,
        seconds=abs(caution.number),
    )


def _template_of(caution: Caution) -> str:
    if caution.is_allowed and caution.kind in _WHERE_ALLOWED:
        return _WHERE_ALLOWED[caution.kind]
    if caution.kind is CautionKind.CLOCK_IN_DOUBT and caution.number <= 0:
        return _CLOCK_SEEMS_FAST
    return _CAUTIONS[caution.kind]


def _signal_doubt(caution: Caution) -> Sentence:
    if caution.is_allowed:
        text = template("Is this radio {likeliest}? If it is {signal}, you may transmit.")
    elif caution.time:
        text = template("Is this radio {likeliest}? If it is {signal}, wait until {time}.")
    else:
        text = template("Is this radio {likeliest}? If it is {signal}, do not transmit here.")
    likeliest, other = map(signal_name, caution.others)
    return _filled(text, likeliest=likeliest, signal=other, time=hhmm(caution.time))


def _filled(text: str, **values: object) -> Sentence:
    """A sentence with only the values that its template names, which keeps messages small."""
    return sentence(text, **{name: value for name, value in values.items() if f"{{{name}}}" in text})


def _take_key(has_no_node: bool) -> Sentence | str:
    """Name the control that gives `take`. Only a node's screen says F7, which in N1MM sends a message."""
    return sentence('"Take the band"') if has_no_node else "F7"
