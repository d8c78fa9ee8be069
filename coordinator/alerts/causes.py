"""What no log shows: conflicts on the air, and positions that cannot be trusted. No I/O."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from broker.messages import (
    NO_ROLE,
    NOT_A_MULTIPLIER,
    PARTNER,
    PENDING,
    REGION_LIMIT,
    SOFTWARE,
    Readings,
    Refusal,
    Report,
)
from broker.status import Severity
from contest.bands import spoken
from contest.text import counted, listed
from contest.times import date_and_time, hhmm
from coordinator.permits.snapshot import SeatState, Snapshot
from coordinator.rulebook.words import refusal_of

_LINGER = 3.0
_POLLING_LAG = 0.3
"""Two reports of transmitting must stand together this long: one may be of a key already lifted."""
_CQ_MEMORY = 60.0
_REQUEST_LASTS = 600.0
_FEW_CHANGES = 2
_CLOCK_TOLERANCE = 2.0
_LOGGER_TOLERANCE = 20.0
"""WSJT-X stamps a QSO some seconds before its operator confirms it."""
_RECONNECTING = 4.0


@dataclass(frozen=True)
class Cause:
    kind: str
    positions: tuple[str, ...]
    severity: Severity
    message: str
    delay: float = 0.0
    linger: float = 0.0

    @property
    def id(self) -> str:
        """An alert that grows worse is a new one, which wants acknowledging again."""
        return " ".join((self.kind, self.severity, *self.positions))


class Causes:
    def __init__(self) -> None:
        self.requests: dict[str, tuple[str, float]] = {}
        """The band that each position has asked for, and when."""
        self._cqs: dict[str, list[tuple[str, float]]] = {}

    def everywhere(self, permits: Snapshot, now: float, clock: float) -> list[Cause]:
        live = [(s, s.report) for s in permits.seats if s.report and s.online]
        causes = [
            *_absences(permits),
            *_own_clock(permits),
            *_budgets(permits, clock),
            *_misdated(permits, clock),
            *_wrong_logs(permits),
            *self._requests(permits, now),
            *self._on_the_air(permits, live, now),
        ]
        return [*causes, *self.at_positions(permits)]

    def at_positions(self, permits: Snapshot) -> Iterator[Cause]:
        for seat in permits.seats:
            if seat.report and seat.online:
                yield from self._at_position(permits, seat, seat.report)

    def _requests(self, permits: Snapshot, now: float) -> Iterator[Cause]:
        for name, (band, asked) in list(self.requests.items()):
            site = permits.positions[name].site if name in permits.positions else None
            has_it = any(seat.permit and seat.permit.band == band for seat in permits.at(name))
            if has_it or permits.plan.get(band) == site or now - asked > _REQUEST_LASTS:
                del self.requests[name]
            else:
                yield Cause(
                    "band-request",
                    (name,),
                    "warning",
                    f"{name}{f' at {site}' if site else ''} asks for {spoken(band)}",
                )

    def _at_position(self, permits: Snapshot, seat: SeatState, report: Report) -> Iterator[Cause]:
        name = seat.position
        names = (name,)
        refusal = refusal_of(seat.refusal)
        readings = report.readings
        entry, signal = permits.entry, permits.signals[seat.position]
        if refusal and seat.band and refusal.kind in ("early-band", "band-taken"):
            yield Cause(
                refusal.kind, names, "notice", f"{name} is tuned to {spoken(seat.band)}: {refusal.reason}"
            )
        if refusal and report.keyed and _is_breach(seat, report, refusal):
            what = (
                "keys its closed gate" if report.gate == "closed" and not report.gate_fault else "transmits"
            )
            message = f"{name} {what} without a permit: {refusal.reason}"
            yield Cause("no-permit-tx", names, _severity(seat), message, linger=_LINGER)
        if readings.cq and report.keyed and signal and signal == entry.category.multiplier_signal:
            yield Cause(
                "mult-cq", names, "alarm", f"{name} calls CQ, which {signal} may never do", linger=_LINGER
            )
        if seat.no_mult:
            message = f"{name} has typed {seat.no_mult.call}, which is {seat.no_mult.what}"
            yield Cause("not-a-multiplier", names, "warning", message, linger=0.5)
        if report.frequency and (limit := entry.region_limit(report.frequency)):
            if report.keyed:
                yield Cause("region-limit", names, "alarm", f"{name}: {limit}", linger=_LINGER)
            else:
                yield Cause("region-limit", names, "notice", f"{name}: {limit}")
        yield from _clock_causes(permits, seat, report)
        if readings.radio == "stale":
            message = f"{name}'s radio has stopped reporting, so its band is unknown; check the rig control"
            yield Cause("stale-radio", names, "warning", message)
        if signal and readings.logger_signal not in (None, signal) and not permits.roles[name].is_guess:
            message = f"{name} is {signal}, but its logger filed the last QSO as {readings.logger_signal}"
            yield Cause("signal-mismatch", names, "warning", f"{message}; correct one of them")
        if readings.programs:
            message = f"{name} hears {listed(readings.programs)}, and is one radio; give each a node and a port of its own"
            yield Cause("two-programs", names, "warning", message)
        if gone := [qso for key in readings.vanished if (qso := permits.log.claimed(key))]:
            which = listed(f"{qso.call} at {hhmm(qso.time)}" for qso in gone)
            message = f"{name}'s logger no longer has {which}; mark each X-QSO, or import its file with --prefer-file"
            yield Cause("vanished-qso", names, "warning", message)
        if _is_outdated(readings):
            yield _old_node(name, readings)
        if readings.latched and name in permits.positions and permits.positions[name].lease:
            message = f'{name} cannot be stop, since its gate has no timer; it is treated as hold. Set on_link_loss = "hold"'
            yield Cause("station-file", names, "warning", message)
        if report.gate_fault:
            yield Cause("gate-fault", names, "alarm", f"{name}: {report.gate_fault}")
        if readings.fault:
            yield Cause("disk", names, "alarm", f"{name}: {readings.fault}")

    def _on_the_air(
        self, permits: Snapshot, live: list[tuple[SeatState, Report]], now: float
    ) -> Iterator[Cause]:
        sending = [
            (s, r) for s, r in live if r.keyed and s.band and (r.gate in ("advised", "open") or r.gate_fault)
        ]
        for (one, _), (other, _) in combinations(sorted(sending, key=lambda pair: pair[0].position), 2):
            signal = permits.signals[one.position]
            if one.band == other.band or (signal and signal == permits.signals[other.position]):
                where = f"on {spoken(one.band or '')}" if one.band == other.band else f"as {signal}"
                message = f"{one.position} and {other.position} transmit at once {where}"
                is_guess = any(permits.roles[each.position].is_guess for each in (one, other))
                severity: Severity = "warning" if is_guess and one.band != other.band else "alarm"
                yield Cause(
                    "two-signals", (one.position, other.position), severity, message, _POLLING_LAG, _LINGER
                )
        for seat, report in sending:
            if (
                report.readings.cq
                and seat.band
                and (other_caller := self._alternates(seat.position, seat.band, now))
            ):
                names = tuple(sorted((seat.position, other_caller)))
                message = f"{listed(names)} call CQ in turn on {spoken(seat.band)}; the second radio may only answer"
                yield Cause("alternating-cq", names, "alarm", message, linger=_LINGER)

    def _alternates(self, caller: str, band: str, now: float) -> str | None:
        """The other caller, if CQs on the band went there and back. One changeover is a change of shift."""
        turns = [turn for turn in self._cqs.get(band, []) if now - turn[1] < _CQ_MEMORY]
        if turns and turns[-1][0] == caller:
            turns.pop()
        self._cqs[band] = turns = [*turns[-2:], (caller, now)]
        return turns[1][0] if len(turns) == 3 and turns[0][0] == caller and now - turns[1][1] < 20 else None


def _is_breach(seat: SeatState, report: Report, refusal: Refusal) -> bool:
    """Whether keying under this refusal is one. The last two kinds have alerts of their own."""
    if refusal.kind in (PARTNER, PENDING, NO_ROLE, REGION_LIMIT, NOT_A_MULTIPLIER):
        return False
    return report.permit is None or (bool(report.frequency) and report.permit.band != seat.band)


def _severity(seat: SeatState) -> Severity:
    """An alarm needs every reading to agree."""
    return "warning" if seat.ruling.doubt else "alarm"


def _common_lag(permits: Snapshot) -> float | None:
    """How far behind this PC the loggers' clocks are, if several have been seen to be out by the same."""
    lags = [
        seat.logger_lag
        for seat in permits.seats
        if seat.logger_lag and seat.report and seat.report.readings.watched
    ]
    is_common = len(lags) > 1 and max(lags) - min(lags) <= 2 * _CLOCK_TOLERANCE + 2
    return min(lags, key=abs) if is_common and abs(lags[0]) > _LOGGER_TOLERANCE else None


