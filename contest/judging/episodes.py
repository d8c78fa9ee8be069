"""One mistake often removes a run of QSOs. An episode is such a run, with what it cost."""

from collections.abc import Callable, Sequence
from datetime import timedelta

from contest.judging.summary import Episode, Violation

_LONGEST_GAP = timedelta(minutes=10)


def episodes(
    violations: Sequence[Violation], cost: Callable[[list[int]], int], apart: bool = False
) -> list[Episode]:
    """`cost` is given the places of an episode's violations in the sequence. `apart` groups none."""
    runs: list[list[int]] = []
    latest: dict[object, list[int]] = {}
    for place, violation in enumerate(violations):
        anywhere = violation.rule == "out-of-period"
        kind = (violation.rule, violation.time.date()) if anywhere else (violation.rule, violation.signal)
        run = latest.get(kind)
        if (
            apart
            or run is None
            or not (anywhere or violation.time - violations[run[-1]].time <= _LONGEST_GAP)
        ):
            run = latest[kind] = []
            runs.append(run)
        run.append(place)
    return [
        Episode(
            violations[run[0]],
            violations[run[-1]].time,
            violations[run[-1]].line,
            [violations[p].call for p in run],
            cost(run),
        )
        for run in runs
    ]
