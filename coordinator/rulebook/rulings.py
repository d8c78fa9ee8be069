"""What the rules answer. It is all data: `words.py` makes the sentences."""

from enum import StrEnum

from msgspec import Struct

from broker.messages import (
    NO_ROLE,
    NOT_A_MULTIPLIER,
    PARTNER,
    PENDING,
    REGION_LIMIT,
    Doubt,
    NoMult,
    State,
)
from contest.judging.summary import OPERATING_TIME
from contest.language import Sentence


class Why(StrEnum):
    """The reason for a radio's ruling. The values are the status's `reason_kind`, so they must not change."""

    JOINING = "joining"
    OFFLINE = "offline"
    PERMITTED = "permitted"
    # What stands against the radio itself.
    STOPPED = "stopped"
    NO_ROLE = "no-signal"
    OUT_OF_BAND = "out-of-band"
    RADIO_STALE = "radio-stale"
    NO_SOURCE = "no-source"
    BAND_UNKNOWN = "band-unknown"
    REGION_LIMIT = "region-limit"
    NOT_A_MULTIPLIER = "not-a-multiplier"
    GATE_FAULT = "gate-fault"
    HOURS_USED = "hours-used"
    PAUSE_TOO_SHORT = "pause-too-short"
    TIMER = "timer"
    CLOCK_SLOW = "clock-slow"
    CLOCK_FAST = "clock-fast"
    WOULD_SORT_EARLIER = "would-sort-earlier"
    DOUBT_AT_STAKE = "doubt-with-category-at-stake"
    # The band is somebody else's.
    GIVEN_AWAY = "given-away"
    PLANNED = "planned"
    RUNS_BAND = "runs-band"
    BAND_IN_USE = "band-in-use"
    SIGNAL_IN_USE = "signal-in-use"
    BAND_MAYBE_IN_USE = "band-maybe-in-use"
    SIGNAL_MAYBE_IN_USE = "signal-maybe-in-use"
    OTHER_MUST_STAY = "other-must-stay"
    UNLOGGED = "unlogged"
    HOLDER_UNREACHED = "holder-out-of-contact"
    HOLDERS_LEASE = "holders-lease-running-out"
    HOLDERS_GATE_FAILED = "holders-gate-failed"
    # It is somebody else's turn.
    PARTNER_TRANSMITS = "partner-transmitting"
    PARTNER_KEYED_FIRST = "partner-keyed-first"
    PARTNER_UNWARNED = "partner-unwarned"
    PARTNER_MAKES_ROOM = "partner-making-room"
    PARTNER_HOLDS = "partner-has-permit"
    OTHER_HOLDS = "other-has-permit"
    FREE_ON_KEY = "free-on-key"
    # The permit is on its way.
    ROLL_CALL = "roll-call"
    GATE_CLOSING = "gate-closing"
    LOOKING_FOR_RIVAL = "looking-for-another-coordinator"
    READING_DATABASE = "reading-database"
    CATCHING_UP = "catching-up"
    WRITING = "writing-to-disk"


_WIRE_KINDS = {
    "stopped": (Why.STOPPED,),
    NO_ROLE: (Why.NO_ROLE,),
    "no-band": (Why.OUT_OF_BAND, Why.RADIO_STALE, Why.NO_SOURCE, Why.BAND_UNKNOWN),
    REGION_LIMIT: (Why.REGION_LIMIT,),
    NOT_A_MULTIPLIER: (Why.NOT_A_MULTIPLIER,),
    "gate-fault": (Why.GATE_FAULT,),
    OPERATING_TIME: (Why.HOURS_USED, Why.PAUSE_TOO_SHORT),
    "early-band": (Why.TIMER, Why.DOUBT_AT_STAKE),
    "clock": (Why.CLOCK_SLOW, Why.CLOCK_FAST, Why.WOULD_SORT_EARLIER),
    "band-taken": (
        *(
            Why.GIVEN_AWAY,
            Why.PLANNED,
            Why.RUNS_BAND,
            Why.BAND_IN_USE,
            Why.SIGNAL_IN_USE,
            Why.OTHER_MUST_STAY,
        ),
        *(Why.HOLDER_UNREACHED, Why.HOLDERS_LEASE, Why.HOLDERS_GATE_FAILED),
    ),
    "take-first": (Why.BAND_MAYBE_IN_USE, Why.SIGNAL_MAYBE_IN_USE, Why.PARTNER_UNWARNED),
    "unlogged": (Why.UNLOGGED,),
    PARTNER: (
        *(Why.PARTNER_TRANSMITS, Why.PARTNER_KEYED_FIRST, Why.PARTNER_MAKES_ROOM),
        *(Why.PARTNER_HOLDS, Why.OTHER_HOLDS, Why.FREE_ON_KEY),
    ),
    "roll-call": (Why.ROLL_CALL,),
    PENDING: (Why.GATE_CLOSING, Why.LOOKING_FOR_RIVAL, Why.READING_DATABASE, Why.CATCHING_UP, Why.WRITING),
}
"""The coarser kinds of a `Refusal`, by which nodes of every release act."""
_WIRE_KIND_OF = {why: kind for kind, whys in _WIRE_KINDS.items() for why in whys}


