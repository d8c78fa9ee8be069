"""All that the rules know at one moment, and the simple questions that several rules ask of it.

Only `coordinator.permits.tracking` makes facts. They are frozen, and their parts are typed as read-only.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

from msgspec import Struct

from contest.judging.signal_clock import SignalClock
from contest.rules.entry import Entry
from coordinator.log.view import LogGap, LogView
from coordinator.rulebook.history import History, Unlogged, Use
from coordinator.rulebook.radio import Radio, Radios, report_of
from coordinator.station.positions import Position
from coordinator.station.sites import Site
from coordinator.storage.permit_book import Move

# All in seconds.
LATELY = 60.0
"""For how long a band stays in use after it was used."""
LATELY_UNSENSED = 300.0
"""The same as `LATELY`, for a position at which some key-downs are not seen."""
JUST_LEFT = 30.0
UNLOGGED_LASTS = 60.0
LOGGED_WITHIN = 20.0
"""How soon after its last over a QSO is nearly always logged."""
LAGS_AGREE = 3.0
"""Clocks that differ by no more than this are the same."""

_UNSET = Position()


class Orders(Protocol):
    """The captain's orders that are in force."""

    @property
    def stopped(self) -> bool: ...

    @property
    def moves(self) -> Mapping[str, Move]: ...

    @property
    def allowances(self) -> Mapping[str, float]: ...

    @property
    def plan(self) -> Mapping[str, str]: ...


