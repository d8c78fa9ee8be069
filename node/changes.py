"""Turns what a logger says about a QSO into a journal record, using the QSO's history. It does no I/O."""

from collections.abc import Callable
from dataclasses import dataclass

from msgspec import structs

from broker.messages import Record, Was
from contest.bands import band_of
from contest.modes import cabrillo_mode
from contest.qso import Qso

Histories = Callable[[str], list[Record]]
"""A function that takes a QSO's key and returns every record about that QSO, the oldest first."""


@dataclass(frozen=True)
class Change:
    """A new version of a QSO, as a logger has reported it. A `qso` of None means that the QSO is deleted."""

    key: str
    qso: Qso | None
    at: int
    edited: bool = False
    replaces: str | None = None
    """The key that the QSO had before this edit."""
    relayed: bool = False
    recovered: bool = False
    relabels: bool = False
    late: bool = False
    clock: float | None = None
    """The time of the change by this PC's clock, in seconds. `at` is by the coordinator's clock."""
    was: Was | None = None
    keeps_frequency: bool = False
    in_series: bool = False
    position: str = ""
    """The position that the change belongs to. A node leaves it empty, because it has only one."""


def record_of(change: Change, history_of: Histories, seq: int, at: int) -> Record | None:
    """The record of a change, or None if the change says nothing new."""
    history = history_of(change.key)
    last = history[-1].qso if history else None
    if change.qso is None:
        is_deleted_already = bool(history) and last is None
        if is_deleted_already and not change.edited:
            return None
        return Record(seq, "delete", change.key, at, was=change.was, position=change.position)
    earlier = history or (history_of(change.replaces) if change.replaces else [])
    known = next((record for record in reversed(earlier) if record.qso), None)
    qso = change.qso
    relabels = False
    if known and known.qso:
        relabels = known.relabels or (change.relabels and qso.signal != known.qso.signal)
        qso = _completed(qso, known.qso, change)
    # An edit is always news, because another PC may have changed the QSO since this one last did.
    if last and not change.edited:
        is_same = _essentials(last) == _essentials(qso) if change.recovered else last == qso
        if is_same:
            return None
    return Record(
        seq=seq,
        action="edit" if history or change.edited else "add",
        key=change.key,
        at=at,
        qso=qso,
        relayed=known.relayed if known else change.relayed,
        relabels=relabels,
        late=change.late,
        skew=None if change.clock is None else round(change.clock - at / 1000, 1),
        was=change.was,
        recovered=change.recovered,
        in_series=change.in_series,
        position=known.position if known else change.position,
    )


def _completed(qso: Qso, known: Qso, change: Change) -> Qso:
    """Return the new version of a QSO, completed with the details that only the earlier version has."""
    keeps_frequency = change.keeps_frequency and band_of(qso.frequency) == band_of(known.frequency)
    return structs.replace(
        qso,
        frequency=known.frequency if keeps_frequency else qso.frequency,
        signal=qso.signal if change.relabels else known.signal,
        operator=qso.operator or known.operator,
        order=known.order,
    )


def _essentials(qso: Qso) -> tuple[object, ...]:
    """Return the fields of a QSO that are the same in a logger's database and in its datagrams."""
    received = qso.received
    exchange = (
        received.zone.lstrip("0"),
        received.grid,
        received.serial.lstrip("0"),
        received.area,
        received.name if received.area else "",
    )
    return (
        qso.time,
        band_of(qso.frequency),
        cabrillo_mode(qso.mode),
        qso.call,
        exchange,
        qso.x_qso,
        qso.signal,
    )
