"""The steps that the reader asks the recording to carry out, in order and together with their entries."""

from collections.abc import Mapping
from dataclasses import dataclass

from node.changes import Change


@dataclass(frozen=True)
class Apply:
    change: Change
    is_copy: bool = False
    """Whether one logger has passed on what another logged, so that the change may be out of date."""
    author: int | None = None
    """The sender that made an edit or a delete."""


@dataclass(frozen=True)
class ApplyRow:
    """Apply a row of a logger's database, which may lag behind the datagrams."""

    change: Change
    file: str
    digest: int
    hold_for: int | None = None
    """The sender that made the QSO, if the captain has set it aside."""


@dataclass(frozen=True)
class Hold:
    """Keep a change out of the log until its sender is accepted."""

    sender: int
    change: Change


@dataclass(frozen=True)
class Release:
    """Apply what was held for a sender."""

    sender: int
    at: int


@dataclass(frozen=True)
class Withdraw:
    """Remove a sender's QSOs from the open log, and undo its changes to other loggers' QSOs.

    Everything that is removed or undone is held, in case the sender is accepted again.
    """

    sender: int
    positions: tuple[str, ...]
    since: int
    at: int
    undeleted: tuple[str, ...] = ()


@dataclass(frozen=True)
class Count:
    """A logger's count of QSOs. It is compared with ours once all the earlier steps have reached the log."""

    logger: str
    count: int
    by_band: Mapping[str, int]
    contest: str
    time: float
    undecided: dict[int, int]
    """For each sender that may or may not be ours, how many of its QSOs were held at that time."""


@dataclass(frozen=True)
class Copied:
    """A step that the other coordinator has already carried out.

    Its records reach the log from that coordinator, so here they are kept only as history.
    """

    step: "Step"


Step = Apply | ApplyRow | Hold | Release | Withdraw | Count | Copied
