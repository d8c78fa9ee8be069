"""The station's log: stored records and the captain's amendments in, verdicts out."""

from collections.abc import Iterable, Iterator

from broker.messages import Mark, Record
from broker.status import GivenOrder, LoggedQso
from contest.judging.judge import Verdict
from contest.judging.log import Log
from contest.judging.remedies import Relabels, advised
from contest.rules.entry import Entry
from contest.times import moment, seconds_of
from coordinator.log.ledger import IsOurs, Ledger
from coordinator.storage.streams import Stream


def marks_in(orders: Iterable[GivenOrder]) -> Iterator[Mark]:
    for number, given in enumerate(orders):
        order, at = given.order, given.at or seconds_of(given.time) * 1000 + number % 1000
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
        self.ledger = Ledger(entry.contest, is_ours)
        for stream, record in records:
            self.ledger.add(stream, record)
        for mark in marks_in(orders):
            self.ledger.mark(mark)
        self.fill({key: qso for key in self.ledger if (qso := self.ledger.qso(key))})
        self.catch_up()

    def logged(self, key: str, verdict: Verdict, now: float, relabels: Relabels | None = None) -> LoggedQso:
        qso, credit = verdict.qso, verdict.checked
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
