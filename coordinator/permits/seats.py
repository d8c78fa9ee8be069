"""What the arbiter knows of one run of one node."""

import math
from dataclasses import dataclass

from broker.messages import Permit, Refusal, Report
from coordinator.permits.snapshot import SeatState
from coordinator.storage.permit_book import Claim

OFFLINE_AFTER = 5.0


def lease_wait(lease: float) -> float:
    """Longer than the lease by the two clocks' drift, and by the time a gate takes to close by itself."""
    return lease * 1.1 + 1.0


@dataclass
class Grant:
    """A permit under which a gate may be open. It stays until the node shows that the gate is closed."""

    permit: Permit
    since: int
    """The number of the first decision that can have named it."""
    lapses: float = math.inf
    withdrawn: bool = False
    assumed: bool = False
    """From the records of an earlier run: the node may have it, or may not."""

    @classmethod
    def starting(cls, permit: Permit, since: int, now: float, assumed: bool = False) -> "Grant":
        grant = cls(permit, since, assumed=assumed)
        grant.renew(now)
        return grant

    def renew(self, now: float) -> None:
        if self.permit.lease is not None:
            self.lapses = now + lease_wait(self.permit.lease)

    def conflicts(self, signal: str, band: str) -> bool:
        return self.permit.band == band or self.permit.signal == signal


@dataclass(eq=False)
class Seat:
    position: str
    node: str
    run: str
    arrived: int
    """The last decision number used before this seat was known."""
    gated: bool
    report: Report | None = None
    heard: float = -math.inf
    gone: bool = False
    seen: int = 0
    """The number of the last decision of this coordinator's run that the node acted on; 0 for none."""
    band: str | None = None
    last_band: str | None = None
    """Where it last had a permit."""
    asked_at: float = -math.inf
    claim: Claim | None = None
    grant: Grant | None = None
    give_way: bool = False
    refusal: Refusal | None = None
    told: object = None
    told_at: float = -math.inf

    @classmethod
    def from_claim(cls, claim: Claim, now: float) -> "Seat":
        grant = Grant.starting(Permit("", 0, claim.signal, claim.band, claim.lease), 0, now, assumed=True)
        seat = cls(claim.position, claim.node, claim.run, 0, claim.gated, claim=claim, grant=grant)
        seat.last_band = claim.band
        return seat

    def online(self, now: float) -> bool:
        return not self.gone and now - self.heard < OFFLINE_AFTER

    def answers_for_itself(self, now: float) -> bool:
        return self.online(now) and self.report is not None and not self.report.gate_fault

    @property
    def permit(self) -> Permit | None:
        """The permit that it is meant to have."""
        return self.grant.permit if self.grant and not self.grant.withdrawn else None

    @property
    def asking(self) -> bool:
        return self.report is not None and self.report.asking

    @property
    def closed(self) -> bool:
        """By its last report it has no permit, and its gate is known to be closed."""
        return (
            self.report is not None
            and self.report.permit is None
            and self.report.gate in ("closed", "advised")
        )

    @property
    def bands(self) -> set[str | None]:
        """The one that it is tuned to, and the one that it may still hold."""
        return {self.band, self.grant.permit.band} if self.grant else {self.band}

    def gist(self, now: float) -> tuple[object, ...]:
        """All that a report can change about who may transmit."""
        report, until = self.report, self.refusal and self.refusal.until
        if report is None:
            return ()
        gate = report.permit, report.gate, report.gate_fault, report.keyed, report.asking
        wait_over = bool(until and report.clock >= until)
        log = report.journalled, report.readings.logger_signal, report.readings.typing
        return (
            self.online(now),
            bool(self.seen),
            self.band,
            self.grant and self.grant.permit,
            gate,
            wait_over,
            log,
        )

    def state(self, now: float) -> SeatState:
        return SeatState(
            position=self.position,
            node=self.node,
            run=self.run,
            online=self.online(now),
            answers_for_itself=self.answers_for_itself(now),
            heard=self.heard,
            report=self.report,
            band=self.band,
            held=self.grant.permit if self.grant else None,
            permit=self.permit,
            refusal=self.refusal,
        )

    def claim_for(self, signal: str, band: str, lease: float | None) -> Claim:
        return Claim(self.position, self.node, self.run, signal, band, lease, self.gated)
