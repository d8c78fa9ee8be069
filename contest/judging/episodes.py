"""Groups violations into episodes.

One mistake often removes several QSOs in a row. An episode is such a series, together with its cost.
"""

from collections.abc import Callable, Sequence
from datetime import timedelta

from contest.judging.summary import Episode, Violation

_LONGEST_GAP = timedelta(minutes=10)


def episodes(
    violations: Sequence[Violation], cost: Callable[[list[int]], int], apart: bool = False
) -> list[Episode]:
    """Group violations of one rule by one signal that are close together in time.

    `cost` is called with the indexes of an episode's violations. With `apart`, each violation is an episode
    of its own.
    """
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
