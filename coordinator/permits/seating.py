"""Keeps the seats true to the nodes' reports: who is there, and whose gate may be open.

A grant ends in one of four ways, and in no other:

- its node, having seen the grant, reports that it is without it and that its gate is closed;
- a later run of the same node reports that gate closed;
- it is a lease, and longer than the lease has passed since it was last renewed;
- the captain releases the position.
"""

from collections import deque

from broker.messages import Report
from contest.modes import mode_on
from contest.rules.entry import Entry
from coordinator.permits.seats import OFFLINE_AFTER, Grant, Seat
from coordinator.storage.permit_book import Claim

_MOST_SEATS_A_POSITION = 8
_PATIENCE_AT_A_ROLL_CALL = 2.5
"""Seconds of silence after which a node counts as out of contact during a roll call.

It is short, so that a node that died with the last coordinator can be released soon.
"""


class Seating:
    def __init__(self, entry: Entry, claims: frozenset[Claim], now: float) -> None:
        self._entry = entry
        in_order = sorted(claims, key=lambda claim: (claim.position, claim.run))
        self._seats = {(claim.position, claim.run): Seat.from_claim(claim, now) for claim in in_order}
        self._index()
        self.changes = 0
        """Counts the times that one seat's report has changed another seat."""
        self._dead_runs: deque[str] = deque(maxlen=1000)

    def _index(self) -> None:
        self.seats = list(self._seats.values())
        self._at: dict[str, list[Seat]] = {}
        for seat in self.seats:
            self._at.setdefault(seat.position, []).append(seat)

    def find(self, position: str, run: str) -> Seat | None:
        return self._seats.get((position, run))

    def at(self, position: str) -> list[Seat]:
        return self._at.get(position, [])

    def gated_nodes(self) -> frozenset[tuple[str, str]]:
        """Each position and node that has a gate, and that has reported lately or may have a permit."""
        may_be_open = (seat for seat in self.seats if seat.gated and (seat.present or seat.claim))
        return frozenset((seat.position, seat.node) for seat in may_be_open)

    def seat_for(self, position: str, report: Report, now: float, run: str, decided: int) -> Seat | None:
        """Update and return the seat that a report is from, or return None if the report is out of date.

        `decided` is the last decision number used.
        """
        seat = self._seats.get((position, report.run))
        if seat is None:
            if report.run in self._dead_runs or len(self.at(position)) >= _MOST_SEATS_A_POSITION:
                return None
            seat = Seat(position, report.node, report.run, decided, report.gate != "advised")
            self._seats[position, report.run] = seat
            self._index()
        if seat.report and report.number <= seat.report.number:
            return None
        if report.asking and not seat.asking:
            seat.asked_at = now
        seat.caught_up = seat.caught_up and seat.online(now)
        seat.report = report
        seat.heard = now
        seat.patience = 0 if report.leaving else OFFLINE_AFTER
        seat.band = self._entry.band_of(report.frequency) if report.frequency else None
        if self._entry.contest.other_modes and report.frequency:
            seat.mode = mode_on(report.frequency, report.mode, self._entry.contest.modes)
        seat.forbidden = any(
            low <= (report.frequency or 0) <= high for low, high in self._entry.closed_frequencies
        )
        seat.seen = report.following.number if report.following and report.following.run == run else 0
        return seat

    def settle(self, seat: Seat, now: float, decided: int, roll_call: bool) -> None:
        """Act on what a node that follows this coordinator says about its gate."""
        assert seat.report and seat.seen
        held = seat.report.permit
        grant = seat.grant
        if seat.closed and grant and seat.seen >= grant.since:
            seat.grant = None
        elif held and (grant is None or grant.assumed):
            self._adopt(seat, Grant.starting(held, decided + 1, now), expected=roll_call or grant is not None)
        if seat.closed or held:
            for other in self.seats:
                if other is not seat and seat.seen > other.arrived and _replaces(seat, other, now):
                    del self._seats[other.position, other.run]
                    self._index()
                    self.changes += 1
                    if other.node == seat.node:
                        self._dead_runs.append(other.run)

    def _adopt(self, seat: Seat, grant: Grant, expected: bool) -> None:
        """Take over a permit from an earlier run. A permit that the captain released is withdrawn instead."""
        signal = grant.permit.signal
        band = grant.permit.band
        rivals = [s for s in self.seats if s is not seat and s.grant and s.grant.conflicts(signal, band)]
        grant.withdrawn = not expected or any(s.grant and not s.grant.assumed for s in rivals)
        if seat.grant and seat.grant.conflicts(signal, band) and not grant.withdrawn:
            # A rival's grant was only assumed, and the rival cannot have the permit that this node has.
            for rival in rivals:
                rival.grant = None
        self.changes += 1
        seat.grant = grant
        seat.last_band = band
        seat.claim = seat.claim_for(signal, band, grant.permit.lease)

    def release(self, position: str, now: float) -> None:
        for seat in self.at(position):
            if not seat.answers_for_itself(now):
                seat.grant = seat.claim = None

    def assume(self, claims: frozenset[Claim], now: float) -> None:
        """As a spare, assume that the leader may have granted these claims, and no others."""
        for seat in self.seats:
            seat.grant = None
            seat.claim = None
        for claim in sorted(claims, key=lambda claim: (claim.position, claim.run)):
            claimant = Seat.from_claim(claim, now)
            seat = self._seats.setdefault((claim.position, claim.run), claimant)
            seat.grant = claimant.grant
            seat.claim = claim
        self._index()

    def doubt_all(self) -> None:
        """Treat every seat's state as unconfirmed, because another coordinator may have changed it."""
        for seat in self.seats:
            seat.seen = 0
            seat.told = None
            # The other coordinator has already answered any earlier request.
            seat.wants = None
            seat.patience = min(seat.patience, _PATIENCE_AT_A_ROLL_CALL)
            if seat.grant:
                seat.grant.assumed = True
                seat.grant.since = 0
                seat.grant.withdrawn = False

    def tidy(self, now: float) -> None:
        for key, seat in list(self._seats.items()):
            if seat.grant and now >= seat.grant.lapses:
                seat.grant = None
            if seat.grant is None and not seat.online(now):
                seat.claim = None
                if now - seat.heard > 30:
                    del self._seats[key]
                    self._index()


def _replaces(seat: Seat, other: Seat, now: float) -> bool:
    """Whether `seat` supersedes `other`, so that `other` can be forgotten.

    Only one process can use a data folder, so a live run proves that the node's other runs are dead. A spare
    PC proves nothing about the old PC's gate, so it replaces only a silent node that had no gate.
    """
    if other.node == seat.node:
        return seat.gated or not other.gated or other.grant is None
    return other.position == seat.position and not other.gated and not other.online(now)
