"""Suggests remedies for violations, and tries each one on the whole log before offering it.

The judge itself suggests only an X-QSO mark, which is always safe because it changes no checked score. Giving
a QSO to the other signal can cost far more than it gains, because it moves that signal's clock.
"""

from collections import Counter
from collections.abc import Generator, Iterable, Mapping

from msgspec import structs

from contest.judging.judge import Judge, Verdict
from contest.judging.signal_clock import TIMER_RULES
from contest.judging.summary import BLANK, MOSTLY_VIOLATES, LogWarning, Summary, Violation
from contest.qso import Qso
from contest.text import listed

_FEWEST_FOR_MOSTLY = 10
_SLICE = 25
_MOST_JUDGED = 400_000
"""The limit on QSOs judged in all trials together. Violations that are left untried get no suggestion."""

Relabels = Mapping[Violation, tuple[str, int]]
"""For each QSO that is better off on another signal, that signal and the gain."""
Trial = Generator[None, None, tuple[Relabels, LogWarning | None]]
"""A generator that does the trials. It yields often, so that its caller can do other work in between."""


def try_remedies(judge: Judge, most_judged: int = _MOST_JUDGED) -> Trial:
    """Try each violating QSO on the other signals, to find the changes that improve the log.

    The first step copies the judge, so the caller may go on using the judge after that step.
    """
    if not judge.violating:
        return {}, None
    judge = judge.fork()
    if len(judge.violating) >= _FEWEST_FOR_MOSTLY and (warning := (yield from _mostly_violates(judge))):
        return {}, warning
    score = judge.score
    count = len(judge.violations)
    relabels: dict[Violation, tuple[str, int]] = {}
    later: list[Qso] = []
    for verdict in [each for each in reversed(judge.violating) if each.raw and len(judge.clocks) > 1]:
        while judge.verdicts[-1] is not verdict:
            later.append(judge.verdicts[-1].qso)
            judge.undo()
            if len(later) % _SLICE == 0:
                yield
        judge.undo()
        for other in [signal for signal in judge.clocks if signal != verdict.signal]:
            relabelled = structs.replace(verdict.qso, signal=other)
            if verdict.violation and not judge.probe(relabelled).violation:
                if (most_judged := most_judged - len(later)) < 0:
                    return relabels, None
                trial = judge.fork()
                yield from _judge(trial, [relabelled, *reversed(later)])
                if trial.score >= score + verdict.violation.removed and len(trial.violations) < count:
                    relabels[verdict.violation] = other, trial.score - score
        later.append(verdict.qso)
    return relabels, None


def tried_at_once(judge: Judge) -> tuple[Relabels, LogWarning | None]:
    trial = try_remedies(judge)
    try:
        while True:
            next(trial)
    except StopIteration as done:
        result: tuple[Relabels, LogWarning | None] = done.value
        return result


def advised(judge: Judge, verdict: Verdict, now: float, relabels: Relabels) -> Violation | None:
    """Return the verdict's violation, with every useful suggestion added to its remedy."""
    violation = verdict.violation
    qso = verdict.qso
    if violation is None:
        return None
    remedy = violation.remedy
    if violation.rule in TIMER_RULES and now < judge.entry.period.end and verdict.band:
        is_mult = verdict.signal == judge.entry.category.multiplier_signal
        if (gain := judge.cost([verdict])) and (not is_mult or judge.credit(qso, verdict.band).multipliers):
            remedy += f" Work {qso.call} again once it is legal, which gains {gain:,}."
    if violation in relabels:
        other, gain = relabels[violation]
        what = f"gains {gain:,}" if violation.removed else "cures this breach"
        remedy = (
            f"It is legal on {other}: if {other} made it, "
            f"correct its signal, which {what}. Otherwise: {remedy}"
        )
    return violation if remedy == violation.remedy else structs.replace(violation, remedy=remedy)


def advise(
    summary: Summary, judge: Judge, now: float, relabels: Relabels, warning: LogWarning | None
) -> None:
    """Complete the remedies in one of this judge's summaries."""
    listed_ones = judge.violating[len(judge.violating) - len(summary.violations) :]
    better = {
        verdict.violation: structs.replace(verdict.violation, remedy=warning.remedy)
        if warning
        else advised(judge, verdict, now, relabels) or verdict.violation
        for verdict in listed_ones
        if verdict.violation
    }
    summary.violations = [better.get(each, each) for each in summary.violations]
    summary.episodes = [structs.replace(e, first=better.get(e.first, e.first)) for e in summary.episodes]
    if warning:
        summary.warnings = [warning, *summary.warnings]


def advised_summary(judge: Judge, now: float) -> Summary:
    summary = judge.summary()
    advise(summary, judge, now, *tried_at_once(judge))
    return summary


def _judge(judge: Judge, qsos: Iterable[Qso]) -> Generator[None, None, None]:
    for number, qso in enumerate(qsos):
        judge.add(qso)
        if number % _SLICE == 0:
            yield


def _mostly_violates(judge: Judge) -> Generator[None, None, LogWarning | None]:
    """Return one warning if most QSOs violate, since the fault is then in the settings, not the QSOs."""
    rules = Counter(violation.rule for violation in judge.violations if violation.rule != BLANK)
    claimed = sum(not verdict.qso.x_qso for verdict in judge.verdicts)
    if rules.total() * 2 <= claimed:
        return None
    rule = rules.most_common(1)[0][0]
    signals = list(judge.clocks)
    category = judge.entry.category
    message = f"{rules.total():,} of {claimed:,} QSOs violate, most of them as {rule}"
    if rule not in (*TIMER_RULES, "not-a-multiplier"):
        return LogWarning(
            MOSTLY_VIOLATES, None, message, "Check the contest, its dates and the PC's clock first."
        )
    remedy = f"Check that the category is {category.name}, and the transmitter ids."
    if len(signals) == 2:
        swapped = Judge(judge.entry)
        other = dict(zip(signals, reversed(signals), strict=True))
        yield from _judge(
            swapped, (structs.replace(v.qso, signal=other.get(v.signal or "", "")) for v in judge.verdicts)
        )
        left = sum(each.rule != BLANK for each in swapped.violations)
        gain = swapped.score - judge.score
        cured = left * 10 <= rules.total() and gain > 0
        outcome = f"cures it: {left:,} are left, and it gains {gain:,}" if cured else "does not cure it"
        remedy += f" Swapping {listed(signals)} {outcome}."
    return LogWarning(MOSTLY_VIOLATES, None, message, remedy)
