"""Turns reports, QSOs, orders and passing time into the facts that the rules read. It does no I/O."""

import math
from collections.abc import Iterable, Mapping, Sequence

from msgspec import structs

from broker.messages import Report
from contest.bands import SAME_STATION
from contest.modes import mode_on
from contest.rules.entry import Entry
from coordinator.log.view import LogGap, LogView, NewQso
from coordinator.permits.activity import Activity
from coordinator.permits.logger_clocks import LoggerClocks
from coordinator.permits.seating import Seating
from coordinator.permits.seats import Seat
from coordinator.permits.statements import Statements
from coordinator.rulebook.bars import BAND_RULES, Question, first_bar
from coordinator.rulebook.facts import LATELY, LATELY_UNSENSED, LOGGED_WITHIN, UNLOGGED_LASTS, Facts
from coordinator.rulebook.history import Gift, Unlogged, Use
from coordinator.station.positions import Position
from coordinator.station.sites import Site
from coordinator.storage.permit_book import PermitBook, Provisional, StandingOrders

# All in seconds.
LAST_OVER = 3.0
GIFT_LASTS = 300.0
ASK_LASTS = 1.0
TAKE_LASTS = 30.0
SILENT = 2.5
UNDELIVERED_LASTS = 600.0


class Tracker:
    """The only maker of `Facts`, and the only writer of their history."""

    def __init__(
        self,
        entry: Entry,
        positions: Mapping[str, Position],
        sites: Mapping[str, Site],
        orders: StandingOrders,
        seating: Seating,
    ) -> None:
        self._activity = Activity()
        self._seating = seating
        self._statements = Statements(orders)
        assumed = self._statements.assumed
        self.facts = Facts(entry, positions, sites, orders, seating, self._activity, LogView(), assumed)
        self._logger_clocks = LoggerClocks()
        self._untyped: dict[str, Unlogged] = {}
        """Each position's last over on its signal's own band, if its logger does not report typed calls.

        Such an over may have been either a CQ or a QSO.
        """
        self._logged_at: dict[tuple[str, str], float] = {}
        """When each position last logged a QSO on each band."""
        self._has_log = False
        """Until the first view of the log, nothing is known of who had which band, so each QSO counts as
        use.
        """

    def set_time(self, time: float, clock: float) -> None:
        self.facts = structs.replace(self.facts, time=time, clock=clock)

    @property
    def _time(self) -> float:
        return self.facts.time

    # Events

    def on_report(self, seat: Seat, before: Report | None, missed: bool) -> None:
        """Update the facts from a seat's latest report.

        `missed` is true if the node has been out of contact, and may have transmitted unseen.
        """
        assert seat.report
        report = seat.report
        self._note_habits(seat, report)
        self._statements.on_report(self.facts, seat.position, before, report)
        self._statements.review(self.facts, [seat])
        if report.leaving:
            self._activity.forget_uses(seat.position)
        if missed:
            self._catch_up_with(seat)
        if report.asking and not (seat.permit and seat.permit.band == seat.band):
            seat.want(self._time + ASK_LASTS, taking=False)
        if report.keyed or (before and before.keyed):
            self._on_key(seat, report)

    def on_grant(self, seat: Seat, signal: str, band: str) -> None:
        seat.granted_at = self._time
        seat.on_band_at = self._time
        if self.facts.wants_to_transmit(seat):
            seat.wants = None
            self._use(seat.position, signal, band, self._time)
            self._transmits(seat, signal, band, self._time)

    def on_log(self, log: LogView, learn_clocks: bool) -> None:
        for qso in log.new:
            self._on_qso(qso, log)
            if learn_clocks and not qso.late:
                self._learn_clock(qso)
        self.facts = structs.replace(self.facts, log=log)
        self._has_log = True
        self._suspect_untyped()

    def on_hearing(self, gaps: Sequence[LogGap], loggers_differ: bool) -> None:
        self.facts = structs.replace(self.facts, gaps=gaps, loggers_differ=loggers_differ)

    def review_signals(self, seats: Iterable[Seat]) -> None:
        self._statements.review(self.facts, seats)

    def note_caught_up(self, seat: Seat) -> None:
        """Remember that the seat's journal has been judged, once its logger's database has been read."""
        if seat.report and not seat.report.readings.reading_log:
            seat.caught_up = seat.caught_up or seat.drained(self.facts.log)

    def age(self, now: float) -> None:
        """Note which radios are still on their bands, and forget the unlogged overs and gifts that
        expired.
        """
        activity = self._activity
        for seat in self._seating.seats:
            is_leaving = seat.report is not None and seat.report.leaving
            if seat.held and now - seat.heard > SILENT and not is_leaving:
                self._may_be_transmitting(seat, seat.held.signal, seat.held.band)
            elif seat.band and seat.online(now):
                self._mark_presence(seat, seat.band)
        for key, unlogged in list(activity.unlogged.items()):
            lasts = LOGGED_WITHIN if unlogged.is_given_up else UNLOGGED_LASTS
            if self._time - unlogged.at > lasts and not self._is_undelivered(unlogged):
                del activity.unlogged[key]
        for band, gift in list(activity.gifts.items()):
            if self._is_over(gift, band):
                del activity.gifts[band]

    # Orders

    def move(self, position: str, signal: str, always: bool) -> None:
        self._statements.on_order(self.facts, position, signal, always)

    def take(self, seat: Seat) -> None:
        seat.want(self._time + TAKE_LASTS, taking=True)
        if seat.permit and seat.permit.band == seat.band:
            self.on_grant(seat, seat.permit.signal, seat.permit.band)

    def dismiss(self, position: str) -> None:
        self._untyped.pop(position, None)
        for unlogged in self._activity.forget_unlogged(position):
            if unlogged.is_change:
                self._activity.forget(position, unlogged.band)
        for seat in self._seating.at(position):
            seat.wants = None

    def give(self, band: str, position: str) -> None:
        self._outrank(position, self.facts.signal_of(position) or band, band, self._time)
        self._activity.gifts[band] = Gift(position, self._time)

    def assign(self, band: str, site: str) -> None:
        """Give a band to a site, which ends the right to it of every position at another site."""
        self._activity.gifts.pop(band, None)
        for use in self._activity.on_band(band):
            if site in self.facts.sites and self.facts.settings(use.position).site != site:
                self._activity.change_use(use, keeps=False)

    def release(self, position: str) -> None:
        self._untyped.pop(position, None)
        self._activity.forget_uses(position)
        self._activity.forget_unlogged(position)

    # The book

    def restore(self, book: PermitBook) -> None:
        """Replace the known gifts and provisional band changes with those in the book."""
        self._activity.gifts.clear()
        for place, unlogged in list(self._activity.unlogged.items()):
            if unlogged.is_change:
                del self._activity.unlogged[place]
        for band, position in book.gifts.items():
            self._activity.gifts[band] = Gift(position, self._time)
        for each in book.provisional:
            at = self._time + min(0, each.until - self.facts.clock - UNLOGGED_LASTS)
            self._activity.unlogged[each.position, each.band] = Unlogged(
                each.position, each.signal, each.band, at, each.until, is_change=True, mode=each.mode
            )

    def provisional(self) -> frozenset[Provisional]:
        changes = (each for each in self._activity.unlogged.values() if each.is_change)
        return frozenset(
            Provisional(each.position, each.signal, each.band, each.until, each.mode) for each in changes
        )

    # Use

    def _note_habits(self, seat: Seat, report: Report) -> None:
        habits = self._activity.habits(seat.position)
        self._activity.change_habits(
            seat.position,
            dial=seat.band if report.frequency else habits.dial,
            other_dial=self.facts.entry.band_of(report.readings.other_frequency or 0),
            sensed=report.readings.keying == "sensed",
            tells_calls=habits.tells_calls or report.readings.typing is not None,
            heard=self._time,
        )
        if report.frequency:
            self._end_unlogged(seat)
        if report.frequency and report.readings.watched:
            self._note_given_up(seat.position, (report.frequency, report.readings.other_frequency or 0))

    def _on_key(self, seat: Seat, report: Report) -> None:
        """Handle a report that the key is down, or has just been lifted."""
        seat.keyed_at = self._time
        signal = self.facts.signal_of(seat.position) or seat.band
        if not (signal and seat.band and seat.on_air):
            return
        if report.permit and report.permit.band == seat.band:
            self._use(seat.position, report.permit.signal, seat.band, self._time)
        if report.keyed or (seat.position, seat.band) in self._activity.unlogged:
            self._transmits(seat, signal, seat.band, self._time)

    def _use(self, position: str, signal: str, band: str, at: float) -> None:
        known = self._activity.use_of(position, band)
        if known is None or at >= known.at:
            self._activity.add(Use(position, signal, band, at, at))
            self._outrank(position, signal, band, at)

    def _outrank(self, position: str, signal: str, band: str, at: float) -> None:
        """Take precedence away from rivals' earlier uses, and the captain's earlier gifts, of a band or
        signal.
        """
        for use in self.facts.rival_uses(position, signal, band):
            if use.at <= at:
                self._activity.change_use(use, keeps=False)
        for given, gift in self._activity.gifts.items():
            if at >= gift.at and (given == band or self.facts.signal_of(gift.position) == signal):
                self._activity.gifts[given] = structs.replace(gift, fresh=False)

    def _mark_presence(self, seat: Seat, band: str) -> None:
        for tuned in filter(None, (band, self._activity.habits(seat.position).other_dial)):
            if use := self._activity.use_of(seat.position, tuned):
                self._activity.change_use(use, there_at=self._time)
        if seat.permit and seat.permit.band == band:
            seat.on_band_at = self._time

    def _is_over(self, gift: Gift, band: str) -> bool:
        """Whether a gift has ended. It lasts while its band is in use, or five minutes if it is never
        used.
        """
        use = self._activity.use_of(gift.position, band)
        if use and use.at >= gift.at:
            return not self.facts.is_in_use(use)
        return self._time - gift.at > GIFT_LASTS

    # Transmissions that may be QSOs that are not logged yet

    def _transmits(self, seat: Seat, signal: str, band: str, at: float, supposed: bool = False) -> None:
        """Record a transmission that may be a QSO which is not logged yet.

        On the signal's own band, that matters only if a call is typed. A partner must then wait before it
        moves the signal to another band.
        """
        facts = self.facts
        stamp = facts.stamp(seat) if seat.report else facts.clock
        clock = facts.signal_clock(signal, stamp)
        if clock is None:
            return
        unlogged = self._activity.unlogged
        likely = filter(facts.is_likely_a_qso, unlogged.values())
        changes = (each for each in likely if each.signal == signal and each.is_change)
        slot = facts.slot(seat, band)
        is_change = clock.band(stamp) != slot or any(facts.slot(each) != slot for each in changes)
        until = math.ceil((facts.clock + at - facts.time + UNLOGGED_LASTS) / 10) * 10
        frequency = (seat.report and seat.report.frequency) or 0
        over = Unlogged(seat.position, signal, band, at, until, is_change, supposed, seat.mode, frequency)
        readings = seat.report.readings if seat.report else None
        may_be_a_call = readings is not None and not readings.cq
        if is_change or (may_be_a_call and readings and readings.typing):
            unlogged[seat.position, band] = over
        elif may_be_a_call and not self._activity.habits(seat.position).tells_calls:
            self._untyped[seat.position] = over

    def _suspect_untyped(self) -> None:
        """Count an over with no typed call as unlogged, if logging it would use the last band change.

        That can happen once a partner has moved the signal to another band.
        """
        facts = self.facts
        for position, over in self._untyped.items():
            clock = facts.signal_clock(over.signal, facts.clock)
            if clock is None or facts.time - over.at > UNLOGGED_LASTS:
                continue
            if clock.changes_left(facts.clock) == 1 and clock.band(facts.clock) != facts.slot(over):
                self._activity.unlogged.setdefault((position, over.band), over)

    def _may_be_transmitting(self, seat: Seat, signal: str, band: str) -> None:
        """Suppose that a seat which is out of contact is transmitting under its permit.

        After a restart even the permit is only assumed, and then no new transmission is supposed.
        """
        assert seat.grant
        known = self._activity.unlogged.get((seat.position, band))
        clock = self.facts.log.clocks.get(signal)
        signals_slot = clock.band(self.facts.clock) if clock else None
        is_elsewhere = signals_slot not in (None, self.facts.slot(seat, band))
        if known or (is_elsewhere and not seat.grant.assumed):
            self._transmits(seat, signal, band, self._time, supposed=known is None or known.supposed)

    def _catch_up_with(self, seat: Seat) -> None:
        assert seat.report
        name = seat.position
        report = seat.report
        sent = report.last_sent
        would_have_told = bool(report.readings.keying)
        for key, unlogged in list(self._activity.unlogged.items()):
            if would_have_told and unlogged.position == name and unlogged.supposed:
                del self._activity.unlogged[key]
        if report.permit and seat.permit:
            self._outrank(name, report.permit.signal, report.permit.band, self._time)
            if sent and sent.band == report.permit.band:
                self._use(name, report.permit.signal, sent.band, self._time - sent.ago)
        if sent and sent.ago < UNLOGGED_LASTS:
            at = self._time - sent.ago
            is_logged = self._logged_at.get((name, sent.band), -math.inf) > at - LAST_OVER
            if not is_logged and (sent.band == seat.band or report.readings.logs_elsewhere):
                self._transmits(seat, self.facts.signal_of(name) or sent.band, sent.band, at)

    def _end_unlogged(self, seat: Seat) -> None:
        """Forget a position's unlogged overs on the bands that its radios have left.

        This applies only to a logger that cannot log a QSO on a band to which no radio is tuned.
        """
        assert seat.report
        readings = seat.report.readings
        if readings.logs_elsewhere and readings.other_frequency is None:
            return
        untyped = self._untyped.get(seat.position)
        unlogged = self._activity.unlogged
        if untyped is None and not unlogged:
            return
        tuned = self._tuned_slots(seat, seat.report)
        if untyped and self.facts.slot(untyped) not in tuned:
            del self._untyped[seat.position]
        if seat.drained(self.facts.log):
            for place, over in list(unlogged.items()):
                if over.position == seat.position and self.facts.slot(over) not in tuned:
                    del unlogged[place]

    def _note_given_up(self, position: str, dials: tuple[int, int]) -> None:
        """Mark the overs that the operator tuned away from without logging. Most likely nobody answered."""
        unlogged = self._activity.unlogged
        for place, over in unlogged.items():
            if over.position == position and over.frequency and not over.is_given_up:
                has_left = all(abs(dial - over.frequency) > SAME_STATION for dial in dials)
                unlogged[place] = structs.replace(over, is_given_up=has_left)

    def _tuned_slots(self, seat: Seat, report: Report) -> list[str]:
        entry = self.facts.entry
        slots = [self.facts.slot(seat)]
        frequency = report.readings.other_frequency
        if frequency and (band := entry.band_of(frequency)):
            slots.append(
                entry.slot(band, mode_on(frequency, report.readings.other_mode, entry.contest.modes))
            )
        return slots

    def _is_undelivered(self, unlogged: Unlogged) -> bool:
        """Whether the over's node has logged something that has not reached the coordinator yet."""
        has_backlog = not all(seat.drained(self.facts.log) for seat in self._seating.at(unlogged.position))
        return has_backlog and self._time - unlogged.at < UNDELIVERED_LASTS

    # QSOs

    def _on_qso(self, qso: NewQso, log: LogView) -> None:
        made = self._when_made(qso)
        place = (qso.position, qso.band)
        self._logged_at[place] = max(made, self._logged_at.get(place, made))
        untyped = self._untyped.get(qso.position)
        if untyped and untyped.band == qso.band and made > untyped.at - UNLOGGED_LASTS:
            del self._untyped[qso.position]
        if unlogged := self._activity.unlogged.get(place):
            clock = log.clocks.get(qso.signal)
            has_moved_there = clock is not None and clock.bands[-1:] == (self.facts.slot(unlogged),)
            if made > unlogged.at - UNLOGGED_LASTS or has_moved_there:
                del self._activity.unlogged[place]
        is_fresh = self._has_log and self._time - made < LATELY
        if is_fresh:
            self._statements.on_use(self.facts, qso.position, qso.signal, qso.band)
        if is_fresh and qso.stamp not in self.facts.entry.period:
            self.facts = structs.replace(self.facts, logged_outside_at=self._time)
        question = Question(qso.position, qso.signal, qso.band, qso.stamp, insists=True)
        if not qso.early and not (self._has_log and first_bar(self.facts, question, BAND_RULES)):
            self._use(qso.position, qso.signal, qso.band, made)

    def _when_made(self, qso: NewQso) -> float:
        """Return when a QSO was made: when it was announced, unless its timestamp shows that it is old."""
        announced = self._time - max(0, self.facts.clock - qso.at)
        lag = qso.at + (qso.skew or 0) - qso.stamp - self._activity.habits(qso.position).logger_lag
        is_old = lag > (LATELY if qso.late else LATELY_UNSENSED)
        return announced - lag if is_old else announced

    def _learn_clock(self, qso: NewQso) -> None:
        reports = [seat.report for seat in self._seating.at(qso.position) if seat.report]
        skew = qso.skew if qso.skew is not None or not reports else reports[-1].clock_offset
        if skew is None:
            return
        known = self._activity.habits(qso.position).logger_lag
        lag = self._logger_clocks.learn(qso.position, qso.at + skew - qso.stamp, known)
        self._activity.change_habits(
            qso.position, logger_lag=lag, is_clock_seen=self._logger_clocks.is_seen(qso.position)
        )
