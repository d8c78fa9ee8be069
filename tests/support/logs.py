"""Small logs and entries, made up for tests."""

from functools import cache

from contest.bands import EDGES
from contest.calls.country_files import read_countries
from contest.judging.judge import Judge
from contest.judging.remedies import advised_summary
from contest.qso import Exchange, Qso
from contest.rules.entry import Entry
from contest.rules.loading import load_contest

SATURDAY = load_contest("cq-ww-cw").schedule.in_year(2026).start

HEADER = """\
START-OF-LOG: 3.0
CONTEST: CQ-WW-CW
CALLSIGN: UT0XXX
CATEGORY-OPERATOR: MULTI-OP
CATEGORY-TRANSMITTER: ONE
OPERATORS: UT0XXA UT0XXB
"""
LOG = f"""{HEADER}\
QSO: 14025 CW 2026-11-28 1200 UT0XXX 599 16 K1AA 599 05 0
QSO: 21025 CW 2026-11-28 1201 UT0XXX 599 16 JA1AA 599 25 1
QSO:  7025 CW 2026-11-28 1208 UT0XXX 599 16 K1AB 599 05 0
END-OF-LOG:
"""


@cache
def countries():
    return read_countries()


def entry(category="multi-single", contest="cq-ww-cw", call="UT0XXX", **more):
    rules = load_contest(contest)
    return Entry(
        call, rules, rules.category(category, 2026), rules.schedule.in_year(2026), countries(), **more
    )


def at(clock):
    """`12:05` on the Saturday of CQ WW CW."""
    return SATURDAY + sum(
        int(part) * unit for part, unit in zip(clock.split(":"), (3600, 60, 1), strict=False)
    )


def hertz(band):
    return EDGES[band][0] + 25_000


def qso(clock, band, signal="run", call="K1AA", zone="5", **more):
    fields = {"frequency": hertz(band), "mode": "CW", "received": Exchange("599", zone), **more}
    return Qso(time=at(clock), call=call, signal=signal, **fields)


def judged(*qsos, **entry_fields):
    judge = Judge(entry(**entry_fields))
    for each in qsos:
        judge.add(each)
    return advised_summary(judge, SATURDAY)


def rules_broken(summary):
    return [(violation.rule, f"{violation.time:%H:%M}") for violation in summary.violations]
