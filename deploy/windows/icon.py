"""Draws the program's icon, an antenna with a green lamp, and packs it as a Windows .ico file."""

import math
import struct

SIZES = (16, 24, 32, 48, 64, 256)

_Colour = tuple[int, int, int]
_NIGHT = (20, 32, 54)
_WHITE = (240, 244, 250)
_GREEN = (48, 209, 108)
_LAMP_HEIGHT = 0.42
"""How far the lamp is from the top. Every length is a fraction of the icon's side."""


def icon_file() -> bytes:
    images = [_bitmap(size) for size in SIZES]
    directory = struct.pack("<3H", 0, 1, len(images))
    offset = len(directory) + 16 * len(images)
    for size, image in zip(SIZES, images, strict=True):
        # The format writes a size of 256 as 0.
        side = size % 256
        directory += struct.pack("<4B2H2I", side, side, 0, 0, 1, 32, len(image), offset)
        offset += len(image)
    return directory + b"".join(images)


def _bitmap(size: int) -> bytes:
    """Return one image: its header, its rows from the bottom up, and a mask that hides nothing."""
    header = struct.pack("<I2i2H6I", 40, size, 2 * size, 1, 32, 0, 0, 0, 0, 0, 0)
    pixels = b"".join(_pixel(column, row, size) for row in reversed(range(size)) for column in range(size))
    mask = bytes(4 * math.ceil(size / 32) * size)
    return header + pixels + mask


def _pixel(column: int, row: int, size: int) -> bytes:
    """Return blue, green, red and opacity, averaged over nine points so that edges are smooth."""
    steps = (1 / 6, 3 / 6, 5 / 6)
    samples = [
        _colour_at((column + across) / size, (row + down) / size) for across in steps for down in steps
    ]
    painted = [colour for colour in samples if colour]
    if not painted:
        return bytes(4)
    red, green, blue = (sum(channel) // len(painted) for channel in zip(*painted, strict=True))
    return bytes([blue, green, red, 255 * len(painted) // len(samples)])


def _colour_at(x: float, y: float) -> _Colour | None:
    """Return the colour of one point, or None outside the rounded square."""
    sideways = abs(x - 0.5)
    into_corner = math.hypot(max(sideways - 0.32, 0), max(abs(y - 0.5) - 0.32, 0))
    if into_corner > 0.18:
        return None
    below_lamp = y - _LAMP_HEIGHT
    from_lamp = math.hypot(sideways, below_lamp)
    is_lamp = from_lamp < 0.115
    is_beside_lamp = abs(below_lamp) < 0.9 * sideways
    is_wave = is_beside_lamp and (0.19 < from_lamp < 0.26 or 0.33 < from_lamp < 0.40)
    if is_lamp or is_wave:
        return _GREEN
    is_mast = 0 < below_lamp < 0.46 and sideways < 0.02 + 0.2 * below_lamp
    return _WHITE if is_mast else _NIGHT
