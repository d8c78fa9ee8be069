"""Decides which of the loggers on a network belongs to this position."""

from dataclasses import dataclass
from functools import lru_cache

from system.ports import is_this_pc

_is_this_pc = lru_cache(maxsize=256)(is_this_pc)


@dataclass(frozen=True)
class Ownership:
    name: str | None
    """The logger's name for this PC, as far as it is known. None accepts every logger, as watch mode does."""
    certain: bool = False
    """Whether the user gave the name. If so, a logger with another name is not ours even on this PC."""

    def is_named(self, pc: str) -> bool:
        return self.name is None or pc.casefold() == self.name.casefold()

    def owns(self, pc: str, host: str) -> bool:
        return self.is_named(pc) or (not (self.certain and pc) and _is_this_pc(host))