class Reason(Struct, frozen=True, gc=False):
    """A reason, with the values that its sentence needs."""

    why: Why
    band: str = ""
    signal: str = ""
    other: str = ""
    """The other position, signal or site that the reason is about."""
    time: int = 0
    """A time as the loggers would stamp it."""
    number: int = 0
    quoted: Sentence | str = ""
    """A sentence from elsewhere, such as a gate's fault. It is only shown, and never parsed."""
    category: str = ""
    """What the entry would become if the radio broke its timer."""
    until: float | None = None
    """When the reason ends, by the clock of the radio's own PC."""
    ready: bool = False
    """The radio may transmit all the same, because the permit passes to it as it keys."""
    must_take: bool = False
    """Keying cannot ask for the permit, so the operator must."""
    has_no_node: bool = False
    """Whether the operator has only a web page, and so lacks a node's function keys."""

    @property
    def wire_kind(self) -> str:
        return _WIRE_KIND_OF[self.why]


class CautionKind(StrEnum):
    """The kinds of caution, gravest first.

    The values are the status's `caution_kinds`, so they must not change.
    """

    CATEGORY_AT_STAKE = "category-at-stake"
    SIGNAL_IN_DOUBT = "signal-in-doubt"
    BAND_IN_DOUBT = "band-in-doubt"
    ENTRY_IN_DOUBT = "entry-in-doubt"
    TIMERS_OFF = "timers-off"
    LOG_IN_DOUBT = "log-in-doubt"
    QSO_IN_DOUBT = "qso-in-doubt"
    CLOCK_IN_DOUBT = "clock-in-doubt"
    CONTEST_OVER = "contest-over"
    CONTEST_ENDS = "contest-ends"
    PARTNER_CALLING = "partner-calling"
    ALLOWED_BUT_REMOVED = "allowed-but-removed"
    STRANDS = "strands"
    CUTS_OFF = "cuts-off"
    STOPS_PARTNERS = "stops-partners"
    TAKE_FIRST = "take-first"
    TAKE_FIRST_BY_HAND = "take-first-by-hand"
    LISTEN_FIRST = "listen-first"
    LAST_CHANGE = "last-change"
    HOURS_LEFT = "hours-left"
    ENDS_THE_PAUSE = "ends-the-pause"
    STARTS_STAY = "starts-stay"


_DOUBTS: dict[CautionKind, Doubt] = {
    CautionKind.SIGNAL_IN_DOUBT: "signal",
    CautionKind.BAND_IN_DOUBT: "band",
    CautionKind.ENTRY_IN_DOUBT: "entry",
    CautionKind.TIMERS_OFF: "entry",
    CautionKind.LOG_IN_DOUBT: "log",
    CautionKind.QSO_IN_DOUBT: "log",
    CautionKind.CLOCK_IN_DOUBT: "clock",
}


class Caution(Struct, frozen=True, gc=False):
    """What would follow if the radio transmitted where it may, or a doubt about its ruling."""

    kind: CautionKind
    others: tuple[str, ...] = ()
    band: str = ""
    time: int = 0
    number: int = 0
    category: str = ""
    """What the entry would become."""
    is_allowed: bool = False
    """Whether the captain has lifted the timer that a QSO here would break.

    In a doubt, it means instead that the other interpretation allows the QSO.
    """
    span: tuple[int, int] = (0, 0)
    signal: str = ""
    """The signal that it is about."""
    has_no_node: bool = False
    """Whether the operator has only a web page, and so lacks a node's function keys."""


class Ruling(Struct, frozen=True, gc=False):
    """All that one radio is told."""

    word: State
    reason: Reason
    cautions: tuple[Caution, ...] = ()

    @property
    def doubt(self) -> Doubt | None:
        return next((_DOUBTS[each.kind] for each in self.cautions if each.kind in _DOUBTS), None)

    @property
    def caution_kinds(self) -> tuple[CautionKind, ...]:
        kinds = {caution.kind for caution in self.cautions}
        return tuple(kind for kind in CautionKind if kind in kinds)


def ruling_of(
    permitted_band: str | None, refusal: Reason | None, no_mult: NoMult | None, cautions: tuple[Caution, ...]
) -> Ruling:
    """Make the ruling for a radio that is in contact.

    `permitted_band` is the radio's band, if the radio has that band's permit.
    """
    may_transmit = permitted_band is not None or (refusal is not None and refusal.ready)
    is_gated_for_call = refusal is not None and refusal.why is Why.NOT_A_MULTIPLIER
    if no_mult and (may_transmit or is_gated_for_call):
        return Ruling(
            "no-mult", Reason(Why.NOT_A_MULTIPLIER, quoted=no_mult.words or no_mult.reason), cautions
        )
    if permitted_band:
        return Ruling("go", Reason(Why.PERMITTED, permitted_band), cautions)
    return Ruling("ready" if may_transmit else "wait", refusal or Reason(Why.JOINING), cautions)
