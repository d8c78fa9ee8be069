"""The arbiter: a state machine that decides which position may transmit. It does no I/O.

Reports, orders and the time go in; decisions, and a book to be saved, come out. Each message states
its sender's whole position, so loss, repeats and reordering need no handling beyond their numbers.

A `step` works the station out afresh, on each change and several times a second:

1. A permit that is no longer legal, or whose position has tuned away, is withdrawn. It still blocks
   its band and its signal until `coordinator.permits.seating` knows that the gate is closed.
2. Positions without a permit are taken in order of right. One that nothing blocks gets a claim, and
   once that claim is on disk, a permit. One that is blocked only by holders that must make room has
   them told so, and keeps its place meanwhile. Any other is refused, with the reason.

No two gates are open on one band or for one signal, because a permit is granted only when no grant
conflicts with it, and a grant outlasts its gate. `coordinator.permits.authority` extends that to restarts
and to other coordinators.
"""

from collections.abc import Iterable, Mapping

from msgspec import structs

from broker.messages import PARTNER, PENDING, Decision, Permit, Refusal, Report, Stamp
from contest.bands import spoken
from contest.rules.entry import Entry
from coordinator.log.view import LogView
from coordinator.permits.authority import Authority
from coordinator.permits.legality import STOPPED, Legality, not_on_a_band
from coordinator.permits.seating import Seating
from coordinator.permits.seats import Grant, Seat
from coordinator.permits.snapshot import Snapshot
from coordinator.station.positions import Position
from coordinator.station.sites import Site
from coordinator.storage.permit_book import Move, PermitBook, StandingOrders

_REPLY_GAP = 0.2
"""A report that changes nothing is not answered sooner than this after the last decision."""
_RIVAL_LASTS = 3.0

Decisions = list[tuple[str, Decision]]
"""Each with the position that it is for."""
_Use = tuple[Seat, str, str]
"""A seat with the signal and band that it has, or is next in line for."""


