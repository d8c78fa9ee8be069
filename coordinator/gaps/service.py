"""Runs the gap finder in the live coordinator: gives it evidence, and stores what it finds."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import msgspec

from broker.messages import Record
from broker.status import Gap
from contest.qso import Qso
from contest.times import moment, seconds_of
from coordinator.gaps.finder import Census, GapBook, GapFinder, OpenGap
from coordinator.log.service import LogService
from coordinator.log.station_log import StationLog
from coordinator.log.view import LogGap
from coordinator.storage.logs import Sorter
from coordinator.storage.store import Store
from coordinator.storage.streams import IMPORTED, Stream
from system.clock import Clock
from system.durable import DiskError
from system.running import next_tick

_REVIEW_EVERY = 0.4
_SAVE_COUNTS_EVERY = 10.0


def stored_gaps(log: StationLog, store: Store, sorter: Sorter) -> list[Gap]:
    """The open gaps of a station that may not be running, allowing for what has been imported since."""
    finder = _finder(log, store, sorter)
    finder.review()
    if (whole := store.whole_import()) and sorter.was_open(whole.at):
        finder.on_whole_log(whole.until, whole.at)
    return shown(finder.book.gaps)


def _finder(log: StationLog, store: Store, sorter: Sorter) -> GapFinder:
    book = store.fact(_fact_name(sorter.wanted), GapBook) or GapBook()
    return GapFinder(book, log.judge.entry.period, log.judge.entry.rehearsal, _LogFacts(log))


@dataclass(frozen=True)
class _LogFacts:
    log: StationLog

    def census(self, start: float, end: float) -> Census:
        keys = self.log.keys_between(start, end)
        origins = map(self.log.ledger.first, keys)
        return Census(len(keys), sum(stream == IMPORTED or record.recovered for stream, record in origins))

    def deleted_since(self, clock: float) -> list[int]:
        ledger = self.log.ledger
        lately = (key for key in ledger if self.log.get(key) is None and ledger.last(key).at >= clock * 1000)
        versions = map(ledger.deleted_version, lately)
        return [version.qso.time for version in versions if version and version.qso]


def shown(gaps: Iterable[OpenGap]) -> list[Gap]:
    return [Gap(moment(gap.start), moment(gap.end), gap.missing) for gap in gaps]


def _fact_name(log_name: str) -> str:
    return f"gaps in {log_name}"


class GapService:
    def __init__(self, log: LogService, store: Store, clock: Clock) -> None:
        self._log = log
        self._store = store
        self._clock = clock
        self.finder = _finder(log, store, log.sorter)
        self.undecided: list[Gap] = []
        """The times of QSOs from loggers that may or may not be ours. The listener keeps this up to date."""
        self._saved = msgspec.json.encode(self.finder.book)
        self._saved_gaps = shown(self.finder.book.gaps)
        self._reviewed_revision = -1
        self.is_paused = False
        """True on a hot spare, which stores the leader's gaps instead of its own."""
        for verdict in log.judge.verdicts:
            self.finder.tallier.change(None, verdict.qso)
        log.on_change.append(self.finder.tallier.change)
        log.on_record = self._on_record

    @property
    def gaps(self) -> list[Gap]:
        return sorted([*shown(self.finder.book.gaps), *self.undecided], key=lambda gap: gap.start)

    def reload(self) -> None:
        """Load the gaps from the store."""
        self.finder.book = self._store.fact(_fact_name(self._log.sorter.wanted), GapBook) or GapBook()
        self._saved = msgspec.json.encode(self.finder.book)
        self._saved_gaps = shown(self.finder.book.gaps)
        self._reviewed_revision = -1

    def for_permits(self) -> list[LogGap]:
        known = [
            LogGap(int(gap.start), int(gap.end), gap.missing, gap.last_possible or gap.end, gap.bands)
            for gap in self.finder.book.gaps
        ]
        spans = ((seconds_of(gap.start), seconds_of(gap.end)) for gap in self.undecided)
        return known + [LogGap(start, end, None, end) for start, end in spans]

    def review(self) -> None:
        if self._reviewed_revision != self._log.revision or not self._log.judged:
            self._reviewed_revision = self._log.revision
            self.finder.review()

    async def keep_reviewing(self) -> None:
        since_saved = 0.0
        try:
            while True:
                await next_tick(_REVIEW_EVERY)
                since_saved += _REVIEW_EVERY
                if self.finder.book.gaps:
                    await self.look_for_imports()
                if since_saved >= _SAVE_COUNTS_EVERY or shown(self.finder.book.gaps) != self._saved_gaps:
                    since_saved = 0.0
                    await self.save()
        finally:
            await self.save()

    async def look_for_imports(self) -> None:
        """Close the gaps that `multiop import`, which runs in a process of its own, has filled.

        The imported QSOs are read before the import's claim to be the whole log is applied.
        """
        with suppress(DiskError):
            whole = await self._store.in_turn(self._store.whole_import)
            await self._log.read_imports()
            self.review()
            if whole and self._log.sorter.was_open(whole.at):
                self.finder.on_whole_log(whole.until, whole.at)

    async def save(self) -> None:
        encoded = msgspec.json.encode(self.finder.book)
        gaps = shown(self.finder.book.gaps)
        if encoded == self._saved or self.is_paused:
            return
        # The log and the permits raise the alarm about the disk.
        with suppress(DiskError):
            name = _fact_name(self._log.sorter.wanted)
            await self._store.in_turn(self._store.set_fact, name, msgspec.Raw(encoded))
            self._saved = encoded
            self._saved_gaps = gaps

    def _on_record(self, stream: Stream, record: Record) -> None:
        is_new = record.action == "add" and not record.recovered and stream != IMPORTED
        if not (is_new and record.qso and record.key in self._log.ledger):
            return
        self.finder.on_new_qso(record.qso, record.at / 1000 + (record.skew or 0))
        if record.in_series:
            self._check_series(record.key, record.qso)

    def _check_series(self, key: str, qso: Qso) -> None:
        """Tell the finder how many numbers a QSO's series has skipped since the last one that we have.

        A series begins at 0 or at 1.
        """
        ledger = self._log.ledger
        series, _, digits = key.rpartition("-")
        if not digits.isdecimal() or len(digits) > 5 or f"{series}-{int(digits) + 1}" in ledger:
            return
        number = int(digits) - 1
        while number > 0 and f"{series}-{number}" not in ledger:
            number -= 1
        skipped = int(digits) - 1 - number
        if skipped <= 0:
            return
        last_key = f"{series}-{number}"
        last = ledger.first(last_key)[1].qso if last_key in ledger else None
        keys = self._log.keys_between(last.time if last else 0, qso.time + 1)
        imported = sum(ledger.first(each)[0] == IMPORTED for each in keys)
        self.finder.on_skip(skipped - imported, last.time if last else None, qso.time, self._clock.now())
