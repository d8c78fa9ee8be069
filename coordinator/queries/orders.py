"""The captain's orders: what each needs, what it says in the record, and what it does."""

from collections.abc import Callable
from dataclasses import dataclass

from broker.messages import Order, Request
from broker.status import GivenOrder
from contest.bands import spoken
from contest.errors import InputError
from contest.text import counted, listed
from contest.times import date_and_time, hhmm, moment
from coordinator.alerts.standing import Alerts
from coordinator.gaps.finder import GapFinder
from coordinator.log.service import LogService
from coordinator.log.station_log import marks_in
from coordinator.permits.arbiter import Arbiter
from coordinator.permits.snapshot import SeatState, Snapshot
from coordinator.rulebook.words import reason_in_words
from coordinator.station.positions import ANY_SITE, signal_problem

_LONGEST_ALLOWANCE = 60
_REQUESTS = ("move", "ask", "take", "dismiss")


@dataclass(frozen=True)
class Effect:
    """An order that has been checked. It is stored with its outcome, and then carried out."""

    outcome: str
    carry_out: Callable[[], object]
    at: int = 0
    """For a mark, its place among the other words on its QSO."""


Action = Callable[[Order, Snapshot, float, float], Effect]
"""Checks one kind of order, given the permits, the monotonic time and the time of day."""


