"""Opens and closes the gaps in the log. It does no I/O.

A gap is *possible* when nobody was listening, and *certain* when a logger's own numbers show that QSOs
are missing. Its times are those that the loggers would have written on the missing QSOs, widened to
whole minutes.
"""

import math
from collections import deque
from collections.abc import Callable, Mapping
from enum import Enum, auto
from typing import Literal, NamedTuple, Protocol

from msgspec import Struct, structs

from contest.qso import Qso
from contest.rules.schedule import Period
from coordinator.gaps.bands import BandComparison
from coordinator.gaps.counts import LoggerCount, Reading, Tallier, Tally

SHORTEST = 60.0
"""A break in listening opens a gap only if it lasts longer than this many seconds.

The loggers' counts still reveal any QSOs that a shorter break lost.
"""
_MARGIN = 60.0
"""Seconds by which a logger's count can be older than its datagram."""
_MOST_GAPS = 200
_MOST_COUNTING_LOGGERS = 256


class Census(NamedTuple):
    """How many QSOs the log has between two times."""

    total: int
    recovered: int
    """How many of them were imported, found in a database, or sent again."""


class OpenGap(Struct):
    start: float
    end: float
    missing: int | None = None
    """How many QSOs are missing, or None while the gap is only possible."""
    opened_at: float = 0.0
    awaits: str = ""
    """The position whose node may still hold the missing QSOs."""
    census: Census = Census(0, 0)
    """What the log had in this time when `missing` was last known to be right."""
    last_possible: float | None = None
    """The end, before it was rounded up to a whole minute."""
    bands: tuple[str, ...] = ()
    """The bands of the missing QSOs, if a logger's counts show them."""

    def overlaps(self, start: float, end: float) -> bool:
        return self.start < end and start < self.end


class GapBook(Struct):
    """The gap finder's state that must outlast a restart. It is stored for each log."""

    format: Literal[1] = 1
    gaps: list[OpenGap] = []
    counts: dict[str, LoggerCount] = {}
    known_missing: int = 0
    surplus: int = 0
    """How many more QSOs than ours the loggers had when the contest began."""
    lag: float | None = None
    """Seconds from the timestamp of the latest new QSO to its arrival."""


class CountResult(Enum):
    UNCLEAR = auto()
    AGREES = auto()
    INCLUDES_WAITING = auto()
    """The logger is ahead by exactly the QSOs that wait for the captain, so those are in its log."""


class LogFacts(Protocol):
    """What the finder asks of the log."""

    def census(self, start: float, end: float) -> Census: ...

    def deleted_since(self, clock: float) -> list[int]:
        """Return the times of the QSOs that have been deleted since `clock`."""
        ...


