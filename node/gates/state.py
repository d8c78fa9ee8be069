"""What a gate knows of itself."""

from dataclasses import dataclass
from typing import Literal

Stance = Literal["advised", "open", "closing", "closed"]


@dataclass(frozen=True)
class GateState:
    stance: Stance
    """`closing` is any gate that is meant to be closed and is not known to be."""
    keyed: bool = False
    fault: str | None = None
    frequency: int | None = None
    """Where the radio transmits, if the gate is told that."""
    warning: str | None = None
    """What the operator should put right, although the gate works."""


ADVISED = GateState("advised")
