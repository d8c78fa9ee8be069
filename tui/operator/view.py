"""The interface between the operator's screen and its own node. It works without the coordinator."""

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
    """Whether a wait is only for the coordinator's answer or for the end of a partner's transmission."""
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
