"""`check` of a real log, beside the cabrillo library only parsing it. Both are whole processes."""

import sys
from statistics import median

from benchmarks.support.figures import Figure, ms, seconds_for
from tests.support.live import MULTIOP
from tests.support.shared import real_log

PARSE = "import sys, cabrillo.parser; cabrillo.parser.parse_log_file(sys.argv[1])"


def measure(station):
    log, cty, _ = real_log("cqww-cw-2024-k3lr-multi-multi.log")
    pairs = [
        (seconds_for(*MULTIOP, "check", log, "--cty", cty), seconds_for(sys.executable, "-c", PARSE, log))
        for _ in range(12)
    ]
    ours, theirs = (median(times) for times in zip(*pairs[1:], strict=True))
    yield Figure("check of K3LR, beside parsing it", ours / theirs, 0.75, f"{ms(ours)} / {ms(theirs)}")
