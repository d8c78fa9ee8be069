"""The interface of a gate."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from node.advice import Advice
from node.gates.state import ADVISED, GateState


class Gate:
    """The base class of all gates. A real gate starts closed.

    An instance of this class itself stands for a position that has no gate and only gets advice.
    """

    senses = False
    """Whether the gate can sense that the radio is keyed."""
    latches = False
    """Whether the gate keeps its state when the node dies."""
    only_band_waits = False
    """Whether the gate follows the advice instead of the permit. Such a position counts as having no gate."""

    def reserved(self) -> AbstractContextManager[None]:
        """Return a context manager that reserves the radio against the other gates on this PC.

        Entering it raises `InputError` if another gate has the radio.
        """
        return nullcontext()

    def start(self, on_change: Callable[[], None]) -> None:
        """Start the gate. It must call `on_change` in the event loop whenever its state may change."""

    def set(self, band: str | None, now: float) -> None:
        """Open the gate for `band`, or close it if `band` is None.

        The node calls this on each change, and also about ten times a second.
        """

    def advise(self, advice: Advice) -> None:
        """Receive the position's current advice. The node calls this after each `set`."""

    def check_key(self) -> None:
        """Ask the hardware now whether the radio is keyed, for gates whose messages can be lost."""

    def state(self, now: float) -> GateState:
        return ADVISED

    def stop(self, free: bool = False) -> str | None:
        """Release the hardware. The gate has already been told to close.

        With `free`, a latching gate leaves the radio free to transmit instead. Returns a message about the
        state in which the radio is left, if the operator needs one.
        """
        return None
