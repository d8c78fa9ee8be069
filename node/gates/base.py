"""The interface of a gate."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from node.advice import Advice
from node.gates.state import ADVISED, GateState


class Gate:
    """As it stands, this is no gate at all: the position is only advised. A real one starts closed."""

    senses = False
    """It senses the key."""
    latches = False
    """It stays as it is when the node dies."""
    only_band_waits = False
    """It follows the advice and not the permit, so the position counts as advised."""

    def reserved(self) -> AbstractContextManager[None]:
        """Keep the radio from this PC's other gates. Entering raises `InputError` if one of them has it."""
        return nullcontext()

    def start(self, on_change: Callable[[], None]) -> None:
        """`on_change` is to be called, in the event loop, when the state may have changed."""

    def set(self, band: str | None, now: float) -> None:
        """Open for this band, or close. It is called on each change and about ten times a second."""

    def advise(self, advice: Advice) -> None:
        """Told how the position stands, after each `set`."""

    def check_key(self) -> None:
        """Make sure of the key's state at once, if word of it can be lost."""

    def state(self, now: float) -> GateState:
        return ADVISED

    def stop(self, free: bool = False) -> str | None:
        """Let go of the hardware. The gate has been told to close, and with `free` a latch is lifted instead.

        Returns what the operator must know of how the radio is left.
        """
        return None
