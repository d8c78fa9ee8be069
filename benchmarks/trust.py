"""How far GO and WAIT can be trusted, while real teams' logs are acted out at watched PCs."""

import os
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import product

from benchmarks.support.figures import Figure
from tests.simulation.loggers import LOGGERS
from tests.simulation.teams import LAYOUTS, LOGS, act_out

HOURS = float(os.environ.get("MULTIOP_TRUST_HOURS", "1"))
"""How many hours of each log are played."""


def counts_of(name, logger, layout, is_lossy):
    return act_out(name, logger, layout, HOURS, is_lossy).counts


def most_doubt(logger, name):
    """The share of the time for which a radio in use may show a doubt, in percent."""
    is_multi_single = "multi-single" in name
    return 15 if is_multi_single and not LOGGERS[logger].states_signal else 3


def share(counts, part, whole, scale):
    return scale * counts[part] / max(1, counts[whole]), f"{counts[part]:,.0f} of {counts[whole]:,.0f}"


def false_go(label, counts):
    basis = (
        f"of {counts['illegal']} illegal moves; "
        f"{counts['GO after an unannounced swap']} more after "
        f"{counts['swaps']} swaps that nothing had announced; "
        f"{counts['lost radio reports']} not counted, as the report of the move was lost"
    )
    return Figure(f"{label}: GO without a doubt", counts["GO without a doubt"], 0, basis)


def figures_without_loss(label, logger, by_log):
    counts = sum(by_log.values(), Counter())
    for kind, most in (("WAIT without a doubt", 1), ("WAIT with a doubt", 5)):
        value, basis = share(counts, kind, "valid", 1000)
        yield Figure(f"{label}: {kind}, in 1,000 valid QSOs", value, most, basis)
    yield false_go(label, counts)
    shares = {
        name: share(each, "seconds with a doubt", "seconds in use", 100) for name, each in by_log.items()
    }
    worst = max(shares, key=lambda name: shares[name][0] / most_doubt(logger, name))
    value, basis = shares[worst]
    yield Figure(f"{label}: % of time with a doubt, worst log", value, most_doubt(logger, worst), basis)


def figures_with_loss(label, logger, by_log):
    counts = sum(by_log.values(), Counter())
    if LOGGERS[logger].sends_count:
        yield false_go(f"{label}, with loss", counts)
    if LOGGERS[logger].states_signal:
        value, basis = share(counts, "seconds with a doubt", "seconds in use", 100)
        yield Figure(f"{label}, with loss: % of time with a doubt", value, 15, basis)


def measure(station):
    with ProcessPoolExecutor() as pool:
        for is_lossy, logger, layout in product((False, True), LOGGERS, LAYOUTS):
            runs = {name: pool.submit(counts_of, name, logger, layout, is_lossy) for name in LOGS}
            by_log = {name: run.result() for name, run in runs.items()}
            figures = figures_with_loss if is_lossy else figures_without_loss
            yield from figures(f"{logger}, {layout}", logger, by_log)
