"""Whether this coordinator may grant at all. Two coordinators for one station never both do.

A node follows one coordinator, known by its term, and never goes back to a lower term. It moves to a
higher one when its own coordinator has fallen silent, or when that term is its coordinator's hot spare's.

    leading ---- a node or the partner shows a term that is not lower, or later records ----> standing by
    standing by ---- a node has no coordinator, and none has a live one ----> leading, in a higher term

With a hot spare, `coordinator.permits.succession` says when to take over.

A restart with its own records keeps the term. An empty or copied store starts standing by. Each new
term opens with a roll call, and nothing is granted until every position has answered it or has been
released. By then no node listens to the old coordinator, and every permit in use is known.

A position that was released has not heard of the new term, and may come back to the old coordinator.
So a coordinator that has been out of touch grants nothing for a moment, while any position that it has
met is missing: those that follow a later term go on reporting to it (see `node.former`). One that has a
spare, and has started or slept, waits for good: for its partner's word, or else for every gated position.
"""

import math

from broker.messages import Leadership, Report, Term
from coordinator.permits.succession import Succession
from coordinator.storage.permit_book import PermitBook
from system.sleep import SleepDetector

_LISTEN = 1.5
"""Seconds to wait without any sign of a rival before starting a new term. It is more than a heartbeat."""
_OUT_OF_TOUCH = 2.5
_LISTEN_AFTER_A_BREAK = 3.0
"""Seconds to listen after being out of touch. It is longer than a node takes to reconnect and report."""


class Authority:
    def __init__(self, book: PermitBook, run: str, now: float) -> None:
        self.term = book.term
        self.leading = book.leading
        self.awaited = set(book.awaited)
        """The positions that have yet to answer the roll call."""
        self.met = set(book.met)
        self.ungated = set(book.ungated)
        self.gated_nodes = book.gated_nodes
        """The positions and nodes that the last leader knew to have gates."""
        self.run = run
        self.rival_heard = -math.inf
        self.has_spare = False
        self.succession = Succession(run, now)
        self.highest = book.term.number
        """The highest term number that this coordinator knows of."""
        self._process = run
        self._first_revision = book.revision + 1
        self._quiet_since = now
        self._needed = False
        self._unheard: set[str] = set()
        self._last_heard = -math.inf
        self._back_since = -math.inf
        self._sleep = SleepDetector()
        self._unconfirmed = self.met - self.ungated
        """The gated positions that have not acted on a decision since this coordinator started or slept."""
        self._decided_before_waking = 0

    def note_time(self, now: float, clock: float, decided: int) -> None:
        """Notice whether this PC has slept. `decided` is the last decision number used."""
        if self._sleep.has_slept(now, clock):
            self.succession.listen_afresh(now)
            self._unconfirmed = self.met - self.ungated
            self._decided_before_waking = decided

    @property
    def missing(self) -> set[str]:
        """The positions that may be obeying another coordinator."""
        if self.has_spare and self.leading and not self.succession.is_vouched_for:
            return self.awaited | self._unconfirmed
        return self.awaited

    def is_unsure(self, now: float) -> bool:
        """Whether this coordinator leads by its own records, but has not heard whether its partner took
        over.
        """
        return self.has_spare and self.leading and self.succession.is_unsure(now)

    def listening(self, now: float) -> bool:
        if self.has_spare:
            return self.is_unsure(now)
        return bool(self._unheard) and now - self._back_since < _LISTEN_AFTER_A_BREAK

    def release(self, position: str) -> None:
        for positions in (self.awaited, self.met, self._unheard, self._unconfirmed):
            positions.discard(position)
        self.gated_nodes = frozenset(each for each in self.gated_nodes if each[0] != position)

    def check_term(self, position: str, report: Report, now: float) -> None:
        self._note_presence(position, report, now)
        term = report.term
        following = report.following
        is_ours = following is not None and following.run.partition("/")[0] == self._process
        if following and is_ours and following.number > self._decided_before_waking:
            self._unconfirmed.discard(position)
        if term and not is_ours:
            self.highest = max(self.highest, term.number)
            is_outranked = term != self.term and not self.term.outranks(term)
            has_later_records = following is not None and following.revision >= self._first_revision
            if is_outranked or (term == self.term and has_later_records):
                self._stand_by(now)
        if not self.leading:
            self._needed = report.orphaned or is_ours
            if not self._needed:
                self.rival_heard = now
                self._quiet_since = now
            if not (report.readings.watched or report.leaving):
                self.succession.on_node(position, not report.orphaned, now)

    def _note_presence(self, position: str, report: Report, now: float) -> None:
        if now - self._last_heard > _OUT_OF_TOUCH:
            self._back_since = now
            self._unheard = set(self.met)
        self._last_heard = now
        self._unheard.discard(position)
        self.met.add(position)
        # A node of an earlier release would go on following the old coordinator, so it counts as gated.
        would_follow = report.readings.watched or report.readings.follows_spare
        if report.gate == "advised" and would_follow:
            self.ungated.add(position)
        else:
            self.ungated.discard(position)

    def on_partner(self, word: Leadership, now: float) -> None:
        is_current = word.term.number >= self.highest
        self.highest = max(self.highest, word.term.number)
        if word.term.outranks(self.term):
            self._stand_by(now)
        self.succession.on_partner(word, self.term, now)
        if word.hands_over and is_current and not self.leading:
            self.succession.promote()

    def _stand_by(self, now: float) -> None:
        if self.leading:
            self.leading = False
            self._quiet_since = now
            self.succession.stand_by(now)

    def take_over(self, positions: set[str], now: float) -> bool:
        """Begin a new term if a takeover is due, and return whether one began."""
        if self.leading or not self._is_due(now):
            return False
        self.highest += 1
        self.term = Term(self.highest, self.term.store)
        self.run = f"{self._process}/{self.highest}"
        self.leading = True
        self.awaited = set(positions)
        self._needed = False
        self.succession.on_lead(now)
        return True

    def _is_due(self, now: float) -> bool:
        if self.has_spare:
            return self.succession.is_due(now)
        return self._needed and now - self._quiet_since >= _LISTEN
