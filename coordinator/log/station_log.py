"""The station's log: stored records and the captain's amendments in, verdicts out."""

from collections.abc import Iterable

from broker.messages import Record
from broker.status import GivenOrder, LoggedQso
from contest.judging.judge import Verdict
from contest.judging.log import Log
from contest.rules.entry import Entry
from contest.times import moment
from coordinator.log.ledger import Ledger
from coordinator.storage.streams import Stream


class StationLog(Log):
    def __init__(
        self, entry: Entry, records: Iterable[tuple[Stream, Record]], orders: Iterable[GivenOrder]
    ) -> None:
        super().__init__(entry)
        self.ledger = Ledger()
        for stream, record in records:
            self.ledger.add(stream, record)
        for given in orders:
            self.ledger.amend(given.order)
        self.fill({key: qso for key in self.ledger if (qso := self.ledger.qso(key))})
        self.catch_up()

    def logged(self, key: str, verdict: Verdict) -> LoggedQso:
        qso, credit = verdict.qso, verdict.checked
        exchange = (getattr(qso.received, name) for name in self.judge.entry.contest.exchange)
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
            violation=verdict.violation,
            cost=self.judge.cost([verdict]) if verdict.violation else 0,
        )
