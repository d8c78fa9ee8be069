"""Every message on the wire. Each is one JSON object with its `type` and the format version `v`.

A reader ignores fields that it does not know, so a field with a default can be added without a new
version. Nothing is retained and nothing relies on the broker's quality of service: each exchange is
repeated by its sender until it is answered.
"""

import random
import zlib
from collections.abc import Collection, Iterable
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from contest.language import Sentence
from contest.qso import Exchange, Field, Hertz, Qso
from contest.spots import Spot
from contest.times import LATEST
from contest.version import VERSION

SOFTWARE = f"multiop {VERSION}"
MAX_NODE_MESSAGE_BYTES = 64 * 1024
MAX_NODE_MESSAGES_PER_SECOND = 2000
MAX_SPOTS_A_MESSAGE = 200
_MARKS_A_MESSAGE = 100

Count = Annotated[int, Meta(ge=0, le=2**53)]
Reading = Annotated[float, Meta(ge=0, le=LATEST)]
Seconds = Annotated[float, Meta(ge=-LATEST, le=LATEST)]
Key = Annotated[str, Meta(min_length=1, max_length=200)]
Text = Annotated[str, Meta(max_length=500)]

State = Literal["go", "ready", "no-mult", "wait"]
Keying = Literal["sensed", "told", "unknown"]
"""How a node learns that the transmitter is keyed.

With "sensed" it sees every key-down, by wire or rig control. With "told" it sees only the messages that its
logger sends. With "unknown" it sees none.
"""


class Message(Struct, frozen=True, kw_only=True, tag=str.lower):
    v: Literal[1] = 1


# The log


class Was(Struct, frozen=True, omit_defaults=True, gc=False):
    """A QSO before an edit or a delete, as far as its logger says."""

    call: Field
    time: Annotated[int, Meta(ge=0, le=LATEST)]
    band: Field = ""


class Mark(Struct, frozen=True, omit_defaults=True, gc=False):
    """The captain's amendment to one QSO. Every node keeps a copy, in case the coordinator loses its own."""

    id: Field
    at: Count
    action: Literal["x-qso", "claim", "relabel"]
    key: Key
    signal: Field | None = None


def digest_of(marks: Iterable[Mark]) -> int:
    """Return a checksum of the marks, regardless of their order, by which two sets can be compared."""
    return sum(zlib.crc32(mark.id.encode()) for mark in marks) % 2**53


def some_of(marks: Collection[Mark]) -> list[Mark]:
    """Pick at random as many marks as fit a message. The others get their turn when it is repeated."""
    return random.sample(list(marks), min(len(marks), _MARKS_A_MESSAGE))


class Record(Struct, frozen=True, omit_defaults=True, gc=False):
    """One change to the log, numbered from 1 in its journal's stream."""

    seq: Annotated[int, Meta(ge=1, le=2**53)]
    action: Literal["add", "edit", "delete"]
    key: Key
    at: Count
    """When the record was journalled, in Unix milliseconds on the coordinator's clock."""
    qso: Qso | None = None
    relayed: bool = False
    """The QSO was made at another position."""
    relabels: bool = False
    """Whether this signal overrules that of the QSO's first record, because the position follows its
    logger.
    """
    late: bool = False
    """Whether the QSO was found afterwards, or is not on the band that the radio was on."""
    skew: Seconds | None = None
    """How far the node's own clock was ahead of `at`."""
    was: Was | None = None
    recovered: bool = False
    """Whether the QSO was missed when it was logged, and later found in a database or sent again."""
    in_series: bool = False
    """Whether the key ends in a number that the position raises by one for each QSO."""
    position: Field = ""
    """Where the QSO was made. Only the listener says so, because its one stream serves every logger."""

    def __post_init__(self) -> None:
        if (self.qso is None) != (self.action == "delete"):
            raise ValueError("a delete has no QSO, and any other record has one")


def hand_key(token: str) -> str:
    """The key of a QSO logged by hand, which stands in until a logger delivers the same QSO."""
    return f"hand-{token}-0"


class Records(Message, frozen=True):
    """Node to coordinator. With no records it only asks for an `Ack`."""

    stream: Field
    records: list[Record]
    marks_digest: Count | None = None
    marks: list[Mark] = []
    """The node's marks. They are sent only while the two sides' digests differ, as in an `Ack`."""


