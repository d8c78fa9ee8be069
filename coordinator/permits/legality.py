"""What the rules and the captain's orders say about one position on one band, whoever else is there."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from broker.messages import PENDING, Refusal
from contest.bands import kilohertz, spoken
from contest.rules.entry import Entry
from contest.text import listed
from coordinator.log.view import LogView
from coordinator.permits.authority import Authority
from coordinator.permits.seating import Seating
from coordinator.permits.seats import Seat
from coordinator.station.positions import Position
from coordinator.station.sites import Site
from coordinator.storage.permit_book import StandingOrders

STOPPED = Refusal("stopped", "the captain has stopped all transmitters")


@dataclass
class Legality:
    entry: Entry
    positions: Mapping[str, Position]
    sites: Mapping[str, Site]
    orders: StandingOrders
    authority: Authority
    seating: Seating
    log: LogView = field(default_factory=LogView)

    def signal_of(self, position: str) -> str | None:
        """None where each band is a signal. An edit of station.toml outranks an earlier order."""
        settings, move = self.positions.get(position, Position()), self.orders.moves.get(position)
        if move and move.instead_of == settings.signal and move.signal in self.entry.category.signals:
            return move.signal
        return settings.signal

    def site_with(self, band: str) -> str | None:
        """The site for which the band is planned, if it is."""
        site = self.orders.plan.get(band) or next(
            (name for name, each in self.sites.items() if band in each.bands), None
        )
        return site if site in self.sites else None

    def settings(self, seat: Seat) -> Position:
        return self.positions.get(seat.position) or Position()

    def refusal(self, seat: Seat, band: str, coordinators_clock: float) -> Refusal | None:
        """Why the rules or the captain keep this seat off this band. Other holders are not considered."""
        assert seat.report
        if self.orders.stopped:
            return STOPPED
        if self.sites and (site := self.site_with(band)) not in (None, self.settings(seat).site):
            return Refusal("band-taken", f"{spoken(band)} is planned for {site}; ask the captain for it")
        signal, clock = self.signal_of(seat.position) or band, seat.report.clock
        early = self.timer(signal, band, clock)
        if early and self.orders.allowances.get(seat.position, 0) <= coordinators_clock:
            return early
        if signal != self.entry.category.multiplier_signal:
            return None
        permits = (other.permit for other in self.seating.seats if other.permit)
        vacated = any((permit.signal == signal) == (permit.band == band) for permit in permits)
        return self._bound_band(signal, band, clock, vacated)

    def not_yet(self, seat: Seat, now: float) -> Refusal | None:
        """What holds back a new permit, although it would not end one."""
        assert seat.report and seat.band
        if seat.report.gate_fault:
            return Refusal("gate-fault", seat.report.gate_fault)
        if seat.grant or not seat.closed:
            return Refusal(PENDING, "the gate is closing first")
        if roll_call := self.roll_call():
            return roll_call
        signal = self.signal_of(seat.position)
        clock = self.log.clocks.get(signal or "")
        if seat.band != (clock.band(seat.report.clock) if clock else seat.last_band):
            sharing = (s for s in self.seating.seats if signal and self.signal_of(s.position) == signal)
            if not self.drained(seat) or not all(self.drained(s) for s in sharing if s.online(now)):
                return Refusal(PENDING, "the log is catching up")
        return None

    def roll_call(self) -> Refusal | None:
        if self.authority.awaited:
            names = sorted(self.authority.awaited)
            who = listed(names if len(names) < 6 else [*names[:4], f"{len(names) - 4} more"])
            return Refusal(
                "roll-call", f"the coordinator must hear from {who} first, or the captain must release them"
            )
        return None

    def drained(self, seat: Seat) -> bool:
        report = seat.report
        return report is None or self.log.judged.get((seat.position, report.stream), 0) >= report.journalled

    def timer(self, signal: str, band: str, clock: float) -> Refusal | None:
        """`clock` is the asking position's, since that one stamps the QSO. Timers run only in the contest."""
        wait = (
            self.log.clocks[signal].wait(band, clock)
            if signal in self.log.clocks and clock in self.entry.period
            else None
        )
        return Refusal("early-band", wait.reason, wait.until) if wait else None

    def _bound_band(self, signal: str, band: str, clock: float, vacated: bool) -> Refusal | None:
        """The multiplier signal stays off the run signal's band.

        Run is on the band of its last QSO until it is free to leave it and has `vacated` it.
        """
        if signal != self.entry.category.multiplier_signal or clock not in self.entry.period:
            return None
        run = self.log.clocks.get(self.entry.category.signals[0])
        if run is None or run.band(clock) != band or (vacated and (run.free_at(clock) or 0) <= clock):
            return None
        return Refusal("band-taken", f"{run.signal} is on {spoken(band)}; {signal} needs another band")


def not_on_a_band(seat: Seat) -> Refusal:
    assert seat.report
    if seat.report.frequency:
        return Refusal("no-band", f"{kilohertz(seat.report.frequency)} is in none of the contest's bands")
    if seat.report.readings.radio == "stale":
        return Refusal("no-band", "the radio has stopped reporting, so its band is unknown")
    return Refusal("no-band", "the radio's band is not known yet; turn the dial, or check the radio data")
