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
_OTHER_BANDS = ((3300, 3500),)
"""Amateur bands, in MHz, that are 1000 times a contest band and so could be mistaken for a wrong unit."""
SAME_STATION = 1000
"""Hertz by which the dial may move before a typed call is forgotten."""


@lru_cache(maxsize=8192)
def band_of(hertz: int) -> str | None:
    for band, (low, high) in EDGES.items():
        if low <= hertz <= high:
            return band
    return None


def is_nominal(hertz: int) -> bool:
    """Whether the frequency is exactly on a lower band edge, and so tells only which band was used."""
    return any(hertz == low for low, _ in EDGES.values())


def spoken(band: str) -> str:
    """Format a band for a sentence, as in `20 m`. A mode may follow the band."""
    return band.replace("m", " m", 1)


def kilohertz(hertz: int) -> str:
    return f"{hertz / 1000:.1f}".removesuffix(".0") + " kHz"


def rescaled(hertz: float, band: str | None = None) -> int | None:
    """Correct a frequency that was written in the wrong unit, or return None if no unit puts it in a band.

    Every power of ten is tried if the band is known. Otherwise only powers of 1000 are tried.
    """
    if any(low <= hertz / 10**6 <= high for low, high in _OTHER_BANDS) and not band:
        return None
    factors = [10.0**power for power in range(-9, 7, 1 if band else 3)]
    fits = (round(hertz * factor) for factor in factors)
    return next((each for each in fits if band_of(each) and band in (None, band_of(each))), None)


def edge_of(label: float) -> int:
    """Return the lower edge of the band that a label names in MHz or in metres.

    A frequency on the lower edge stands for "the exact frequency is not known".
    """
    for band, (low, _) in EDGES.items():
        # A label of 10 is not read as 10 m, because it can also mean 10 MHz, which is the 30 m band.
        if low // 10**6 == int(label) or (band == f"{label:g}m" and band != "10m"):
            return low
    return min(round(label * 10**6), 10**12)
