"""Raises the `exchange` alert when multiop may be misreading a logger's exchanges. It does no I/O.

Most loggers have never been tried in most contests. Two signs show that a logger is being misread: most of
its latest exchanges are impossible, or its own score differs from ours.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass

from broker.messages import LoggerScore
from contest.judging.exchange_checks import EXCHANGE_WARNINGS, exchange_warnings
from contest.judging.judge import Verdict
from contest.judging.summary import LogWarning, Summary
from contest.language import Sentence, joined, sentence
from contest.rules.tidying import repaired_call
from coordinator.alerts.causes import Cause
from coordinator.log.station_log import StationLog

_LATEST_OF_A_LOGGER = 10
_FEWEST_FAULTS = 3
_LATEST_OF_THE_STATION = 300
"""A logger with no QSO among this many is not in use, and its alert ends."""
_SCORES_MAY_PART_BY = 0.02
_SETTLES_IN = 4.0
"""Seconds in which the QSOs that a logger's score includes reach our log."""
_MAY_BE_LATE_BY = 120.0
"""Seconds by which a logger's score can be older than its message."""
_SCORE_LASTS = 900.0


@dataclass
class _HeardScore:
    score: LoggerScore
    at: float
    has_agreed: bool = False


class ExchangeWatch:
    def __init__(self, log: StationLog) -> None:
        self._log = log
        self._revision: int | None = None
        self._misread: list[Cause] = []
        self._heard: dict[str, _HeardScore] = {}
        self._parted: dict[str, _HeardScore] = {}
        """Each logger's last score that differed from ours. It is kept until the next score has been
        compared.
        """
        self._earlier_scores: deque[tuple[float, int]] = deque()
        """Each score that we have had lately, with the last time at which we had it."""

    def on_score(self, logger: str, score: LoggerScore, now: float) -> None:
        """Note a logger's own score.

        A score for another call or contest is ignored, because the `entry-mismatch` alert reports that.
        """
        entry = self._log.judge.entry
        is_our_call = repaired_call(score.call) in ("", entry.call)
        is_our_contest = not score.contest or entry.contest.may_be_called(score.contest)
        known = self._heard.get(logger)
        is_repeat = known is not None and known.score == score and now - known.at < _MAY_BE_LATE_BY
        if is_our_call and is_our_contest and not is_repeat:
            self._heard[logger] = _HeardScore(score, now)

    def causes(self, summary: Summary, revision: int, now: float, clock: float) -> list[Cause]:
        """Return the causes of `exchange` alerts. `revision` must change whenever the log does."""
        if self._log.judged and revision != self._revision:
            self._revision = revision
            self._misread = list(self._misread_loggers())
        self._compare_scores(summary, now)
        is_scoring = clock in self._log.judge.entry.period
        parted = list(self._parted.items())[:1] if is_scoring else []
        return [*self._misread, *(self._score_cause(logger, each.score, summary) for logger, each in parted)]

    def _misread_loggers(self) -> Iterator[Cause]:
        log = self._log
        places = log.places(_LATEST_OF_THE_STATION)
        verdicts = log.judge.verdicts[-_LATEST_OF_THE_STATION:]
        faults = [self._fault_in(verdict) for verdict in verdicts]
        if sum(map(bool, faults)) < _FEWEST_FAULTS:
            return
        by_position: defaultdict[str, list[LogWarning | None]] = defaultdict(list)
        for place, fault in zip(places, faults, strict=True):
            if position := log.ledger.position(place[-1]):
                by_position[position].append(fault)
        for position, of_position in by_position.items():
            latest = of_position[-_LATEST_OF_A_LOGGER:]
            wrong = [fault for fault in latest if fault]
            if len(wrong) >= _FEWEST_FAULTS and 2 * len(wrong) > len(latest):
                fact = sentence(
                    "{wrong} of the last {count} exchanges from {name} look wrong, "
                    "so multiop may be misreading that logger.",
                    wrong=len(wrong),
                    count=len(latest),
                    name=position,
                )
                message = joined(fact, _example(wrong[-1]))
                yield Cause("exchange", (position,), "warning", message)

    def _fault_in(self, verdict: Verdict) -> LogWarning | None:
        """Return the first warning about the QSO's exchange, if there is one.

        A trial QSO before the contest is not scored, but its exchange is checked all the same.
        """
        qso = verdict.qso
        if verdict.raw is None and not qso.x_qso:
            entry = self._log.judge.entry
            return next(exchange_warnings(entry, qso, entry.country_of(qso)), None)
        if not verdict.warnings:
            return None
        return next((each for each in verdict.warnings if each.kind in EXCHANGE_WARNINGS), None)

    def _compare_scores(self, summary: Summary, now: float) -> None:
        """Find the loggers whose scores match neither our raw score nor our checked score."""
        scores = self._earlier_scores
        current = (summary.raw.score, summary.checked.score)
        while scores and scores[-1][1] in current:
            scores.pop()
        scores.extend((now, score) for score in current)
        while now - scores[0][0] > _MAY_BE_LATE_BY:
            scores.popleft()
        for logger, heard in list(self._heard.items()):
            heard.has_agreed = heard.has_agreed or any(_agree(heard.score.score, ours) for _, ours in scores)
            age = now - heard.at
            if age > _SCORE_LASTS:
                del self._heard[logger]
            if heard.has_agreed or age > _SCORE_LASTS:
                self._parted.pop(logger, None)
            elif age > _SETTLES_IN and self._parted.get(logger) is not heard:
                if self._may_have_only_its_own(heard.score, summary):
                    heard.has_agreed = True
                else:
                    self._parted[logger] = heard

    def _may_have_only_its_own(self, theirs: LoggerScore, summary: Summary) -> bool:
        """Whether the logger's score may cover only part of the log, as when it is not networked."""
        log = self._log
        positions = {log.ledger.position(place[-1]) for place in log.places(_LATEST_OF_THE_STATION)}
        if len(positions) < 2:
            return False
        if theirs.qsos is None:
            return theirs.score < summary.checked.score
        return theirs.qsos < 0.9 * (summary.qsos - summary.dupes)

    def _score_cause(self, logger: str, theirs: LoggerScore, summary: Summary) -> Cause:
        fact = sentence(
            "The score at {name} is {theirs}, and multiop's is {ours}.",
            name=logger,
            theirs=f"{theirs.score:,}",
            ours=f"{summary.raw.score:,}",
        )
        is_about_exchanges, why = _likely_cause(theirs, summary)
        return Cause("exchange", (), "warning" if is_about_exchanges else "notice", joined(fact, why))


