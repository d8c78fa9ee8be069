"""Checks a log against other stations' logs, roughly as a sponsor does. The result is an estimate."""

from collections import defaultdict
from pathlib import Path

from contest.errors import InputError
from contest.judging.episodes import episodes
from contest.judging.judge import Judge
from contest.judging.summary import CrossCheck, LogWarning, Score, Summary, Violation
from contest.judging.tally import Tally
from contest.logs.log_facts import Given
from contest.logs.log_file import read_facts
from contest.modes import cabrillo_mode
from contest.qso import Qso
from contest.review.matching import Matcher
from contest.rules.entry import Entry
from contest.times import moment

_REMEDY = "Nothing: a log may not be corrected from other logs after the contest."


def read_other_logs(folder: Path, entry: Entry) -> tuple[dict[str, list[Qso]], list[LogWarning]]:
    """Each station's QSOs in this contest, and a warning for each file that is of no use."""
    if not folder.is_dir():
        raise InputError(f"--against: {folder} is not a folder; name one that holds other stations' logs")
    logs: defaultdict[str, list[Qso]] = defaultdict(list)
    skipped = []
    given = Given(entry.contest, entry.category.id, entry.period.start)
    for path in sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith(".")):
        try:
            facts = read_facts(path, given, entry.countries)
            qsos = [
                q
                for q in facts.qsos
                if q.time in entry.period and cabrillo_mode(q.mode) in entry.contest.modes
            ]
            if not qsos:
                raise InputError(f"{path} has no QSO in this contest")
        except InputError as error:
            skipped.append(
                LogWarning("other-log", None, f"left out of the cross-check: {error}", "Mend or remove it.")
            )
            continue
        if unread := sum(warning.kind == "unreadable-line" for warning in facts.warnings):
            message = (
                f"{path} has {unread} unreadable lines, so a QSO with {facts.call} may wrongly be not-in-log"
            )
            skipped.append(LogWarning("other-log", None, message, "Run check on that file, and mend it."))
        if facts.call != entry.call:
            logs[facts.call] += qsos
    if not logs:
        raise InputError(
            f"--against: {folder} has no other station's log of {entry.contest.name} {entry.period.year}"
        )
    return dict(logs), skipped


def cross_check(judge: Judge, summary: Summary, logs: dict[str, list[Qso]]) -> None:
    """Add the cross-check's findings to the summary's violations, and deduct them from its checked score."""
    entry = judge.entry
    matcher = Matcher(judge, logs)
    valid = [verdict for verdict in judge.verdicts if verdict.checked]
    faults = {id(verdict): fault for verdict in valid if (fault := matcher.fault(verdict.qso))}
    sound = {(verdict.band, entry.contact(verdict.qso)) for verdict in valid if id(verdict) not in faults}
    tally = Tally()
    found = []
    penalties = []
    for verdict in valid:
        qso = verdict.qso
        band = verdict.band or ""
        worth = judge.scoring_worth(verdict)
        contact = entry.contact(qso)
        if id(verdict) not in faults:
            tally.add(band, contact, tally.credit(band, contact, worth))
        elif (band, contact) not in sound:
            # A faulty QSO is penalised only here. If the station also has a good QSO, it is a dupe and costs
            # nothing.
            sound.add((band, contact))
            rule, message = faults[id(verdict)]
            penalties.append(0 if rule == "wrong-exchange" else worth.points * entry.contest.penalty)
            found.append(
                (
                    verdict,
                    Violation(
                        rule, qso.line, qso.call, moment(qso.time), band, verdict.signal, message, _REMEDY
                    ),
                )
            )
    left = tally.score()
    points = max(0, left.points - sum(penalties))
    summary.cross_check = CrossCheck(len(logs), matcher.confirmed, sum(penalties), summary.checked)
    summary.checked = Score(points, left.multipliers, points * left.multipliers)
    summary.bands = [tally.on_band(band, entry.kinds) for band in entry.contest.bands]

    def cost(places: list[int]) -> int:
        credits = [
            tally.credit(v.band or "", entry.contact(v.qso), judge.scoring_worth(v))
            for v, _ in (found[p] for p in places)
        ]
        regained = sum(credit.points for credit in credits) + sum(penalties[place] for place in places)
        more = len({multiplier for credit in credits for multiplier in credit.multipliers})
        return (
            max(0, left.points - sum(penalties) + regained) * (left.multipliers + more)
            - summary.checked.score
        )

    violations = [violation for _, violation in found]
    summary.episodes += episodes(violations, cost, apart=True)
    summary.violations = sorted(summary.violations + violations, key=lambda each: (each.time, each.line or 0))
