"""What a position's operator is told."""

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
    """Every caution, in English."""
    permitted: bool = False
    """The gate is open."""
    passing: bool = False
    """An answer is on its way."""
    partner: bool = False
    """Somebody else has the permit, and keying asks for it."""
    caution_words: Sentence | None = None

    @property
    def gravest_caution(self) -> Sentence | str | None:
        """The one that is shown. A coordinator of an earlier release sends only English."""
        return self.caution_words or self.caution

    @property
    def reason(self) -> str:
        return english(self.words)

    @property
    def hopeful(self) -> bool:
        return self.passing or self.partner
