"""The interface of a gate."""

from collections.abc import Callable

from node.gates.state import ADVISED, GateState


class Gate:
    """As it stands, this is no gate at all: the position is only advised. A real one starts closed."""

    senses = False
    """It has a wire that senses the key."""

    def start(self, on_change: Callable[[], None]) -> None:
        """`on_change` is to be called, in the event loop, when the state may have changed."""

    def set(self, band: str | None, now: float) -> None:
        """Open for this band, or close. It is called on each change and about ten times a second."""

    def check_key(self) -> None:
        """Make sure of the key's state at once, if word of it can be lost."""

    def state(self, now: float) -> GateState:
        return ADVISED

    def stop(self) -> None:
        """Let go of the hardware. The gate has been told to close."""
