"""Orders the QSOs within each minute, where the file has no seconds and the sponsor ignores that order."""

from itertools import groupby

from msgspec import structs

from contest.bands import band_of
from contest.modes import cabrillo_mode
from contest.qso import Qso


def in_likeliest_order(qsos: list[Qso]) -> list[Qso]:
    """Sort each minute's QSOs so that the station changes band and mode as seldom as possible.

    QSOs on the previous band and mode come first, and those on the next minute's come last. Networked loggers
    often write such a minute in another order, which would look like three band changes.
    """
    if any(qso.time % 60 for qso in qsos):
        return qsos
    by_time = sorted(qsos, key=lambda qso: qso.time)
    minutes = [list(group) for _, group in groupby(by_time, key=lambda qso: qso.time)]
    ordered: list[Qso] = []
    for number, minute in enumerate(minutes):
        before = _slot(ordered[-1]) if ordered else None
        after = {_slot(qso) for later in minutes[number + 1 : number + 2] for qso in later}
        in_order = sorted(minute, key=lambda qso: (_slot(qso) != before, _slot(qso) in after))
        ordered += [structs.replace(qso, order=was.order) for qso, was in zip(in_order, minute, strict=True)]
    return ordered


def _slot(qso: Qso) -> tuple[str | None, str]:
    return band_of(qso.frequency), cabrillo_mode(qso.mode)
