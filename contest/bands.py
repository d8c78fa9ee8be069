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
"""In MHz: amateur bands that are a thousand times one of ours."""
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
    """`20 m`, for sentences. A mode may follow the band."""
    return band.replace("m", " m", 1)


def kilohertz(hertz: int) -> str:
    return f"{hertz / 1000:.1f}".removesuffix(".0") + " kHz"


def rescaled(hertz: float, band: str | None = None) -> int | None:
    """A frequency that was written in another unit, if that is plain. Without its band, only steps of 1000 are."""
    if any(low <= hertz / 10**6 <= high for low, high in _OTHER_BANDS) and not band:
        return None
    factors = [10.0**power for power in range(-9, 7, 1 if band else 3)]
    fits = (round(hertz * factor) for factor in factors)
    return next((each for each in fits if band_of(each) and band in (None, band_of(each))), None)


def edge_of(label: float) -> int:
    """The lower edge of the band that a label names, in MHz or in metres. It means "frequency not known"."""
    for band, (low, _) in EDGES.items():
        if low // 10**6 == int(label) or (band == f"{label:g}m" and band != "10m"):  # 10 is also 30 m, in MHz
            return low
    return min(round(label * 10**6), 10**12)
