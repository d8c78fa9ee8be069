"""An address as a QR code in a terminal, for a phone's camera."""

import segno

_BLOCKS = {(0, 0): "█", (0, 1): "▀", (1, 0): "▄", (1, 1): " "}
"""By whether the upper and the lower module are dark. A terminal's letters are the light ones."""


def qr_lines(address: str, encoding: str | None = "utf-8") -> list[str]:
    """Nothing, in an encoding that lacks the letters."""
    if b"?" in "".join(_BLOCKS.values()).encode(encoding or "ascii", "replace"):
        return []
    rows = [list(row) for row in segno.make_qr(address).matrix_iter(border=2)]
    rows.append([1] * len(rows))
    pairs = zip(rows[::2], rows[1::2], strict=True)
    return ["".join(_BLOCKS[pair] for pair in zip(upper, lower, strict=True)) for upper, lower in pairs]
