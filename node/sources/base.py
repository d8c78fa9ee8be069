"""The interface of a source."""

from broker.messages import Brief
from node.advice import Advice
from node.sources.events import Emit


class Source:
    catching_up = False
    """It has yet to pass on the QSOs that were logged before the node started."""

    def open(self) -> None:
        """Take the port or file. Raises `InputError` if the user must act."""

    async def run(self, emit: Emit) -> None:
        """Emit events until cancelled."""
        raise NotImplementedError

    def advise(self, advice: Advice, brief: Brief) -> None:
        """Told how the position stands, on each change and about ten times a second."""