class Facts(Struct, frozen=True):
    entry: Entry
    positions: Mapping[str, Position]
    sites: Mapping[str, Site]
    orders: Orders
    radios: Radios
    history: History
    log: LogView
    assumed: Mapping[str, str]
    """The likeliest signal of each position whose signal is a guess."""
    gaps: Sequence[LogGap] = ()
    loggers_differ: bool = False
    """A logger announces another call, contest or category than the station's."""
    logged_outside_at: float = -math.inf
    """When a QSO was last logged while the timers were off."""
    time: float = 0.0
    """The time by which durations are measured. It is monotonic, except in a replay."""
    clock: float = 0.0
    """The coordinator's time of day."""

    # Who is who

    @property
    def mult(self) -> str:
        """The signal that may work only new multipliers. Empty if the category has none."""
        return self.entry.category.multiplier_signal or ""

    @property
    def run(self) -> str:
        """The signal that outranks `mult`. Empty if the category has none."""
        return self.entry.category.signals[0] if self.mult else ""

    def settings(self, position: str) -> Position:
        return self.positions.get(position, _UNSET)

    def signal_of(self, position: str) -> str | None:
        """The signal that a position is, or is likeliest to be. None where each band is a signal."""
        return self.assumed.get(position) or self.stated_signal(position)

    def stated_signal(self, position: str) -> str | None:
        move = self._move_of(position)
        return move.signal if move else self.settings(position).signal

    def overruled(self, position: str) -> str | None:
        """What the position's logger said before an order gave it another signal."""
        move = self._move_of(position)
        return move.despite if move else None

    def follows_logger(self, position: str) -> bool:
        move = self._move_of(position)
        return self.settings(position).follow_logger and not (move and move.always)

    def _move_of(self, position: str) -> Move | None:
        """Return the `move` in force for a position. A later edit of station.toml cancels it."""
        move = self.orders.moves.get(position)
        if move and move.instead_of == self.settings(position).signal:
            return move if move.signal in self.entry.category.signals else None
        return None

    def site_with(self, band: str) -> str | None:
        """The site for which the band is planned, if it is."""
        in_file = (name for name, site in self.sites.items() if band in site.bands)
        site = self.orders.plan.get(band) or next(in_file, None)
        return site if site in self.sites else None

    def are_partners(self, one: str, signal: str, other: str, its_signal: str) -> bool:
        return signal == its_signal and self.settings(one).site == self.settings(other).site

    def lease(self, radio: Radio) -> float | None:
        """Return the length of the radio's lease, or None if its permit does not expire.

        A latched gate stays open when its node dies, so it gets no lease, whatever station.toml says.
        """
        latches = radio.report is not None and radio.report.readings.latched
        return None if latches else self.settings(radio.position).lease

    def is_silent(self, position: str) -> bool:
        return not any(radio.present for radio in self.radios.at(position))

    def is_watched(self, position: str) -> bool:
        return any(each.report.readings.watched for each in self.radios.at(position) if each.report)

    def is_unseen(self, position: str) -> bool:
        """Whether a position is in contact, and could be transmitting without our knowing."""
        return not self.history.habits(position).sensed and not self.is_silent(position)

    # Time

    def stamp(self, radio: Radio) -> float:
        """The time that the radio's logger would write on a QSO now."""
        return report_of(radio).clock - self.history.habits(radio.position).logger_lag

    def stamp_of_signal(self, signal: str) -> float:
        """Return the time by which a signal's timer runs, which is that of the logger that last used it."""
        users = [use.position for use in self.history.of_signal(signal)[:1]]
        radios = (each for position in users for each in self.radios.at(position) if each.present)
        return next(map(self.stamp, radios), self.clock)

    def seen_stamps(self) -> list[float]:
        """Return the time at each PC whose clock is known.

        A node reports its own time, and a watched logger's time shows in its QSOs.
        """
        radios = (each for each in self.radios.seats if each.report)
        return [
            self.stamp(radio)
            for radio in radios
            if not report_of(radio).readings.watched or self.history.habits(radio.position).is_clock_seen
        ]

    def is_clock_agreed(self, radio: Radio) -> bool:
        """Whether more PCs agree with this logger's clock than with the coordinator's."""
        stamp = self.stamp(radio)
        stamps = self.seen_stamps()
        with_it = sum(abs(each - stamp) <= 2 * LAGS_AGREE for each in stamps)
        return with_it > 1 + sum(abs(each - self.clock) <= 2 * LAGS_AGREE for each in stamps)

    def slot(self, sender: Radio | Unlogged, band: str | None = None) -> str:
        """Return the name by which a signal's timer knows a band in the sender's mode."""
        return self.entry.slot(band or sender.band or "", sender.mode)

    def signal_clock(self, signal: str, stamp: float) -> SignalClock | None:
        """Return the signal's band-change timer, or None if no timer runs, as outside the contest."""
        timers_run = self.entry.category.limits_changes and stamp in self.entry.period
        return self.log.clocks.get(signal) if timers_run else None

    def may_be_on(self, signal: str, band: str, stamp: float) -> bool:
        """Whether the signal's timer allows a QSO on the band."""
        clock = self.signal_clock(signal, stamp)
        return clock is None or clock.wait(band, stamp) is None

    # Use

    def rival_uses(self, position: str, signal: str, band: str) -> Iterator[Use]:
        """The uses of the band, or of the signal, by positions that are no partners of this one."""
        uses = self.history.on_band(band)
        if self.sites and signal != band:
            uses += [use for use in self.history.of_signal(signal) if use.band != band]
        for use in uses:
            is_ours = use.position == position or self.are_partners(
                position, signal, use.position, use.signal
            )
            if use.keeps and not is_ours:
                yield use

    def is_in_use(self, use: Use) -> bool:
        """Whether the position used the band lately, and is still tuned there or is out of contact."""
        habits = self.history.habits(use.position)
        is_silent = self.is_silent(use.position)
        lately = LATELY if habits.sensed or is_silent else LATELY_UNSENSED
        return use.keeps and self.time - use.at < lately and (is_silent or habits.is_on(use.band))

    def is_likely_a_qso(self, over: Unlogged) -> bool:
        """Whether an unlogged over should still be treated as a QSO.

        A node's operator has a key to dismiss a call that failed. At a watched logger hardly anyone dismisses
        one, so there an old or abandoned call is taken to have failed.
        """
        has_likely_failed = over.is_given_up or self.time - over.at > LOGGED_WITHIN
        return not (has_likely_failed and self.is_watched(over.position))

    def wants_to_transmit(self, radio: Radio) -> bool:
        """Whether the radio is using its band now without a permit, or has asked to."""
        wants_this_band = radio.band is not None and radio.wants == radio.band
        return wants_this_band and (radio.asking or self.time < radio.wants_until)

    def is_sending(self, radio: Radio) -> bool:
        is_in_hang_time = self.time - radio.keyed_at < self.settings(radio.position).hang_time_ms / 1000
        return radio.report is not None and radio.on_air and (radio.report.keyed or is_in_hang_time)

    def cuts_in(self, radio: Radio, signal: str, holder: Radio, its_signal: str) -> bool:
        """Whether the radio takes the permit from a partner even in the middle of an over."""
        outranks = self.settings(radio.position).priority and not self.settings(holder.position).priority
        return outranks and self.are_partners(radio.position, signal, holder.position, its_signal)
