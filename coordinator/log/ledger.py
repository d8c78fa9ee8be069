"""Turns records into QSOs. The result depends on the set of records, never on their order of arrival.

Several streams can speak of one QSO: a spare PC, an edit made at another position, a logger that
passes on its neighbours' QSOs. Within a stream the highest number is the last word. Between streams
an edit or delete outranks an add, and then the later stamp wins. The signal and the place within the
minute are those of the first record, from the position that made the QSO.

The captain's marks outrank every logger, and only a later import that prefers its file outranks them.
A QSO that has no logger's key stands in until the real one comes: see `coordinator.log.stand_ins`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from msgspec import Struct, structs

from broker.messages import Mark, Record
from contest.bands import band_of, is_nominal
from contest.qso import Qso
from contest.rules.reading import ExchangeReader
from contest.rules.tidying import tidied
from coordinator.log.sharing import compact
from coordinator.log.stand_ins import StandIns
from coordinator.storage.streams import IMPORTED, UNDELETED, Stream, position_of

IsOurs = Callable[[Stream, Record], bool]
"""Whether a record belongs to this log. The store also has the records of the station's other logs."""


class _Span(Struct, gc=False):
    """What one stream says about one QSO."""

    stream: Stream
    first: Record
    last: Record
    last_version: Record
    """The last record that has a QSO, if any has."""


@dataclass
class Progress:
    """How far a stream's records have been received without a gap."""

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
    def __init__(
        self, reader: ExchangeReader, is_ours: IsOurs | None = None, signals: tuple[str, ...] = ()
    ) -> None:
        """`signals` are those of the entry's category.

        If they are given, a QSO that names a signal of another category is renamed to the signal with the
        same transmitter id.
        """
        self._renamed = {
            name: signals[min(number, len(signals) - 1)]
            for category in reader.contest.categories
            for number, name in enumerate(category.signals)
            if signals and name not in signals
        }
        self.streams: dict[Stream, Progress] = {}
        self.stand_ins = StandIns(self._versions, self._was_added)
        self.marks: dict[str, Mark] = {}
        """The captain's marks, by their ids."""
        self._reader = reader
        self._is_ours = is_ours
        self._spans: dict[str, tuple[_Span, ...]] = {}
        self._marks_on: dict[str, list[Mark]] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._spans)

    def mark(self, mark: Mark) -> None:
        self.marks[mark.id] = mark
        self._marks_on[mark.key] = sorted([*self._marks_on.get(mark.key, ()), mark], key=lambda each: each.at)

    def __contains__(self, key: str) -> bool:
        return key in self._spans

    def progress(self, stream: Stream) -> Progress:
        return self.streams.get(stream) or Progress()

    def add(self, stream: Stream, record: Record) -> list[str]:
        """Add a record, and return the keys of the QSOs that may have changed."""
        progress = self.streams.setdefault(stream, Progress())
        if progress.has(record.seq):
            return []
        progress.add(record)
        if self._is_ours and not self._is_ours(stream, record):
            return []
        if record.qso:
            record = compact(record, tidied(record.qso, self._reader))
        spans = self._spans.get(record.key, ())
        span = next((span for span in spans if span.stream == stream), None)
        if span is None:
            self._spans[record.key] = (*spans, _Span(stream, record, record, record))
        else:
            span.first = min(span.first, record, key=lambda first: (first.qso is None, first.seq))
            span.last = max(span.last, record, key=lambda last: last.seq)
            span.last_version = max(span.last_version, record, key=lambda each: (bool(each.qso), each.seq))
        return [record.key, *self.stand_ins.add(record)]

    def qso(self, key: str) -> Qso | None:
        """Return the QSO as it stands now, or None if it is deleted."""
        qso = self._as_recorded(key)
        if qso and qso.signal in self._renamed:
            return structs.replace(qso, signal=self._renamed[qso.signal])
        return qso

    def _as_recorded(self, key: str) -> Qso | None:
        last = self.last(key)
        origin = self._origin(key).first
        qso = last.qso
        first = origin.qso
        if qso is None or first is None or self.stand_ins.is_superseded(key):
            return None
        if origin.action != "add":
            first = self.stand_ins.corrected_by(key) or first
        if first is qso and key not in self._marks_on:
            return qso
        only_band_known = is_nominal(qso.frequency) and band_of(qso.frequency) == band_of(first.frequency)
        preferred = self._preferred(key)
        signal = preferred.qso.signal if preferred and preferred.qso else first.signal
        qso = structs.replace(
            qso,
            frequency=first.frequency if only_band_known else qso.frequency,
            signal=qso.signal if last.relabels else signal,
            order=first.order,
            after=first.after,
        )
        for mark in self.marks_on(key):
            if mark.action == "relabel":
                qso = structs.replace(qso, signal=mark.signal or "")
            else:
                qso = structs.replace(qso, x_qso=mark.action == "x-qso")
        return qso

    def deleted_version(self, key: str) -> Record | None:
        """Return the last version of a deleted QSO.

        Returns None if the QSO is not deleted, or if a delete is all that was ever heard of it.
        """
        if self.last(key).qso or self.stand_ins.is_superseded(key):
            return None
        versions = [span.last_version for span in self._spans[key] if span.last_version.qso]
        return max(versions, key=lambda record: (record.action != "add", record.at), default=None)

    def undeleted(self) -> tuple[str, ...]:
        """The keys of the QSOs that are in the log because the captain brought them back."""
        brought_back = (
            key for key, spans in self._spans.items() if any(each.stream == UNDELETED for each in spans)
        )
        return tuple(key for key in brought_back if self.last(key).qso)

    def marks_on(self, key: str) -> list[Mark]:
        """Return the marks on a QSO that no later import has overruled, oldest first."""
        preferred = self._preferred(key)
        return [mark for mark in self._marks_on.get(key, ()) if not preferred or mark.at > preferred.at]

    def _preferred(self, key: str) -> Record | None:
        """Return the last edit that an import made to a QSO."""
        edits = (
            span.last for span in self._spans[key] if span.stream == IMPORTED and span.last.action != "add"
        )
        return next(edits, None)

    def _versions(self, key: str) -> list[Qso]:
        return [qso for span in self._spans[key] for qso in (span.first.qso, span.last.qso) if qso]

    def _was_added(self, key: str) -> bool:
        return any(span.first.action == "add" for span in self._spans[key])

    def first(self, key: str) -> tuple[Stream, Record]:
        """Return a QSO's first record and its stream, preferring the position that made the QSO."""
        origin = self._origin(key)
        return origin.stream, origin.first

    def last(self, key: str) -> Record:
        return max(
            self._spans[key], key=lambda span: (span.last.action != "add", span.last.at, span.stream)
        ).last

    def position(self, key: str) -> str:
        """Return the position that made the QSO, or "" if only another position's logger has reported it."""
        origin = self._origin(key)
        return "" if origin.first.relayed else position_of(origin.stream, origin.first)

    def _origin(self, key: str) -> _Span:
        return min(self._spans[key], key=_directness)


def _directness(span: _Span) -> tuple[bool, bool, bool, int, Stream]:
    first = span.first
    return first.qso is None, first.action != "add", first.relayed, first.at, span.stream
