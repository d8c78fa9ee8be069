"""What a position's operator is told."""

from dataclasses import dataclass

from broker.messages import State

LATE_GRANT = 0.1
"""Seconds after key-down within which a permit may still open the gate."""


@dataclass(frozen=True)
class Advice:
    state: State
    reason: str
    until: float | None = None
    caution: str | None = None
    permitted: bool = False
    """The gate is open."""
    passing: bool = False
    """An answer is on its way."""
    partner: bool = False
    """Somebody else has the permit, and keying asks for it."""

    @property
    def hopeful(self) -> bool:
        return self.passing or self.partner