def _own_clock(permits: Snapshot) -> Iterator[Cause]:
    if lag := _common_lag(permits):
        side = "ahead of" if lag > 0 else "behind"
        message = (
            f"the clock of the PC that runs multiop is {abs(lag):.0f} s {side} the loggers'; set it right"
        )
        yield Cause("clock-offset", (), "warning", message)


def _clock_causes(permits: Snapshot, seat: SeatState, report: Report) -> Iterator[Cause]:
    name = seat.position
    own_offset = report.clock_offset or 0
    if seat.logger_lag and abs(own_offset - seat.logger_lag) > _LOGGER_TOLERANCE:
        if not (report.readings.watched and _common_lag(permits)):
            yield _clock_offset(
                name, f"by its stamps, the clock of {name}'s logger", own_offset - seat.logger_lag
            )
    elif abs(own_offset) > _CLOCK_TOLERANCE:
        yield _clock_offset(name, f"{name}'s clock", own_offset)


def _is_outdated(readings: Readings) -> bool:
    """Whether a node is of an earlier release. The first two releases both call themselves 0.1.0."""
    if readings.keying is None:
        return True
    return bool(readings.software) and _version(readings.software) < _version(SOFTWARE)


def _version(software: str) -> list[int]:
    return [int(number) for number in re.findall(r"[0-9]{1,9}", software)]


