"""The four words and a countdown, three rows high."""

from broker.messages import State
from tui.lines import Line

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


def verdict(state: State, left: str) -> list[Line]:
    """`left` is a countdown, or nothing. Both are also in plain letters, for a screen reader."""
    rows = [
        f"{row}   {' '.join(_DIGITS[sign][number] for sign in left)}"
        for number, row in enumerate(_BIG[state])
    ]
    return [
        [rows[0]],
        [rows[1], (f"  {state.upper()}", "bold")],
        [rows[2], (f"  {left} to go" if left else "")],
    ]
