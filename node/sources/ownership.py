"""Which of the loggers on a network is this position's."""

from dataclasses import dataclass
from functools import lru_cache

from system.ports import is_this_pc

_is_this_pc = lru_cache(maxsize=256)(is_this_pc)


@dataclass(frozen=True)
class Ownership:
    name: str | None
    """The logger's name for this PC, as far as we know it. None takes every logger, as watch mode does."""
    certain: bool = False
    """The user gave that name, so a logger with another is somebody else's even on this PC."""

    def is_named(self, pc: str) -> bool:
        return self.name is None or pc.casefold() == self.name.casefold()

    def owns(self, pc: str, host: str) -> bool:
        return self.is_named(pc) or (not (self.certain and pc) and _is_this_pc(host))
