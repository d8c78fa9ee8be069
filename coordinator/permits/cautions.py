"""What would follow if a position transmitted where it may: each consequence, told before the act."""

from collections.abc import Iterator, Sequence

from contest.bands import spoken
from contest.text import counted, listed
from contest.times import hhmm
from coordinator.permits.policy import Policy
from coordinator.permits.seats import Seat


def caution(policy: Policy, seat: Seat, signal: str, band: str, everyone: Sequence[Seat]) -> str | None:
    parts = [*_change(policy, seat, signal, band), *_rivals(policy, seat, signal, band, everyone)]
    parts += _take_first(policy, seat, signal, band, everyone)
    return "; ".join(dict.fromkeys(parts))[:500] or None


def _change(policy: Policy, seat: Seat, signal: str, band: str) -> Iterator[str]:
    stamp = policy.stamp(seat)
    clock = policy.signal_clock(signal, stamp)
    if clock is None:
        return
    for unlogged in sorted(policy.activity.unlogged.values(), key=lambda each: each.at):
        partners = unlogged.signal == signal and unlogged.position != seat.position and unlogged.band != band
        if partners and not clock.wait(unlogged.band, stamp):
            clock = clock.after(unlogged.band, int(stamp))
    present = clock.band(stamp)
    if present == band:
        return
    if clock.wait(band, stamp):
        yield "the captain allows it, but a QSO here will be removed"
        return
    after = clock.after(band, int(stamp))
    if after.changes_left(stamp) == 0:
        yield f"last change: you stay here until {hhmm(after.free_at(stamp) or 0)}"
    elif minutes := clock.category.minimum_stay:
        yield f"starts {'ten minutes' if minutes == 10 else counted(minutes, 'minute')}"
    if present and after.binds(band, stamp):
        left_behind = [
            use.position
            for use in policy.activity.on_band(present)
            if use.signal == signal and use.position != seat.position and policy.is_in_use(use)
        ]
        if left_behind:
            yield f"stops {listed(left_behind)} on {spoken(present)}"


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
    if keying == "unknown" and seat.gated and not seat.permit:
        yield "press F7 first: nothing senses your key"
    elif keying in ("unknown", "told") and policy.is_costly_change(seat, signal, band):
        shared = any(s is not seat and s.present and policy.signal_of(s.position) == signal for s in everyone)
        if shared:
            yield (
                "press F7 first: nothing senses your key"
                if keying == "unknown"
                else "press F7 first if you key by hand"
            )
