"""Lets the records in memory share their equal parts, which makes a long log a third smaller."""

import sys
from functools import lru_cache

from msgspec import structs

from broker.messages import Record
from contest.qso import Exchange, Qso


def compact(record: Record, qso: Qso) -> Record:
    """Return the record with `qso` in it, sharing its strings and exchanges with other records."""
    qso = structs.replace(
        qso,
        frequency=_frequency(qso.frequency),
        mode=sys.intern(qso.mode),
        call=sys.intern(qso.call),
        received=_exchange(qso.received),
        sent=_exchange(qso.sent),
        signal=sys.intern(qso.signal),
        operator=sys.intern(qso.operator),
        order=record.at if qso.order == record.at else qso.order,
    )
    skew = 0.0 if record.skew == 0 else record.skew
    return structs.replace(record, qso=qso, skew=skew, position=sys.intern(record.position))


@lru_cache(maxsize=1024)
def _exchange(exchange: Exchange) -> Exchange:
    """Return a shared copy of an exchange. One with a serial never repeats, but can share its report."""
    return structs.replace(exchange, report=sys.intern(exchange.report))


@lru_cache(maxsize=1024)
def _frequency(hertz: int) -> int:
    return hertz
