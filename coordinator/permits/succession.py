"""Decides when one of two paired coordinators takes the lead. It does no I/O.

Two PCs cannot tell a crash from a cut cable, so nothing here is needed for safety: the roll call of the new
term provides that. These rules only keep a spare from taking over for no reason.

The coordinator that stands by takes over when all of this holds:

- It has not heard its partner lead for a while.
- No node that it hears still has a coordinator.
- It has a witness: a node or a logger that it has heard throughout that silence. A witness may be on the
  same PC.

It also takes over when the captain says so, and when both stand by and it has the higher term.
"""

import math
from dataclasses import dataclass

from broker.messages import Leadership, Term

SILENCE = 3.5
"""Seconds for which the leader must be silent."""
NODE_PATIENCE = 2.5
LOGGER_PATIENCE = 12.0
"""The longest pause, in seconds, after which a node or a logger still counts as heard throughout."""
_IN_FLIGHT = 0.6
"""What is heard this soon after the leader's last word may have been sent before the silence began."""
_ORPHANED_FOR = 1.5
_UNSURE_FOR = 4.0
_OFFER_LASTS = 5.0


@dataclass
class _Witness:
    since: float
    last: float
    patience: float
    has_coordinator: bool = False


class Succession:
    def __init__(self, process: str, now: float) -> None:
        self._process = process
        self._wakings = 0
        self._partners_epoch = ""
        self._offered_until = -math.inf
        self._served_at = -math.inf
        self.listen_afresh(now)

    def listen_afresh(self, now: float) -> None:
        """Forget what was known of the partner, because this coordinator has just started or woken."""
        self._wakings += 1
        self.is_vouched_for = False
        """Whether the partner has confirmed, since that start or waking, that it has not taken over."""
        self._awake_since = now
        self.stand_by(now)

    def stand_by(self, now: float) -> None:
        self._silent_since = now
        self._witnesses: dict[str, _Witness] = {}
        self._deferred_at = -math.inf
        self._is_promoted = False

    def is_unsure(self, now: float) -> bool:
        """Whether the partner has not had the time yet to say that it has taken over."""
        return not self.is_vouched_for and now - self._awake_since < _UNSURE_FOR

    @property
    def _epoch(self) -> str:
        return f"{self._process}-{self._wakings}"

    def leadership(self, term: Term, leading: bool, now: float) -> Leadership:
        hands_over = leading and now < self._offered_until
        return Leadership(term, leading, self._epoch, self._partners_epoch, hands_over)

    # Events

    def on_partner(self, word: Leadership, own_term: Term, now: float) -> None:
        self._partners_epoch = word.epoch
        if word.echo == self._epoch:
            self.is_vouched_for = True
        goes_first = (word.term.number, word.term.store) > (own_term.number, own_term.store)
        if word.leading or goes_first:
            self.on_partner_alive(now)
        else:
            self._deferred_at = now

    def on_partner_alive(self, now: float) -> None:
        self._silent_since = now

    def on_node(self, position: str, has_coordinator: bool, now: float) -> None:
        if has_coordinator:
            self._served_at = now
        self._note_witness(f"node {position}", NODE_PATIENCE, now).has_coordinator = has_coordinator

    def on_logger(self, name: str, now: float) -> None:
        self._note_witness(f"logger {name}", LOGGER_PATIENCE, now)

    def _note_witness(self, name: str, patience: float, now: float) -> _Witness:
        self._witnesses = {
            known: each for known, each in self._witnesses.items() if now - each.last <= each.patience
        }
        witness = self._witnesses.setdefault(name, _Witness(now, now, patience))
        witness.last = now
        return witness

    def offer_lead(self, now: float) -> None:
        self._offered_until = now + _OFFER_LASTS

    def promote(self) -> None:
        self._is_promoted = True

    # The decision

    def is_due(self, now: float) -> bool:
        if self._is_promoted:
            return True
        if now - self._silent_since < SILENCE or self._may_a_node_have_the_leader(now):
            return False
        partner_defers = now - self._deferred_at < NODE_PATIENCE
        return partner_defers or self._has_witness(now)

    def _may_a_node_have_the_leader(self, now: float) -> bool:
        """Whether any node may still be in contact with the leader.

        A node's last report holds while the node counts as heard, so one late report causes no takeover.
        """
        present = (each for each in self._witnesses.values() if now - each.last <= each.patience)
        return now - self._served_at < _ORPHANED_FOR or any(each.has_coordinator for each in present)

    def _has_witness(self, now: float) -> bool:
        for witness in self._witnesses.values():
            is_present = now - witness.last <= witness.patience
            was_heard_in_the_silence = witness.last > self._silent_since + _IN_FLIGHT
            if is_present and was_heard_in_the_silence and now - witness.since >= SILENCE:
                return True
        return False

    def on_lead(self, now: float) -> None:
        self.stand_by(now)
        self.is_vouched_for = True
        self._offered_until = -math.inf
