"""The interface of a source."""

from collections.abc import Callable

from broker.messages import Brief, LoggerScore
from node.advice import Advice
from node.sources.events import Emit


class Source:
    catching_up = False
    """Whether the source has yet to pass on the QSOs that were logged before the node started."""
    programs: tuple[str, ...] = ()
    """The names of the programs that the source hears, if there are several and each can transmit."""
    vanished: tuple[str, ...] = ()
    """The keys of the QSOs that are in the journal, but are no longer in the logger."""

    def fresh_score(self) -> LoggerScore | None:
        """The logger's own score, if it has just sent one."""
        return None

    def open(self) -> None:
        """Open the port or file. Raises `InputError` if the user must put something right."""

    def recall(self, keys: Callable[[], set[str]]) -> None:
        """Called before `run`. The source may call `keys` to get the keys of the QSOs in the journal."""

    async def run(self, emit: Emit) -> None:
        """Emit events until cancelled."""
        raise NotImplementedError

    def advise(self, advice: Advice, brief: Brief) -> None:
        """Receive the position's advice. The node calls this on each change and about ten times a second."""
