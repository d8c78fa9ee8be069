"""A judged log, summed up over time: where each signal was, rates, band changes, operators, multipliers."""

from bisect import bisect_right
from collections import defaultdict, deque

from msgspec import Struct

from contest.judging.faults import fault_of
from contest.judging.judge import Judge, Verdict
from contest.judging.scoring import possible_multipliers
from contest.judging.summary import BLANK

_MOST_LOST = 200
_LATEST_MULTIPLIERS = 8
_BREAK = 900
"""A signal that logs nothing for this many seconds is not shown as being on its band."""


class Stay(Struct):
    signal: str
    band: str
    start: int
    end: int
    qsos: int


class Mark(Struct, frozen=True):
    """A violation, on the timeline."""

    signal: str
    band: str
    time: int
    label: str


class Hour(Struct):
    start: int
    qsos: dict[str, int]
    """Valid QSOs, by band."""
    changes: dict[str, int]
    """Band changes, by signal."""
    refused: dict[str, int]
    """QSOs that would have been a change too many, by signal."""


class OperatorScore(Struct):
    operator: str
    qsos: int = 0
    points: int = 0
    multipliers: int = 0


class Multipliers(Struct):
    kind: str
    possible: list[str]
    """Every possible value, or an empty list if the values cannot be listed."""
    worked: dict[str, list[str]]
    """The worked values by band, or under "" if they count only once for all bands."""


class Wanted(Struct, frozen=True):
    """A QSO that does not count, and whose multipliers are still missing."""

    call: str
    band: str
    multipliers: list[str]


class NewMultiplier(Struct, frozen=True):
    time: int
    call: str
    band: str
    multipliers: list[str]


class Analysis(Struct):
    time: float
    stays: list[Stay]
    marks: list[Mark]
    hours: list[Hour]
    operators: list[OperatorScore]
    multipliers: list[Multipliers]
    rates: dict[int, int]
    """QSOs an hour over the last 10 and 60 minutes."""
    work_again: list[Wanted] = []
    edits: list[str] = []
    """The captain's marks that the loggers lack."""
    signal_rates: dict[str, int] = {}
    """Each signal's QSOs an hour over the last 10 minutes."""
    new_multipliers: list[NewMultiplier] = []
    """The last few QSOs that gave a multiplier, the latest first."""


class Analyst:
    """Builds an `Analysis` from one verdict at a time, so that the coordinator can pause between verdicts."""

    def __init__(self, judge: Judge) -> None:
        self._judge = judge
        self._entry = judge.entry
        self._begin()

    def _begin(self) -> None:
        self._seen = 0
        self._last: Verdict | None = None
        self._lost: list[Verdict] = []
        self._stays: list[Stay] = []
        self._present: dict[str, Stay] = {}
        self._marks: list[Mark] = []
        self._hours: dict[int, Hour] = {}
        self._operators: dict[str, OperatorScore] = {}
        self._worked: defaultdict[str, defaultdict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        self._times: list[int] = []
        """The times of the valid QSOs."""
        self._times_by_signal: defaultdict[str, list[int]] = defaultdict(list)
        self._new_multipliers: deque[NewMultiplier] = deque(maxlen=_LATEST_MULTIPLIERS)

    def unseen(self) -> list[Verdict]:
        """Return the verdicts that are still to be added.

        An edit to the log replaces every later verdict, and the analyst then starts again from the first.
        """
        verdicts = self._judge.verdicts
        if self._seen and (len(verdicts) < self._seen or verdicts[self._seen - 1] is not self._last):
            self._begin()
        return verdicts[self._seen :]

    def add(self, verdict: Verdict) -> None:
        self._seen = self._seen + 1
        self._last = verdict
        qso = verdict.qso
        band = verdict.band
        signal = verdict.signal
        credit = verdict.checked
        if band is None or signal is None or qso.time not in self._entry.period:
            return
        start = qso.time // 3600 * 3600
        hour = self._hours.get(start) or self._hours.setdefault(start, Hour(start, {}, {}, {}))
        if verdict.violation and verdict.violation.rule != BLANK:
            self._marks.append(Mark(signal, band, qso.time, f"{qso.call}: {verdict.violation.rule}"))
            if verdict.violation.rule == "band-change-limit" and credit is None:
                hour.refused[signal] = hour.refused.get(signal, 0) + 1
        if credit is None:
            if (verdict.raw and not verdict.late) or (qso.x_qso and not fault_of(self._entry, qso, band)):
                self._lost.append(verdict)
            return
        hour.qsos[band] = hour.qsos.get(band, 0) + 1
        self._move(hour, signal, band, qso.time)
        score = self._operators.get(qso.operator) or self._operators.setdefault(
            qso.operator, OperatorScore(qso.operator)
        )
        score.qsos, score.points = score.qsos + 1, score.points + credit.points
        score.multipliers += len(credit.multipliers)
        for counted_on, kind, value in credit.multipliers:
            self._worked[kind][counted_on].append(value)
        self._times.append(qso.time)
        self._times_by_signal[signal].append(qso.time)
        if credit.multipliers:
            self._new_multipliers.appendleft(NewMultiplier(qso.time, qso.call, band, credit.names))

    def _move(self, hour: Hour, signal: str, band: str, time: int) -> None:
        stay = self._present.get(signal)
        if stay and stay.band != band:
            hour.changes[signal] = hour.changes.get(signal, 0) + 1
        if stay is None or stay.band != band or time - stay.end > _BREAK:
            self._present[signal] = stay = Stay(signal, band, time, time, 0)
            self._stays.append(stay)
        stay.end, stay.qsos = time // 60 * 60 + 60, stay.qsos + 1

    def analysis(self, now: float) -> Analysis:
        possible = possible_multipliers(self._entry)
        return Analysis(
            time=now,
            stays=self._stays,
            marks=self._marks,
            hours=list(self._hours.values()),
            operators=sorted(self._operators.values(), key=lambda score: -score.points),
            multipliers=[
                Multipliers(kind, values, dict(self._worked[kind])) for kind, values in possible.items()
            ],
            rates={minutes: _rate(self._times, now, minutes) for minutes in (10, 60)},
            work_again=self._work_again() if now < self._entry.period.end else [],
            signal_rates={signal: _rate(times, now, 10) for signal, times in self._times_by_signal.items()},
            new_multipliers=list(self._new_multipliers),
        )

    def _work_again(self) -> list[Wanted]:
        """List the QSOs that did not count and whose multipliers are still missing, the latest first."""
        wanted = {}
        for verdict in reversed(self._lost[-_MOST_LOST:]):
            if verdict.band and (names := self._judge.credit(verdict.qso, verdict.band).names):
                wanted[verdict.qso.call, verdict.band] = Wanted(verdict.qso.call, verdict.band, names)
        return list(wanted.values())


def _rate(times: list[int], now: float, minutes: int) -> int:
    """QSOs an hour over the last minutes."""
    recent = bisect_right(times, now) - bisect_right(times, now - minutes * 60)
    return recent * 60 // minutes
