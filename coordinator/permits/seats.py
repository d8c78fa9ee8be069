"""Defines the seat, which is what the arbiter knows of one run of one node."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from broker.messages import NoMult, Permit, Report, Typing
from contest.bands import band_of
from coordinator.log.view import LogView
from coordinator.permits.snapshot import Role, SeatState
from coordinator.rulebook.rulings import Caution, Reason, Ruling, Why, ruling_of
from coordinator.storage.permit_book import Claim

OFFLINE_AFTER = 5.0
_HEARTBEAT_MISSED = 1.5


def lease_wait(lease: float) -> float:
    """Return the seconds to wait until a lease has surely run out.

    The margin allows for the two clocks' drift, and for the time that a gate takes to close by itself.
    """
    return lease * 1.1 + 1.0


@dataclass
class Grant:
    """A permit under which a gate may be open. It stays until the node shows that the gate is closed."""

    permit: Permit
    since: int
    """The number of the first decision that can have named the permit."""
    lapses: float = math.inf
    withdrawn: bool = False
    assumed: bool = False
    """Whether the grant comes from the records of an earlier run, so that the node may or may not have it."""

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


class Gist(NamedTuple):
    """The parts of a seat's state that a report can change and that affect who may transmit."""

    online: bool
    follows: bool
    band: str | None
    mode: str
    forbidden: bool
    granted: Permit | None
    permit: Permit | None
    gate: str
    gate_fault: str | None
    keyed: bool
    asking: bool
    wait_over: bool
    journalled: int
    reading_log: bool
    logger_signal: str | None
    statements: int
    calls_cq: bool
    other_band: str | None
    band_from_log: bool
    typing: Typing | None


