"""Builds the station's judged log from the stored records and the captain's amendments."""

from collections.abc import Iterable, Iterator

from msgspec import structs

from broker.messages import Mark, Record
from broker.status import GivenOrder, LoggedQso
from contest.judging.judge import Verdict
from contest.judging.log import Log
from contest.judging.remedies import Relabels, advised
from contest.qso import Qso
from contest.rules.entry import Entry
from contest.times import moment, seconds_of
from coordinator.log.labels import Labels
from coordinator.log.ledger import IsOurs, Ledger
from coordinator.storage.streams import IMPORTED, Stream


def marks_in(orders: Iterable[GivenOrder]) -> Iterator[Mark]:
    for number, given in enumerate(orders):
        order = given.order
        at = given.at or seconds_of(given.time) * 1000 + number % 1000
        if order.key and order.action in ("x-qso", "claim", "relabel"):
            yield Mark(order.id, at, order.action, order.key, order.signal)  # type: ignore[arg-type]


class StationLog(Log):
    def __init__(
        self,
        entry: Entry,
        records: Iterable[tuple[Stream, Record]],
        orders: Iterable[GivenOrder],
        is_ours: IsOurs | None = None,
    ) -> None:
        super().__init__(entry)
        self.ledger = Ledger(entry.reader, is_ours, entry.category.signals)
        self.labels = Labels(self, self.ledger.position)
        for stream, record in records:
            self.ledger.add(stream, record)
        for mark in marks_in(orders):
            self.ledger.mark(mark)
        qsos = {key: qso for key in self.ledger if (qso := self.ledger.qso(key))}
        self.fill(qsos)
        for key, qso in qsos.items():
            if self._needs_label(key, qso):
                self.labels.unstated.add(key)
        self.labels.note_change(
            "", min(qsos.values(), key=lambda qso: (qso.time, qso.order, qso.after), default=None)
        )
        self.relabel()
        self.catch_up()

    def take_from_ledger(self, key: str) -> None:
        """Bring one QSO up to date. Call `relabel` after the last, before the log is judged."""
        old = self.get(key)
        qso = self.ledger.qso(key)
        self.labels.note_change(key, old, qso)
        self.labels.unstated.discard(key)
        if qso and self._needs_label(key, qso):
            self.labels.unstated.add(key)
            qso = structs.replace(qso, signal=old.signal if old else "")
        self.put(key, qso)

    def relabel(self) -> list[str]:
        """Work the unstated signals out again. Returns the keys of the QSOs whose signals have changed."""
        changes = list(self.labels.changes())
        for key, qso in changes:
            self.put(key, qso)
        return [key for key, _ in changes]

    def _needs_label(self, key: str, qso: Qso) -> bool:
        """Whether the QSO's signal must be inferred.

        A QSO that was only relayed by another position needs none: its own node will deliver the signal.
        """
        if qso.signal or len(self.judge.clocks) < 2:
            return False
        stream, first = self.ledger.first(key)
        return stream == IMPORTED or not first.relayed

    def logged(self, key: str, verdict: Verdict, now: float, relabels: Relabels | None = None) -> LoggedQso:
        qso = verdict.qso
        credit = verdict.checked
        exchange = (getattr(qso.received, name) for name in self.judge.entry.fields_of(qso))
        return LoggedQso(
            key=key,
            time=moment(qso.time),
            call=qso.call,
            band=verdict.band,
            frequency=qso.frequency,
            exchange=" ".join(filter(None, exchange)),
            signal=verdict.signal,
            position=self.ledger.position(key),
            operator=qso.operator,
            x_qso=qso.x_qso,
            dupe=bool(credit and credit.dupe),
            points=credit.points if credit else 0,
            multipliers=credit.names if credit else [],
            violation=advised(self.judge, verdict, now, relabels or {}),
            cost=self.judge.cost([verdict]) if verdict.violation else 0,
            warnings=tuple(warning.message for warning in verdict.warnings),
        )
