"""Runs the worked examples in a rule file.

An example's `station` is its own call and exchange. Each line of its `log` reads

    [Fri|Sun] HH:MM[:SS] BAND[/MODE] SIGNAL CALL EXCHANGE [x-qso] [= VERDICT]

The day is Saturday unless it says otherwise, exchanges leave out the report, and a line without a verdict
is valid.
"""

import re

from msgspec import structs

from contest.bands import EDGES
from contest.calls.countries import Countries
from contest.errors import InputError
from contest.judging.exchanges import typed_exchange
from contest.judging.judge import Judge
from contest.qso import Qso
from contest.rules.contests import Category, Contest, Example
from contest.rules.entry import Entry
from contest.rules.values import square_of
from contest.text import listed
from contest.times import moment

_YEAR = 2025
_LINE = re.compile(
    r"(?:(?P<day>Fri|Sun) +)?(?P<clock>[0-2][0-9](?::[0-5][0-9]){1,2}) +"
    r"(?P<band>[^\s/]+)(?:/(?P<mode>\S+))? +(?P<signal>\S+) +(?P<call>\S+)"
    r"(?P<exchange>.*?)(?P<x_qso> x-qso)?"
)


def run_example(contest: Contest, example: Example, countries: Countries) -> list[str]:
    """Judge the example's log, and describe each way in which the result differs from what it expects."""
    call, *sent = example.station.upper().split() or [""]
    own = typed_exchange(contest.exchange, sent)
    overlay = contest.overlay(example.overlay)
    years = next(
        ((c.first_year, c.last_year) for c in contest.categories if c.id == example.category), (0, _YEAR)
    )
    year = max(years[0], min(_YEAR, years[1]))
    category = contest.category(example.category, year)
    period = contest.schedule.in_year(year)
    if "grid" in contest.exchange and not square_of(own.grid):
        raise InputError(f'station is "{example.station}"; give its call and its grid square')
    judge = Judge(
        Entry(
            call, contest, category, period, countries, None, own.grid, example.band, overlay, area=own.area
        )
    )
    differences = []
    saturday = (period.start // 86400 + 5 - moment(period.start).weekday()) * 86400
    for line in example.log:
        words, _, expected = line.partition("=")
        qso = _qso(contest, category, words.strip(), saturday)
        qso = structs.replace(qso, sent=own)
        if judge.verdicts and qso.time < judge.verdicts[-1].qso.time:
            raise InputError(f'"{line}" is earlier than the line before it; put the log in time order')
        violation = judge.add(qso).violation
        found = violation.rule if violation else "valid"
        if found != (expected.strip() or "valid"):
            differences.append(f'"{line}" is judged {found}')
    score = judge.summary().checked.score
    if example.score not in (None, score):
        differences.append(f"the score is {score}, not {example.score}")
    return differences


def _qso(contest: Contest, category: Category, line: str, saturday: int) -> Qso:
    match = _LINE.fullmatch(line)
    names = [name for name in contest.exchange if name != "report"]
    if match is None or match["band"] not in EDGES or len(match["exchange"].split()) != len(names):
        raise InputError(f'cannot read "{line}"; write "12:00 20m SIGNAL CALL {" ".join(names).upper()}"')
    if len(category.signals) > 1 and match["signal"] not in category.signals:
        raise InputError(f'"{line}" has the signal {match["signal"]}; use {listed(category.signals, "or")}')
    seconds = sum(
        int(part) * unit for part, unit in zip(match["clock"].split(":"), (3600, 60, 1), strict=False)
    )
    return Qso(
        time=saturday + {"Fri": -86400, "Sun": 86400}.get(match["day"], 0) + seconds,
        frequency=EDGES[match["band"]][0],
        mode=match["mode"] or contest.mode,
        call=match["call"].upper(),
        received=typed_exchange(contest.exchange, match["exchange"].upper().split()),
        signal=match["signal"],
        x_qso=bool(match["x_qso"]),
    )
