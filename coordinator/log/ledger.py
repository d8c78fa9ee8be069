"""From records to QSOs. The result depends on the set of records, never on their order of arrival.

Several streams can speak of one QSO: a spare PC, an edit made at another position, a logger that
passes on its neighbours' QSOs. Within a stream the highest number is the last word. Between streams
an edit or delete outranks an add, and then the later stamp wins. The signal and the place within the
minute are those of the first record, from the position that made the QSO.

A QSO imported from a file, or logged by hand, has no logger's key. It stands in until a node delivers the real one.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from msgspec import Struct, structs

from broker.messages import Order, Record
from contest.bands import band_of
from contest.qso import Qso
from coordinator.storage.streams import Stream

_SAME_WITHIN = 2
"""Minutes. A file may give a QSO's start where its logger announced the end."""


def is_same_qso(one: Qso, other: Qso) -> bool:
    near = abs(one.time // 60 - other.time // 60) <= _SAME_WITHIN
    return near and one.call == other.call and band_of(one.frequency) == band_of(other.frequency)


def import_key(qso: Qso, rank: int) -> str:
    """`rank` counts the QSOs like it that the station had already, and that it is therefore not."""
    return f"file-{qso.time}-{qso.call}-{band_of(qso.frequency)}-{rank}"


class _Span(Struct, gc=False):
    """What one stream says about one QSO."""

    stream: Stream
    first: Record
    last: Record


@dataclass
class Progress:
    """How much of a stream is here without a gap."""

    stored: int = 0
    at: int = 0
    beyond: dict[int, int] = field(default_factory=dict)

    def has(self, seq: int) -> bool:
        return seq <= self.stored or seq in self.beyond

    def add(self, record: Record) -> None:
        self.beyond[record.seq] = record.at
        while self.stored + 1 in self.beyond:
            self.stored += 1
            self.at = self.beyond.pop(self.stored)


class Ledger:
    def __init__(self) -> None:
        self.streams: dict[Stream, Progress] = {}
        self._spans: dict[str, list[_Span]] = {}
        self._keys_of_call: dict[str, tuple[str, ...]] = {}
        self._stand_ins: set[str] = set()
        self._amendments: dict[str, dict[str, Any]] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._spans)

    def amend(self, order: Order) -> None:
        """The captain's word on a QSO outranks any logger's. Other orders change nothing here."""
        changes: dict[str, dict[str, Any]] = {
            "x-qso": {"x_qso": True},
            "claim": {"x_qso": False},
            "relabel": {"signal": order.signal},
        }
        if order.key and order.action in changes:
            self._amendments.setdefault(order.key, {}).update(changes[order.action])

    def __contains__(self, key: str) -> bool:
        return key in self._spans

    def progress(self, stream: Stream) -> Progress:
        return self.streams.get(stream) or Progress()

    def add(self, stream: Stream, record: Record) -> list[str]:
        """Returns the keys of the QSOs that may have changed."""
        progress = self.streams.setdefault(stream, Progress())
        if progress.has(record.seq):
            return []
        progress.add(record)
        spans = self._spans.setdefault(record.key, [])
        span = next((span for span in spans if span.stream == stream), None)
        if span is None:
            spans.append(_Span(stream, record, record))
        else:
            span.first = min(span.first, record, key=lambda first: (first.qso is None, first.seq))
            span.last = max(span.last, record, key=lambda last: last.seq)
        if record.key.startswith(("file-", "hand-")):
            self._stand_ins.add(record.key)
        calls = {qso.call for each in spans for qso in (each.first.qso, each.last.qso) if qso}
        for call in calls:
            if record.key not in (keys := self._keys_of_call.get(call, ())):
                self._keys_of_call[call] = (*keys, record.key)
        return [record.key, *(k for call in calls for k in self._keys_of_call[call] if k in self._stand_ins)]

    def logged_near(self, qso: Qso) -> int:
        """How many QSOs from nodes are, or at first were, like this one."""
        return sum(
            any(
                each and is_same_qso(each, qso)
                for span in self._spans[key]
                for each in (span.first.qso, span.last.qso)
            )
            for key in self._keys_of_call.get(qso.call, ())
            if key not in self._stand_ins
        )

    def is_superseded(self, key: str) -> bool:
        qso = self._spans[key][0].first.qso if key in self._stand_ins else None
        rank = key.rpartition("-")[2]
        return qso is not None and rank.isdecimal() and self.logged_near(qso) > int(rank)

    def qso(self, key: str) -> Qso | None:
        """None if it is deleted."""
        last, first = self.last(key), self._origin(key).first.qso
        if last.qso is None or first is None or self.is_superseded(key):
            return None
        if first is last.qso and key not in self._amendments:
            return first
        kept = {"signal": last.qso.signal if last.relabels else first.signal, "order": first.order}
        return structs.replace(last.qso, **kept | self._amendments.get(key, {}))

    def first(self, key: str) -> tuple[Stream, Record]:
        """The first word on a QSO, from where it was made."""
        origin = self._origin(key)
        return origin.stream, origin.first

    def last(self, key: str) -> Record:
        return max(
            self._spans[key], key=lambda span: (span.last.action != "add", span.last.at, span.stream)
        ).last

    def position(self, key: str) -> str:
        """Where the QSO was made; empty if only another position's logger has told of it."""
        origin = self._origin(key)
        return "" if origin.first.relayed else origin.stream[0]

    def _origin(self, key: str) -> _Span:
        return min(self._spans[key], key=_directness)


def _directness(span: _Span) -> tuple[bool, bool, bool, int, Stream]:
    first = span.first
    return first.qso is None, first.action != "add", first.relayed, first.at, span.stream
