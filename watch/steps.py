"""What the reader asks of the recording. The steps are carried out in order, together with their entries."""

from collections.abc import Mapping
from dataclasses import dataclass

from node.changes import Change


@dataclass(frozen=True)
class Apply:
    change: Change
    is_copy: bool = False
    """A logger passed on what another logged, so it may be out of date."""
    author: int | None = None
    """The sender that made an edit or a delete."""


@dataclass(frozen=True)
class ApplyRow:
    """A row of a database, which may lag behind the datagrams."""

    change: Change
    file: str
    digest: int
    hold_for: int | None = None
    """The sender that made the QSO, if the captain has set it aside."""


@dataclass(frozen=True)
class Hold:
    """Keep a change apart until its sender is accepted."""

    sender: int
    change: Change


@dataclass(frozen=True)
class Release:
    """Apply what was held for a sender."""

    sender: int
    at: int


@dataclass(frozen=True)
class Withdraw:
    """Take a sender's QSOs out of the open log, undo its changes to the others' QSOs, and hold all that."""

    sender: int
    positions: tuple[str, ...]
    since: int
    at: int
    undeleted: tuple[str, ...] = ()


@dataclass(frozen=True)
class Count:
    """A logger's number of QSOs. It is compared with ours once all the earlier steps have reached the log."""

    logger: str
    count: int
    by_band: Mapping[str, int]
    contest: str
    time: float
    undecided: dict[int, int]
    """For each sender that may or may not be ours, how many of its QSOs were held at that time."""


@dataclass(frozen=True)
class Copied:
    """A step that the other coordinator has carried out. Its records reach the log from there, so here they are only history."""

    step: "Step"


Step = Apply | ApplyRow | Hold | Release | Withdraw | Count | Copied