class Ack(Message, frozen=True):
    """Coordinator to node: the stream is on the coordinator's disk, without a gap, up to `stored`."""

    stream: Field
    stored: Count
    at: Count
    """The `at` of record number `stored`, from which a node can tell that its journal is an older copy."""
    marks_digest: Count | None = None
    marks: list[Mark] = []


# Permits


class Permit(Struct, frozen=True, gc=False):
    coordinator: Field
    """The run of the coordinator that granted it."""
    number: Count
    signal: Field
    band: Field
    lease: Seconds | None = None
    """For a `stop` position, the seconds that the permit lasts from when the answered report was sent."""


class Term(Struct, frozen=True, gc=False):
    """A coordinator's right to grant: see `coordinator.permits.authority`."""

    number: Count
    store: Field

    def outranks(self, other: "Term") -> bool:
        """Whether this term takes precedence over the other.

        The store's name settles a tie, or two coordinators could unseat each other for ever. Term 0 is that
        of a new station. It had no roll call, and so outranks nothing.
        """
        return self.number > 0 and (self.number, self.store) > (other.number, other.store)


class Stamp(Struct, frozen=True, gc=False):
    """Puts every decision of every coordinator in order."""

    term: Term
    revision: Count
    """The revision of the coordinator's permit book on disk. Each start of the coordinator raises it."""
    run: Field
    number: Count


# Kinds of refusal that pass by themselves, or on a key-down, and so are nobody's mistake.
PENDING = "pending"
PARTNER = "partner"
# Kinds that are about the frequency or the call, and not about the band.
REGION_LIMIT = "region-limit"
NOT_A_MULTIPLIER = "not-a-multiplier"
NO_ROLE = "no-role"
Doubt = Literal["signal", "band", "log", "clock", "entry"]
"""The kinds of unknown that could change a position's ruling."""
GRAVE_CAUTION = "category-at-stake"
"""A caution of this kind makes a sound, and is red."""
NO_SOURCE = "this node has no source; restart it with --n1mm 12060, --wsjtx 2237 or --wintest 0.0.0.0:9871"


class Refusal(Struct, frozen=True, gc=False):
    kind: Field
    reason: Text
    until: Reading | None = None
    ready: bool = False
    """The position may transmit all the same: the permit passes to it as it keys."""
    words: Sentence | None = None
    """`reason`, in a form that can be translated."""


class NoMult(Struct, frozen=True, gc=False):
    """A QSO with the call that is typed would be removed."""

    call: Field
    reason: Text
    what: Text = ""
    """What the call is, such as "a dupe on 20 m"."""
    words: Sentence | None = None
    """`reason`, in a form that can be translated."""


class Sent(Struct, frozen=True, gc=False):
    band: Field
    ago: Seconds


class Brief(Struct, frozen=True, gc=False):
    """What a node needs to know of the station."""

    contest: Field = ""
    start: Count = 0
    end: Count = 0
    signals: tuple[Field, ...] = ()
    """In the order of their transmitter ids."""
    follow_logger: bool = False
    mode: Field = ""
    bands: tuple[Field, ...] = ()
    exchange: tuple[Field, ...] = ()
    site: Field = ""
    closed: tuple[tuple[Hertz, Hertz], ...] = ()
    """The first and last frequency of each part of a band that the station's ITU region may not use."""
    gate_non_multipliers: bool = False
    rehearsal: bool = False
    words: tuple[Field, ...] = ()
    """All the fields of the exchange. `exchange` has only those that a node of the first release knows."""
    modes: tuple[Field, ...] = ()
    """The contest's modes, if it has several."""
    stay_by_mode: bool = False
    signal_is_guess: bool = False
    overruled: Field | None = None
    """The signal that the logger stated before an order gave the position another. Repeats are ignored."""

    @property
    def exchange_words(self) -> tuple[str, ...]:
        return self.words or self.exchange

    def is_on(self, clock: float) -> bool:
        """Whether the real contest, and not a rehearsal, is on at this time."""
        return self.start <= clock < self.end and not self.rehearsal


class Typing(Struct, frozen=True, gc=False):
    call: Field
    received: Exchange = Exchange()


class LoggerScore(Struct, frozen=True, gc=False):
    """The score that a logger has worked out for itself."""

    score: Annotated[int, Meta(ge=0, le=10**12)]
    qsos: Count | None = None
    call: Field = ""
    contest: Field = ""
    """The call and the contest are as the logger names them, or empty if it does not."""


