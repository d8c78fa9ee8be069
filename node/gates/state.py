"""The state that a gate reports."""

from dataclasses import dataclass
from typing import Literal

Stance = Literal["advised", "open", "closing", "closed"]


@dataclass(frozen=True)
class GateState:
    stance: Stance
    """`closing` means that the gate has been told to close, and has not confirmed it yet."""
    keyed: bool = False
    fault: str | None = None
    frequency: int | None = None
    """The transmit frequency, if the radio reports it to the gate."""
    warning: str | None = None
    """What the operator should put right, although the gate works."""


ADVISED = GateState("advised")
