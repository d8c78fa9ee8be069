"""Times `check` of a real log against the cabrillo library merely parsing it, both as whole processes."""

import sys
from statistics import median

from benchmarks.support.figures import Figure, ms, seconds_for
from tests.support.live import MULTIOP
from tests.support.shared import real_log

PARSE = "import sys, cabrillo.parser; cabrillo.parser.parse_log_file(sys.argv[1])"


def medians(first, second):
    """Return the median seconds of each of two commands, run in turn.

    The first pair only warms the caches.
    """
    pairs = [(seconds_for(*first), seconds_for(*second)) for _ in range(12)]
    return [median(times) for times in zip(*pairs[1:], strict=True)]


def without_transmitters(log, folder):
    lines = log.read_text().splitlines()
    cut = [line.rsplit(maxsplit=1)[0] if line.startswith("QSO:") else line for line in lines]
    path = folder / "without-transmitters.log"
    path.write_text("\n".join(cut))
    return path


def measure(station):
    log, cty, _ = real_log("cqww-cw-2024-k3lr-multi-multi.log")
    ours, theirs = medians([*MULTIOP, "check", log, "--cty", cty], [sys.executable, "-c", PARSE, log])
    yield Figure("check of K3LR, beside parsing it", ours / theirs, 0.75, f"{ms(ours)} / {ms(theirs)}")

    log, cty, _ = real_log("cqww-cw-2016-p33w-multi-single.log")
    bare = without_transmitters(log, station.root)
    worked_out, stated = medians(*([*MULTIOP, "check", each, "--cty", cty] for each in (bare, log)))
    basis = f"{ms(worked_out)} / {ms(stated)}"
    yield Figure("check of P33W without transmitter ids, beside with them", worked_out / stated, 2, basis)
