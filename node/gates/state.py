"""What a gate knows of itself."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class GateState:
    stance: Literal["advised", "open", "closing", "closed"]
    """`closing` is any gate that is meant to be closed and is not known to be."""
    keyed: bool | None = None
    """None if the gate does not sense the key. The logger's word, which lags, is then used."""
    fault: str | None = None


ADVISED = GateState("advised")
