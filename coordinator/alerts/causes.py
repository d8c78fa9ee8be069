"""Finds the causes of alerts that no log shows: conflicts on the air, and unreliable positions.

This module does no I/O.
"""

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
from broker.phrases import closed_frequency, signal_name
from broker.status import Alert, Severity
from contest.bands import spoken
from contest.language import Sentence, english, joined, sentence
from contest.times import date_and_time, hhmm, moment
from coordinator.permits.snapshot import SeatState, Snapshot
from coordinator.rulebook.words import reason_sentence, refusal_of

_LINGER = 3.0
_POLLING_LAG = 0.3
"""Seconds for which two positions must both report transmitting, since one report may be out of date."""
_CQ_MEMORY = 60.0
_REQUEST_LASTS = 600.0
_FEW_CHANGES = 2
_CLOCK_TOLERANCE = 2.0
_LOGGER_TOLERANCE = 20.0
"""Seconds. The tolerance is wide because WSJT-X stamps a QSO before its operator confirms it."""
_RECONNECTING = 4.0


@dataclass(frozen=True)
class Cause:
    kind: str
    positions: tuple[str, ...]
    severity: Severity
    words: Sentence | str
    """Plain text is shown in English to every reader."""
    delay: float = 0.0
    linger: float = 0.0

    @property
    def message(self) -> str:
        return english(self.words)

    @property
    def id(self) -> str:
        """The alert's id. It includes the severity, so an alert that worsens must be acknowledged again."""
        return " ".join((self.kind, self.severity, *self.positions))

    def as_alert(self, since: float, is_acknowledged: bool) -> Alert:
        words = None if isinstance(self.words, str) else self.words
        return Alert(
            self.kind,
            self.positions,
            self.message,
            self.severity,
            moment(since),
            self.id,
            is_acknowledged,
            words,
        )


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
                who = f"{name} ({site})" if site else name
                words = sentence("{name} asks for {band}.", name=who, band=spoken(band))
                yield Cause("band-request", (name,), "warning", words)

    def _at_position(self, permits: Snapshot, seat: SeatState, report: Report) -> Iterator[Cause]:
        yield from _operating_causes(permits, seat, report)
        yield from _clock_causes(permits, seat, report)
        yield from _equipment_causes(permits, seat.position, report)

    def _on_the_air(
        self, permits: Snapshot, live: list[tuple[SeatState, Report]], now: float
    ) -> Iterator[Cause]:
        sending = [
            (s, r) for s, r in live if r.keyed and s.band and (r.gate in ("advised", "open") or r.gate_fault)
        ]
        for (one, _), (other, _) in combinations(sorted(sending, key=lambda pair: pair[0].position), 2):
            signal = permits.signals[one.position]
            if one.band == other.band or (signal and signal == permits.signals[other.position]):
                message = _both_transmit(one, other, signal or "")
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
                message = sentence(
                    "{name} and {other} call CQ in turn on {band}. The second radio may only answer.",
                    name=names[0],
                    other=names[1],
                    band=spoken(seat.band),
                )
                yield Cause("alternating-cq", names, "alarm", message, linger=_LINGER)

    def _alternates(self, caller: str, band: str, now: float) -> str | None:
        """Note a CQ, and return the other position if two positions are calling CQ in turn on the band.

        The CQs must pass to the other position and back, because one changeover is only a change of shift.
        """
        turns = [turn for turn in self._cqs.get(band, []) if now - turn[1] < _CQ_MEMORY]
        if turns and turns[-1][0] == caller:
            turns.pop()
        self._cqs[band] = turns = [*turns[-2:], (caller, now)]
        return turns[1][0] if len(turns) == 3 and turns[0][0] == caller and now - turns[1][1] < 20 else None


def _both_transmit(one: SeatState, other: SeatState, signal: str) -> Sentence:
    if one.band == other.band:
        return sentence(
            "{name} and {other} transmit at once on {band}. One must stop.",
            name=one.position,
            other=other.position,
            band=spoken(one.band or ""),
        )
    return sentence(
        "{name} and {other} transmit at once as {signal}. One must stop.",
        name=one.position,
        other=other.position,
        signal=signal_name(signal),
    )


