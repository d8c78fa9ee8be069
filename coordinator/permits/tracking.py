"""Turns reports, QSOs, orders and the passing of time into the facts that the policy reads. It does no I/O."""

import math
from collections.abc import Mapping

from broker.messages import Report
from coordinator.log.view import LogView, NewQso
from coordinator.permits.activity import Gift, Unlogged, Use
from coordinator.permits.policy import LAGS_AGREE, LATELY, LATELY_UNSENSED, UNLOGGED_LASTS, Policy
from coordinator.permits.seating import Seating
from coordinator.permits.seats import Seat
from coordinator.station.sites import Site
from coordinator.storage.permit_book import PermitBook, Provisional

# All in seconds.
LAST_OVER = 3.0
GIFT_LASTS = 300.0
ASK_LASTS, TAKE_LASTS = 1.0, 30.0
SILENT = 2.5
UNDELIVERED_LASTS = 600.0


class Tracker:
    """It alone changes the policy's `activity` and `log`."""

    def __init__(self, policy: Policy, seating: Seating, sites: Mapping[str, Site]) -> None:
        self._policy, self._activity, self._seating, self._sites = policy, policy.activity, seating, sites
        self._has_log = False
        """Until then nothing is known of who had which band, so each stored QSO counts as use."""

    def on_report(self, seat: Seat, before: Report | None, missed: bool) -> None:
        """`missed` is true if the node has been out of contact, and may have transmitted unseen."""
        assert seat.report
        name, report, activity = seat.position, seat.report, self._activity
        habits, signal = activity.habits[name], self._policy.signal_of(name) or seat.band
        habits.heard, habits.sensed = self._policy.time, report.readings.keying == "sensed"
        habits.tells_calls = habits.tells_calls or report.readings.typing is not None
        if report.frequency:
            habits.dial = seat.band
            self._end_unlogged(seat)
        if report.leaving:
            activity.forget_uses(name)
        if missed:
            self._catch_up_with(seat)
        if report.asking and not (seat.permit and seat.permit.band == seat.band):
            seat.wants, seat.wants_until, seat.taking = seat.band, self._policy.time + ASK_LASTS, False
        if report.keyed or (before and before.keyed):
            seat.keyed_at = self._policy.time
        if signal and seat.band and seat.on_air and (report.keyed or (before and before.keyed)):
            if report.permit and report.permit.band == seat.band:
                self._use(name, report.permit.signal, seat.band, self._policy.time)
            if report.keyed or (name, seat.band) in activity.unlogged:
                self._transmits(seat, signal, seat.band, self._policy.time)

    def on_grant(self, seat: Seat, signal: str, band: str) -> None:
        seat.granted_at = seat.on_band_at = self._policy.time
        if self._policy.wants(seat):
            seat.wants = None
            self._use(seat.position, signal, band, self._policy.time)
            self._transmits(seat, signal, band, self._policy.time)

    def on_log(self, log: LogView, learn_clocks: bool) -> None:
        for qso in log.new:
            self._on_qso(qso, log)
            if learn_clocks and not qso.late:
                self._learn_clock(qso)
        self._policy.log, self._has_log = log, True
        self._suspect_untyped()

    def take(self, seat: Seat) -> None:
        assert seat.band
        seat.wants, seat.wants_until, seat.taking = seat.band, self._policy.time + TAKE_LASTS, True
        if seat.permit and seat.permit.band == seat.band:
            self.on_grant(seat, seat.permit.signal, seat.band)

    def dismiss(self, position: str) -> None:
        for unlogged in self._activity.forget_unlogged(position):
            if unlogged.is_change:
                self._activity.forget(position, unlogged.band)
        for seat in self._seating.at(position):
            seat.wants = None

    def give(self, band: str, position: str) -> None:
        self._outrank(position, self._policy.signal_of(position) or band, band, self._policy.time)
        self._activity.gifts[band] = Gift(position, self._policy.time)

    def assign(self, band: str, site: str) -> None:
        """Whoever had the band at another site keeps nothing of it."""
        self._activity.gifts.pop(band, None)
        for use in self._activity.on_band(band):
            if site in self._sites and self._policy.settings(use.position).site != site:
                use.keeps = False

    def release(self, position: str) -> None:
        self._activity.forget_uses(position)
        self._activity.forget_unlogged(position)

    def restore(self, book: PermitBook) -> None:
        for band, position in book.gifts.items():
            self._activity.gifts[band] = Gift(position, self._policy.time)
        for each in book.provisional:
            at = self._policy.time + min(0, each.until - self._policy.clock - UNLOGGED_LASTS)
            self._activity.unlogged[each.position, each.band] = Unlogged(
                each.position, each.signal, each.band, at, each.until, is_change=True, mode=each.mode
            )

    def provisional(self) -> frozenset[Provisional]:
        changes = (each for each in self._activity.unlogged.values() if each.is_change)
        return frozenset(
            Provisional(each.position, each.signal, each.band, each.until, each.mode) for each in changes
        )

    def age(self, now: float) -> None:
        """Let time pass: mark who is still where, and forget what is over."""
        activity = self._activity
        for seat in self._seating.seats:
            if seat.grant and now - seat.heard > SILENT and not (seat.report and seat.report.leaving):
                self._may_be_transmitting(seat, seat.grant.permit.signal, seat.grant.permit.band)
            elif seat.band and seat.online(now):
                self._mark_presence(seat, seat.band)
        for key, unlogged in list(activity.unlogged.items()):
            if self._policy.time - unlogged.at > UNLOGGED_LASTS and not self._is_undelivered(unlogged):
                del activity.unlogged[key]
        for band, gift in list(activity.gifts.items()):
            use = activity.use_of(gift.position, band)
            used = use is not None and use.at >= gift.at
            if not self._policy.is_in_use(use) if use and used else self._policy.time - gift.at > GIFT_LASTS:
                del activity.gifts[band]

    def _use(self, position: str, signal: str, band: str, at: float) -> None:
        known = self._activity.use_of(position, band)
        if known is None or at >= known.at:
            self._activity.add(Use(position, signal, band, at, at))
            self._outrank(position, signal, band, at)

    def _outrank(self, position: str, signal: str, band: str, at: float) -> None:
        """What came before, a rival's use or the captain's gift, no longer goes first."""
        for use in self._policy.rival_uses(position, signal, band):
            use.keeps = use.keeps and use.at > at
        for given, gift in self._activity.gifts.items():
            if at >= gift.at and (given == band or self._policy.signal_of(gift.position) == signal):
                gift.fresh = False

    def _transmits(self, seat: Seat, signal: str, band: str, at: float, supposed: bool = False) -> None:
        """On the signal's own band it matters only with a call typed: a partner must not move the signal yet."""
        stamp = self._policy.stamp(seat) if seat.report else self._policy.clock
        clock, unlogged = self._policy.signal_clock(signal, stamp), self._activity.unlogged
        if clock is None:
            return
        others = (each for each in unlogged.values() if each.signal == signal and each.is_change)
        slot = self._policy.slot(seat, band)
        is_change = clock.band(stamp) != slot or any(self._policy.slot(each) != slot for each in others)
        until = math.ceil((self._policy.clock + at - self._policy.time + UNLOGGED_LASTS) / 10) * 10
        over = Unlogged(seat.position, signal, band, at, until, is_change, supposed, seat.mode)
        habits = self._activity.habits[seat.position]
        readings = seat.report.readings if seat.report and not seat.report.readings.cq else None
        if is_change or (readings and readings.typing):
            unlogged[seat.position, band] = over
        elif readings and not habits.tells_calls:
            habits.untyped = over

    def _suspect_untyped(self) -> None:
        """Once a partner has moved the signal, such an over would use the last change if it were logged."""
        for position, habits in self._activity.habits.items():
            over = habits.untyped
            if over is None or self._policy.time - over.at > UNLOGGED_LASTS:
                continue
            stamp = self._policy.clock
            clock = self._policy.signal_clock(over.signal, stamp)
            if clock and clock.changes_left(stamp) == 1 and clock.band(stamp) != self._policy.slot(over):
                self._activity.unlogged.setdefault((position, over.band), over)

    def _may_be_transmitting(self, seat: Seat, signal: str, band: str) -> None:
        """It is out of contact, with a permit. After a restart even that is unknown."""
        assert seat.grant
        known, clock = self._activity.unlogged.get((seat.position, band)), self._policy.log.clocks.get(signal)
        moved = clock is not None and clock.band(self._policy.clock) not in (
            None,
            self._policy.slot(seat, band),
        )
        if known or (moved and not seat.grant.assumed):
            self._transmits(seat, signal, band, self._policy.time, supposed=known is None or known.supposed)

    def _catch_up_with(self, seat: Seat) -> None:
        assert seat.report
        name, report = seat.position, seat.report
        if report.readings.keying:  # a node that would say if it had transmitted
            for key, unlogged in list(self._activity.unlogged.items()):
                if unlogged.position == name and unlogged.supposed:
                    del self._activity.unlogged[key]
        if report.permit and seat.permit:
            self._outrank(name, report.permit.signal, report.permit.band, self._policy.time)
            sent = report.last_sent
            if sent and sent.band == report.permit.band:
                self._use(name, report.permit.signal, sent.band, self._policy.time - sent.ago)
        if report.last_sent and report.last_sent.ago < UNLOGGED_LASTS:
            band, at = report.last_sent.band, self._policy.time - report.last_sent.ago
            logged = self._activity.habits[name].logged.get(band, -math.inf) > at - LAST_OVER
            if not logged and (band == seat.band or report.readings.logs_elsewhere):
                self._transmits(seat, self._policy.signal_of(name) or band, band, at)

    def _end_unlogged(self, seat: Seat) -> None:
        """A logger that can log only where it is tuned will log nothing on a band that it has left."""
        assert seat.report
        unlogged, habits = self._activity.unlogged, self._activity.habits[seat.position]
        if seat.report.readings.logs_elsewhere:
            return
        if habits.untyped and habits.untyped.band != seat.band:
            habits.untyped = None
        if unlogged and seat.drained(self._policy.log):
            for position, band in list(unlogged):
                if position == seat.position and band != seat.band:
                    del unlogged[position, band]

    def _mark_presence(self, seat: Seat, band: str) -> None:
        if use := self._activity.use_of(seat.position, band):
            use.there_at = self._policy.time
        if seat.permit and seat.permit.band == band:
            seat.on_band_at = self._policy.time

    def _is_undelivered(self, unlogged: Unlogged) -> bool:
        """Its node has logged something that has not come yet."""
        waiting = not all(seat.drained(self._policy.log) for seat in self._seating.at(unlogged.position))
        return waiting and self._policy.time - unlogged.at < UNDELIVERED_LASTS

    def _on_qso(self, qso: NewQso, log: LogView) -> None:
        habits = self._activity.habits[qso.position]
        announced = self._policy.time - max(0, self._policy.clock - qso.at)
        lag = qso.at + (qso.skew or 0) - qso.stamp - habits.logger_lag
        is_old = lag > (LATELY if qso.late else LATELY_UNSENSED)
        made = announced - lag if is_old else announced
        habits.logged[qso.band] = max(made, habits.logged.get(qso.band, made))
        if habits.untyped and habits.untyped.band == qso.band and made > habits.untyped.at - UNLOGGED_LASTS:
            habits.untyped = None
        unlogged, clock = self._activity.unlogged.get((qso.position, qso.band)), log.clocks.get(qso.signal)
        if unlogged and (
            made > unlogged.at - UNLOGGED_LASTS
            or (clock and clock.bands[-1:] == (self._policy.slot(unlogged),))
        ):
            del self._activity.unlogged[qso.position, qso.band]
        if not qso.early and (
            not self._has_log or not self._policy.kept(qso.position, qso.signal, qso.band, qso.stamp, True)
        ):
            self._use(qso.position, qso.signal, qso.band, made)

    def _learn_clock(self, qso: NewQso) -> None:
        """Three QSOs that agree show an offset. One that is late shows nothing, but one on time ends it."""
        reports = [seat.report for seat in self._seating.at(qso.position) if seat.report]
        skew = qso.skew if qso.skew is not None or not reports else reports[-1].clock_offset
        if skew is None:
            return
        habits, lag = self._activity.habits[qso.position], qso.at + skew - qso.stamp
        habits.lags.append((qso.band, lag))
        bands, lags = zip(*habits.lags, strict=True)
        if bands == (qso.band,) * 3 and max(lags) - min(lags) <= LAGS_AGREE:
            habits.logger_lag = round(min(lags)) if abs(min(lags)) > LAGS_AGREE else 0.0
        elif abs(lag) <= LAGS_AGREE or lag < habits.logger_lag - LAGS_AGREE > 0:
            habits.logger_lag = 0.0
