"""Input past each limit is refused quickly, by name, in a process that may have only 1 GB."""

import resource
import subprocess
import time

from benchmarks.support.figures import Figure
from tests.support.live import MULTIOP
from tests.support.logs import HEADER

QSO = b"QSO: 14025 CW 2026-11-28 1200 UT0XXX 599 16 K1AA 599 05 0\n"
FILES = {
    "a file of 101 MB": (QSO, 101_000_000 // len(QSO)),
    "a line of 99 MB": (b"x", 99_000_000),
    "a line of 10,001 characters": (b"x", 10_001),
    "99 MB of empty lines": (b"\n", 99_000_000),
    "500,001 QSOs": (QSO, 500_001),
    "500,001 QSOs in lower case": (QSO.lower(), 500_001),
    "500,001 ADIF records": (b"<CALL:4>K1AA<Eor>\n", 500_001),
}


def _refusal(*arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))

    began = time.perf_counter()
    done = subprocess.run([*MULTIOP, *map(str, arguments)], capture_output=True, text=True, preexec_fn=cap)
    assert done.returncode == 2 and "limit" in done.stderr, done.stderr
    return time.perf_counter() - began


def measure(station):
    times = {}
    path = station.root / "too-much"
    for what, (piece, count) in FILES.items():
        path.write_bytes(HEADER.encode() * ("ADIF" not in what) + piece * count)
        times[what] = _refusal("check", path)
    station.init().edit(
        "[positions.run1]",
        "".join(f'[positions.p{n}]\nsignal = "run"\n' for n in range(63)) + "[positions.run1]",
    )
    times["65 positions"] = _refusal("serve", station.folder)
    slowest = max(times, key=times.get)
    yield Figure(
        "Refusing input past a limit, the slowest, in s",
        times[slowest],
        2,
        f"{slowest}, of {len(times)} cases",
    )
