"""A QSO as a logger or a log file states it."""

from collections.abc import Mapping
from typing import Annotated

from msgspec import Meta, Struct

from contest.times import LATEST

MAX_QSOS = 500_000
MAX_FIELD_LENGTH = 64

Field = Annotated[str, Meta(max_length=MAX_FIELD_LENGTH)]
Hertz = Annotated[int, Meta(ge=0, le=10**12)]


_Meanings = Annotated[tuple[Annotated[str, Meta(max_length=16)], ...], Meta(max_length=16)]
_Remark = Annotated[str, Meta(max_length=300)]


class Contents(Struct, frozen=True, omit_defaults=True, gc=False):
    """What one of a logger's fields may hold, with the most trusted meanings first.

    `contest.rules.offers` names the meanings.
    """

    copied: _Meanings = ()
    """The meanings for which the logger keeps what the operator typed in this field."""
    spare: _Meanings = ()
    """The meanings that the logger keeps in this field when they are in none of the usual fields."""
    looked_up: _Meanings = ()
    """The meanings that the logger fills in from the call, which need not be what the station sent."""


class Offer(Struct, frozen=True, gc=False):
    """The text of one of a logger's fields."""

    text: Field
    contents: Contents


class Exchange(Struct, frozen=True, omit_defaults=True, gc=False):
    """What one side sent. A rule file names the fields that its contest uses."""

    report: Field = ""
    zone: Field = ""
    grid: Field = ""
    serial: Field = ""
    area: Field = ""
    """A US state or Canadian province."""
    name: Field = ""
    power: Field = ""
    itu: Field = ""
    """An ITU zone, or the letters that a society's station sends in its place."""
    free: Field = ""
    """The words in a logger's general exchange fields. Their meaning depends on the contest."""
    offers: Annotated[tuple[Offer, ...], Meta(max_length=16)] = ()
    """The logger's raw fields. If there are any, they are read, and the fields above are only a guess."""
    doubt: _Remark = ""
    """Why the reading may be wrong, as the end of a sentence about the QSO."""


def exchange_of(fields: Mapping[str, str]) -> Exchange:
    """An exchange with these fields, which are given by their names."""
    return Exchange(offers=(), **fields)


class Qso(Struct, frozen=True, omit_defaults=True, gc=False):
    time: Annotated[int, Meta(ge=0, le=LATEST)]
    frequency: Hertz
    mode: Field
    call: Field
    received: Exchange
    sent: Exchange = Exchange()
    signal: Field = ""
    operator: Field = ""
    x_qso: bool = False
    line: int | None = None
    """The QSO's line in a log file, or None for a live QSO."""
    order: int = 0
    """Sorts QSOs of the same time into the order in which they were logged."""
    after: int = 0
    """Sorts imported QSOs: each shares the `order` of the QSO before it, and has a higher number here."""
    own_call: Field = ""
    contest: Field = ""
    """`own_call` and `contest` are as the logger or the file stated them, and are otherwise empty."""
    repairs: tuple[_Remark, ...] = ()
    """Each value that was missing or was mended, as the end of a sentence about the QSO."""


def tidy_call(text: str) -> str:
    """Normalise a call. A slashed O, which some operators type for a zero, becomes a zero."""
    return text.strip().upper().replace("Ø", "0")[:MAX_FIELD_LENGTH]


def logged_time(start: int, end: int | None) -> int:
    """Return the time at which a QSO counts: its end, or its start if the end is missing or implausible."""
    return end if end is not None and 0 <= end - start < 3600 else start
