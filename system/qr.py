"""An address as a QR code in a terminal, for a phone's camera."""

import segno

_BLOCKS = {(0, 0): "█", (0, 1): "▀", (1, 0): "▄", (1, 1): " "}
"""Block characters, by whether the upper and lower modules are dark. The terminal's text colour is light."""


def qr_lines(address: str, encoding: str | None = "utf-8") -> list[str]:
    """Return the lines of the QR code, or no lines if the encoding lacks the block characters."""
    if b"?" in "".join(_BLOCKS.values()).encode(encoding or "ascii", "replace"):
        return []
    rows = [list(row) for row in segno.make_qr(address).matrix_iter(border=2)]
    rows.append([1] * len(rows))
    pairs = zip(rows[::2], rows[1::2], strict=True)
    return ["".join(_BLOCKS[pair] for pair in zip(upper, lower, strict=True)) for upper, lower in pairs]
