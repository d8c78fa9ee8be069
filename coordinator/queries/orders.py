"""The captain's orders: what each needs, what it says in the record, and what it does."""

from collections.abc import Callable
from dataclasses import dataclass

from msgspec import structs

from broker.messages import Order, Request
from broker.phrases import signal_name
from broker.status import GivenOrder
from contest.bands import spoken
from contest.errors import InputError
from contest.language import Sentence, _, joined, sentence, template
from contest.text import as_spelled, listed
from contest.times import date_and_time, hhmm, moment
from coordinator.alerts.standing import Alerts
from coordinator.gaps.finder import GapFinder
from coordinator.log.service import LogService
from coordinator.log.station_log import marks_in
from coordinator.permits.arbiter import Arbiter
from coordinator.permits.snapshot import SeatState, Snapshot
from coordinator.rulebook.bars import timer_reason
from coordinator.rulebook.words import reason_sentence
from coordinator.station.positions import ANY_SITE, signal_problem

_LONGEST_ALLOWANCE = 60
_REQUESTS = ("move", "ask", "take", "dismiss")


@dataclass(frozen=True)
class Effect:
    """An order that has been checked. It is stored with its outcome, and then carried out."""

    outcome: Sentence | str
    carry_out: Callable[[], object]
    at: int = 0
    """For a mark, the time in milliseconds that orders it among the QSO's records and other marks."""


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
        """Check an order and return its effect. Raises `InputError` if it cannot be carried out."""
        permits = self._arbiter.snapshot(now)
        if order.position:
            order = structs.replace(order, position=as_spelled(order.position, permits.positions))
        if isinstance(order, Request) and not _may_request(user, order, permits):
            raise InputError(
                _(
                    "{name} may change only its own signal, ask for a band, take and dismiss. "
                    "Other orders are the captain's.",
                    name=user,
                )
            )
        if order.action not in self._actions:
            raise InputError(f'there is no order "{order.action}"; use {listed(self._actions, "or")}')
        return self._actions[order.action](order, permits, now, clock)

    def _release(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        arbiter = self._arbiter
        # Look among the seats first, because the position may have been removed from station.toml.
        seats = permits.at(order.position or "")
        name = seats[0].position if seats else _position(order, permits)
        if seats and all(seat.answers_for_itself for seat in seats) and name not in permits.absent:
            raise InputError(
                _("{name} is connected, so it cannot be released. It frees a band by tuning away.", name=name)
            )

        def carry_out() -> None:
            arbiter.release(name, now)
            for seat in seats:
                self._note_undelivered(seat, permits, now, clock)
            missed_the_roll_call = name in permits.awaited and not any(seat.report for seat in seats)
            if missed_the_roll_call:
                self._gaps.not_listening(self._log.last_qso_time(name), clock, awaits=name)

        if name in permits.awaited:
            outcome = sentence("{name} is released, on the word that its radio is switched off.", name=name)
        else:
            outcome = sentence("{name} is released. It is taken to be off the air.", name=name)
        return Effect(outcome, carry_out)

    def _note_undelivered(self, seat: SeatState, permits: Snapshot, now: float, clock: float) -> None:
        """Open a possible gap for a position that is out of contact, since it may hold QSOs that we lack."""
        report = seat.report
        if report is None or report.leaving or seat.online:
            return
        awaits = "" if report.readings.watched else seat.position
        has_backlog = permits.log.backlog(seat.position, report) > 0
        self._gaps.not_listening(clock - (now - seat.heard), clock, awaits, however_short=has_backlog)

    def _close_gaps(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        gaps = self._gaps.book.gaps
        if not gaps:
            raise InputError(_("The log has no gap to close."))
        missing = sum(gap.missing or 0 for gap in gaps)
        outcome = sentence("Gaps closed in the log: {count}.", count=len(gaps))
        if missing:
            outcome = joined(
                outcome,
                sentence("QSOs that the loggers still count and multiop lacks: {count}.", count=missing),
            )
        return Effect(outcome, self._gaps.close_all)

    def _undelete(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        key = order.key or ""
        version = self._log.ledger.deleted_version(key) if key in self._log.ledger else None
        if version is None or version.qso is None:
            raise InputError(_("That QSO is not among the deleted ones."))
        outcome = sentence(
            "{call} at {time} is back in the log.",
            call=version.qso.call,
            time=date_and_time(version.qso.time),
        )
        return Effect(outcome, lambda: self._log.undelete(version))

    def _move(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        name = _position(order, permits)
        signal = order.signal or ""
        category = permits.entry.category
        if not category.signals:
            raise InputError(
                _(
                    "In {category} each band has its own transmitter. Tune the radio instead.",
                    category=category.name,
                )
            )
        if problem := signal_problem(signal, category):
            raise InputError(f"the signal {problem}")
        if order.always:
            outcome = sentence(
                "{name} is now {signal}, whatever its logger says.", name=name, signal=signal_name(signal)
            )
        else:
            outcome = sentence("{name} is now {signal}.", name=name, signal=signal_name(signal))
        return Effect(outcome, lambda: self._arbiter.move(name, signal, order.always))

    def _stop(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        unreached = permits.out_of_reach()
        outcome = sentence("All transmitters are stopped until you resume.")
        if unreached:
            outcome = sentence(
                "All transmitters are stopped, except {names}. "
                "They are out of contact, so tell them yourself.",
                names=", ".join(unreached),
            )
        return Effect(outcome, self._arbiter.stop)

    def _resume(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        return Effect(sentence("The transmitters may resume."), self._arbiter.resume)

    def _allow(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        name = _position(order, permits)
        minutes = order.minutes
        if minutes is None or not 0 <= minutes <= _LONGEST_ALLOWANCE:
            raise InputError(
                _("Give the minutes, up to {most}. 0 ends an allowance.", most=_LONGEST_ALLOWANCE)
            )
        until = clock + minutes * 60
        if minutes:
            outcome = sentence(
                "{name} may transmit despite its timer until {time}. The log is still judged by the rules.",
                name=name,
                time=f"{hhmm(until)}:{int(until) % 60:02}",
            )
        else:
            outcome = sentence("{name} is bound by its timer again.", name=name)
        return Effect(outcome, lambda: self._arbiter.allow(name, until))

    def _assign(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        arbiter = self._arbiter
        band = _band(order, permits)
        site = order.site or ""
        if site not in (*permits.sites, ANY_SITE):
            raise InputError(f'there is no site "{site}"; use {listed([*permits.sites, ANY_SITE], "or")}')
        if site == ANY_SITE:
            outcome = sentence("{band} is open to any site.", band=spoken(band))
        else:
            outcome = sentence("{band} is now for {site}.", band=spoken(band), site=site)
        for seat in permits.seats:
            if seat.held and seat.held.band == band and not seat.online:
                outcome = joined(outcome, _kept_by(seat.position))
        return Effect(outcome, lambda: arbiter.assign(band, site))

    def _ask(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        name = _position(order, permits)
        band = _band(order, permits)
        return Effect(
            sentence("{name} asks the captain for {band}.", name=name, band=spoken(band)),
            lambda: self._alerts.causes.requests.update({name: (band, now)}),
        )

    def _give(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        name = _position(order, permits)
        band = _band(order, permits)
        _refuse_mult_on_runs_band(name, band, permits, clock)
        outcome = sentence("{band} is given to {name}.", band=spoken(band), name=name)
        for seat in permits.seats:
            if seat.held and seat.held.band == band and seat.position != name and not seat.online:
                outcome = joined(outcome, _kept_by(seat.position))
        for signal, its_clock in permits.log.clocks.items():
            if clock not in permits.entry.period:
                break
            if signal != permits.signals[name] and its_clock.binds(band, clock):
                stranded = sentence(
                    "{signal} can use no other band until {time}.",
                    signal=signal_name(signal),
                    time=hhmm(its_clock.free_at(clock) or 0),
                )
                outcome = joined(outcome, stranded)
            elif signal == permits.signals[name] and (
                wait := its_clock.wait(_slot(permits, name, band), clock)
            ):
                outcome = joined(outcome, reason_sentence(timer_reason(its_clock, wait)))
        return Effect(outcome, lambda: self._arbiter.give(band, name))

    def _take(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        name = _position(order, permits)
        seat = next((seat for seat in permits.at(name) if seat.online), None)
        if seat is None:
            raise InputError(_("{name} is not connected.", name=name))
        if seat.band is None:
            raise InputError(_("{name} is on no band. Tune the radio.", name=name))
        if refusal := self._arbiter.outlook(name, seat.run, seat.band, taking=True):
            raise InputError(
                _(
                    "{name} cannot take {band}. {reason}",
                    name=name,
                    band=spoken(seat.band),
                    reason=reason_sentence(refusal),
                )
            )
        return Effect(
            sentence("{name} takes {band}.", name=name, band=spoken(seat.band)),
            lambda: self._arbiter.take(name, seat.run),
        )

    def _dismiss(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        name = _position(order, permits)
        bands = sorted(spoken(each.band) for each in permits.provisional if each.position == name)
        if bands:
            outcome = sentence("{name}'s call on {bands} came to nothing.", name=name, bands=", ".join(bands))
        else:
            outcome = sentence("{name} has nothing to log.", name=name)
        return Effect(outcome, lambda: self._arbiter.dismiss(name))

    def _acknowledge(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        """Acknowledge the alert or incident with the order's key, or every incident if there is no key."""
        alerts = self._alerts
        messages = {
            key: each.words or each.message for key, each in alerts.incidents.unacknowledged().items()
        }
        keys = [order.key] if order.key else list(messages)
        messages |= {each.id: each.words or each.message for each in alerts.incidents.latest()}
        messages |= {alert.id: alert.words or alert.message for alert in alerts.current()}
        if order.key and order.key not in messages:
            raise InputError(_("That conflict has cleared already."))

        def carry_out() -> None:
            for key in keys:
                alerts.acknowledge(key)

        if len(keys) == 1:
            return Effect(sentence("Acknowledged: {message}", message=messages[keys[0]]), carry_out)
        return Effect(sentence("Acknowledged: {count} incidents.", count=len(keys)), carry_out)

    def _amend(self, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
        key = order.key or ""
        ledger = self._log.ledger
        qso = ledger.qso(key) if key in ledger else None
        if qso is None:
            raise InputError(_("That QSO is no longer in the log."))
        if order.action == "relabel" and (
            problem := signal_problem(order.signal or "", permits.entry.category)
        ):
            raise InputError(f"the signal {problem}")
        what = {
            "x-qso": template("{call} at {time} is marked X-QSO."),
            "claim": template("{call} at {time} is claimed again."),
            "relabel": template("{call} at {time} is relabelled from {old} to {new}."),
        }
        outcome = sentence(
            what[order.action],
            call=qso.call,
            time=date_and_time(qso.time),
            old=signal_name(qso.signal or "?"),
            new=signal_name(order.signal or ""),
        )
        marks = [ledger.last(key).at, *(mark.at for mark in ledger.marks_on(key))]
        given = GivenOrder(moment(clock), "", order, "", max(round(clock * 1000), max(marks) + 1))
        (mark,) = marks_in([given])
        return Effect(
            outcome,
            lambda: self._log.mark(mark),
            mark.at,
        )


def _may_request(user: str, order: Order, permits: Snapshot) -> bool:
    """Whether an operator may give this order.

    Any operator may release a position that is missing at a roll call, because the captain may be asleep.
    """
    if order.action == "release":
        return order.position in permits.awaited
    return order.action in _REQUESTS and order.position == user


def _kept_by(position: str) -> Sentence:
    return sentence("But {name} is out of contact, and keeps it until it is back or released.", name=position)


def _refuse_mult_on_runs_band(name: str, band: str, permits: Snapshot, clock: float) -> None:
    category = permits.entry.category
    if not category.multiplier_signal or permits.signals[name] != category.multiplier_signal:
        return
    run = permits.log.clocks.get(category.signals[0])
    if run and clock in permits.entry.period and run.binds(band, clock):
        raise InputError(
            _(
                "RUN must stay on {band} until {time}, and the rules keep MULT off its band. "
                "Let RUN work that station.",
                band=spoken(band),
                time=hhmm(run.free_at(clock) or 0),
            )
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
