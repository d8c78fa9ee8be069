"""What a position's operator is told."""

from dataclasses import dataclass

LATE_GRANT = 0.1
"""Seconds after key-down within which a permit may still open the gate."""


@dataclass(frozen=True)
class Advice:
    """GO or WAIT, for the operator."""

    go: bool
    reason: str
    until: float | None = None
    passing: bool = False
    """An answer is on its way."""
    partner: bool = False
    """A partner has the permit, and keying asks for it."""

    @property
    def hopeful(self) -> bool:
        return self.passing or self.partner
