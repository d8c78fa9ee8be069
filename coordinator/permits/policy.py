"""Who may transmit. This is the rule book; the arbiter carries it out. It does no I/O.

Three facts are kept apart. The dial says where a radio *listens*, and gives no right against anyone.
*Use* (a key-down, a fresh QSO, or the operator's `take`) says where a signal is. The *permit* says who
may key now. `coordinator.permits.tracking` gathers those facts; this only reads them.

| Rule | Says | In |
|---|---|---|
| 1 Listening | Tuning earns a permit only where nobody is using, keeping or has just left the signal or the band. That permit yields to anyone's use | `earns` |
| 2 Resting | A free signal rests with the position that used it last, or was given a band since. An idle `stop` position hands it back to a `hold` partner | `_rests_with` |
| 3 Keeping | Other signals wait for a band that is in use, or to which a rule binds a signal. But run may take mult's, and the captain may give any | `kept` |
| 4 Unlogged | A transmission on a new band is a provisional band change. It holds back a permit whose QSO would be removed if it were logged | `_held_back` |
| 5 Away | Off its band a position's gate is closed, and it keeps the permit for a while, so that an outage finds it there | `may_keep` |
| 6 Clocks | Time is the stamp that the logger will write. No band change may sort before the signal's last QSO | `_too_early` |
| 7 Log first | No permit comes before the position's own journal and database have been judged | `catching_up` |
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import permutations

from broker.messages import (
    NO_ROLE,
    NO_SOURCE,
    NOT_A_MULTIPLIER,
    PARTNER,
    REGION_LIMIT,
    NoMult,
    Refusal,
    Report,
)
from contest.bands import kilohertz, spoken
from contest.judging.signal_clock import SignalClock
from contest.judging.summary import OPERATING_TIME
from contest.rules.entry import Entry
from contest.times import hhmm
from coordinator.log.view import LogView
from coordinator.permits.activity import Activity, Unlogged, Use
from coordinator.permits.seating import Seating
from coordinator.permits.seats import Seat
from coordinator.station.positions import Position
from coordinator.station.sites import Site
from coordinator.storage.permit_book import StandingOrders

# All in seconds.
LATELY, LATELY_UNSENSED = 60.0, 300.0
JUST_LEFT = 30.0
UNLOGGED_LASTS = 60.0
STOP_IDLE = 4.0
LAGS_AGREE = 3.0
CLOCK_WAY_OUT = 150.0

SPARE_CHANGES = 4
"""With this many left, a QSO that nobody saw being made can cost a partner nothing."""

STOPPED = Refusal("stopped", "the captain has stopped all transmitters")
_NO_ROLE = Refusal(NO_ROLE, "its signal is not known until it logs a QSO, or the captain moves it")
_UNSET = Position()


class Policy:
    def __init__(
        self,
        entry: Entry,
        positions: Mapping[str, Position],
        sites: Mapping[str, Site],
        orders: StandingOrders,
        seating: Seating,
    ) -> None:
        self.entry, self.log, self.activity = entry, LogView(), Activity()
        self.time = self.clock = 0.0
        """The time by which a minute is measured, and the coordinator's time of day."""
        self._positions, self._sites, self._orders, self._seating = positions, sites, orders, seating
        self._mult = entry.category.multiplier_signal
        self._run = entry.category.signals[0] if self._mult else ""

    # Who is who

    def settings(self, position: str) -> Position:
        return self._positions.get(position, _UNSET)

    def lease(self, seat: Seat) -> float | None:
        """A gate that a dead node leaves open cannot fall silent by itself, whatever station.toml says."""
        return None if seat.report and seat.report.readings.latched else self.settings(seat.position).lease

    def signal_of(self, position: str) -> str | None:
        """None where each band is a signal. An edit of station.toml outranks an earlier order."""
        settings, move = self.settings(position), self._orders.moves.get(position)
        if move and move.instead_of == settings.signal and move.signal in self.entry.category.signals:
            return move.signal
        return settings.signal

    def site_with(self, band: str) -> str | None:
        """The site for which the band is planned, if it is."""
        site = self._orders.plan.get(band) or next(
            (name for name, each in self._sites.items() if band in each.bands), None
        )
        return site if site in self._sites else None

    def are_partners(self, one: str, signal: str, other: str, its_signal: str) -> bool:
        return signal == its_signal and self.settings(one).site == self.settings(other).site

    def stamp(self, seat: Seat) -> float:
        """The time that the seat's logger would write on a QSO now."""
        assert seat.report
        return seat.report.clock - self.activity.habits[seat.position].logger_lag

    def slot(self, sender: Seat | Unlogged, band: str | None = None) -> str:
        """What a signal's clock knows that band as, in the sender's mode."""
        return self.entry.slot(band or sender.band or "", sender.mode)

    def signal_clock(self, signal: str, stamp: float) -> SignalClock | None:
        """None where no timer runs, as outside the contest."""
        runs = self.entry.category.limits_changes and stamp in self.entry.period
        return self.log.clocks.get(signal) if runs else None

    # What stands against a position, whoever has a permit

    def bar(self, seat: Seat) -> Refusal | None:
        """Why the seat may not transmit where it is. It ends a permit too."""
        assert seat.report
        frequency = seat.report.frequency
        if not (seat.band and frequency):
            return _not_on_a_band(seat.report)
        if refusal := self.bar_from(seat, seat.band, self.wants(seat) and seat.taking):
            return refusal
        if self.entry.closed_frequencies and (limit := self.entry.region_limit(frequency)):
            return Refusal(REGION_LIMIT, limit)
        if seat.no_mult and self.settings(seat.position).gate_non_multipliers:
            return Refusal(NOT_A_MULTIPLIER, seat.no_mult.reason)
        return None

    def bar_from(self, seat: Seat, band: str, taking: bool = False) -> Refusal | None:
        name, signal = seat.position, self.signal_of(seat.position)
        if self._orders.stopped:
            return STOPPED
        if signal is None and self.entry.category.signals:
            return _NO_ROLE
        allowed = self._orders.allowances.get(name, 0) > self.clock
        early = (
            None
            if allowed
            else self._out_of_hours(seat) or (self._too_early(seat, signal, band) if signal else None)
        )
        insists = taking or (seat.permit is not None and seat.permit.band == band)
        return (
            early
            or self.kept(name, signal or band, band, self.stamp(seat), insists)
            or (None if allowed or not signal else self._held_back(seat, signal, band))
        )

    def no_mult(self, seat: Seat) -> NoMult | None:
        assert seat.report
        typing = seat.report.readings.typing
        is_mult = bool(self._mult) and self.signal_of(seat.position) == self._mult
        if not (typing and seat.band and (is_mult or self.entry.contest.home)):
            return None
        prospect = self.log.prospect(typing, seat.band, seat.mode)
        if prospect is None:
            return seat.no_mult if seat.no_mult and seat.no_mult.call == typing.call else None
        if prospect == "not-workable":
            return NoMult(typing.call, f"{typing.call} is not a station that {self.entry.call} may work")
        worth = {"dupe": "a dupe", "new": "no new multiplier"}.get(prospect) if is_mult else None
        return NoMult(typing.call, f"{typing.call} is {worth} on {spoken(seat.band)}") if worth else None

    def _out_of_hours(self, seat: Seat) -> Refusal | None:
        """A pause that is too short for a break can use up the last minutes. They are back once it is one."""
        hours, stamp = self.log.hours, self.stamp(seat)
        if (
            hours is None
            or hours.last_qso is None
            or hours.left(stamp) >= 0
            or stamp not in self.entry.period
        ):
            return None
        reason = f"the {hours.allowed // 60} hours of operating are used"
        if hours.used >= hours.allowed:
            return Refusal(OPERATING_TIME, f"{reason}, so no more QSOs count")
        until = hours.last_qso.timestamp() + (hours.break_minutes + 1) * 60
        return Refusal(OPERATING_TIME, f"{reason}, unless this pause lasts until {hhmm(until)}", until)

    def _too_early(self, seat: Seat, signal: str, band: str) -> Refusal | None:
        """Rule 6."""
        stamp, lag = self.stamp(seat), self.activity.habits[seat.position].logger_lag
        clock = self.signal_clock(signal, stamp)
        if clock is None:
            return None
        if wait := clock.wait(self.slot(seat, band), stamp):
            return Refusal("early-band", wait.reason, wait.until + lag)
        if clock.band(stamp) in (None, self.slot(seat, band)):
            return None
        if self._is_way_out(stamp):
            side = "slow" if stamp < self.clock else "fast"
            minutes = round(abs(stamp - self.clock) / 60)
            return Refusal(
                "clock", f"this logger's clock is {minutes} minutes {side}; set it before changing band"
            )
        last = self.log.last_stamps.get(signal, 0)
        if stamp + LAGS_AGREE < last:
            reason = f"this logger's clock is slow: a QSO would sort before {signal}'s last, at {hhmm(last)}"
            return Refusal("clock", reason, last + lag)
        return None

    def _is_way_out(self, stamp: float) -> bool:
        """It is minutes from the coordinator's clock, and no more PCs agree with it than with that."""
        if abs(stamp - self.clock) < CLOCK_WAY_OUT:
            return False
        stamps = [self.stamp(seat) for seat in self._seating.seats if seat.report]
        with_it = sum(abs(each - stamp) < CLOCK_WAY_OUT for each in stamps)
        return with_it <= 1 + sum(abs(each - self.clock) < CLOCK_WAY_OUT for each in stamps)

    def kept(self, name: str, signal: str, band: str, stamp: float, insists: bool) -> Refusal | None:
        """Rule 3. Only a position that `insists`, by `take` or a QSO, gets an unsensed site's idle band."""
        where, site = spoken(band), self.settings(name).site
        if gift := self.activity.gifts.get(band):
            if self.are_partners(name, signal, gift.position, self.signal_of(gift.position) or band):
                return None
            return Refusal("band-taken", f"the captain has given {where} to {gift.position}")
        if self._sites and (planned := self.site_with(band)) not in (None, site):
            return Refusal("band-taken", f"{where} is planned for {planned}; ask the captain for it")
        if signal == self._mult and self._is_runs_band(band, stamp):
            return Refusal("band-taken", f"{self._run} is on {where}; {signal} needs another band")
        outranked = self._mult if signal == self._run and self._is_free(signal, band, stamp) else None
        for use in self.rival_uses(name, signal, band):
            if use.signal == outranked or not self._stays(use, stamp):
                continue
            what = spoken(use.band) if use.band == band else f"{signal} on {spoken(use.band)}"
            if self.is_in_use(use):
                return Refusal("band-taken", f"{use.position} is using {what}")
            remote = self.settings(use.position).site != site
            if remote and not insists and self.is_unseen(use.position):
                reason = f"{use.position} may still be using {what}, unseen; listen, then press F7 to take it"
                return Refusal("take-first", reason)
        return self._bound(name, signal, band, stamp, outranked)

    def _bound(
        self, name: str, signal: str, band: str, stamp: float, outranked: str | None
    ) -> Refusal | None:
        """Where the log has two signals on one band, the one that is using it, or bound there too, goes on."""
        for other in self.entry.category.signals:
            clock, own = self.signal_clock(other, stamp), self.signal_clock(signal, stamp)
            if other in (signal, outranked) or not (clock and own and clock.binds(band, stamp)):
                continue
            using = any(use.signal == signal and self.is_in_use(use) for use in self.activity.on_band(band))
            if not (using or own.binds(band, stamp)):
                until = clock.free_at(stamp) or 0
                lag = self.activity.habits[name].logger_lag
                return Refusal(
                    "band-taken", f"{other} must stay on {spoken(band)} until {hhmm(until)}", until + lag
                )
        return None

    def _is_runs_band(self, band: str, stamp: float) -> bool:
        """Run is on the band of its last QSO, until it is free to leave and has used another."""
        clock = self.signal_clock(self._run, stamp)
        if clock is None or clock.band(stamp) != band:
            return False
        latest = next(iter(self.activity.of_signal(self._run)), None)
        if clock.binds(band, stamp) or latest is None or latest.band == band:
            return True
        taken = any(use.signal == self._mult and use.keeps for use in self.activity.on_band(band))
        return not (taken or self.activity.habits[latest.position].dial == latest.band)

    def _held_back(self, seat: Seat, signal: str, band: str) -> Refusal | None:
        """Rule 4. The unlogged QSOs may be logged in any order, before this position's or after it."""
        stamp, unlogged = self.stamp(seat), self.activity.unlogged.values()
        slot = self.slot(seat, band)
        others = [
            u for u in unlogged if u.signal == signal and (u.position, self.slot(u)) != (seat.position, slot)
        ]
        elsewhere = [each for each in others if self.slot(each) != slot]
        if not elsewhere or (clock := self.signal_clock(signal, stamp)) is None:
            return None
        if not _costs_a_qso(
            clock, stamp, slot, sorted(map(self.slot, others), key=lambda each: each == slot)[:3]
        ):
            return None
        assert seat.report
        latest = max(elsewhere, key=lambda each: each.at)
        left = latest.at + UNLOGGED_LASTS - self.activity.habits[seat.position].heard
        reason = f"{latest.position} may have an unlogged QSO on {spoken(self.slot(latest))}; it must log it, or dismiss it"
        return Refusal("unlogged", reason, round(seat.report.clock + left) if left > 0 else None)

    def rival_uses(self, name: str, signal: str, band: str) -> Iterator[Use]:
        """Those of the band or of the signal, by positions that are no partners."""
        uses = self.activity.on_band(band)
        if self._sites and signal != band:
            uses += [use for use in self.activity.of_signal(signal) if use.band != band]
        for use in uses:
            if (
                use.keeps
                and use.position != name
                and not self.are_partners(name, signal, use.position, use.signal)
            ):
                yield use

    def _stays(self, use: Use, stamp: float) -> bool:
        """The position could go on there: it has not tuned away or changed signal, nor has its signal moved on."""
        tuned = self.activity.habits[use.position].dial == use.band or self._is_silent(use.position)
        same_signal = (self.signal_of(use.position) or use.band) == use.signal
        return tuned and same_signal and self._is_free(use.signal, use.band, stamp)

    def is_in_use(self, use: Use) -> bool:
        habits, silent = self.activity.habits[use.position], self._is_silent(use.position)
        lately = LATELY if habits.sensed or silent else LATELY_UNSENSED
        return use.keeps and self.time - use.at < lately and (silent or habits.dial == use.band)

    def _is_free(self, signal: str, band: str, stamp: float) -> bool:
        clock = self.signal_clock(signal, stamp)
        return clock is None or clock.wait(band, stamp) is None

    def _is_silent(self, position: str) -> bool:
        return not any(seat.present for seat in self._seating.at(position))

    def is_unseen(self, position: str) -> bool:
        return not self.activity.habits[position].sensed and not self._is_silent(position)

    # Who gets a permit that nothing stands against

    def wants(self, seat: Seat) -> bool:
        """It is using its band now, or has asked to."""
        return (
            seat.band is not None
            and seat.wants == seat.band
            and (seat.asking or self.time < seat.wants_until)
        )

    def earns(self, seat: Seat, signal: str, band: str, holders: Sequence[tuple[Seat, str]]) -> bool:
        """Rule 1: whether tuning alone gets it a permit. `holders` are in its way, each with its signal."""
        name = seat.position
        resting = self._rests_with(signal, name)
        if resting == name and self._is_given(name, band):
            return all(holder.grant for holder, _ in holders)  # whoever is next in line has keyed
        if resting not in (None, name) or any(
            self._just_left(use) for use in self.rival_uses(name, signal, band)
        ):
            return False
        for holder, its_signal in holders:
            if holder.grant and (holder.grant.withdrawn or _has_tuned_away(holder)):
                continue
            if not (
                holder.grant
                and resting == name
                and self.are_partners(name, signal, holder.position, its_signal)
            ):
                return False
        return True

    def by_use(self, seat: Seat, signal: str, band: str, holders: Sequence[tuple[Seat, str]]) -> Refusal:
        """What a position is told that has earned no permit, and can have one by using its band."""
        for holder, its_signal in holders:
            if (
                holder.grant
                and self.is_sending(holder)
                and not self.cuts_in(seat, signal, holder, its_signal)
            ):
                return Refusal(
                    PARTNER, f"{holder.position} is transmitting on {spoken(holder.grant.permit.band)}"
                )
        if partner := self._unwarned_partner(seat, signal, band):
            reason = (
                f"nothing senses your key, so {partner} would not be stopped; press F7 to take {spoken(band)}"
            )
            return Refusal("take-first", reason)
        when = "when you press F7" if seat.blind_gate else "as you key"
        for holder, its_signal in holders:
            if holder.grant:
                who = (
                    "partner "
                    if self.are_partners(seat.position, signal, holder.position, its_signal)
                    else ""
                )
                has = f"{who}{holder.position} has the permit on {spoken(holder.grant.permit.band)}"
                return Refusal(PARTNER, f"{has}; it passes {when}", ready=True)
        return Refusal(PARTNER, f"{spoken(band)} is yours {when}", ready=True)

    def cuts_in(self, seat: Seat, signal: str, holder: Seat, its_signal: str) -> bool:
        outranks = self.settings(seat.position).priority and not self.settings(holder.position).priority
        return outranks and self.are_partners(seat.position, signal, holder.position, its_signal)

    def is_sending(self, seat: Seat) -> bool:
        hangs = self.time - seat.keyed_at < self.settings(seat.position).hang_time_ms / 1000
        return seat.report is not None and seat.on_air and (seat.report.keyed or hangs)

    def may_keep(self, seat: Seat) -> bool:
        """Rule 5: whether a position in contact keeps its permit. `seat.bar` must be up to date."""
        assert seat.grant and seat.report
        permit = seat.grant.permit
        if permit.signal != (self.signal_of(seat.position) or permit.band):
            return False
        if seat.bar is None:
            return seat.band == permit.band and not self._unwarned_partner(seat, permit.signal, permit.band)
        if not seat.report.readings.keying:  # a node of the first release would leave its gate open
            return False
        if seat.band == permit.band:
            return seat.bar.kind in (REGION_LIMIT, NOT_A_MULTIPLIER)
        return self.time - seat.on_band_at < JUST_LEFT and self.bar_from(seat, permit.band) is None

    def catching_up(self, seat: Seat, signal: str, band: str) -> str | None:
        """Rule 7. Before a band change, the partners' last QSOs must have been judged too."""
        assert seat.report
        if seat.report.readings.reading_log:
            return "the logger's database is being read"
        seat.caught_up = seat.caught_up or seat.drained(self.log)
        clock = self.log.clocks.get(signal)
        moves = clock.band(self.stamp(seat)) != self.slot(seat, band) if clock else band != seat.last_band
        sharing = (
            s
            for s in self._seating.seats
            if s is seat or (s.present and self.signal_of(s.position) == signal)
        )
        if not seat.caught_up or (moves and not all(each.drained(self.log) for each in sharing)):
            return "the log is catching up"
        return None

    def _rests_with(self, signal: str, asker: str) -> str | None:
        """Rule 2. The name is empty while its last user is between bands, and None if anyone may have it."""
        for band, gift in self.activity.gifts.items():
            there = (seat for seat in self._seating.at(gift.position) if seat.present and seat.band == band)
            if gift.fresh and any(self._could_hold(seat, signal) for seat in there):
                return gift.position
        if last := self._last_user(signal, asker):
            use, seat = last
            return (self._hold_partner(seat, signal, use.at) or use.position) if seat else ""
        holder = next((s for s in self._seating.seats if s.permit and s.permit.signal == signal), None)
        return self._hold_partner(holder, signal, -math.inf) if holder and holder.present else None

    def _last_user(self, signal: str, asker: str) -> tuple[Use, Seat | None] | None:
        """The latest use whose position could go on, with its seat unless it is between bands."""
        for use in self.activity.of_signal(signal):
            seats = [seat for seat in self._seating.at(use.position) if seat.present]
            if seat := next(
                (seat for seat in seats if use.position == asker or self._could_hold(seat, signal)), None
            ):
                return use, seat
            same_signal = (self.signal_of(use.position) or signal) == signal
            if seats and same_signal and use.keeps and self._is_between_bands(seats[0], use):
                return use, None
        return None

    def _is_between_bands(self, seat: Seat, use: Use) -> bool:
        """One that has lost its permit without leaving the band is not: it may sit there for good."""
        stuck = seat.band == use.band and not seat.permit
        return not stuck and self.time - max(use.there_at, seat.on_band_at) < JUST_LEFT

    def _hold_partner(self, seat: Seat, signal: str, used_at: float) -> str | None:
        """The `hold` partner to which an idle `stop` position hands the signal back. None that must `take` first."""
        if self.lease(seat) is None:
            return None
        if self.time - max(used_at, seat.granted_at) < (LATELY if seat.blind_gate else STOP_IDLE):
            return None
        partners = [
            other.position
            for other in self._seating.seats
            if other.present
            and self.lease(other) is None
            and self._could_hold(other, signal)
            and self.are_partners(seat.position, signal, other.position, signal)
            and not (other.band and self._unwarned_partner(other, signal, other.band))
        ]
        users = (use.position for use in self.activity.of_signal(signal) if use.position in partners)
        return next(users, min(partners, default=None))

    def _could_hold(self, seat: Seat, signal: str) -> bool:
        works = seat.report is not None and not seat.report.gate_fault
        return works and seat.bar is None and (self.signal_of(seat.position) or seat.band) == signal

    def _just_left(self, use: Use) -> bool:
        away = self.activity.habits[use.position].dial != use.band and not self._is_silent(use.position)
        return away and self.time - use.there_at < JUST_LEFT

    def _is_given(self, name: str, band: str) -> bool:
        gift = self.activity.gifts.get(band)
        return gift is not None and gift.position == name and gift.fresh

    def _unwarned_partner(self, seat: Seat, signal: str, band: str) -> str | None:
        """The partner whose QSOs could be removed if this position moved the signal with nobody knowing."""
        assert seat.report
        if seat.report.readings.keying != "unknown" or not self.is_costly_change(seat, signal, band):
            return None
        if self._is_given(seat.position, band):
            return None
        last = self._last_user(signal, seat.position)
        return last[0].position if last and last[0].position != seat.position else None

    def is_costly_change(self, seat: Seat, signal: str, band: str) -> bool:
        stamp = self.stamp(seat)
        clock = self.signal_clock(signal, stamp)
        unlogged = self.activity.unlogged.get((seat.position, band))
        if clock is None or (unlogged and unlogged.is_change):
            return False
        left = clock.changes_left(stamp)
        scarce = bool(clock.category.minimum_stay) or (left is not None and left < SPARE_CHANGES)
        return scarce and clock.band(stamp) != self.slot(seat, band)