def _operating_causes(permits: Snapshot, seat: SeatState, report: Report) -> Iterator[Cause]:
    """What is wrong with where a position is tuned, and with what it sends."""
    name = seat.position
    names = (name,)
    refusal = refusal_of(seat.refusal)
    reason = reason_sentence(seat.refusal) if seat.refusal else ""
    signal = permits.signals[name]
    if refusal and seat.band and refusal.kind in ("early-band", "band-taken"):
        words = sentence(
            "{name} is tuned to {band}. {reason}", name=name, band=spoken(seat.band), reason=reason
        )
        yield Cause(refusal.kind, names, "notice", words)
    if refusal and report.keyed and _is_breach(seat, report, refusal):
        if report.gate == "closed" and not report.gate_fault:
            words = sentence("{name} keys its closed gate during WAIT. {reason}", name=name, reason=reason)
        else:
            words = sentence("{name} transmits during WAIT. {reason}", name=name, reason=reason)
        yield Cause("no-permit-tx", names, _severity(seat), words, linger=_LINGER)
    is_mult = signal and signal == permits.entry.category.multiplier_signal
    if report.readings.cq and report.keyed and is_mult:
        words = sentence("{name} calls CQ. MULT may never call CQ, so stop.", name=name)
        yield Cause("mult-cq", names, "alarm", words, linger=_LINGER)
    if no_mult := seat.no_mult:
        words = sentence(
            "{name} has typed {call}. {reason}",
            name=name,
            call=no_mult.call,
            reason=no_mult.words or no_mult.reason,
        )
        yield Cause("not-a-multiplier", names, "warning", words, linger=0.5)
    if report.frequency and permits.entry.region_limit(report.frequency):
        words = sentence("{name}: {reason}", name=name, reason=closed_frequency(report.frequency))
        if report.keyed:
            yield Cause("region-limit", names, "alarm", words, linger=_LINGER)
        else:
            yield Cause("region-limit", names, "notice", words)


def _equipment_causes(permits: Snapshot, name: str, report: Report) -> Iterator[Cause]:
    """What is wrong with a position's radio, logger, gate or PC."""
    names = (name,)
    readings = report.readings
    signal = permits.signals[name]
    if readings.radio == "stale":
        words = sentence(
            "{name}'s radio has stopped reporting, so its band is unknown. Check the rig control.", name=name
        )
        yield Cause("stale-radio", names, "warning", words)
    if signal and readings.logger_signal not in (None, signal) and not permits.roles[name].is_guess:
        words = sentence(
            "{name} is {signal}, but its logger filed the last QSO as {logged}. Correct one of them.",
            name=name,
            signal=signal_name(signal),
            logged=signal_name(readings.logger_signal or ""),
        )
        yield Cause("signal-mismatch", names, "warning", words)
    if readings.programs:
        words = sentence(
            "{name} is one radio, but it hears several programs: {programs}. "
            "Give each its own node and port.",
            name=name,
            programs=", ".join(readings.programs),
        )
        yield Cause("two-programs", names, "warning", words)
    if gone := [qso for key in readings.vanished if (qso := permits.log.claimed(key))]:
        words = sentence(
            "{name}'s logger no longer has {qsos}. Mark each one X-QSO on the captain's page, "
            "or import the logger's file with --prefer-file.",
            name=name,
            qsos=", ".join(f"{qso.call} ({hhmm(qso.time)})" for qso in gone),
        )
        yield Cause("vanished-qso", names, "warning", words)
    if _is_outdated(readings):
        yield _old_node(name, readings)
    if readings.latched and name in permits.positions and permits.positions[name].lease:
        words = sentence(
            "{name}'s gate has no timer, so it cannot close by itself when the link is lost. "
            'In station.toml, set on_link_loss = "hold".',
            name=name,
        )
        yield Cause("station-file", names, "warning", words)
    if report.gate_fault:
        yield Cause(
            "gate-fault", names, "alarm", sentence("{name}: {reason}", name=name, reason=report.gate_fault)
        )
    if readings.fault:
        yield Cause("disk", names, "alarm", sentence("{name}: {reason}", name=name, reason=readings.fault))


