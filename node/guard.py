"""`--guard`: while the word is WAIT, the logger's message keys do nothing. It is no gate.

Only function keys are ever looked at, so Esc and the keys that log a QSO always pass, and nothing is recorded.
"""

import math
import time
from collections.abc import Callable

from node.advice import Advice

F1 = 0x70
_MESSAGE_KEYS = {"n1mmlogger.net.exe": 11, "dxlog.net.exe": 7, "wt.exe": 7, "wt_dev.exe": 7, "tr4w.exe": 10}
"""From F1 up to that one, in each program."""
_LETS_GO_AFTER = 1.0


class Guard:
    def __init__(self) -> None:
        self._until = -math.inf
        self._down: set[int] = set()

    def advise(self, advice: Advice) -> None:
        """A node that hangs stops saying so, and the keys work again."""
        self._until = time.monotonic() + _LETS_GO_AFTER if advice.state == "wait" else -math.inf

    def swallows(self, key: int, is_down: bool, program: Callable[[], str]) -> bool:
        """For a key without Ctrl or Alt. `program` gives the one in front. A key that went down must also come up."""
        was_swallowed = key in self._down
        self._down.discard(key)
        if not is_down:
            return was_swallowed
        if (
            time.monotonic() < self._until
            and F1 <= key < F1 + 12
            and key < F1 + _MESSAGE_KEYS.get(program(), 0)
        ):
            self._down.add(key)
        return key in self._down
