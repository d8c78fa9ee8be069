"""What the permits need to know of the log."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from contest.judging.signal_clock import SignalClock


@dataclass(frozen=True)
class LogView:
    """The log as it was when it was last wholly judged."""

    clocks: Mapping[str, SignalClock] = field(default_factory=dict)
    judged: Mapping[tuple[str, str], int] = field(default_factory=dict)
    """For each position and stream, the number of records that the clocks take into account."""