def _is_breach(seat: SeatState, report: Report, refusal: Refusal) -> bool:
    """Whether keying despite this refusal deserves the `no-permit-tx` alert.

    REGION_LIMIT and NOT_A_MULTIPLIER are left out because they have alerts of their own.
    """
    if refusal.kind in (PARTNER, PENDING, NO_ROLE, REGION_LIMIT, NOT_A_MULTIPLIER):
        return False
    return report.permit is None or (bool(report.frequency) and report.permit.band != seat.band)


def _severity(seat: SeatState) -> Severity:
    """Return "alarm" if the ruling is certain, and only "warning" if it is in doubt."""
    return "warning" if seat.ruling.doubt else "alarm"


def _common_lag(permits: Snapshot) -> float | None:
    """Return how far the loggers' clocks are behind this PC's, if several are wrong by the same amount."""
    lags = [
        seat.logger_lag
        for seat in permits.seats
        if seat.logger_lag and seat.report and seat.report.readings.watched
    ]
    is_common = len(lags) > 1 and max(lags) - min(lags) <= 2 * _CLOCK_TOLERANCE + 2
    return min(lags, key=abs) if is_common and abs(lags[0]) > _LOGGER_TOLERANCE else None


def _own_clock(permits: Snapshot) -> Iterator[Cause]:
    if lag := _common_lag(permits):
        words = sentence(
            "The clock of the captain's PC is {difference} the loggers' clocks. Set it right.",
            difference=_difference(lag),
        )
        yield Cause("clock-offset", (), "warning", words)


def _clock_causes(permits: Snapshot, seat: SeatState, report: Report) -> Iterator[Cause]:
    name = seat.position
    own_offset = report.clock_offset or 0
    if seat.logger_lag and abs(own_offset - seat.logger_lag) > _LOGGER_TOLERANCE:
        if not (report.readings.watched and _common_lag(permits)):
            words = sentence(
                "The QSO times of {name}'s logger are {difference} the captain's PC. Set both clocks right.",
                name=name,
                difference=_difference(own_offset - seat.logger_lag),
            )
            yield Cause("clock-offset", (name,), "warning", words)
    elif abs(own_offset) > _CLOCK_TOLERANCE:
        words = sentence(
            "{name}'s clock is {difference} the captain's PC. Set both clocks right.",
            name=name,
            difference=_difference(own_offset),
        )
        yield Cause("clock-offset", (name,), "warning", words)


def _difference(offset: float) -> Sentence:
    seconds = f"{abs(offset):.0f}"
    if offset > 0:
        return sentence("{seconds} s ahead of", seconds=seconds)
    return sentence("{seconds} s behind", seconds=seconds)


def _is_outdated(readings: Readings) -> bool:
    """Whether a node runs an earlier release.

    The first two releases both call themselves 0.1.0, but only the second reports `keying`.
    """
    if readings.keying is None:
        return True
    return bool(readings.software) and _version(readings.software) < _version(SOFTWARE)


def _version(software: str) -> list[int]:
    return [int(number) for number in re.findall(r"[0-9]{1,9}", software)]


def _old_node(name: str, readings: Readings) -> Cause:
    upgrade = sentence("Install {software} on that PC when it is off the air.", software=SOFTWARE)
    is_first_release = readings.keying is None
    if is_first_release:
        fact = sentence(
            "{name} runs the first multiop, which drops names and powers from the exchange.", name=name
        )
        return Cause("old-node", (name,), "warning", joined(fact, upgrade))
    fact = sentence("{name} runs {software}, which still works.", name=name, software=readings.software)
    return Cause("old-node", (name,), "notice", joined(fact, upgrade))


