"""What happens at which position, and when."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from contest.judging.summary import Summary
from contest.rules.entry import Entry
from coordinator.station.positions import Position
from node.sources.events import Event


class Cue(NamedTuple):
    time: float
    position: str
    event: Event


@dataclass(frozen=True)
class Script:
    entry: Entry
    positions: dict[str, Position]
    cues: list[Cue]
    """In time order."""
    annotate: Callable[[Summary], None] = lambda summary: None