def _costs_a_qso(clock: SignalClock, stamp: float, band: str, unlogged: Sequence[str]) -> bool:
    """Whether, in some order of logging, a QSO on `band` is removed or has one of the `unlogged` removed."""
    for count in range(1, len(unlogged) + 1):
        for order in permutations(unlogged, count):
            *earlier, last = order
            if not _is_last_legal(clock, stamp, (*order, band)):
                return True
            with_it = ((*earlier[:place], band, *earlier[place:], last) for place in range(count))
            if _is_last_legal(clock, stamp, order) and not all(
                _is_last_legal(clock, stamp, o) for o in with_it
            ):
                return True
    return False


def _is_last_legal(clock: SignalClock, stamp: float, bands: Iterable[str]) -> bool:
    legal = True
    for band in bands:
        if legal := clock.wait(band, stamp) is None:
            clock = clock.after(band, int(stamp))
    return legal


def _has_tuned_away(holder: Seat) -> bool:
    """A radio whose frequency is unknown for a moment has not."""
    assert holder.grant
    return bool(holder.report and holder.report.frequency) and holder.band != holder.grant.permit.band


def _not_on_a_band(report: Report) -> Refusal:
    if report.frequency:
        return Refusal("no-band", f"{kilohertz(report.frequency)} is in none of the contest's bands")
    if report.readings.radio == "stale":
        return Refusal("no-band", "the radio has stopped reporting, so its band is unknown")
    if not report.readings.has_source:
        return Refusal("no-band", NO_SOURCE)
    return Refusal("no-band", "the radio's band is not known yet; turn the dial, or check the radio data")
