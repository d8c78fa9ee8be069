"""The status that everyone shares. These fields are the JSON of `status`, `replay` and `demo`."""

from datetime import datetime
from typing import Literal

from msgspec import Struct, field, structs

from broker.messages import Doubt, GateTest, Message, Order, State
from contest.judging.summary import Summary, Violation
from contest.language import Sentence, _
from contest.times import countdown

Severity = Literal["alarm", "warning", "notice"]
VIOLATION_PREFIX = "qso "
"""The start of the id of each incident that is a violation."""


class SignalStatus(Struct, frozen=True):
    name: str
    band: str | None
    """The band of the signal's last valid QSO."""
    free_at: datetime | None
    changes_left: int | None
    holder: str | None
    """The position that has its permit."""
    mode: str | None = None
    """The mode of that QSO, if the signal must stay on the mode too."""


class PositionStatus(Struct, frozen=True):
    name: str
    online: bool
    signal: str | None
    band: str | None
    permit: bool
    reason: str
    until: datetime | None = None
    site: str = ""
    frequency: int | None = None
    keyed: bool = False
    gate: str | None = None
    operator: str = ""
    clock_offset: float | None = None
    delay: float | None = None
    radio_age: float | None = None
    logger_age: float | None = None
    software: str = ""
    backlog: int = 0
    dropped: int = 0
    state: State = "wait"
    caution: str | None = None
    gate_test: GateTest | None = None
    typed: str = ""
    """The call in its logger's entry window."""
    seen: tuple[str, ...] = ()
    """In a rehearsal, which of `radio`, `qso` and `gate` have been seen to work."""
    reason_kind: str = ""
    """A stable name for the reason."""
    caution_kinds: tuple[str, ...] = ()
    """A stable name for each caution that applies, the gravest first."""
    doubt: Doubt | None = None
    """What is in doubt, if anything. `caution` explains it."""
    signal_is_guess: bool = False
    watched: bool = False
    """Whether the position has no node, and is heard through its logger's datagrams alone."""
    in_use: bool = False
    """Whether the position has lately transmitted or logged on its band."""
    last_line: str = ""
    """In a rehearsal, its last QSO as the Cabrillo line that it would become."""
    label: str = ""
    """The name that the captain has given it for the screens, if any."""
    reason_words: Sentence | None = None
    """`reason`, in a form that can be translated."""
    caution_words: Sentence | None = None
    """The gravest caution alone, in a form that can be translated."""

    @property
    def title(self) -> str:
        """What screens call it."""
        return self.label or self.name

    @property
    def enforcement(self) -> str:
        """`gated`, or else `advised`, `guarded` or `band-waits`."""
        return "gated" if self.gate in ("open", "closing", "closed", "fault") else self.gate or ""

    @property
    def word(self) -> str:
        if not self.online:
            return "OFF"
        # A coordinator of the first release sends no state.
        if self.permit and self.state == "wait":
            return "GO"
        return self.state.upper()


class SiteStatus(Struct, frozen=True):
    name: str
    bands: list[str]
    """The bands that are planned for the site."""


class About(Struct, frozen=True):
    software: str
    clock: float
    country_file: int | None


class Alert(Struct, frozen=True):
    kind: str
    positions: tuple[str, ...]
    message: str
    severity: Severity
    since: datetime
    id: str
    acknowledged: bool
    words: Sentence | None = None
    """`message`, in a form that can be translated."""


class Incident(Struct, frozen=True, omit_defaults=True):
    """An alarm or a violation. It is kept, and stands on the screens until it is acknowledged."""

    id: str
    kind: str
    """The alert's kind, or the violation's rule."""
    positions: tuple[str, ...]
    message: str
    start: datetime
    end: datetime | None
    """When its cause ended: the alarm cleared, or the QSO was mended."""
    acknowledged: bool
    words: Sentence | None = None
    """`message`, in a form that can be translated."""

    @property
    def is_violation(self) -> bool:
        return self.id.startswith(VIOLATION_PREFIX)


