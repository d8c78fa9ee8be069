"""`--guard` blocks the logger's message keys while the advice is WAIT. It does not count as a gate.

The guard looks only at function keys, so Esc and the keys that log a QSO always work. It records no keys.
"""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from node.advice import Advice
from system.keyboard import Modifier

F1 = 0x70
_FUNCTION_KEYS = 12
_LETS_GO_AFTER = 1.0
_NOT_HOOKED = (
    "Windows has refused the keyboard guard, so the logger's keys still work during WAIT. "
    "Watch the screen before you transmit. multiop keeps trying."
)


class _MessageKeys(NamedTuple):
    """How many function keys, counted from F1, can send a message."""

    plain: int
    """The count for keys that are pressed alone or with Shift."""
    ctrl: int = 0
    ctrl_shift: int = 0
    alt: int = 0

    def count_with(self, held: Modifier) -> int:
        if Modifier.ALT in held:
            return self.alt
        if Modifier.CTRL in held:
            return self.ctrl_shift if Modifier.SHIFT in held else self.ctrl
        return self.plain


_MESSAGE_KEYS = {
    # In N1MM, F12 is Wipe by default, but can hold any message. Ctrl sends on the other radio, and Ctrl+Shift
    # records a message.
    "n1mmlogger.net.exe": _MessageKeys(plain=12, ctrl=8),
    # TR4W has three banks of twelve messages. Its Alt+F4 is one of them, and does not close the window.
    "tr4w.exe": _MessageKeys(plain=12, ctrl=12, ctrl_shift=12, alt=12),
    "dxlog.net.exe": _MessageKeys(plain=7),
    "wt.exe": _MessageKeys(plain=7),
    "wt_dev.exe": _MessageKeys(plain=7),
}


class Guard:
    def __init__(self) -> None:
        self.is_working = False
        """Whether the keyboard hook is installed."""
        self.warning: str | None = None
        self._until = -math.inf
        self._down: set[int] = set()

    def on_hook(self, is_set: bool) -> None:
        """Note the result of an attempt to set the keyboard hook."""
        self.is_working = is_set
        self.warning = None if is_set else _NOT_HOOKED

    def advise(self, advice: Advice) -> None:
        """Block the keys for a short time if the advice is WAIT.

        The node must keep renewing the block, so the keys work again if the node hangs.
        """
        self._until = time.monotonic() + _LETS_GO_AFTER if advice.state == "wait" else -math.inf

    def swallows(self, key: int, held: Modifier, is_down: bool, program: Callable[[], str]) -> bool:
        """Whether to hide this key from the foreground program, whose name `program` returns.

        A key's release is hidden only if its press was.
        """
        was_swallowed = key in self._down
        self._down.discard(key)
        if not is_down:
            return was_swallowed
        must_wait = time.monotonic() < self._until
        is_function_key = F1 <= key < F1 + _FUNCTION_KEYS
        if not (must_wait and is_function_key):
            return False
        message_keys = _MESSAGE_KEYS.get(program())
        sends_message = message_keys is not None and key < F1 + message_keys.count_with(held)
        if sends_message:
            self._down.add(key)
        return sends_message