class Orders:
    def __init__(self, arbiter: Arbiter, alerts: Alerts, log: LogService, gaps: GapFinder) -> None:
        self._arbiter = arbiter
        self._alerts = alerts
        self._log = log
        self._gaps = gaps
        self._actions: dict[str, Action] = {
            "close-gaps": self._close_gaps,
            "undelete": self._undelete,
            "release": self._release,
            "move": self._move,
            "stop": self._stop,
            "resume": self._resume,
            "allow": self._allow,
            "assign": self._assign,
            "ask": self._ask,
            "give": self._give,
            "take": self._take,
            "dismiss": self._dismiss,
            "acknowledge": self._acknowledge,
            **dict.fromkeys(("x-qso", "claim", "relabel"), self._amend),
        }

    def offer(self, name: str, action: Action) -> None:
        """Accept one more kind of order. The listener adds those that are about loggers."""
        self._actions[name] = action

    def check(self, user: str, order: Order, now: float, clock: float) -> Effect:
        """Raises `InputError` with the reason if the order cannot be carried out."""
        if isinstance(order, Request) and (order.action not in _REQUESTS or order.position != user):
            raise InputError(
                f"{user} may change only its own signal, ask for a band, take and dismiss; other orders are the captain's"
            )
        if order.action not in self._actions:
            raise InputError(f'there is no order "{order.action}"; use {listed(self._actions, "or")}')
        return self._actions[order.action](order, self._arbiter.snapshot(now), now, clock)

    def _release(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        arbiter = self._arbiter
        seats = permits.at(order.position or "")  # it may since have left station.toml
        name = seats[0].position if seats else _position(order, permits)
        if seats and all(seat.answers_for_itself for seat in seats):
            raise InputError(
                f"{name} is connected and answers for its own gate; it frees a band by tuning away"
            )

        def carry_out() -> None:
            arbiter.release(name, now)
            for seat in seats:
                self._note_undelivered(seat, permits, now, clock)

        return Effect(f"{name} is released: it is taken to be off the air", carry_out)

    def _note_undelivered(self, seat: SeatState, permits: Snapshot, now: float, clock: float) -> None:
        """A position that is out of contact may hold QSOs that never reached us."""
        report = seat.report
        if report is None or report.leaving or seat.online:
            return
        awaits = "" if report.readings.watched else seat.position
        has_backlog = permits.log.backlog(seat.position, report) > 0
        self._gaps.not_listening(clock - (now - seat.heard), clock, awaits, however_short=has_backlog)

    def _close_gaps(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        gaps = self._gaps.book.gaps
        if not gaps:
            raise InputError("the log has no gap to close")
        missing = sum(gap.missing or 0 for gap in gaps)
        outcome = f"closed {counted(len(gaps), 'gap')} in the log"
        if missing:
            outcome += f"; the loggers still count {counted(missing, 'QSO')} more than multiop has"
        return Effect(outcome, self._gaps.close_all)

    def _undelete(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        key = order.key or ""
        version = self._log.ledger.deleted_version(key) if key in self._log.ledger else None
        if version is None or version.qso is None:
            raise InputError("that QSO is not among the deleted ones")
        outcome = f"{version.qso.call} at {date_and_time(version.qso.time)} is back in the log"
        return Effect(outcome, lambda: self._log.undelete(version))

    def _move(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        name, signal, category = _position(order, permits), order.signal or "", permits.entry.category
        if not category.signals:
            raise InputError(
                f"in {category.name} a position's signal is the band that it is on; tune the radio"
            )
        if problem := signal_problem(signal, category):
            raise InputError(f"the signal {problem}")
        outcome = f"{name} is now {signal}" + (", whatever its logger says" if order.always else "")
        return Effect(outcome, lambda: self._arbiter.move(name, signal, order.always))

    def _stop(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        unreached = sorted({s.position for s in permits.seats if s.held and not s.online})
        outcome = "all transmitters are stopped until resume"
        if unreached:
            outcome += f", except {listed(unreached)}: out of contact, so tell them yourself"
        return Effect(outcome, self._arbiter.stop)

    def _resume(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        return Effect("transmitters may resume", self._arbiter.resume)

    def _allow(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        name, minutes = _position(order, permits), order.minutes
        if minutes is None or not 0 <= minutes <= _LONGEST_ALLOWANCE:
            raise InputError(f"give the minutes, up to {_LONGEST_ALLOWANCE}; 0 ends an allowance")
        until = clock + minutes * 60
        outcome = f"{name} may transmit despite its timer until {hhmm(until)}:{int(until) % 60:02}"
        return Effect(
            f"{outcome}; the log is still judged by the rules"
            if minutes
            else f"{name} is bound by its timer again",
            lambda: self._arbiter.allow(name, until),
        )

    def _assign(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        arbiter, band, site = self._arbiter, _band(order, permits), order.site or ""
        if site not in (*permits.sites, ANY_SITE):
            raise InputError(f'there is no site "{site}"; use {listed([*permits.sites, ANY_SITE], "or")}')
        outcome = (
            f"{spoken(band)} is open to any site" if site == ANY_SITE else f"{spoken(band)} is now for {site}"
        )
        for seat in permits.seats:
            if seat.held and seat.held.band == band and not seat.online:
                outcome += (
                    f", but {seat.position} is out of contact and keeps it until it is back or released"
                )
        return Effect(outcome, lambda: arbiter.assign(band, site))

    def _ask(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        name, band = _position(order, permits), _band(order, permits)
        return Effect(
            f"{name} asks the captain for {spoken(band)}",
            lambda: self._alerts.causes.requests.update({name: (band, now)}),
        )

    def _give(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        name, band = _position(order, permits), _band(order, permits)
        _refuse_mult_on_runs_band(name, band, permits, clock)
        outcome = f"{spoken(band)} is given to {name}"
        for seat in permits.seats:
            if seat.held and seat.held.band == band and seat.position != name and not seat.online:
                outcome += (
                    f", but {seat.position} is out of contact and keeps it until it is back or released"
                )
        for signal, its_clock in permits.log.clocks.items():
            if clock not in permits.entry.period:
                break
            if signal != permits.signals[name] and its_clock.binds(band, clock):
                outcome += f"; {signal} can use no other band until {hhmm(its_clock.free_at(clock) or 0)}"
            elif signal == permits.signals[name] and (
                wait := its_clock.wait(_slot(permits, name, band), clock)
            ):
                outcome += f"; but {wait.reason}"
        return Effect(outcome, lambda: self._arbiter.give(band, name))

    def _take(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        name = _position(order, permits)
        seat = next((seat for seat in permits.at(name) if seat.online), None)
        if seat is None:
            raise InputError(f"{name} is not connected; start its node first")
        if seat.band is None:
            raise InputError(f"{name} is on no band; tune the radio")
        if refusal := self._arbiter.outlook(name, seat.run, seat.band, taking=True):
            raise InputError(f"{name} cannot take {spoken(seat.band)}: {reason_in_words(refusal)}")
        return Effect(f"{name} takes {spoken(seat.band)}", lambda: self._arbiter.take(name, seat.run))

    def _dismiss(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        name = _position(order, permits)
        bands = sorted(spoken(each.band) for each in permits.provisional if each.position == name)
        outcome = (
            f"{name}'s call on {listed(bands)} came to nothing" if bands else f"{name} has nothing to log"
        )
        return Effect(outcome, lambda: self._arbiter.dismiss(name))

    def _acknowledge(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        """Without a key, it is for every incident."""
        alerts = self._alerts
        messages = {key: each.message for key, each in alerts.incidents.unacknowledged().items()}
        keys = [order.key] if order.key else list(messages)
        messages |= {each.id: each.message for each in alerts.incidents.latest()}
        messages |= {alert.id: alert.message for alert in alerts.current()}
        if order.key and order.key not in messages:
            raise InputError("that conflict has cleared already")

        def carry_out() -> None:
            for key in keys:
                alerts.acknowledge(key)

        what = messages[keys[0]] if len(keys) == 1 else counted(len(keys), "incident")
        return Effect(f"acknowledged: {what}", carry_out)

    def _amend(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        key, ledger = order.key or "", self._log.ledger
        qso = ledger.qso(key) if key in ledger else None
        if qso is None:
            raise InputError("that QSO is no longer in the log")
        if order.action == "relabel" and (
            problem := signal_problem(order.signal or "", permits.entry.category)
        ):
            raise InputError(f"the signal {problem}")
        what = {
            "x-qso": "marked X-QSO",
            "claim": "claimed again",
            "relabel": f"relabelled from {qso.signal} to {order.signal}",
        }

        marks = [ledger.last(key).at, *(mark.at for mark in ledger.marks_on(key))]
        given = GivenOrder(moment(clock), "", order, "", max(round(clock * 1000), max(marks) + 1))
        (mark,) = marks_in([given])
        return Effect(
            f"{qso.call} at {date_and_time(qso.time)} is {what[order.action]}",
            lambda: self._log.mark(mark),
            mark.at,
        )


def _refuse_mult_on_runs_band(name: str, band: str, permits: Snapshot, clock: float) -> None:
    category = permits.entry.category
    if not category.multiplier_signal or permits.signals[name] != category.multiplier_signal:
        return
    run = permits.log.clocks.get(category.signals[0])
    if run and clock in permits.entry.period and run.binds(band, clock):
        raise InputError(
            f"{run.signal} must stay on {spoken(band)} until {hhmm(run.free_at(clock) or 0)}, and the rules keep "
            f"{category.multiplier_signal} off its band. Let {run.signal} work that station"
        )


def _position(order: Order, permits: Snapshot) -> str:
    if order.position is None or order.position not in permits.positions:
        raise InputError(f'there is no position "{order.position}"; use {listed(permits.positions, "or")}')
    return order.position


def _band(order: Order, permits: Snapshot) -> str:
    bands = permits.entry.contest.bands
    if order.band is None or order.band not in bands:
        raise InputError(f'there is no band "{order.band}"; use {listed(bands, "or")}')
    return order.band


def _slot(permits: Snapshot, position: str, band: str) -> str:
    modes = (seat.report.mode for seat in permits.at(position) if seat.report and seat.report.mode)
    return permits.entry.slot(band, next(modes, permits.entry.contest.mode))
