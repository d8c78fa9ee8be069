"""Puts the log, the permits and the alerts together into the status that everyone sees."""

from msgspec import structs

from broker.status import PositionStatus, SignalStatus, SiteStatus, Status
from contest.judging.summary import Summary
from contest.times import moment
from coordinator.alerts.standing import Alerts
from coordinator.log.service import LogService
from coordinator.permits.snapshot import SeatState, Snapshot
from coordinator.queries.checklist import Checklist
from coordinator.rulebook.rulings import Reason, Why
from coordinator.rulebook.words import absence, cautions_in_words, gravest_caution, reason_sentence


def status_of(
    summary: Summary,
    log: LogService,
    permits: Snapshot,
    alerts: Alerts,
    checklist: Checklist,
    dropped: int,
    clock: float,
) -> Status:
    entry = permits.entry
    seats = {seat.position: seat for seat in sorted(permits.seats, key=_prominence)}
    positions = [_position(name, seats.get(name), permits) for name in permits.positions]
    return Status(
        **structs.asdict(summary),
        time=moment(clock),
        starts=moment(entry.period.start),
        ends=moment(entry.period.end),
        title=entry.title,
        signals=_signals(permits, clock),
        positions=checklist.ticked(positions, clock) if entry.rehearsal else positions,
        sites=[
            SiteStatus(name, [b for b in entry.contest.bands if permits.plan.get(b) == name])
            for name in permits.sites
        ],
        alerts=alerts.current(),
        incidents=alerts.incidents.latest(),
        recent=log.recent,
        revision=log.revision,
        violation_count=log.counts[0],
        warning_count=log.counts[1],
        dropped=dropped,
        log=log.sorter.wanted,
        rehearsal=entry.rehearsal,
        missing=sorted(permits.absent),
    )


def _prominence(seat: SeatState) -> tuple[bool, bool, float]:
    """Return the sort key that picks which of a position's nodes the status shows. The highest wins."""
    return seat.online, seat.held is not None, seat.heard


def _signals(permits: Snapshot, clock: float) -> list[SignalStatus]:
    entry = permits.entry
    holders = {seat.permit.signal: seat.position for seat in permits.seats if seat.permit}
    if not entry.category.signals:
        return [SignalStatus(band, band, None, None, holders.get(band)) for band in entry.contest.bands]
    # Outside the contest, show the signals as the log left them.
    if clock not in entry.period:
        clock = max(
            (start for each in permits.log.clocks.values() for start in each.starts[-1:]), default=clock
        )
    signals = []
    for name, each in permits.log.clocks.items():
        free_at, (band, _, mode) = each.free_at(clock), (each.band(clock) or "").partition(" ")
        signals.append(
            SignalStatus(
                name,
                band or None,
                moment(free_at) if free_at else None,
                each.changes_left(clock),
                holders.get(name),
                mode or None,
            )
        )
    return signals


def _position(name: str, seat: SeatState | None, permits: Snapshot) -> PositionStatus:
    signal = permits.signals[name]
    site = permits.positions[name].site
    if seat is None or seat.report is None or not seat.online:
        kept = seat.held.band if seat and seat.held else None
        words = absence(kept)
        is_held = kept is not None
        return PositionStatus(
            name,
            False,
            signal or kept,
            kept,
            is_held,
            words.english,
            site=site,
            reason_kind=Why.OFFLINE,
            reason_words=words,
        )
    report = seat.report
    ruling = seat.ruling
    reason = Reason(Why.GATE_FAULT, quoted=report.gate_fault) if report.gate_fault else ruling.reason
    words = reason_sentence(reason)
    until = seat.refusal.until if seat.refusal else None
    return PositionStatus(
        name=name,
        online=True,
        signal=signal if permits.entry.category.signals else seat.band,
        band=seat.band,
        permit=seat.permitted,
        reason=words.english,
        reason_words=words,
        reason_kind=reason.why,
        until=moment(until) if until else None,
        site=site,
        frequency=report.frequency,
        keyed=report.keyed,
        gate="fault"
        if report.gate_fault
        else (report.gate == "advised" and report.readings.aid) or report.gate,
        gate_test=report.readings.gate_test,
        operator=report.readings.operator,
        clock_offset=report.clock_offset,
        delay=report.delay,
        radio_age=report.readings.radio_age,
        logger_age=report.readings.logger_age,
        software=report.readings.software,
        backlog=permits.log.backlog(name, report),
        dropped=report.readings.dropped,
        state=ruling.word,
        caution=cautions_in_words(ruling.cautions),
        caution_words=gravest_caution(ruling.cautions),
        caution_kinds=ruling.caution_kinds,
        doubt=ruling.doubt,
        signal_is_guess=permits.roles[name].is_guess,
        watched=report.readings.watched,
        in_use=seat.in_use,
        typed=report.readings.typing.call if report.readings.typing else "",
    )