def _agree(theirs: int, ours: int) -> bool:
    return abs(theirs - ours) <= _SCORES_MAY_PART_BY * max(theirs, ours)


def _example(fault: LogWarning) -> Sentence:
    return sentence("For example, {message}. {remedy}", message=fault.message, remedy=fault.remedy)


def _likely_cause(theirs: LoggerScore, summary: Summary) -> tuple[bool, Sentence]:
    """Return whether the exchanges are likely to explain a score's difference, and the explanation."""
    our_counts = (summary.qsos, summary.qsos - summary.dupes)
    if theirs.qsos is not None and not any(_agree(theirs.qsos, ours) for ours in our_counts):
        return False, sentence(
            "The logger has {theirs} QSOs, and multiop has {ours}. Export the logger's log, "
            "and import it on the captain's page. To compare them first, use multiop import --dry-run.",
            theirs=f"{theirs.qsos:,}",
            ours=f"{summary.qsos:,}",
        )
    warnings = summary.warnings[::-1]
    if fault := next((each for each in warnings if each.kind in EXCHANGE_WARNINGS), None):
        return True, joined(sentence("Some exchanges may be misread."), _example(fault))
    if unknown := next((each for each in warnings if each.kind == "unknown-country"), None):
        return False, sentence(
            "The two may have different country files: {message}. {remedy}",
            message=unknown.message,
            remedy=unknown.remedy,
        )
    return False, sentence(
        "The two may have different country files, or the logger may have another call, zone or contest set. "
        "Compare the multipliers on each band."
    )
