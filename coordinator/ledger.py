"""From records to QSOs. The result depends on the set of records, never on their order of arrival.

Several streams can speak of one QSO: a spare PC, an edit made at another position, a logger that
passes on its neighbours' QSOs. Within a stream the highest number is the last word. Between streams
an edit or delete outranks an add, and then the later stamp wins. The signal and the place within the
minute are those of the first record, from the position that made the QSO.
"""

from dataclasses import dataclass, field

from msgspec import Struct, structs

from broker.messages import Record
from contest.qso import Qso

Stream = tuple[str, str]
"""A position and the id of one of its journals."""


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
        return [record.key]

    def qso(self, key: str) -> Qso | None:
        """None if it is deleted."""
        spans = self._spans[key]
        qso = max(spans, key=lambda span: (span.last.action != "add", span.last.at, span.stream)).last.qso
        first = self._origin(key).first.qso
        if qso is None or first is None or first is qso:
            return qso
        return structs.replace(qso, signal=first.signal, order=first.order)

    def position(self, key: str) -> str:
        """Where the QSO was made; empty if only another position's logger has told of it."""
        origin = self._origin(key)
        return "" if origin.first.relayed else origin.stream[0]

    def _origin(self, key: str) -> _Span:
        return min(self._spans[key], key=_directness)


def _directness(span: _Span) -> tuple[bool, bool, bool, int, Stream]:
    first = span.first
    return first.qso is None, first.action != "add", first.relayed, first.at, span.stream
