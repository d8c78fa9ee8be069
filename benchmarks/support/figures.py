"""A measured figure and its target."""

import subprocess
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    what: str
    value: float
    most: float | None
    """The target that the value must not exceed, or None for a figure that is only reported."""
    basis: str
    """The measurements that the value comes from."""

    def __str__(self):
        if self.most is None:
            return f"| {self.what} | {self.value:.2f} | | | {self.basis} |"
        verdict = "met" if self.value <= self.most else "MISSED"
        return f"| {self.what} | {self.value:.2f} | {self.most:g} | {verdict} | {self.basis} |"


def percentile(samples, share):
    return sorted(samples)[min(len(samples) - 1, int(len(samples) * share))]


def seconds_for(*command, status=(0, 1)):
    """Run a command, and return how many seconds the whole process took."""
    began = time.perf_counter()
    done = subprocess.run([*map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    assert done.returncode in status and "Traceback" not in done.stderr, done.stderr
    return time.perf_counter() - began


def ms(seconds):
    return f"{seconds * 1000:.2f} ms"
