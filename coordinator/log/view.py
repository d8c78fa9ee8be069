"""What the permits need to know of the log."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from broker.messages import Report, Typing
from contest.judging.outlook import Prospect
from contest.judging.signal_clock import SignalClock
from contest.judging.summary import OverlayClock
from contest.qso import Qso
from coordinator.storage.streams import NO_POSITION


@dataclass(frozen=True)
class NewQso:
    """A QSO that a position has logged. `at` is when, on the coordinator's clock."""

    position: str
    signal: str
    band: str
    stamp: int
    at: float
    skew: float | None
    """How far the node's clock was ahead of the coordinator's, if the node reported that."""
    late: bool
    """Whether the QSO was found afterwards, or is not on the band that the radio was on."""
    early: bool
    """Whether the QSO is removed for breaking a band-change timer."""


@dataclass(frozen=True)
class Misdated:
    position: str
    call: str
    stamp: int
    set_aside: bool
    """Whether the permits' timers ignore the QSO. If they do not, its PC's clock may just be fast."""


@dataclass(frozen=True)
class LogGap:
    """A period in which the log lacks QSOs, or may lack them."""

    start: int
    end: int
    missing: int | None
    last_possible: float
    """The end, before it was rounded up to a whole minute."""
    bands: tuple[str, ...] = ()
    """The bands of the missing QSOs, if a logger's counts show them."""


@dataclass(frozen=True)
class LogView:
    """The log as it was when it was last wholly judged."""

    clocks: Mapping[str, SignalClock] = field(default_factory=dict)
    judged: Mapping[tuple[str, str], int] = field(default_factory=dict)
    """For each position and stream, the number of records that the clocks take into account."""
    last_stamps: Mapping[str, int] = field(default_factory=dict)
    """The time of each signal's last valid QSO."""
    hours: OverlayClock | None = None
    """The operating time, if the category limits it."""
    new: Sequence[NewQso] = ()
    """The QSOs that have come since the previous view, oldest first."""
    misdated: Sequence[Misdated] = ()
    wrong_logs: Mapping[str, str] = field(default_factory=dict)
    """For each position whose last QSO names another call or contest, what it names."""
    worked_out: Mapping[str, str] = field(default_factory=dict)
    """For each position whose last QSO had no stated signal, the signal that is inferred for that QSO."""
    claimed: Callable[[str], Qso | None] = lambda key: None
    """The QSO with that key, unless it is deleted or an X-QSO."""
    prospect: Callable[[Typing, str, str], Prospect | None] = lambda typing, band, mode: None
    """What a call would be worth on a band and mode. None while the log is being judged again."""

    def backlog(self, position: str, report: Report) -> int:
        """Return how many of the records that a position has reported are not judged yet."""
        writer = NO_POSITION if report.readings.watched else position
        return max(0, report.journalled - self.judged.get((writer, report.stream), 0))