class GapFinder:
    def __init__(self, book: GapBook, period: Period, is_rehearsal: bool, log: LogFacts) -> None:
        self.book = book
        self.tallier = Tallier()
        self.database_count: int | None = None
        """How many QSOs the logger's database has, if one is followed."""
        self._period = period
        self._is_rehearsal = is_rehearsal
        self._log = log
        self._by_band: dict[str, BandComparison] = {}
        self._silences: deque[tuple[float, float]] = deque(maxlen=100)
        """For each logger that has come back: the time of its return, and the QSO time of its going
        silent.
        """

    # Evidence

    def on_new_qso(self, qso: Qso, clock: float) -> None:
        """Take note of a QSO that was announced as it was logged."""
        self.book.lag = clock - qso.time
        is_only_qso = self._tally().total == 1
        # Not1MM puts the whole exchange where the others put the number.
        is_numbered_one = qso.sent.serial == "1" and qso.sent.free != "1"
        if is_only_qso and is_numbered_one:
            self._close(lambda gap: gap.missing is None)

    def on_return(self, silent_for: float, clock: float) -> None:
        """Note that a logger is heard again after a silence.

        The QSOs that it logged meanwhile reach the other loggers' counts only now.
        """
        self._silences.append((clock, self._stamp(clock) - silent_for))

    def not_listening(self, start: float, end: float, awaits: str = "", however_short: bool = False) -> None:
        start = max(start, self._period.start)
        end = min(end, self._period.end)
        if end - start <= (0 if however_short else SHORTEST):
            return
        new = OpenGap(*self._whole_minutes(start, end), opened_at=end, awaits=awaits, last_possible=end)
        for gap in list(self.book.gaps):
            if gap.missing is None and gap.awaits == awaits and gap.overlaps(new.start, new.end):
                self.book.gaps.remove(gap)
                new.start = min(new.start, gap.start)
                new.end = max(new.end, gap.end)
                new.last_possible = max(end, gap.last_possible or gap.end)
        self.book.gaps.append(new)
        self._keep_within_limit()

    def on_skip(self, skipped: int, after: float | None, before: float, clock: float) -> None:
        """Open a gap for the numbers that a position's series of QSOs has skipped.

        `after` and `before` are the times of the QSOs on each side of the skip.
        """
        if after is None and self._is_rehearsal:
            return
        start = self._period.start if after is None else min(after, before)
        reported = sum(gap.missing or 0 for gap in self.book.gaps if gap.overlaps(start, before + 1))
        if skipped > reported:
            self._open_certain(start, before + 1, skipped - reported, clock)

    def on_count(
        self, logger: str, count: int, waiting: int, clock: float, by_band: Mapping[str, int] | None = None
    ) -> CountResult:
        """Compare a logger's count of QSOs with ours, and open or close gaps to match.

        `waiting` is the number of QSOs from loggers that may or may not be ours.
        """
        known = self._counts_of(logger)
        comparison = self._by_band.setdefault(logger, BandComparison())
        comparison.note(by_band or {}, self.tallier.by_band)
        result = self._compare(known, comparison, count, waiting, clock)
        if known.previous is None:
            comparison.settle()
        return result

    def _compare(
        self, known: LoggerCount, comparison: BandComparison, count: int, waiting: int, clock: float
    ) -> CountResult:
        reading = Reading(count, self._tally())
        is_before_contest = clock < self._period.start
        if is_before_contest:
            self.book.surplus = max(0, count - reading.ours.total - reading.ours.known_missing)
        if is_before_contest or (self._is_rehearsal and known.agreed_at is None):
            known.agree(reading, clock, self._stamp(clock))
            return CountResult.UNCLEAR
        lasting = known.note_difference(reading) if known.excess(reading) else 0
        if known.excess(reading) == 0 or (lasting > 0 and self._agrees_like_another(known, reading)):
            self._agree(known, reading, clock)
            return CountResult.AGREES
        if lasting > 0 and known.excess(reading) == waiting:
            return CountResult.INCLUDES_WAITING
        if lasting > 0:
            bands = comparison.bands_of(known.excess(reading))
            self._open_certain(self._start_for(known), self._latest_stamp(clock), lasting, clock, bands)
            if known.excess(Reading(count, self._tally())) == 0:
                self._agree(known, Reading(count, self._tally()), clock)
            else:
                known.previous = None
        elif lasting < 0:
            self._on_fewer(known, reading, -lasting, clock)
        return CountResult.UNCLEAR

    # Closing

    def review(self) -> None:
        """Subtract newly recovered QSOs from the gaps in which they lie, and close the gaps that are
        filled.
        """
        for gap in self.book.gaps:
            if gap.missing is None:
                continue
            census = self._log.census(gap.start, gap.end)
            found = min(gap.missing, max(0, census.recovered - gap.census.recovered))
            gap.census = Census(gap.census.total + found, census.recovered)
            self._reduce(gap, found)
        self._close(lambda gap: gap.missing == 0)

    def on_whole_log(self, until: float, imported_at: float) -> None:
        """Close or shorten the gaps that are covered by an imported file of the whole log up to `until`."""
        until += SHORTEST
        self._close(lambda gap: gap.end <= until and (gap.missing is None or gap.opened_at <= imported_at))
        for gap in self.book.gaps:
            if gap.missing is None:
                gap.start = max(gap.start, (until - SHORTEST) // 60 * 60)

    def on_whole_database(self, written_at: float) -> None:
        """Close the possible gaps during which a database with the whole log was being written."""
        self._close(lambda gap: gap.missing is None and gap.end - 10 * SHORTEST <= written_at > gap.start)

    def on_delivered(self, position: str) -> None:
        self._close(lambda gap: gap.awaits == position)

    def close_all(self) -> None:
        self.book.gaps.clear()

    def _close(self, is_over: Callable[[OpenGap], bool]) -> None:
        self.book.gaps = [gap for gap in self.book.gaps if not is_over(gap)]

    def _reduce(self, gap: OpenGap, found: int) -> None:
        gap.missing = (gap.missing or 0) - found
        self.book.known_missing -= found

    # Counts

    def _tally(self) -> Tally:
        return self.tallier.tally(self.book.known_missing)

    def _counts_of(self, logger: str) -> LoggerCount:
        counts = self.book.counts
        if logger not in counts and len(counts) >= _MOST_COUNTING_LOGGERS:
            oldest = next(iter(counts))
            del counts[oldest]
            self._by_band.pop(oldest, None)
        return counts.setdefault(logger, LoggerCount(Reading(self.book.surplus)))

    def _agree(self, known: LoggerCount, reading: Reading, clock: float) -> None:
        known.agree(reading, clock, self._stamp(clock))
        self._close(lambda gap: gap.missing is None and not gap.awaits)
        held = structs.replace(reading.ours, known_missing=0)
        if held.total == self.database_count and held.as_counted(known.convention) == reading.count:
            self._close(lambda gap: bool(gap.missing))
        # The counts agree, so no QSO that has come into a gap's time until now is one of the missing ones.
        for gap in self.book.gaps:
            gap.census = gap.census._replace(total=self._log.census(gap.start, gap.end).total)

    def _agrees_like_another(self, known: LoggerCount, reading: Reading) -> bool:
        """Whether a logger that was behind the others has only caught up with one that agrees with us."""
        was_behind = known.base.count < known.base.ours.as_counted(known.convention)
        others = (each for each in self.book.counts.values() if each is not known and each.agreed_at)
        return was_behind and any(other.previous is None and other.base == reading for other in others)

    def _on_fewer(self, known: LoggerCount, reading: Reading, fewer: int, clock: float) -> None:
        """Handle a logger's count that is lower than expected.

        Either missing QSOs have reached us, or the logger lacks some of ours.
        """
        certain = [gap for gap in self.book.gaps if gap.missing]
        has_fallen = reading.count < known.base.count
        all_are_deleted = has_fallen and fewer >= sum(gap.missing or 0 for gap in certain)
        for gap in reversed(certain):
            arrived = self._log.census(gap.start, gap.end).total - gap.census.total
            found = min(gap.missing or 0, fewer, fewer if all_are_deleted else max(0, arrived))
            gap.census = gap.census._replace(total=gap.census.total + found)
            self._reduce(gap, found)
            fewer -= found
        self._close(lambda gap: gap.missing == 0)
        others = (each for each in self.book.counts.values() if each is not known)
        is_confirmed = any(other.previous == reading for other in others)
        if fewer == 0 or known.has_fewer_for_good(reading, is_confirmed):
            self._agree(known, Reading(reading.count, self._tally()), clock)

    def _start_for(self, known: LoggerCount) -> float:
        """Return the earliest possible time of a QSO that the logger has counted since it last agreed."""
        possible = [gap.start for gap in self.book.gaps if gap.missing is None and not gap.awaits]
        if known.agreed_at is None or known.agreed_stamp is None:
            agreements = (
                each.agreed_stamp - _MARGIN for each in self.book.counts.values() if each.agreed_stamp
            )
            return min([max(agreements, default=self._period.start), *possible])
        since = known.agreed_at - _MARGIN
        silences = [stamp for ended_at, stamp in self._silences if ended_at >= since - _MARGIN]
        # An edit comes as a delete and then a replace, so a delete may be the only half that we heard.
        half_edited = self._log.deleted_since(since)
        return min([known.agreed_stamp - _MARGIN, *possible, *silences, *half_edited])

    # Times

    def _stamp(self, clock: float) -> float:
        """The earliest time that the loggers may write on a QSO that is logged now."""
        if self.book.lag is None:
            return min(clock, self._period.start)
        return min(clock, clock - self.book.lag)

    def _latest_stamp(self, clock: float) -> float:
        return max(clock, clock - (self.book.lag or 0))

    def _whole_minutes(self, start: float, end: float) -> tuple[float, float]:
        return max(start // 60 * 60, self._period.start), min(math.ceil(end / 60) * 60, self._period.end)

    def _open_certain(
        self, start: float, end: float, missing: int, clock: float, bands: tuple[str, ...] = ()
    ) -> None:
        """Open a gap in which QSOs are known to be missing.

        Overlapping certain gaps are merged, so that a recovered QSO can lie in only one of them.
        """
        self.book.known_missing += missing
        last_possible = end
        start, end = self._whole_minutes(start, end)
        if start >= end:
            return
        for gap in list(self.book.gaps):
            if gap.missing and gap.overlaps(start, end):
                self.book.gaps.remove(gap)
                start = min(start, gap.start)
                end = max(end, gap.end)
                last_possible = max(last_possible, gap.last_possible or gap.end)
                missing += gap.missing
                bands = tuple(sorted({*bands, *gap.bands})) if bands and gap.bands else ()
        self._close(lambda gap: gap.missing is None and start <= gap.start and gap.end <= end)
        census = self._log.census(start, end)
        self.book.gaps.append(
            OpenGap(start, end, missing, clock, census=census, last_possible=last_possible, bands=bands)
        )
        self._keep_within_limit()

    def _keep_within_limit(self) -> None:
        gaps = self.book.gaps
        gaps.sort(key=lambda gap: gap.start)
        if len(gaps) > _MOST_GAPS:
            first, second = gaps[:2]
            missing = (first.missing or 0) + (second.missing or 0)
            end = max(first.end, second.end)
            census = self._log.census(first.start, end)
            gaps[:2] = [OpenGap(first.start, end, missing or None, second.opened_at, census=census)]
