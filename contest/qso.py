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
    """What one of a logger's fields may hold, in the order of trust. `contest.rules.offers` names the meanings."""

    copied: _Meanings = ()
    """The logger keeps here what the operator typed."""
    spare: _Meanings = ()
    """The logger keeps it here when it is in none of the usual fields."""
    looked_up: _Meanings = ()
    """The logger fills it in from the call, so it need not be what the station sent."""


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
    """The words of a logger's own exchange fields, which mean what the contest says."""
    offers: Annotated[tuple[Offer, ...], Meta(max_length=16)] = ()
    """If there are any, the exchange is read from these. The fields above are then only the node's guess."""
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
    """Its line in a log file; None for a live QSO."""
    order: int = 0
    """Sorts QSOs of the same time into the order in which they were logged."""
    after: int = 0
    """An imported QSO shares its predecessor's `order`, and counts on from it here."""
    own_call: Field = ""
    contest: Field = ""
    """These two are as the logger or the file named them, if it did."""
    repairs: tuple[_Remark, ...] = ()
    """Each value that was missing or was mended, as the end of a sentence about the QSO."""


def tidy_call(text: str) -> str:
    """Some type a slashed O for a zero."""
    return text.strip().upper().replace("Ø", "0")[:MAX_FIELD_LENGTH]


def logged_time(start: int, end: int | None) -> int:
    """A QSO counts when it is complete, unless its logger has left a senseless end time."""
    return end if end is not None and 0 <= end - start < 3600 else start