class GateTest(Struct, frozen=True, gc=False):
    """What `gate-test` found."""

    date: Field
    result: Literal["passed", "failed", "incomplete"]
    findings: Text
    delay_ms: Seconds
    """The median time from telling the gate to close until that was confirmed."""
    blind_when_closed: bool = False
    """The key is not sensed while the gate is closed, so keying cannot ask for the permit."""

    @property
    def in_words(self) -> str:
        return f"{self.result} on {self.date}: {self.findings}; it closes in {self.delay_ms:g} ms"


class Readings(Struct, frozen=True, gc=False):
    """What a node knows from its sources, besides the frequency and the key."""

    radio: Literal["unheard", "live", "stale", "by hand"] = "unheard"
    radio_age: Seconds | None = None
    logger_age: Seconds | None = None
    software: Field = ""
    cq: bool = False
    operator: Field = ""
    logger_name: Field = ""
    logger_signal: Field | None = None
    """The signal under which the logger filed the last QSO, or will file the next."""
    typing: Typing | None = None
    dropped: Count = 0
    fault: Text | None = None
    keying: Keying | None = None
    """None from a node of the first release. Such a node also gives up its permit as soon as it tunes
    away.
    """
    logs_elsewhere: bool = True
    """Whether the logger can log a QSO on a band that the radio has left."""
    has_source: bool = True
    reading_log: bool = False
    """The logger's database has yet to be read."""
    programs: Annotated[tuple[Field, ...], Meta(max_length=8)] = ()
    """The names of the programs that can transmit, while more than one is heard."""
    vanished: Annotated[tuple[Key, ...], Meta(max_length=20)] = ()
    """The keys of QSOs that left the logger's database while the node was off."""
    latched: bool = False
    """Whether the gate stays as it is when the node dies. Such a position cannot be given a lease."""
    aid: Field = ""
    """The aid that an advised position has in place of a gate: `guarded` or `band-waits`."""
    gate_test: GateTest | None = None
    statements: Count = 0
    """Rises whenever the logger says something about its signal that the coordinator must act on."""
    other_frequency: Hertz | None = None
    other_mode: Field = ""
    """The frequency and mode of the logger's second radio or VFO, which does not have the transmit focus."""
    band_from_log: bool = False
    """The radio's data has failed, and the frequency is that of its last QSO."""
    watched: bool = False
    """The position has no node. The listener reports for its logger."""
    score: LoggerScore | None = None
    """The logger's own score, for a few seconds after the logger has sent it."""
    follows_spare: bool = False
    """Whether the node can follow a hot spare. A node of an earlier release cannot."""
    has_spare: bool = False
    """Whether the node knows of a hot spare."""


_STOPS_REMEMBERED = 8
_StopIds = Annotated[tuple[Field, ...], Meta(max_length=_STOPS_REMEMBERED)]


class Stops(Struct, frozen=True, omit_defaults=True, gc=False):
    """The captain's orders to stop all transmitters.

    Nodes remember them, so that they survive a change of coordinator. Each stop has an id, and a resume names
    the ids that it lifts. So an old resume cannot lift a later stop, and an old stop cannot come back. If a
    stop is so old that its resume is forgotten, it stands again.
    """

    standing: _StopIds = ()
    lifted: _StopIds = ()

    def with_standing(self, ids: tuple[str, ...]) -> "Stops":
        new = tuple(each for each in ids if each not in self.standing and each not in self.lifted)
        return Stops((*self.standing, *new)[-_STOPS_REMEMBERED:], self.lifted) if new else self

    def with_lifted(self, ids: tuple[str, ...]) -> "Stops":
        if set(ids) <= set(self.lifted):
            return self
        standing = tuple(each for each in self.standing if each not in ids)
        earlier = (each for each in self.lifted if each not in ids)
        return Stops(standing, (*earlier, *ids)[-_STOPS_REMEMBERED:])

    def merged(self, other: "Stops") -> "Stops":
        return self.with_lifted(other.lifted).with_standing(other.standing)


class Leadership(Struct, frozen=True, gc=False):
    """What each of two paired coordinators tells the other about its own role."""

    term: Term
    leading: bool
    epoch: Field
    """A token that changes whenever the sender has started or has slept."""
    echo: Field
    """The receiver's last epoch that the sender has heard. It proves that this message is no older than
    that.
    """
    hands_over: bool = False
    """The captain wants the receiver to take the lead."""
    stops: Stops = Stops()


