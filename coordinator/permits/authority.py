"""Whether this coordinator may grant at all. Two coordinators for one station never both do.

A node follows one coordinator, known by its term, and never goes back to a lower term. It moves to a
higher one only when its own coordinator has fallen silent.

    leading ---- a node shows a term that is not lower, or later records ----> standing by
    standing by ---- a node has no coordinator, and none has a live one ----> leading, in a higher term

A restart with its own records keeps the term. An empty or copied store starts standing by. Each new
term opens with a roll call, and nothing is granted until every position has answered it or has been
released. By then no node listens to the old coordinator, and every permit in use is known.

A position that was released has not heard of the new term, and may come back to the old coordinator.
So a coordinator that has been out of touch grants nothing for a moment, while any position that it has
met is missing: those that follow a later term go on reporting to it (see `node.former`).
"""

import math

from broker.messages import Report, Term
from coordinator.storage.permit_book import PermitBook

_LISTEN = 1.5
"""Seconds, more than a heartbeat, without sign of a rival before taking a new term."""
_OUT_OF_TOUCH = 2.5
_LISTEN_AFTER_A_BREAK = 3.0
"""Longer than a node takes to connect again and report."""


class Authority:
    def __init__(self, book: PermitBook, run: str, now: float) -> None:
        self.term = book.term
        self.leading = book.leading
        self.awaited = set(book.awaited)
        self.run = self._process = run
        self.rival_heard = -math.inf
        self._first_revision = book.revision + 1
        self._highest = book.term.number
        self._quiet_since = now
        self._needed = False
        self.met = set(book.met)
        self._unheard: set[str] = set()
        self._last_heard = self._back_since = -math.inf

    def listening(self, now: float) -> bool:
        return bool(self._unheard) and now - self._back_since < _LISTEN_AFTER_A_BREAK

    def release(self, position: str) -> None:
        for positions in (self.awaited, self.met, self._unheard):
            positions.discard(position)

    def check_term(self, position: str, report: Report, now: float) -> None:
        if now - self._last_heard > _OUT_OF_TOUCH:
            self._back_since, self._unheard = now, set(self.met)
        self._last_heard = now
        self._unheard.discard(position)
        self.met.add(position)
        term, following = report.term, report.following
        ours = following is not None and following.run.partition("/")[0] == self._process
        if term and not ours:
            self._highest = max(self._highest, term.number)
            outranked = term != self.term and not self.term.outranks(term)
            outdated = (
                term == self.term and following is not None and following.revision >= self._first_revision
            )
            if self.leading and (outranked or outdated):
                self.leading, self._quiet_since = False, now
        if not self.leading:
            self._needed = report.orphaned or ours
            if not self._needed:
                self.rival_heard = self._quiet_since = now

    def take_over(self, positions: set[str], now: float) -> bool:
        """Begin a new term, if it is time to."""
        if self.leading or not self._needed or now - self._quiet_since < _LISTEN:
            return False
        self._highest += 1
        self.term = Term(self._highest, self.term.store)
        self.run = f"{self._process}/{self._highest}"
        self.leading, self._needed, self.awaited = True, False, set(positions)
        return True
