"""Runs the worked examples in a rule file.

An example's `station` is its own call and exchange. Each line of its `log` reads

    [Sun] HH:MM[:SS] BAND SIGNAL CALL EXCHANGE [x-qso] [= VERDICT]

The day is Saturday unless it says Sun, exchanges leave out the report, and a line without a verdict
is valid.
"""

from contest.bands import EDGES
from contest.countries import Countries
from contest.entry import Entry
from contest.exchanges import typed_exchange
from contest.judge import Judge
from contest.qso import Qso
from contest.rules import Contest, Example

_YEAR = 2025


def run_example(contest: Contest, example: Example, countries: Countries) -> list[str]:
    """Each way in which the judge disagrees with the example."""
    call, *sent = example.station.split()
    own = typed_exchange(contest.exchange, sent)
    category, period = contest.category(example.category, _YEAR), contest.schedule.in_year(_YEAR)
    judge = Judge(Entry(call, contest, category, period, countries, grid=own.grid))
    differences = []
    for line in example.log:
        words, _, expected = line.partition("=")
        violation = judge.add(_qso(contest, words.split(), period.start // 86400 * 86400)).violation
        found = violation.rule if violation else "valid"
        if found != (expected.strip() or "valid"):
            differences.append(f'"{line}" is judged {found}')
    score = judge.summary().checked.score
    if example.score not in (None, score):
        differences.append(f"the score is {score}, not {example.score}")
    return differences


def _qso(contest: Contest, words: list[str], saturday: int) -> Qso:
    sunday = words[0] == "Sun"
    clock, band, signal, call, *rest = words[sunday:]
    seconds = sum(int(part) * unit for part, unit in zip(clock.split(":"), (3600, 60, 1), strict=False))
    return Qso(
        time=saturday + sunday * 86400 + seconds,
        frequency=EDGES[band][0],
        mode=contest.mode,
        call=call,
        received=typed_exchange(contest.exchange, rest),
        signal=signal,
        x_qso="x-qso" in rest,
    )
