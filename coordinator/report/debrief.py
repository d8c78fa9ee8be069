"""Finds the spotted multipliers that the station could legally have called but never worked."""

from collections.abc import Sequence
from dataclasses import dataclass

from contest.judging.judge import Judge
from coordinator.storage.store import Chance


@dataclass(frozen=True)
class Debrief:
    spotted: int
    """How many multipliers were spotted and legal, worked or not."""
    missed: list[Chance]
    worth: int
    """What the score would have gained by the missed multipliers, without their QSOs' points."""
    share: float
    """`worth` as a share of the score."""


def debrief_of(judge: Judge, chances: Sequence[Chance]) -> Debrief | None:
    """Return the missed multipliers and their worth, or None if the station took no spots."""
    if not chances:
        return None
    worked = {each for verdict in judge.verdicts if verdict.checked for each in verdict.checked.multipliers}
    missed = [each for each in chances if (each.counted_on, each.kind, each.value) not in worked]
    score = judge.checked_score
    worth = score.points * len(missed)
    return Debrief(len(chances), missed, worth, worth / score.score if score.score else 0.0)
