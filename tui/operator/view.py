"""What the operator's screen knows of its own node, and may ask of it. None of it needs the link."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from broker.messages import Brief, State
from contest.language import Sentence
from contest.qso import Exchange


@dataclass(frozen=True)
class PositionView:
    name: str
    signal: str | None
    operator: str
    band: str | None
    frequency: int | None
    has_rig: bool
    enforcement: str
    state: State
    caution: Sentence | str | None
    caution_kinds: tuple[str, ...]
    is_brief: bool
    """If it is a wait, it is one for an answer or for a partner's over."""
    reason: Sentence | str
    until: float | None
    backlog: int
    fault: str | None
    notice: str
    typed: str
    """The call in the logger's entry window."""
    brief: Brief


class LocalPosition(Protocol):
    view: PositionView
    on_change: Callable[[], object]
    """Called, from any thread, when `view` has changed."""

    def set_operator(self, call: str) -> None: ...

    def set_band(self, band: str | None) -> None: ...

    def type(self, call: str, received: Exchange) -> None: ...

    def log(self, call: str, received: Exchange) -> None: ...