class LoggedQso(Struct, frozen=True):
    key: str
    time: datetime
    call: str
    band: str | None
    frequency: int
    exchange: str
    signal: str | None
    position: str
    operator: str
    x_qso: bool
    dupe: bool
    points: int
    multipliers: list[str]
    violation: Violation | None
    cost: int
    warnings: tuple[str, ...] = ()


class LogPage(Struct, frozen=True):
    total: int
    qsos: list[LoggedQso]


class BandOutlook(Struct, frozen=True):
    """One band, as one position sees it."""

    band: str
    refusal: str | None
    until: datetime | None
    call: str
    prospect: str | None
    ready: bool = False
    """Despite `refusal`, the permit would pass on key-down."""
    worth_a_pass: bool = False
    """The band is open to the call's continent, and its multiplier is unlikely to come anyway."""

    def about(self, call: str) -> "BandOutlook":
        """Return the outlook for this call. The worth of another call is cleared, so it is never shown."""
        return (
            self if call == self.call else structs.replace(self, call=call, prospect=None, worth_a_pass=False)
        )


class GivenOrder(Struct, frozen=True):
    time: datetime
    by: str
    order: Order
    outcome: str
    at: int = 0
    """For a mark, `time` in milliseconds, by which marks are sorted. The first release has 0."""


class Gap(Struct, frozen=True):
    """A period in which the log lacks QSOs, or may lack them."""

    start: datetime
    end: datetime
    missing: int | None
    """How many QSOs are missing. None if it is only possible that any are."""


class LoggerStatus(Struct, frozen=True):
    """A logger that the listener knows."""

    name: str
    address: str
    program: str
    state: Literal["online", "silent", "set aside"]
    waiting: int
    """How many of its QSOs, edits and deletes wait for the captain to accept it."""


class DeletedQso(Struct, frozen=True):
    key: str
    time: datetime
    call: str
    band: str | None
    position: str


class WantedStation(Struct, frozen=True):
    """A spotted station that would be a new multiplier."""

    call: str
    frequency: int
    band: str
    multipliers: list[str]
    worth: int
    """The rise in score."""
    signal: str
    """The signal that can work the station soonest."""
    legal_at: datetime | None
    """When the QSO becomes legal, or None if it is legal now."""
    spotted: datetime
    position: str | None = None
    """The radio that is advised to work the station, or None if no radio of that signal is in contact."""
    mode: str = ""
    sure: bool = True
    """False if the multipliers rest on a guess at its exchange."""
    near: bool = True
    """A spotter on our own continent has heard it."""


class BandMove(Struct, frozen=True):
    """The multipliers that one signal could work on one band, and what going there would commit it to."""

    signal: str
    band: str
    multipliers: int
    worth: int
    qsos: int | None
    """How many ordinary QSOs would add as much. None while the log has no score."""
    legal_at: datetime | None
    change: bool
    """Whether going there would be a band change."""
    minutes: int
    """For how long the signal would then have to stay."""
    changes_left: int | None
    """The band changes that the signal has left in that hour, if they are counted and this is one."""
    advised: bool
    """Whether this is the signal that is advised, among those that may go to this band."""
    position: str | None = None


class SpotsStatus(Struct, frozen=True):
    cluster: str | None = None
    connected: bool = False
    stations: int = 0
    """How many stations are spotted now, multipliers or not."""
    refused: str | None = None
    """Why this entry takes no spots."""
    refused_words: Sentence | None = None


class SpareStatus(Struct, frozen=True):
    address: str
    """The address of the spare's broker."""
    in_step: bool
    """The spare has all that the leader has, and hears every node and logger that the leader hears."""
    in_contact: bool = False
    """The two coordinators hear each other."""
    other_brokers: tuple[str, ...] = ()
    other_pages: tuple[str, ...] = ()
    """The brokers and pages of whichever coordinator did not send this status."""
    words_age: float = 0.0
    """In a spare's status, the seconds since the spare last heard the leader's rulings."""


