"""What happens at which position, and when."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from contest.judging.summary import Summary
from contest.rules.entry import Entry
from coordinator.station.positions import Position
from coordinator.station.sites import Site
from node.sources.events import Event


class Cue(NamedTuple):
    time: float
    position: str
    event: Event


class Caption(NamedTuple):
    time: float
    position: str
    text: str


@dataclass(frozen=True)
class Script:
    entry: Entry
    positions: dict[str, Position]
    cues: list[Cue]
    """The cues, in time order."""
    annotate: Callable[[Summary], None] = lambda summary: None
    story: Sequence[Caption] = ()
    sites: dict[str, Site] = field(default_factory=dict)
