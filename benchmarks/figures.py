"""A measured figure and its target."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    what: str
    value: float
    most: float
    basis: str
    """The measurements that it comes from."""

    def __str__(self):
        verdict = "met" if self.value <= self.most else "MISSED"
        return f"| {self.what} | {self.value:.2f} | {self.most:g} | {verdict} | {self.basis} |"


def percentile(samples, share):
    return sorted(samples)[min(len(samples) - 1, int(len(samples) * share))]


def ms(seconds):
    return f"{seconds * 1000:.2f} ms"
