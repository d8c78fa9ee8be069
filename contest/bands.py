"""The contest bands. A band is known by its name, such as `20m`; frequencies are in Hz."""

from functools import lru_cache

EDGES = {
    "160m": (1_800_000, 2_000_000),
    "80m": (3_500_000, 4_000_000),
    "40m": (7_000_000, 7_300_000),
    "20m": (14_000_000, 14_350_000),
    "15m": (21_000_000, 21_450_000),
    "10m": (28_000_000, 29_700_000),
}
SAME_STATION = 1000
"""Hertz by which the dial may move before a typed call is forgotten."""


@lru_cache(maxsize=8192)
def band_of(hertz: int) -> str | None:
    for band, (low, high) in EDGES.items():
        if low <= hertz <= high:
            return band
    return None


def is_nominal(hertz: int) -> bool:
    """A frequency exactly on a lower edge says only which band it was."""
    return any(hertz == low for low, _ in EDGES.values())


def spoken(band: str) -> str:
    """`20 m`, for sentences."""
    return f"{band[:-1]} m"


def kilohertz(hertz: int) -> str:
    return f"{hertz / 1000:.1f}".removesuffix(".0") + " kHz"
