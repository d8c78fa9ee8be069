"""A node's log lines: each change of its advice, such as GO or WAIT, and whatever goes wrong."""

import time
from dataclasses import replace

from contest.text import counted
from contest.times import countdown
from multiop.text.status_text import caution_text
from node.advice import Advice
from node.service import Node
from system.console import Console

_SETTLING = 0.5


class NodeNarrator:
    def __init__(self, node: Node, console: Console) -> None:
        self._node = node
        self._console = console
        self._told: Advice | None = None
        self._passing_since: float | None = None
        self._up = False
        self._problem = ""
        self._rehearsing = False
        self._fault: str | None = None
        self._dropped = 0
        self._dropped_at = 0.0

    def tell(self) -> None:
        node = self._node
        now = time.monotonic()
        self._tell_advice(node.advice(), now)
        if node.holder.brief.rehearsal != self._rehearsing:
            self._rehearsing = node.holder.brief.rehearsal
            self._console.say(
                "REHEARSAL: QSOs go into a log of its own" if self._rehearsing else "the rehearsal is over"
            )
        while node.intake.notices:
            self._console.say(node.intake.notices.popleft())
        if node.link.up != self._up:
            self._up = node.link.up
            waiting = f"; {counted(node.courier.backlog, 'record')} to send" if node.courier.backlog else ""
            self._console.say(f"connected{waiting}" if self._up else "not connected; QSOs are kept here")
        # Any other node exits with the problem, which then need not be printed here.
        keeps_trying = node.has_met_coordinator or node.intake.heard_logger
        problem = node.link.problem if keeps_trying and node.link.failures else ""
        if problem != self._problem:
            self._problem = problem
            if problem:
                self._console.say(problem)
        if node.courier.fault != self._fault:
            self._fault = node.courier.fault
            self._console.say(f"ALARM {self._fault}" if self._fault else "the journal can be written again")
        if node.intake.dropped != self._dropped and now - self._dropped_at > 1:
            self._dropped = node.intake.dropped
            self._dropped_at = now
            self._console.say(
                f"dropped a malformed datagram: {node.intake.last_dropped} ({node.intake.dropped:,} so far)"
            )

    def _tell_advice(self, advice: Advice, now: float) -> None:
        """Print the advice if it has changed, except for a wait that is over in a moment."""
        self._passing_since = (self._passing_since or now) if advice.passing else None
        timeless = replace(advice, until=None)
        if timeless == self._told or (self._passing_since and now - self._passing_since < _SETTLING):
            return
        self._told = timeless
        left = f" ({countdown(advice.until - self._node.clock.now())} to go)" if advice.until else ""
        self._console.say(
            f"{advice.state.upper():<4} {advice.words}{left}{caution_text(advice.gravest_caution)}"
        )
