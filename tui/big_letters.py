"""Draws GO, READY, NO-MULT or WAIT and a countdown in block letters, three or more rows high."""

from broker.messages import State
from contest.language import _
from tui.lines import Line

ROWS = 3
_WIDEST = 39
"""The width in columns of WAIT with a countdown of four digits."""
_PLAIN_LETTERS = 14
_OTHER_ROWS = 15
"""The rows that the rest of the operator's screen needs."""

_BIG = {
    "go": ("   █▀▀▀▀ █▀▀▀█     ", "   █ ▀▀█ █   █     ", "   ▀▀▀▀▀ ▀▀▀▀▀     "),
    "ready": (" █▀█ █▀▀ █▀█ █▀▄ █ █", " █▀▄ █▀▀ █▀█ █ █ ▀█▀", " ▀ ▀ ▀▀▀ ▀ ▀ ▀▀   ▀ "),
    "no-mult": (
        " █▄ █ █▀█    █▄ ▄█ █ █ █  ▀█▀",
        " █ ▀█ █ █ ▀▀ █ ▀ █ █ █ █   █ ",
        " ▀  ▀ ▀▀▀    ▀   ▀ ▀▀▀ ▀▀▀ ▀ ",
    ),
    "wait": (" █   █ █▀▀█ █ ▀▀█▀▀", " █ █ █ █▀▀█ █   █  ", " ▀▀▀▀▀ ▀  ▀ ▀   ▀  "),
}
_DIGITS = {
    "0": ("█▀█", "█ █", "▀▀▀"),
    "1": ("▀█ ", " █ ", "▀▀▀"),
    "2": ("▀▀█", "█▀▀", "▀▀▀"),
    "3": ("▀▀█", " ▀█", "▀▀▀"),
    "4": ("█ █", "▀▀█", "  ▀"),
    "5": ("█▀▀", "▀▀█", "▀▀▀"),
    "6": ("█▀▀", "█▀█", "▀▀▀"),
    "7": ("▀▀█", "  █", "  ▀"),
    "8": ("█▀█", "█▀█", "▀▀▀"),
    "9": ("█▀█", "▀▀█", "▀▀▀"),
    ":": ("▄", "▄", " "),
}


def verdict(state: State, left: str, scale: int = 1) -> list[Line]:
    """Draw the state and the countdown `left`, which may be empty.

    Both are repeated in plain letters, for a screen reader.
    """
    rows = [
        f"{row}   {' '.join(_DIGITS[sign][number] for sign in left)}"
        for number, row in enumerate(_BIG[state])
    ]
    *above, middle, last = _enlarged(rows, scale)
    return [
        *([row] for row in above),
        [middle, (f"  {state.upper()}", "bold")],
        [last, "  " + _("{left} to go", left=left) if left else ""],
    ]


def scale_for(width: int, height: int) -> int:
    """How many times larger the letters can be in a window of this size."""
    by_width = (width - _PLAIN_LETTERS) // _WIDEST
    by_height = (height - _OTHER_ROWS) // ROWS
    return max(1, min(by_width, by_height))


def _enlarged(rows: list[str], scale: int) -> list[str]:
    """Scale block letters up.

    Each character is two pixels, one above the other, and each pixel becomes a square of pixels.
    """
    dots = []
    for row in rows:
        for lit in ("█▀", "█▄"):
            dots += [[sign in lit for sign in row for _copy in range(scale)]] * scale
    return [
        "".join(" ▄▀█"[2 * upper + lower] for upper, lower in zip(uppers, lowers, strict=True))
        for uppers, lowers in zip(dots[::2], dots[1::2], strict=True)
    ]