def _misdated(permits: Snapshot, clock: float) -> Iterator[Cause]:
    """Yield a cause for each position that has QSOs dated in the future.

    If a logger's clock is known to be fast, the `clock-offset` alert covers its QSOs instead.
    """
    fast = {seat.position for seat in permits.seats if seat.logger_lag < 0}
    found: dict[str, list[str]] = {}
    for qso in permits.log.misdated:
        if qso.set_aside or (qso.stamp > clock and qso.position not in fast):
            found.setdefault(qso.position, []).append(f"{qso.call} ({date_and_time(qso.stamp)})")
    for name, qsos in found.items():
        which: Sentence | str = ", ".join(qsos)
        if len(qsos) > 3:
            which = sentence("{some} and {count} more", some=", ".join(qsos[:2]), count=len(qsos) - 2)
        words = sentence(
            "These QSOs are dated ahead: {qsos}. Correct their times in the logger, "
            "or QSOs near those times will be removed.",
            qsos=which,
        )
        yield Cause("misdated-qso", (name,) if name else (), "warning", words)


def _wrong_logs(permits: Snapshot) -> Iterator[Cause]:
    for name, what in permits.log.wrong_logs.items():
        words = sentence("{name}: {reason}. It counts, but open the right log.", name=name, reason=what)
        yield Cause("wrong-log", (name,), "warning", words)


def _absences(permits: Snapshot) -> Iterator[Cause]:
    seats: dict[str, list[SeatState]] = {name: [] for name in permits.positions}
    for seat in permits.seats:
        seats.setdefault(seat.position, []).append(seat)
    for name, own in seats.items():
        online = [seat for seat in own if seat.online]
        held = [seat.held for seat in own if seat.held and not seat.online]
        if held:
            words = _keeps_band(name, held[0].band, is_back=bool(online), has_lease=bool(held[0].lease))
            # With no report at all, the coordinator has just restarted and the nodes are reconnecting.
            restarted = not any(seat.report for seat in own)
            delay = _RECONNECTING if restarted else 2.0 if online else 0.0
            yield Cause("offline", (name,), "alarm", words, delay)
        elif not online and name in permits.positions:
            words = sentence("{name} is not connected.", name=name)
            yield Cause("offline", (name,), "warning" if own else "notice", words)
        if len({seat.node for seat in online}) > 1:
            words = sentence(
                "Two nodes are running as {name}. Stop one, or give it another position's invite.", name=name
            )
            yield Cause("two-nodes", (name,), "warning", words, delay=6.0)
    if permits.awaited:
        names = tuple(sorted(permits.awaited))
        words = sentence(
            "Nobody can take a new band until the captain's PC hears from {names}. "
            "If they are off the air, release them on the captain's page.",
            names=", ".join(names),
        )
        yield Cause("roll-call", names, "alarm", words, delay=1.0)
    if permits.stopped:
        yield Cause("stopped", (), "alarm", stop_in_words(permits))


def stop_in_words(permits: Snapshot) -> Sentence:
    words = sentence("The captain has stopped all transmitters. The captain's page can resume them.")
    still_open = {seat.position for seat in permits.seats if seat.held}
    unconfirmed = sorted({*still_open, *permits.out_of_reach()})
    if not unconfirmed:
        return words
    return joined(
        words, sentence("Not confirmed by {names}. Tell them yourself.", names=", ".join(unconfirmed))
    )


def _keeps_band(name: str, band: str, is_back: bool, has_lease: bool) -> Sentence:
    if is_back:
        fact = sentence(
            "{name}'s earlier node is out of contact and keeps {band}.", name=name, band=spoken(band)
        )
    else:
        fact = sentence("{name} is out of contact and keeps {band}.", name=name, band=spoken(band))
    if has_lease:
        return joined(fact, sentence("The band will be free in a few seconds."))
    return joined(fact, sentence("If it is off the air, release it on the captain's page."))


def _budgets(permits: Snapshot, clock: float) -> Iterator[Cause]:
    for signal, signal_clock in permits.log.clocks.items():
        left = signal_clock.changes_left(clock)
        if left is not None and left <= _FEW_CHANGES and clock in permits.entry.period:
            names = tuple(name for name in permits.positions if permits.signals[name] == signal)
            words = sentence(
                "Band changes left for {signal} until {time}: {count}.",
                signal=signal_name(signal),
                time=hhmm(clock // 3600 * 3600 + 3600),
                count=left,
            )
            if stake := permits.entry.category.breach_makes:
                words = joined(words, sentence("One too many makes the entry {category}.", category=stake))
            yield Cause("few-changes-left", names, "notice" if left > bool(stake) else "warning", words)
