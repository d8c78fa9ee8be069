"""What would follow if a position transmitted where it may: each consequence, told before the act."""

from collections.abc import Iterator, Sequence

from broker.messages import AT_STAKE
from contest.bands import spoken
from contest.text import counted, listed
from contest.times import hhmm
from coordinator.permits.policy import Policy
from coordinator.permits.seats import Seat

_LONG_PAUSE, _FEW_MINUTES = 10, 30


def caution(policy: Policy, seat: Seat, signal: str, band: str, everyone: Sequence[Seat]) -> str | None:
    parts = [*_change(policy, seat, signal, band), *_rivals(policy, seat, signal, band, everyone)]
    parts += [*_hours(policy, seat), *_take_first(policy, seat, signal, band, everyone)]
    return "; ".join(dict.fromkeys(parts))[:500] or None


def _change(policy: Policy, seat: Seat, signal: str, band: str) -> Iterator[str]:
    stamp = policy.stamp(seat)
    clock = policy.signal_clock(signal, stamp)
    if clock is None:
        return
    slot, stake = policy.slot(seat, band), clock.category.breach_makes
    for unlogged in sorted(policy.activity.unlogged.values(), key=lambda each: each.at):
        theirs = policy.slot(unlogged)
        partners = unlogged.signal == signal and unlogged.position != seat.position and theirs != slot
        if partners and not clock.wait(theirs, stamp):
            clock = clock.after(theirs, int(stamp))
    present = clock.band(stamp)
    if present == slot:
        return
    if clock.wait(slot, stamp):
        cost = f"makes the entry {stake}: {AT_STAKE}" if stake else "will be removed"
        yield f"the captain allows it, but a QSO here {cost}"
        return
    after = clock.after(slot, int(stamp))
    if after.changes_left(stamp) == 0:
        yield f"last change: you stay here until {hhmm(after.free_at(stamp) or 0)}"
    elif minutes := clock.category.minimum_stay:
        where = f" on {spoken(slot)}" if slot != band else ""
        yield f"starts {'ten minutes' if minutes == 10 else counted(minutes, 'minute')}{where}"
    if after.binds(slot, stamp):
        if stake:
            yield f"{AT_STAKE}: leaving early makes the entry {stake}"
        left_behind = [
            use.position
            for use in (policy.activity.on_band(present.split()[0]) if present else ())
            if use.signal == signal and use.position != seat.position and policy.is_in_use(use)
        ]
        if present and left_behind:
            yield f"stops {listed(left_behind)} on {spoken(present)}"


def _hours(policy: Policy, seat: Seat) -> Iterator[str]:
    hours, stamp = policy.log.hours, policy.stamp(seat)
    if hours and hours.last_qso and stamp in policy.entry.period:
        last = hours.last_qso.timestamp()
        if _LONG_PAUSE <= stamp // 60 - last // 60 <= hours.break_minutes:
            yield f"a QSO before {hhmm(last + (hours.break_minutes + 1) * 60)} makes this pause count as operating"
        if 0 <= (left := hours.left(stamp)) <= _FEW_MINUTES:
            yield f"{counted(left, 'minute')} of operating left"


def _rivals(policy: Policy, seat: Seat, signal: str, band: str, everyone: Sequence[Seat]) -> Iterator[str]:
    name, stamp, mult = seat.position, policy.stamp(seat), policy.entry.category.multiplier_signal
    if mult and signal != mult:
        clock = policy.signal_clock(mult, stamp)
        if clock and clock.binds(band, stamp):
            yield f"cuts {mult} off, and strands it until {hhmm(clock.free_at(stamp) or 0)}"
        elif any(use.signal == mult and policy.is_in_use(use) for use in policy.activity.on_band(band)):
            yield f"cuts {mult} off"
    for other in everyone:
        if other is seat or not other.permit:
            continue
        if policy.cuts_in(seat, signal, other, other.permit.signal) and policy.is_sending(other):
            yield f"cuts {other.position} off"
        if other.permit.band == band and not policy.are_partners(
            name, signal, other.position, other.permit.signal
        ):
            bound = (
                other.permit.signal == mult
                and (clock := policy.signal_clock(mult, stamp))
                and clock.binds(band, stamp)
            )
            if other.permit.signal == mult and not bound:
                yield f"cuts {mult} off"
            if policy.is_unseen(other.position):
                yield f"{other.position} may be transmitting here unseen: listen first"


def _take_first(
    policy: Policy, seat: Seat, signal: str, band: str, everyone: Sequence[Seat]
) -> Iterator[str]:
    """Where nothing senses the key, the operator must say so when it matters."""
    assert seat.report
    keying = seat.report.readings.keying
    if seat.blind_gate and not seat.permit:
        yield "press F7 first: nothing senses your key"
    elif keying in ("unknown", "told") and policy.is_costly_change(seat, signal, band):
        shared = any(s is not seat and s.present and policy.signal_of(s.position) == signal for s in everyone)
        if shared:
            yield (
                "press F7 first: nothing senses your key"
                if keying == "unknown"
                else "press F7 first if you key by hand"
            )
