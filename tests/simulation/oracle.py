"""The band-change rules once more, written apart from the product's clocks, to check permits against."""

from itertools import pairwise


def breach(category, valid, permit, clock, allowed):
    """Why the permit is against a rule, given the valid QSOs that the coordinator had."""

    def stay(signal):
        log = [(v.band, v.qso.time // 60 * 60) for v in valid if v.signal == signal]
        changes = [after for before, after in pairwise(log) if before[0] != after[0]]
        return *(changes[-1] if changes else log[0] if log else (None, 0)), changes

    band, since, changes = stay(permit.signal)
    if band not in (None, permit.band) and not allowed:
        if category.id == "multi-single" and clock < since + 600:
            return "ten minutes are not up"
        if category.id == "multi-two" and sum(time // 3600 == clock // 3600 for _, time in changes) >= 8:
            return "the hour's changes are used"
    if permit.signal == "mult":
        band, since, _ = stay("run")
        if band == permit.band and clock < since + 600:
            return "run is bound to that band"
    return None