class Report(Message, frozen=True):
    """Node to coordinator: its whole state, on each change and every second."""

    node: Field
    """The id of the node's data folder, which only one process can use at a time."""
    run: Field
    number: Count
    clock: Reading
    signal: Field | None
    frequency: Hertz | None
    keyed: bool
    asking: bool
    """The key is down, and this key-down has not had a permit."""
    permit: Permit | None
    gate: Literal["advised", "open", "closing", "closed"]
    gate_fault: Text | None
    term: Term | None
    following: Stamp | None
    """The last decision that this run acted on."""
    orphaned: bool
    """No coordinator that the node follows has answered lately."""
    stream: Field
    journalled: Count
    delay: Seconds | None = None
    clock_offset: Seconds | None = None
    readings: Readings = Readings()
    leaving: bool = False
    mode: Field = ""
    """Which of the contest's modes the radio is in, if it has several."""
    last_sent: Sent | None = None
    """The node's last transmission under a permit, for a coordinator that has missed it."""
    connection: Count = 0
    stops: Stops = Stops()


class Decision(Message, frozen=True):
    """Coordinator to node: what the node may do.

    If the node holds a permit that is neither `permit` nor `withdrawn`, it keeps that permit, unrenewed.
    """

    stamp: Stamp
    to: Field
    """The node's run."""
    answers: Count
    """The number of the last report heard."""
    held_for: Seconds
    """The seconds since that report was heard."""
    clock: Reading
    signal: Field | None
    band: Field | None
    """The band that the refusal is about."""
    permit: Permit | None = None
    give_way: bool = False
    """Give `permit` up as soon as the transmitter has been idle for `hang_time`."""
    hang_time: Seconds = 0.0
    withdrawn: Permit | None = None
    refusal: Refusal | None = None
    brief: Brief = Brief()
    caution: Text | None = None
    no_mult: NoMult | None = None
    mode: Field = ""
    """The mode that the refusal is about."""
    caution_kinds: tuple[Field, ...] = ()
    """The kind of each caution, the gravest first."""
    caution_words: Sentence | None = None
    """The gravest caution alone, in a form that can be translated."""
    stops: Stops = Stops()
    has_spare: bool = False
    """The sender is one of two paired coordinators, so a node follows its higher term at once."""


class Gone(Message, frozen=True):
    """A node's MQTT will, which the broker sends for it. It changes the display, but frees no permit."""

    run: Field
    connection: Count = 0
    """The connection's number, as in a `Report`. The first release sends 0.

    It is needed because a will can come long after its node has connected again.
    """


class Spots(Message, frozen=True):
    """Node to coordinator: the spots that its logger has passed on. A lost message is not sent again."""

    spots: Annotated[list[Spot], Meta(max_length=MAX_SPOTS_A_MESSAGE)]


# Questions and orders


class Query(Message, frozen=True):
    id: Field
    about: Field = "status"
    text: Text = ""
    position: Field = ""
    """The position whose outlook a viewer asks for."""
    most: Annotated[int, Meta(ge=1, le=500)] = 500
    """How many QSOs a search gives."""


class Order(Message, frozen=True):
    """Captain to coordinator. An order that is repeated with the same id is carried out once."""

    id: Field
    action: Field
    position: Field | None = None
    signal: Field | None = None
    minutes: Seconds | None = None
    band: Field | None = None
    site: Field | None = None
    key: Annotated[str, Meta(max_length=4000)] | None = None
    """The key of a QSO, or the id of an alert or an incident."""
    always: bool = False
    """Whether a `move` pins the signal, whatever the logger says."""
    by_page: bool = False
    """The web server gives the order for the operator of a watched position."""
    language: Field = ""
    """The language in which the answer is wanted. The record of the order is always in English."""


class Request(Order, frozen=True):
    """An order that an operator may give about their own position: move, ask, take or dismiss.

    An operator may also release a position that is missing at a roll call.
    """


class Answer(Message, frozen=True):
    """The answer to a query, order or request. The `text` of its parts, joined, is a JSON value."""

    id: Field
    text: str = ""
    part: Count = 1
    parts: Count = 1
    error: str | None = None


class Pairing(Message, frozen=True):
    """One step from a code to an invite: see `broker.pairing.exchange`."""

    id: Field
    step: Literal["hello", "offers", "proofs", "outcome"]
    parts: list[bytes]


encode = msgspec.json.Encoder().encode
