"""Decides whether a message about a QSO is new, or is an old version that came late. It does no I/O.

Messages arrive in the order of the events, with two exceptions. Networked loggers repeat each other's
datagrams, and a logger's database can lag behind its datagrams.
"""

from collections.abc import Sequence

from broker.messages import Record
from contest.bands import band_of
from contest.modes import cabrillo_mode
from contest.qso import Qso
from contest.rules.reading import ExchangeReader
from contest.rules.tidying import tidied
from node.changes import Change


def is_repeat(change: Change, is_copy: bool, history: Sequence[Record], reader: ExchangeReader) -> bool:
    """Whether a datagram only repeats a version of a QSO that is known, and may have been corrected since."""
    versions = [record.qso for record in history if record.qso]
    if not versions:
        return is_copy and bool(history) and not change.edited
    if change.qso and not change.edited:
        is_deleted = history[-1].qso is None
        if history[-1].recovered and not is_deleted and _outline(change.qso) == _outline(versions[-1]):
            # The QSO's database row came first, and may have more of the exchange.
            return True
        is_earlier = _is_among(change.qso, versions[:-1], reader)
        is_outdated = is_earlier and not _is_among(change.qso, versions[-1:], reader)
        return is_copy or (is_outdated and not is_deleted)
    if change.was is None:
        return False
    was = (change.was.call, change.was.time)
    names = [(qso.call, qso.time) for qso in versions]
    if was == names[-1] or was not in names:
        return False
    # The change is about a version that the QSO no longer has.
    if change.qso is None:
        return True
    return was != (change.qso.call, change.qso.time) and _is_among(change.qso, versions, reader)


def row_is_news(
    row: Qso | None, has_changed: bool, history: Sequence[Record], reader: ExchangeReader
) -> bool:
    """Whether a row of a database says more than the datagrams have. A `row` of None is a deleted QSO.

    A row that has changed between two reads is news. At its first read, it is news only if it cannot be
    an earlier version of what was heard.
    """
    if not history:
        return True
    last = history[-1].qso
    if row is None:
        return last is not None
    if last and _is_among(row, [last], reader):
        return False
    if has_changed:
        return True
    first_version_is_known = history[0].action == "add"
    versions = [record.qso for record in history if record.qso]
    if not first_version_is_known or _is_among(row, versions, reader):
        return False
    # A database can hold more of the exchange than a datagram, so an old row may differ in that alone.
    was_corrected = len(history) > 1
    return not (was_corrected and _outline(row) in map(_outline, versions))


def _is_among(qso: Qso, versions: Sequence[Qso], reader: ExchangeReader) -> bool:
    return _substance(qso, reader) in (_substance(each, reader) for each in versions)


def _outline(qso: Qso) -> tuple[object, ...]:
    """Return the fields of a QSO that matter in every contest, without the exchange."""
    return qso.time, qso.call, band_of(qso.frequency), cabrillo_mode(qso.mode), qso.x_qso


def _substance(qso: Qso, reader: ExchangeReader) -> tuple[object, ...]:
    """Return the fields of a QSO that matter in this contest."""
    received = tidied(qso, reader).received
    exchange = [getattr(received, field).lstrip("0") for field in reader.contest.fields if field != "report"]
    return *_outline(qso), *exchange, bool(received.doubt)