class Told(NamedTuple):
    """The parts of a decision that are sent at once when they change."""

    permit: Permit | None
    withdrawn: Permit | None
    give_way: bool
    refusal: Reason | tuple[str, bool] | None
    """For a brief refusal this is only its kind and `ready`. New wording can wait for the next heartbeat."""
    cautions: tuple[Caution, ...]
    no_mult: NoMult | None
    signal: str | None
    role: Role
    band: str | None
    mode: str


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
    patience: float = OFFLINE_AFTER
    """Seconds of silence after which the seat is out of contact. The node's MQTT will shortens this."""
    present: bool = False
    """Whether, at the last step, the node was in contact and followed this coordinator."""
    seen: int = 0
    """The number of the last decision of this coordinator's run that the node acted on; 0 for none."""
    band: str | None = None
    mode: str = ""
    """The radio's mode. It is empty unless the contest has several modes."""
    forbidden: bool = False
    """Whether the radio's frequency is closed to the station."""
    last_band: str | None = None
    """The band on which the seat last had a permit."""
    asked_at: float = -math.inf
    caught_up: bool = False
    """Whether the node's journal has been judged since the node came into contact."""
    wants: str | None = None
    """The band for which the operator has keyed, or given `take`, and has no permit yet."""
    taking: bool = False
    # These four times are measured like `Facts.time`.
    wants_until: float = -math.inf
    keyed_at: float = -math.inf
    granted_at: float = -math.inf
    on_band_at: float = -math.inf
    claim: Claim | None = None
    grant: Grant | None = None
    give_way: bool = False
    bar: Reason | None = None
    """The rule that forbids the seat to transmit, regardless of who has a permit."""
    refusal: Reason | None = None
    cautions: tuple[Caution, ...] = ()
    no_mult: NoMult | None = None
    told: Told | None = None
    told_at: float = -math.inf

    @classmethod
    def from_claim(cls, claim: Claim, now: float) -> "Seat":
        grant = Grant.starting(Permit("", 0, claim.signal, claim.band, claim.lease), 0, now, assumed=True)
        seat = cls(claim.position, claim.node, claim.run, 0, claim.gated, claim=claim, grant=grant)
        seat.last_band = claim.band
        return seat

    def online(self, now: float) -> bool:
        return now - self.heard < self.patience

    def on_will(self, connection: int) -> None:
        """Handle the MQTT will that the broker publishes when the node's connection is lost.

        A will that does not name its connection may be an old one, so the next heartbeat decides.
        """
        if not connection:
            self.patience = min(self.patience, _HEARTBEAT_MISSED)
        elif self.report and connection == self.report.connection:
            self.patience = 0

    def drained(self, log: LogView) -> bool:
        report = self.report
        return report is None or log.backlog(self.position, report) == 0

    def answers_for_itself(self, now: float) -> bool:
        return self.online(now) and self.report is not None and not self.report.gate_fault

    def want(self, until: float, taking: bool) -> None:
        """Note that the operator has keyed on this band without a permit, or has given `take`."""
        self.wants = self.band
        self.wants_until = until
        self.taking = taking

    @property
    def held(self) -> Permit | None:
        return self.grant.permit if self.grant else None

    @property
    def permit(self) -> Permit | None:
        """The seat's permit, unless it has been withdrawn."""
        return self.grant.permit if self.grant and not self.grant.withdrawn else None

    @property
    def asking(self) -> bool:
        return self.report is not None and self.report.asking

    @property
    def on_air(self) -> bool:
        """Whether nothing would stop the radio if it keyed."""
        return self.report is not None and (
            self.report.gate in ("advised", "open") or bool(self.report.gate_fault)
        )

    @property
    def blind_gate(self) -> bool:
        """Whether the seat has a gate but no key sensing, so that keying cannot ask for the permit."""
        return self.gated and self.report is not None and self.report.readings.keying == "unknown"

    @property
    def closed(self) -> bool:
        """Whether the node's last report shows no permit and no open gate."""
        return (
            self.report is not None
            and self.report.permit is None
            and self.report.gate in ("closed", "advised")
        )

    @property
    def bands(self) -> set[str | None]:
        """The band that the radio is tuned to, and the band that it may still hold."""
        return {self.band, self.grant.permit.band} if self.grant else {self.band}

    def gist(self, now: float) -> Gist | None:
        report = self.report
        until = self.refusal and self.refusal.until
        if report is None:
            return None
        return Gist(
            online=self.online(now),
            follows=bool(self.seen),
            band=self.band,
            mode=self.mode,
            forbidden=self.forbidden,
            granted=self.grant.permit if self.grant else None,
            permit=report.permit,
            gate=report.gate,
            gate_fault=report.gate_fault,
            keyed=report.keyed,
            asking=report.asking,
            wait_over=bool(until and report.clock >= until),
            journalled=report.journalled,
            reading_log=report.readings.reading_log,
            logger_signal=report.readings.logger_signal,
            statements=report.readings.statements,
            calls_cq=report.keyed and report.readings.cq,
            other_band=band_of(report.readings.other_frequency or 0),
            band_from_log=report.readings.band_from_log,
            typing=report.readings.typing,
        )

    @property
    def is_permitted(self) -> bool:
        gate_works = self.report is not None and not self.report.gate_fault
        has_this_band = self.permit is not None and self.permit.band == self.band
        return gate_works and has_this_band and self.refusal is None

    def ruling(self, now: float) -> Ruling:
        if not self.online(now):
            return Ruling("wait", Reason(Why.OFFLINE))
        return ruling_of(self.band if self.is_permitted else None, self.refusal, self.no_mult, self.cautions)

    def state(self, now: float, logger_lag: float, in_use: bool) -> SeatState:
        return SeatState(
            position=self.position,
            node=self.node,
            run=self.run,
            online=self.online(now),
            answers_for_itself=self.answers_for_itself(now),
            heard=self.heard,
            report=self.report,
            band=self.band,
            held=self.held,
            permit=self.permit,
            permitted=self.is_permitted,
            refusal=self.refusal,
            ruling=self.ruling(now),
            no_mult=self.no_mult,
            logger_lag=logger_lag,
            in_use=in_use,
        )

    def claim_for(self, signal: str, band: str, lease: float | None) -> Claim:
        return Claim(self.position, self.node, self.run, signal, band, lease, self.gated)
