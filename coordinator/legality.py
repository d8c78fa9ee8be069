"""What the rules and the captain's orders say about one position on one band, whoever else is there."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from broker.messages import Refusal
from contest.bands import spoken
from contest.entry import Entry
from contest.signal_clock import SignalClock


@dataclass(frozen=True)
class LogView:
    """The log as it was when it was last wholly judged."""

    clocks: Mapping[str, SignalClock] = field(default_factory=dict)
    judged: Mapping[tuple[str, str], int] = field(default_factory=dict)
    """For each position and stream, the number of records that the clocks take into account."""


def timer(entry: Entry, log: LogView, signal: str, band: str, clock: float) -> Refusal | None:
    """`clock` is the asking position's, since that one stamps the QSO. Timers run only in the contest."""
    wait = log.clocks[signal].wait(band, clock) if signal in log.clocks and clock in entry.period else None
    return Refusal("early-band", wait.reason, wait.until) if wait else None


def bound_band(
    entry: Entry, log: LogView, signal: str, band: str, clock: float, vacated: bool
) -> Refusal | None:
    """The multiplier signal stays off the run signal's band.

    Run is on the band of its last QSO until it is free to leave it and has `vacated` it.
    """
    if signal != entry.category.multiplier_signal or clock not in entry.period:
        return None
    run = log.clocks.get(entry.category.signals[0])
    if run is None or run.band(clock) != band or (vacated and (run.free_at(clock) or 0) <= clock):
        return None
    return Refusal("band-taken", f"{run.signal} is on {spoken(band)}; {signal} needs another band")