def _old_node(name: str, readings: Readings) -> Cause:
    upgrade = f"Install {SOFTWARE} on that PC when it is off the air"
    is_first_release = readings.keying is None
    if is_first_release:
        message = f"{name} runs the first multiop, which drops names and powers from the exchange. {upgrade}"
        return Cause("old-node", (name,), "warning", message)
    return Cause(
        "old-node", (name,), "notice", f"{name} runs {readings.software}, which still works. {upgrade}"
    )


def _clock_offset(name: str, clock: str, offset: float) -> Cause:
    side = "ahead of" if offset > 0 else "behind"
    return Cause(
        "clock-offset",
        (name,),
        "warning",
        f"{clock} is {abs(offset):.0f} s {side} the coordinator's; set both right",
    )


def _misdated(permits: Snapshot, clock: float) -> Iterator[Cause]:
    """A QSO from a logger that is known to be fast is left to `clock-offset`."""
    fast = {seat.position for seat in permits.seats if seat.logger_lag < 0}
    found: dict[str, list[str]] = {}
    for qso in permits.log.misdated:
        if qso.set_aside or (qso.stamp > clock and qso.position not in fast):
            found.setdefault(qso.position, []).append(f"{qso.call} ({date_and_time(qso.stamp)})")
    for name, qsos in found.items():
        which = listed(qsos if len(qsos) < 4 else [*qsos[:2], f"{len(qsos) - 2} more"])
        message = f"dated ahead: {which}; put the true time back in the logger, or QSOs near that time will be removed"
        yield Cause("misdated-qso", (name,) if name else (), "warning", message)


def _wrong_logs(permits: Snapshot) -> Iterator[Cause]:
    for name, what in permits.log.wrong_logs.items():
        yield Cause("wrong-log", (name,), "warning", f"{name}: {what}; it counts, but open the right log")


def _absences(permits: Snapshot) -> Iterator[Cause]:
    seats: dict[str, list[SeatState]] = {name: [] for name in permits.positions}
    for seat in permits.seats:
        seats.setdefault(seat.position, []).append(seat)
    for name, own in seats.items():
        online = [seat for seat in own if seat.online]
        held = [seat.held for seat in own if seat.held and not seat.online]
        if held:
            who = f"{name}'s earlier node" if online else name
            cure = "its lease is running out" if held[0].lease else "if it is off the air, release it"
            message = f"{who} is out of contact and keeps {spoken(held[0].band)}; {cure}"
            restarted = not any(seat.report for seat in own)  # the coordinator, whose nodes are on their way
            delay = _RECONNECTING if restarted else 2.0 if online else 0.0
            yield Cause("offline", (name,), "alarm", message, delay)
        elif not online and name in permits.positions:
            yield Cause("offline", (name,), "warning" if own else "notice", f"{name} is not connected")
        if len({seat.node for seat in online}) > 1:
            message = f"two nodes are running as {name}; stop one, or give it another position's invite"
            yield Cause("two-nodes", (name,), "warning", message, delay=6.0)
    if permits.awaited:
        names = tuple(sorted(permits.awaited))
        message = f"the coordinator's records are new: no new permits until it hears from {listed(names)}, or the captain releases them"
        yield Cause("roll-call", names, "alarm", message, delay=1.0)
    if permits.stopped:
        yield Cause("stopped", (), "alarm", "the captain has stopped all transmitters; resume lifts it")


def _budgets(permits: Snapshot, clock: float) -> Iterator[Cause]:
    for signal, signal_clock in permits.log.clocks.items():
        left = signal_clock.changes_left(clock)
        if left is not None and left <= _FEW_CHANGES and clock in permits.entry.period:
            names = tuple(name for name in permits.positions if permits.signals[name] == signal)
            message = (
                f"{signal} has {counted(left, 'band change')} left until {hhmm(clock // 3600 * 3600 + 3600)}"
            )
            if stake := permits.entry.category.breach_makes:
                message += f"; one too many makes the entry {stake}"
            yield Cause("few-changes-left", names, "notice" if left > bool(stake) else "warning", message)
