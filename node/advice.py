"""The advice that a position's operator sees: whether to transmit, and why."""

from dataclasses import dataclass

from broker.messages import State
from contest.language import Sentence, english

LATE_GRANT = 0.1
"""Seconds after key-down within which a permit may still open the gate."""


@dataclass(frozen=True)
class Advice:
    state: State
    words: Sentence | str
    """Why the position has its state."""
    until: float | None = None
    caution: str | None = None
    """The text of all the cautions, in English."""
    permitted: bool = False
    """Whether the gate is open."""
    passing: bool = False
    """Whether the wait should end in a moment, because the coordinator's answer is on its way."""
    partner: bool = False
    """Whether another position has the permit. Keying the radio asks for that permit."""
    caution_words: Sentence | None = None

    @property
    def gravest_caution(self) -> Sentence | str | None:
        """The caution to show. It is the English text if the coordinator is too old to send any other."""
        return self.caution_words or self.caution

    @property
    def reason(self) -> str:
        return english(self.words)

    @property
    def hopeful(self) -> bool:
        """Whether the permit may come in a moment, from the coordinator or from a partner."""
        return self.passing or self.partner
