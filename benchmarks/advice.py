"""Measures whether advice is legal and useful over real teams' weekends, with a rival's QSOs as spots."""

from benchmarks.support.figures import Figure
from tests.simulation.rivals import (
    CR3DX_IN_RTTY,
    K3LR,
    K3LR_IN_WPX,
    K3MM_IN_RTTY,
    NI4W_IN_WPX,
    P33W,
    W3LPL,
    advise,
)

PAIRS = {
    "W3LPL from K3LR": (W3LPL, K3LR),
    "K3LR from W3LPL": (K3LR, W3LPL),
    "P33W from K3LR": (P33W, K3LR),
    "NI4W from K3LR, in WPX": (NI4W_IN_WPX, K3LR_IN_WPX),
    "CR3DX from K3MM, in RTTY": (CR3DX_IN_RTTY, K3MM_IN_RTTY),
}


def figures(label, outcome):
    counts = outcome.counts
    basis = (
        f"{counts['spots']} spots gave {counts['stations']} wanted stations and {counts['moves']} moves; "
        f"{counts['for later']} were for later, {counts['for MULT']} for MULT, "
        f"and {counts['no multiplier after all']} no multiplier after all"
    )
    yield Figure(f"{label}: violations", counts["violations"], 0, basis)
    yield Figure(f"{label}: same-band warnings", counts["same-band warnings"], None, "from the judge")
    listed = len(outcome.listed_first)
    worked = len(outcome.worked)
    yield Figure(
        f"{label}: % of multipliers listed first", 100 * listed / worked, None, f"{listed} of {worked}"
    )
    basis = f"{outcome.missed} multipliers were listed, legal and never worked"
    yield Figure(f"{label}: the rest of the list, in % of the score", 100 * outcome.missed_share, None, basis)


def measure(station):
    for label, (team, rival) in PAIRS.items():
        yield from figures(label, advise(team, rival))
        yield from figures(f"{label}, search and pounce only", advise(team, rival, is_search_only=True))