class Arbiter:
    def __init__(
        self,
        entry: Entry,
        positions: Mapping[str, Position],
        book: PermitBook,
        run: str,
        now: float,
        sites: Mapping[str, Site] | None = None,
    ) -> None:
        self._entry, self._positions, self._sites = entry, positions, {} if sites is None else sites
        self._authority = Authority(book, run, now)
        self._seating = Seating(entry, book.claims, now)
        self._orders = StandingOrders(book.stopped, dict(book.moves), dict(book.allowances), dict(book.plan))
        self._legality = Legality(entry, positions, self._sites, self._orders, self._authority, self._seating)
        self._saved = self._offered = book
        self._started = False
        self._decided = 0
        self._now, self._clock = now, 0.0

    # Events

    def on_report(self, position: str, report: Report, now: float, clock: float) -> tuple[Decisions, bool]:
        """The decisions that the report calls for, and whether it was news. Most are only heartbeats."""
        authority, known = self._authority, self._seating.find(position, report.run)
        before, bands = (known.gist(now), known.bands) if known else (None, set())
        filed_as = known.report.readings.logger_signal if known and known.report else None
        seat = self._seating.seat_for(position, report, now, authority.run, self._decided)
        if seat is None:
            return [], False
        authority.check_term(report, now)
        signal, signals = report.readings.logger_signal, self._entry.category.signals
        if signal != filed_as and signal in signals and self._legality.settings(seat).follow_logger:
            self.move(position, signal)
        others = self._seating.changes
        if seat.seen and authority.leading:
            awaited = position in authority.awaited
            self._seating.settle(seat, now, self._decided, roll_call=awaited)
            if awaited and report.signal in signals and position not in self._orders.moves:
                self.move(position, report.signal)  # the node remembers an order that this store never had
        if not self._may_grant or authority.awaited or others != self._seating.changes:
            return self.step(now, clock), True
        if seat.gist(now) == before:
            self._now, self._clock = now, clock
            return self._decisions([seat]), False
        return self.step(now, clock, None if signals else bands | seat.bands), True

    def on_gone(self, position: str, run: str) -> None:
        self._seating.mark_gone(position, run)

    def on_log(self, log: LogView) -> None:
        self._legality.log = log

    # The captain's orders

    def stop(self) -> None:
        self._orders.stopped = True

    def resume(self) -> None:
        self._orders.stopped = False

    def allow(self, position: str, until: float) -> None:
        self._orders.allowances[position] = until

    def assign(self, band: str, site: str) -> None:
        self._orders.plan[band] = site

    def move(self, position: str, signal: str) -> None:
        self._orders.moves.pop(position, None)
        if signal != self._positions[position].signal:
            self._orders.moves[position] = Move(signal, self._positions[position].signal)

    def release(self, position: str, now: float) -> None:
        """The captain vouches that the position, which cannot say so itself, is off the air."""
        self._seating.release(position, now)
        self._authority.awaited.discard(position)

    # What others may know

    def snapshot(self, now: float, only: str | None = None) -> Snapshot:
        """With `only`, it is of that one position, which is quick enough for each key-down."""
        legality = self._legality
        seats = self._seating.at(only) if only else self._seating.seats
        names = {*(() if only else self._positions), *(seat.position for seat in seats)}
        bands = self._entry.contest.bands if self._sites else ()
        return Snapshot(
            entry=self._entry,
            positions=dict(self._positions),
            sites=tuple(self._sites),
            seats=tuple(seat.state(now) for seat in seats),
            signals={name: legality.signal_of(name) for name in names},
            plan={band: site for band in bands if (site := legality.site_with(band))},
            allowances=dict(self._orders.allowances),
            stopped=self._orders.stopped,
            awaited=frozenset(self._authority.awaited),
            log=legality.log,
        )

    def granted(self) -> set[tuple[str, Permit, bool]]:
        """Each permit that is known to be out, with its position and whether that has a gate."""
        seats = self._seating.seats
        return {(s.position, s.grant.permit, s.gated) for s in seats if s.grant and not s.grant.assumed}

    def standing_by(self, now: float) -> bool:
        """Another coordinator has the station, so this one keeps silent."""
        return not self._authority.leading and now - self._authority.rival_heard < _RIVAL_LASTS

    # The disk

    def unsaved(self) -> PermitBook | None:
        """The book, if it must be written. Call `saved` once it is on disk."""
        authority, orders = self._authority, self._orders
        book = PermitBook(
            term=authority.term,
            leading=authority.leading,
            revision=self._saved.revision,
            awaited=frozenset(authority.awaited),
            claims=frozenset(seat.claim for seat in self._seating.seats if seat.claim),
            stopped=orders.stopped,
            moves=dict(orders.moves),
            allowances=dict(orders.allowances),
            plan=dict(orders.plan),
        )
        if self._started and book == self._saved == self._offered:
            return None
        self._offered = structs.replace(book, revision=self._offered.revision + 1)
        return self._offered

    def saved(self, book: PermitBook) -> None:
        self._saved, self._started = book, True

    # Decisions

    @property
    def _may_grant(self) -> bool:
        return self._started and self._authority.leading and self._saved.term == self._authority.term

    def step(self, now: float, clock: float, bands: set[str | None] | None = None) -> Decisions:
        """`clock` is the coordinator's time of day. With `bands`, only positions on those are reconsidered."""
        self._now, self._clock = now, clock
        authority = self._authority
        if bands is None:
            self._seating.tidy(now)
            if authority.take_over(set(self._positions), now):
                self._seating.doubt_all()
        if not self._may_grant:
            return []
        everyone = self._seating.seats
        seats = everyone if bands is None else [seat for seat in everyone if not bands.isdisjoint(seat.bands)]
        present = [seat for seat in seats if seat.seen and seat.online(now)]
        if authority.awaited:
            authority.awaited &= self._positions.keys()
            authority.awaited -= {
                s.position for s in present if (s.closed or s.permit) and self._legality.drained(s)
            }
        for seat in seats:
            seat.give_way = False
            self._review(seat)
        uses: list[_Use] = [(s, s.grant.permit.signal, s.grant.permit.band) for s in everyone if s.grant]
        waiting = (s for s in present if s.refusal is None and not s.grant)
        for seat in sorted(waiting, key=self._rank):
            self._consider(seat, uses)
        return self._decisions(seats)

    def _decisions(self, seats: list[Seat]) -> Decisions:
        """Those that move a permit go first."""
        decisions = [(seat.position, decision) for seat in seats if (decision := self._decision(seat))]
        return sorted(decisions, key=lambda sent: sent[1].refusal is not None)

    def outlook(self, position: str, run: str, band: str) -> Refusal | None:
        """What a seat of the snapshot would be told if it tuned to this band."""
        seat = self._seating.find(position, run)
        assert seat
        signal = self._legality.signal_of(seat.position) or band
        uses = [
            (s, s.grant.permit.signal, s.grant.permit.band)
            for s in self._seating.seats
            if s.grant and s is not seat
        ]
        refusals = (
            self._keeps(use, seat, signal, band) for use in uses if use[1] == signal or use[2] == band
        )
        return (
            self._legality.refusal(seat, band, self._clock) or self._legality.roll_call() or _worst(refusals)
        )

    def _review(self, seat: Seat) -> None:
        """Work out what stands against the seat itself, and withdraw a permit that it may not keep."""
        present = bool(seat.seen) and seat.online(self._now)
        if present:
            seat.refusal = (
                self._legality.refusal(seat, seat.band, self._clock) if seat.band else not_on_a_band(seat)
            )
        else:
            seat.refusal = STOPPED if self._orders.stopped else None
        if seat.grant and not seat.grant.assumed:
            permit = seat.grant.permit
            moved = (permit.signal, permit.band) != (
                self._legality.signal_of(seat.position) or seat.band,
                seat.band,
            )
            if seat.refusal or (present and moved):
                seat.grant.withdrawn = True
        if present and not seat.permit:
            seat.refusal = seat.refusal or self._legality.not_yet(seat, self._now)
            if not seat.grant and seat.refusal:
                seat.claim = None

    def _rank(self, seat: Seat) -> tuple[bool, bool, bool, float, str, str]:
        """Run before mult. Then keys that are down, the first first. Then whoever keyed last."""
        is_mult = self._legality.signal_of(seat.position) == self._entry.category.multiplier_signal
        cuts_in = seat.asking and self._legality.settings(seat).priority
        order = seat.asked_at if seat.asking else -seat.asked_at
        return is_mult, not cuts_in, not seat.asking, order, seat.position, seat.run

    def _consider(self, seat: Seat, uses: list[_Use]) -> None:
        assert seat.band
        band, signal = seat.band, self._legality.signal_of(seat.position) or seat.band
        blockers = [use for use in uses if use[1] == signal or use[2] == band]
        seat.refusal = _worst(self._keeps(use, seat, signal, band) for use in blockers)
        may_follow = seat.refusal is None or seat.refusal.kind == PARTNER
        seat.claim = seat.claim_for(signal, band, self._legality.settings(seat).lease) if may_follow else None
        if seat.refusal:
            return
        uses.append((seat, signal, band))
        for holder, held_signal, _ in blockers:
            assert holder.grant
            holder.give_way = True
            if (
                held_signal == signal
                and self._legality.settings(seat).priority
                and not self._legality.settings(holder).priority
            ):
                holder.grant.withdrawn = True
        if blockers:
            holder, held_signal, held_band = blockers[0]
            kind = PARTNER if held_signal == signal else PENDING
            seat.refusal = Refusal(
                kind, f"{holder.position} must first be off the air on {spoken(held_band)}"
            )
        elif seat.claim in self._saved.claims and seat.claim in self._offered.claims:
            permit = Permit(
                self._authority.run, self._decided + 1, signal, band, self._legality.settings(seat).lease
            )
            self._decided += 1
            seat.grant, seat.last_band = Grant.starting(permit, permit.number, self._now), band
        else:
            seat.refusal = Refusal(PENDING, "the coordinator is writing the permit to its disk")

    def _keeps(self, use: _Use, seat: Seat, signal: str, band: str) -> Refusal | None:
        """Why the seat cannot have what `use` has; None if that holder must make room."""
        holder, held_signal, held_band = use
        name, where = holder.position, spoken(held_band)
        if not holder.online(self._now):
            how = (
                "its lease is running out"
                if holder.grant and holder.grant.permit.lease
                else "the captain can release it"
            )
            return Refusal("band-taken", f"{name} may still be on {where} and is out of contact; {how}")
        if holder.grant and holder.grant.withdrawn:
            return None
        if (
            held_signal == signal
            and self._legality.settings(holder).site == self._legality.settings(seat).site
        ):
            if seat.asking and holder.grant:
                return None
            return Refusal(
                PARTNER, f"partner {name} has the permit on {where}; it passes on key-down if {name} is idle"
            )
        if held_signal == self._entry.category.multiplier_signal != signal and holder.grant:
            # run may take mult's band once its own clock allows
            assert seat.report
            if not self._legality.timer(signal, band, seat.report.clock):
                return None
        if held_band == band:
            return Refusal("band-taken", f"{name} has {where}")
        return Refusal("band-taken", f"{name} has {signal} on {where}")

    def _decision(self, seat: Seat) -> Decision | None:
        if seat.report is None:
            return None
        grant = seat.grant if seat.grant and not seat.grant.assumed else None
        permit = grant.permit if grant and not grant.withdrawn else None
        withdrawn = grant.permit if grant and grant.withdrawn else None
        signal = self._legality.signal_of(seat.position)
        if seat.position in self._authority.awaited and not seat.seen:
            signal = seat.report.signal
        refusal = seat.refusal  # the wording of a passing one can wait for the next heartbeat
        gist = refusal.kind if refusal and refusal.kind in (PARTNER, PENDING) else refusal
        content = (permit, withdrawn, seat.give_way, gist, signal, seat.band)
        if content == seat.told and seat.heard < seat.told_at + _REPLY_GAP:
            return None
        if grant and permit:
            grant.renew(seat.heard)
        self._decided += 1
        seat.told, seat.told_at = content, self._now
        return Decision(
            stamp=Stamp(self._authority.term, self._saved.revision, self._authority.run, self._decided),
            to=seat.run,
            answers=seat.report.number,
            held_for=self._now - seat.heard,
            clock=self._clock,
            signal=signal,
            band=seat.band,
            permit=permit,
            give_way=seat.give_way,
            hang_time=self._legality.settings(seat).hang_time_ms / 1000,
            withdrawn=withdrawn,
            refusal=seat.refusal,
            brief=self._legality.settings(seat).brief(self._entry),
        )


def _worst(refusals: Iterable[Refusal | None]) -> Refusal | None:
    return min(filter(None, refusals), key=lambda refusal: refusal.kind == PARTNER, default=None)
