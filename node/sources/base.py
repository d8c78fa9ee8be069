"""The interface of a source."""

from collections.abc import Callable

from broker.messages import Brief, LoggerScore
from node.advice import Advice
from node.sources.events import Emit


class Source:
    catching_up = False
    """It has yet to pass on the QSOs that were logged before the node started."""
    programs: tuple[str, ...] = ()
    """The names of the programs that it hears, if there are several and each can transmit."""
    vanished: tuple[str, ...] = ()
    """The keys of QSOs that the journal has, and the logger no longer."""

    def fresh_score(self) -> LoggerScore | None:
        """The logger's own score, if it has just sent one."""
        return None

    def open(self) -> None:
        """Take the port or file. Raises `InputError` if the user must act."""

    def recall(self, keys: Callable[[], set[str]]) -> None:
        """Before it runs, it may ask for the keys of the QSOs that the journal has."""

    async def run(self, emit: Emit) -> None:
        """Emit events until cancelled."""
        raise NotImplementedError

    def advise(self, advice: Advice, brief: Brief) -> None:
        """Told how the position stands, on each change and about ten times a second."""