class Status(Summary):
    time: datetime
    starts: datetime
    ends: datetime
    title: str
    signals: list[SignalStatus]
    positions: list[PositionStatus]
    sites: list[SiteStatus]
    alerts: list[Alert]
    recent: list[LoggedQso]
    revision: int
    """Changes whenever the log does."""
    violation_count: int
    warning_count: int
    dropped: int
    """Messages that the coordinator could not use, since it started."""
    incidents: list[Incident] = field(default_factory=list)
    log: str = ""
    """The name of the log that is open."""
    rehearsal: bool = False
    notice: str | None = None
    """What a newcomer must know or do next; in the demo, what is happening."""
    web: str | None = None
    """The address of the web pages."""
    featured: str | None = None
    """In the demo, the position that its story is about."""
    gaps: list[Gap] = field(default_factory=list)
    loggers: list[LoggerStatus] = field(default_factory=list)
    database: str | None = None
    """The file name of the logger's database that is being followed."""
    keys_required: bool = False
    """Whether even a watched position's page needs its key in order to act."""
    set_up: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    """For each address at which loggers are heard, what to set in each program."""
    notice_words: Sentence | None = None
    """`notice`, in a form that can be translated."""
    wanted: list[WantedStation] = field(default_factory=list)
    """The spotted multipliers, the best first."""
    moves: list[BandMove] = field(default_factory=list)
    """The possible band moves: the advised ones first, and then by worth."""
    spots: SpotsStatus = SpotsStatus()
    spare: SpareStatus | None = None
    standing_by: bool = False
    """Whether this status comes from the spare.

    While the spare hears the leader, the rulings and the alerts in its status are the leader's.
    """
    term: int = 0
    """A number that rises with each change of coordinator. Of two statuses, the higher term counts."""
    missing: list[str] = field(default_factory=list)
    """The positions that may still obey another coordinator.

    Nothing new is granted until they are back or released.
    """

    @property
    def has_words(self) -> bool:
        """Whether the rulings are valid. A spare that does not hear the leader cannot know who may
        transmit.
        """
        return not self.standing_by or (self.spare is not None and self.spare.in_contact)

    @property
    def named_signals(self) -> list[SignalStatus]:
        """The signals that have names of their own. There are none where each band is a signal."""
        return [signal for signal in self.signals if signal.name != signal.band]

    @property
    def past_incidents(self) -> list[Incident]:
        """The incidents that nobody has acknowledged and that no alert still shows, latest first."""
        standing = {(alert.kind, alert.positions) for alert in self.alerts if alert.severity == "alarm"}
        return [
            each
            for each in reversed(self.incidents)
            if not each.acknowledged and (each.end or (each.kind, each.positions) not in standing)
        ]

    def is_trial(self, violation: Violation) -> bool:
        """Whether a violation is only a trial QSO before the contest, which is no cause for alarm."""
        return max(violation.time, self.time) < self.starts

    @property
    def timers_run(self) -> bool:
        return self.starts <= self.time < self.ends

    @property
    def phase(self) -> str:
        """How much of the contest is left, or why no timers run, in the current language."""
        if self.rehearsal:
            return _("timers run until {time}", time=f"{self.ends:%Y-%m-%d %H:%M}")
        if self.time < self.starts:
            return _("no timers until {time}", time=f"{self.starts:%Y-%m-%d %H:%M}")
        if self.time >= self.ends:
            return _("after the contest")
        return _("{hours} h left", hours=countdown((self.ends - self.time).total_seconds() / 60))


class Bulletin(Message, frozen=True):
    """Coordinator to everyone, on each change and every second. It lists only the latest findings."""

    status: Status


class Verdicts(Message, frozen=True):
    """Coordinator to everyone: QSOs that were just added or edited, and keys that were deleted."""

    qsos: list[LoggedQso]
    deleted: list[str]
