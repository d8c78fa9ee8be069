"""The arbiter: a state machine that decides which position may transmit. It does no I/O.

Reports, orders and the time go in; decisions, and a book to be saved, come out. Each message states
its sender's whole position, so loss, repeats and reordering need no handling beyond their numbers.

A `step` works the station out afresh, on each change and several times a second. Who *may* transmit is
for `coordinator.rulebook` to say; this is the protocol that makes it safe.

1. A permit that the rules no longer allow is withdrawn. It still blocks its band and its signal
   until `coordinator.permits.seating` knows that the gate is closed.
2. Positions without a permit are taken in order of right. One that is to have a permit, and that nothing
   blocks, gets a claim, and once that claim is on disk, the permit. If holders are in its way, they are
   told to make room, and it keeps its place meanwhile.
3. One that could have a permit by keying gets only the claim, so that keying will wait for no disk.

No two gates are open on one band or for one signal, because a permit is granted only when no grant
conflicts with it, and a grant outlasts its gate. `coordinator.permits.authority` extends that to restarts
and to other coordinators.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from msgspec import structs

from broker.messages import PARTNER, PENDING, Brief, Decision, Permit, Report, Stamp
from contest.rules.entry import Entry
from contest.text import listed
from coordinator.log.view import LogGap, LogView
from coordinator.permits.authority import Authority
from coordinator.permits.partnership import Partnership
from coordinator.permits.seating import Seating
from coordinator.permits.seats import Grant, Seat, Told
from coordinator.permits.snapshot import Role, SeatState, Snapshot
from coordinator.permits.tracking import SILENT, Tracker
from coordinator.rulebook import bars, turns
from coordinator.rulebook.cautions import cautions_for
from coordinator.rulebook.doubts import doubt_for, wait_for_doubt
from coordinator.rulebook.facts import Facts
from coordinator.rulebook.openings import Opening, openings
from coordinator.rulebook.rulings import Caution, Reason, Why
from coordinator.rulebook.words import cautions_in_words, gravest_caution, refusal_of
from coordinator.station.positions import Position
from coordinator.station.sites import Site
from coordinator.storage.permit_book import PermitBook, StandingOrders

_REPLY_GAP = 0.2
"""A report that changes nothing is not answered sooner than this after the last decision."""
_RIVAL_LASTS = 3.0

Decisions = list[tuple[str, Decision]]
"""Decisions to send, each with the position that it is for."""


class _Place(NamedTuple):
    """A seat with the signal and band that it has, or is next in line for."""

    seat: Seat
    signal: str
    band: str


class Arbiter:
    def __init__(
        self,
        entry: Entry,
        positions: Mapping[str, Position],
        book: PermitBook,
        run: str,
        now: float,
        clock: float,
        sites: Mapping[str, Site] | None = None,
        replaying: bool = False,
    ) -> None:
        """`now` is monotonic, and `clock` is the time of day.

        When `replaying`, the rules measure durations by `clock`, which then runs at the replay's speed.
        """
        self._entry = entry
        self._positions = positions
        self._sites = {} if sites is None else sites
        self._authority = Authority(book, run, now)
        self._seating = Seating(entry, book.claims, now)
        self._orders = StandingOrders(book.stops, dict(book.moves), dict(book.allowances), dict(book.plan))
        self._stops_given = 0
        if book.stopped and not self._orders.stopped:
            self.stop()
        self._tracker = Tracker(entry, positions, self._sites, self._orders, self._seating)
        self._saved = self._offered = book
        self._started = False
        self._replaying = replaying
        self._decided = 0
        self.partnership = Partnership(
            self._authority, self._seating, self._tracker, self._orders, self._set_time
        )
        self._set_time(now, clock)
        self._tracker.restore(book)

    def _set_time(self, now: float, clock: float) -> None:
        self._now = now
        self._clock = clock
        self._authority.note_time(now, clock, self._decided)
        self._tracker.set_time(clock if self._replaying else now, clock)

    @property
    def _facts(self) -> Facts:
        return self._tracker.facts

    # Events

    def on_report(self, position: str, report: Report, now: float, clock: float) -> tuple[Decisions, bool]:
        """Handle a node's report. Return the decisions to send, and whether the report changed anything.

        Most reports are only heartbeats, and change nothing.
        """
        self._set_time(now, clock)
        authority = self._authority
        known = self._seating.find(position, report.run)
        gist, bands, before = (known.gist(now), known.bands, known.report) if known else (None, set(), None)
        missed = known is None or self._may_have_missed(known, report)
        seat = self._seating.seat_for(position, report, now, authority.run, self._decided)
        if seat is None:
            return [], False
        was_anyone_missing = bool(authority.missing)
        authority.check_term(position, report, now)
        has_other_stops = self._recall_stops(report)
        others = self._seating.changes
        if seat.seen and authority.leading:
            awaited = position in authority.awaited
            self._seating.settle(seat, now, self._decided, roll_call=awaited)
            if awaited:
                self._recall_order(position, report)
        self._tracker.on_report(seat, before, missed)
        if not self._may_grant or was_anyone_missing or has_other_stops or others != self._seating.changes:
            return self.step(now, clock), True
        if seat.gist(now) == gist:
            return self._decisions([seat]), False
        if bands == seat.bands and (report.asking or seat.give_way):
            return self._pass_permit(seat), True
        return self.step(now, clock, None if self._entry.category.signals else bands | seat.bands), True

    def _may_have_missed(self, seat: Seat, report: Report) -> bool:
        """Whether the node may have transmitted without this coordinator's knowing of it.

        A spare hears the nodes that follow its partner, but not each of their reports. If it took an old
        transmission for a new one, it would withdraw the permit of a position that has keyed since.
        """
        pause = self._now - seat.heard
        if pause > SILENT:
            return True
        if seat.seen or not self._authority.has_spare:
            return not seat.seen
        return report.last_sent is not None and report.last_sent.ago <= pause

    def _pass_permit(self, seat: Seat) -> Decisions:
        """An operator's key is down, so reconsider only the seats that have or want a permit.

        The other seats, and everyone's cautions, are brought up to date by the next full step.
        """
        signal = self._facts.signal_of(seat.position)
        involved = [
            each
            for each in self._seating.seats
            if not seat.bands.isdisjoint(each.bands) or (signal and (each.grant or each.wants))
        ]
        self._settle_permits(involved)
        return self._decisions(involved)

    def _recall_stops(self, report: Report) -> bool:
        """Adopt the stops that a node reports from another coordinator. Return whether the stops changed.

        A node's report that a stop was lifted counts only while our own records may be out of date.
        """
        before = stops = self._orders.stops
        may_be_out_of_date = bool(self._authority.awaited) or not self._authority.leading
        if may_be_out_of_date:
            stops = stops.with_lifted(report.stops.lifted)
        self._orders.stops = stops.with_standing(report.stops.standing)
        return self._orders.stops is not before

    def _recall_order(self, position: str, report: Report) -> None:
        """At a roll call, adopt the signal that a node remembers from an order that this store never had."""
        settings = self._facts.settings(position)
        is_known = position in self._orders.moves or report.signal == settings.signal
        if report.signal in self._entry.category.signals and not is_known and not report.readings.watched:
            self.move(position, report.signal)

    def on_gone(self, position: str, run: str, connection: int) -> None:
        if seat := self._seating.find(position, run):
            seat.on_will(connection)

    def on_log(self, log: LogView, now: float, clock: float) -> None:
        self._set_time(now, clock)
        self._tracker.on_log(log, learn_clocks=not self._replaying)

    def on_hearing(self, gaps: Sequence[LogGap], loggers_differ: bool) -> None:
        """Take in the log's gaps, and whether a logger announces another entry."""
        self._tracker.on_hearing(gaps, loggers_differ)

    # Orders. Each takes effect at the next step.

    def stop(self) -> None:
        self._stops_given += 1
        self._orders.stops = self._orders.stops.with_standing((f"{self._authority.run}-{self._stops_given}",))

    def resume(self) -> None:
        self._orders.stops = self._orders.stops.with_lifted(self._orders.stops.standing)

    def allow(self, position: str, until: float) -> None:
        self._orders.allowances[position] = until

    def assign(self, band: str, site: str) -> None:
        self._orders.plan[band] = site
        self._tracker.assign(band, site)

    def give(self, band: str, position: str) -> None:
        self._tracker.give(band, position)

    def move(self, position: str, signal: str, always: bool = False) -> None:
        self._tracker.move(position, signal, always)

    def release(self, position: str, now: float) -> None:
        """Free a position's permit, because the captain vouches that the unreachable position is off the
        air.
        """
        self._seating.release(position, now)
        self._authority.release(position)
        self._tracker.release(position)

    def take(self, position: str, run: str) -> None:
        if (seat := self._seating.find(position, run)) and seat.band:
            self._tracker.take(seat)

    def dismiss(self, position: str) -> None:
        self._tracker.dismiss(position)

    # Queries

    def snapshot(self, now: float, only: str | None = None) -> Snapshot:
        """Return the state of the permits.

        With `only`, the snapshot covers that one position, which is quick enough for each key-down.
        """
        facts = self._facts
        seats = self._seating.at(only) if only else self._seating.seats
        names = {*(() if only else self._positions), *(seat.position for seat in seats)}
        bands = self._entry.contest.bands if self._sites else ()
        return Snapshot(
            entry=self._entry,
            positions=dict(self._positions),
            sites=tuple(self._sites),
            seats=tuple(self._state_of(seat, now) for seat in seats),
            signals={name: facts.signal_of(name) for name in names},
            roles={name: self._role_of(name) for name in names},
            plan={band: site for band in bands if (site := facts.site_with(band))},
            allowances=dict(self._orders.allowances),
            stopped=self._orders.stopped,
            awaited=frozenset(self._authority.missing),
            absent=self._absent(now),
            stops=self._orders.stops,
            log=facts.log,
            provisional=self._tracker.provisional(),
        )

    def _state_of(self, seat: Seat, now: float) -> SeatState:
        facts = self._facts
        uses = (use for use in facts.history.on_band(seat.band or "") if use.position == seat.position)
        return seat.state(
            now, facts.history.habits(seat.position).logger_lag, any(map(facts.is_in_use, uses))
        )

    def _role_of(self, position: str) -> Role:
        facts = self._facts
        has_choice = len(self._entry.category.signals) > 1
        is_guess = has_choice and (position in facts.assumed or facts.stated_signal(position) is None)
        return Role(is_guess, facts.follows_logger(position), facts.overruled(position))

    def granted(self) -> set[tuple[str, Permit, bool]]:
        """Return each permit that is known to be out, with its position and whether the position is gated."""
        seats = self._seating.seats
        return {(s.position, s.grant.permit, s.gated) for s in seats if s.grant and not s.grant.assumed}

    def standing_by(self, now: float) -> bool:
        """Whether another coordinator is in charge of the station."""
        hears_a_rival = now - self._authority.rival_heard < _RIVAL_LASTS
        return not self._authority.leading and (hears_a_rival or self._authority.has_spare)

    # The disk

    def unsaved(self) -> PermitBook | None:
        """Return the book if it must be written, or else None. Call `saved` once it is on disk."""
        authority = self._authority
        orders = self._orders
        if authority.has_spare and authority.leading and not authority.missing:
            authority.gated_nodes = self._seating.gated_nodes()
        book = PermitBook(
            term=authority.term,
            leading=authority.leading,
            revision=self._saved.revision,
            awaited=frozenset(authority.awaited),
            claims=frozenset(seat.claim for seat in self._seating.seats if seat.claim),
            stopped=orders.stopped,
            stops=orders.stops,
            moves=dict(orders.moves),
            allowances=dict(orders.allowances),
            plan=dict(orders.plan),
            gifts={band: gift.position for band, gift in self._facts.history.gifts.items()},
            provisional=self._tracker.provisional(),
            met=frozenset(authority.met),
            ungated=frozenset(authority.ungated),
            gated_nodes=authority.gated_nodes,
            log=self._saved.log,
            signals=self._saved.signals,
        )
        if self._started and book == self._saved == self._offered:
            return None
        self._offered = structs.replace(book, revision=self._offered.revision + 1)
        return self._offered

    def saved(self, book: PermitBook) -> None:
        self._saved = book
        self._started = True

    # Decisions

    @property
    def _may_grant(self) -> bool:
        return self._started and self._authority.leading and self._saved.term == self._authority.term

    def step(self, now: float, clock: float, bands: set[str | None] | None = None) -> Decisions:
        """Reconsider the permits, and return the decisions to send.

        With `bands`, only the positions on those bands are reconsidered.
        """
        self._set_time(now, clock)
        authority = self._authority
        if bands is None:
            self._tracker.age(now)
            self._seating.tidy(now)
            self._end_outdated_moves()
            if authority.take_over(set(self._positions), now):
                self._seating.doubt_all()
        if not self._may_grant:
            return []
        everyone = self._seating.seats
        seats = everyone if bands is None else [seat for seat in everyone if not bands.isdisjoint(seat.bands)]
        self._settle_permits(seats)
        for seat in seats:
            seat.cautions = self._cautions(seat, seat.band, seats) if seat.present and seat.band else ()
        return self._decisions(seats)

    def _settle_permits(self, seats: list[Seat]) -> None:
        for seat in seats:
            seat.present = bool(seat.seen) and seat.online(self._now)
        present = [seat for seat in seats if seat.present]
        if self._authority.awaited:
            self._review_roll_call(present)
        self._tracker.review_signals(present)
        for seat in seats:
            self._review(seat)
        places = self._places()
        for seat in sorted((s for s in present if s.refusal is None and not s.grant), key=self._rank):
            self._consider(seat, places)

    def _review_roll_call(self, present: list[Seat]) -> None:
        authority = self._authority
        authority.awaited &= self._positions.keys()
        answered = [
            seat for seat in present if (seat.closed or seat.permit) and seat.drained(self._facts.log)
        ]
        has_more_nodes = self._with_other_gated_nodes(answered)
        authority.awaited -= {seat.position for seat in answered} - has_more_nodes
        if authority.has_spare:
            online = {seat.position for seat in self._seating.seats if seat.online(self._now)}
            authority.awaited -= authority.ungated - online - has_more_nodes

    def _with_other_gated_nodes(self, seats: list[Seat]) -> set[str]:
        """Return the positions at which the last leader knew a gated node that is not among `seats`.

        That node's permit may have been too new to be copied, and a PC that takes the node's place knows
        nothing of its gate.
        """
        if not self._authority.has_spare:
            return set()
        others = self._authority.gated_nodes - {(seat.position, seat.node) for seat in seats}
        return {position for position, _ in others}

    def _absent(self, now: float) -> frozenset[str]:
        """The missing positions that are not about to answer."""
        missing = self._authority.missing
        if not missing:
            return frozenset()
        online = [seat for seat in self._seating.seats if seat.online(now)]
        answering = {seat.position for seat in online} - self._with_other_gated_nodes(online)
        return frozenset(missing - answering)

    def _cautions(self, seat: Seat, band: str, others: list[Seat]) -> tuple[Caution, ...]:
        """Return a seat's cautions: the doubt, if there is one, and then the consequences of transmitting."""
        doubt = doubt_for(self._facts, seat, band, seat.refusal)
        cautions: tuple[Caution, ...] = (doubt,) if doubt else ()
        if seat.refusal is None or seat.refusal.wire_kind == PARTNER:
            cautions += cautions_for(self._facts, seat, self._signal(seat, band), band, others)
        return cautions

    def outlook(self, position: str, run: str, band: str, taking: bool = False) -> Reason | None:
        """Return the reason that a seat of the snapshot would be given on this band, if any.

        With `taking`, only a reason that would stop a `take` is returned.
        """
        seat = self._seating.find(position, run)
        assert seat
        facts = self._facts
        signal = self._signal(seat, band)
        in_the_way = [place for place in _in_the_way(self._places(), signal, band) if place.seat is not seat]
        bar = bars.first_bar(facts, bars.question_for(facts, seat, band, taking)) or wait_for_doubt(
            facts, seat, band
        )
        if refusal := bar or self._roll_call() or self._unreachable(in_the_way):
            return refusal
        has_permit = seat.permit is not None and seat.permit.band == band
        holders = _holders(in_the_way)
        if taking or has_permit or turns.earns_by_tuning(facts, seat, signal, band, holders):
            return None
        return turns.until_used(facts, seat, signal, band, holders)

    def openings(self, band: str, mode: str) -> list[Opening]:
        """Return who may work a station on this band, and when.

        A signal is left out while something with no known end blocks it.
        """
        if self._authority.missing or not self._authority.leading:
            return []
        places = self._places()
        found = []
        for opening in openings(self._facts, band, mode):
            in_the_way = _in_the_way(places, opening.signal, band)
            if not self._unreachable([each for each in in_the_way if each.seat.position != opening.position]):
                found.append(opening)
        return found

    def _end_outdated_moves(self) -> None:
        """Drop each `move` order for a position whose signal has since been edited in station.toml."""
        for name, move in list(self._orders.moves.items()):
            if name in self._positions and self._positions[name].signal != move.instead_of:
                del self._orders.moves[name]

    def _signal(self, seat: Seat, band: str) -> str:
        return self._facts.signal_of(seat.position) or band

    def _places(self) -> list[_Place]:
        return [_Place(s, s.grant.permit.signal, s.grant.permit.band) for s in self._seating.seats if s.grant]

    def _review(self, seat: Seat) -> None:
        """Find any rule that bars the seat itself, and withdraw a permit that the seat may not keep."""
        facts = self._facts
        seat.give_way = False
        if seat.present:
            seat.no_mult = bars.worthless_call(facts, seat)
            seat.bar = bars.bar_where_tuned(facts, seat)
            if seat.band and not seat.bar:
                seat.bar = wait_for_doubt(facts, seat, seat.band)
        else:
            seat.bar = Reason(Why.STOPPED) if self._orders.stopped else None
        seat.refusal = seat.bar
        if seat.bar:
            seat.wants = None
        if seat.permit and seat.grant and not seat.grant.assumed:
            may_keep = turns.may_keep_permit(facts, seat) if seat.present else not self._orders.stopped
            seat.grant.withdrawn = not may_keep
        if seat.present and not seat.permit:
            seat.refusal = seat.bar or self._not_yet(seat)
            if not seat.grant and seat.refusal and seat.refusal.wire_kind != PENDING:
                seat.claim = None

    def _not_yet(self, seat: Seat) -> Reason | None:
        """Return a reason that delays a new permit, although it would not end an existing one."""
        assert seat.report and seat.band
        if seat.report.gate_fault:
            return Reason(Why.GATE_FAULT, quoted=seat.report.gate_fault)
        if seat.grant or not seat.closed:
            return Reason(Why.GATE_CLOSING)
        if roll_call := self._roll_call():
            return roll_call
        if self._authority.listening(self._now):
            return Reason(Why.LOOKING_FOR_RIVAL)
        self._tracker.note_caught_up(seat)
        return turns.log_not_ready(self._facts, seat, self._signal(seat, seat.band), seat.band)

    def _roll_call(self) -> Reason | None:
        names = sorted(self._authority.missing)
        if not names:
            return None
        who = listed(names if len(names) < 6 else [*names[:4], f"{len(names) - 4} more"])
        return Reason(Why.ROLL_CALL, other=who)

    def _rank(self, seat: Seat) -> tuple[bool, bool, bool, float, str, str]:
        """Return the sort key that decides which seat is considered first.

        Seats that want to transmit come first, and RUN comes before MULT. Among those that want to transmit,
        a priority position leads, and then whoever asked first. Among the rest, whoever keyed last leads.
        """
        facts = self._facts
        is_mult = facts.signal_of(seat.position) == self._entry.category.multiplier_signal
        wants = facts.wants_to_transmit(seat)
        cuts_in = wants and facts.settings(seat.position).priority
        when = seat.asked_at if wants else -seat.asked_at
        return not wants, is_mult, not cuts_in, when, seat.position, seat.run

    def _consider(self, seat: Seat, places: list[_Place]) -> None:
        assert seat.band
        facts = self._facts
        band = seat.band
        signal = self._signal(seat, band)
        in_the_way = _in_the_way(places, signal, band)
        seat.refusal = self._unreachable(in_the_way)
        seat.claim = None if seat.refusal else seat.claim_for(signal, band, facts.lease(seat))
        if seat.refusal:
            return
        if facts.wants_to_transmit(seat):
            next_in_line = (place.seat for place in in_the_way if not place.seat.grant)
            if first := next(next_in_line, None):
                seat.refusal = Reason(Why.PARTNER_KEYED_FIRST, other=first.position)
                return
        elif not turns.earns_by_tuning(facts, seat, signal, band, _holders(in_the_way)):
            seat.refusal = turns.until_used(facts, seat, signal, band, _holders(in_the_way))
            return
        places.append(_Place(seat, signal, band))
        if in_the_way:
            seat.refusal = self._make_room(seat, signal, in_the_way)
        elif seat.claim in self._saved.claims and seat.claim in self._offered.claims:
            self._grant(seat, signal, band)
        else:
            seat.refusal = Reason(Why.WRITING)

    def _grant(self, seat: Seat, signal: str, band: str) -> None:
        self._decided += 1
        permit = Permit(self._authority.run, self._decided, signal, band, self._facts.lease(seat))
        seat.grant = Grant.starting(permit, permit.number, self._now)
        seat.last_band = band
        self._tracker.on_grant(seat, signal, band)

    def _make_room(self, seat: Seat, signal: str, in_the_way: list[_Place]) -> Reason:
        facts = self._facts
        for holder, its_signal, _ in in_the_way:
            assert holder.grant
            holder.give_way = True
            if facts.wants_to_transmit(seat) and facts.cuts_in(seat, signal, holder, its_signal):
                holder.grant.withdrawn = True
        first = in_the_way[0]
        at_once = not any(facts.is_sending(each.seat) for each in in_the_way)
        return Reason(Why.PARTNER_MAKES_ROOM, first.band, other=first.seat.position, ready=at_once)

    def _unreachable(self, in_the_way: list[_Place]) -> Reason | None:
        """Return a reason to wait if a holder cannot be asked to make room, or cannot show that it has."""
        for holder, _, band in in_the_way:
            if not holder.online(self._now):
                has_lease = holder.held and holder.held.lease
                return Reason(
                    Why.HOLDERS_LEASE if has_lease else Why.HOLDER_UNREACHED, band, other=holder.position
                )
            if holder.report and holder.report.gate_fault and holder.report.gate == "closing":
                return Reason(Why.HOLDERS_GATE_FAILED, band, other=holder.position)
        return None

    def _decisions(self, seats: list[Seat]) -> Decisions:
        """Return the decisions to send to these seats. Those without a refusal, which move a permit, go
        first.
        """
        decisions = [(seat.position, decision) for seat in seats if (decision := self._decision(seat))]
        return sorted(decisions, key=lambda sent: sent[1].refusal is not None)

    def _decision(self, seat: Seat) -> Decision | None:
        if seat.report is None:
            return None
        grant = seat.grant if seat.grant and not seat.grant.assumed else None
        permit = grant.permit if grant and not grant.withdrawn else None
        withdrawn = grant.permit if grant and grant.withdrawn else None
        signal = self._facts.signal_of(seat.position)
        refusal = seat.refusal
        if seat.position in self._authority.awaited and not seat.seen:
            signal = seat.report.signal
        role = self._role_of(seat.position)
        is_passing = refusal is not None and refusal.wire_kind in (PARTNER, PENDING)
        gist = (refusal.wire_kind, refusal.ready) if refusal and is_passing else refusal
        told = Told(
            permit,
            withdrawn,
            seat.give_way,
            gist,
            seat.cautions,
            seat.no_mult,
            signal,
            role,
            seat.band,
            seat.mode,
        )
        if told == seat.told and seat.heard < seat.told_at + _REPLY_GAP:
            return None
        if permit and permit.lease and self._authority.missing:
            # Do not renew the lease. The other coordinator takes it to have run out, and may give its band to
            # a missing position.
            permit = None
        if grant and permit:
            grant.renew(seat.heard)
        self._decided += 1
        seat.told = told
        seat.told_at = self._now
        settings = self._facts.settings(seat.position)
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
            hang_time=settings.hang_time_ms / 1000,
            withdrawn=withdrawn,
            refusal=refusal_of(refusal),
            brief=_brief(settings.brief(self._entry), role),
            caution=cautions_in_words(seat.cautions),
            caution_words=gravest_caution(seat.cautions),
            caution_kinds=seat.ruling(self._now).caution_kinds,
            no_mult=seat.no_mult,
            mode=seat.mode,
            stops=self._orders.stops,
            has_spare=self._authority.has_spare,
        )


def _in_the_way(places: list[_Place], signal: str, band: str) -> list[_Place]:
    return [place for place in places if place.signal == signal or place.band == band]


def _holders(places: list[_Place]) -> list[turns.Holder]:
    return [turns.Holder(place.seat, place.signal) for place in places]


def _brief(brief: Brief, role: Role) -> Brief:
    return structs.replace(
        brief, follow_logger=role.follows_logger, signal_is_guess=role.is_guess, overruled=role.overruled
    )
