"""Works out the signal of each QSO for which a log file gives none, and warns that it has done so."""

from collections.abc import Sequence

from msgspec import structs

from contest.judging.signal_clock import SignalClock
from contest.judging.summary import LogWarning
from contest.qso import Qso
from contest.rules.entry import Entry
from contest.text import counted, listed

_FEWEST_FOR_ONE_VALUE = 5
"""How many violations it takes to distrust a log in which every QSO has the same transmitter id.

With fewer, the ids are believed, because the team may really have used one transmitter.
"""


def with_every_signal(entry: Entry, qsos: list[Qso]) -> tuple[list[Qso], list[LogWarning]]:
    """Give every QSO a signal, and warn if any had to be worked out. The QSOs must be in time order."""
    signals = entry.category.signals
    if len(signals) < 2:
        return qsos, []
    has_one_value = states_nothing(entry, qsos)
    if has_one_value:
        qsos = [structs.replace(qso, signal="") for qso in qsos]
    unstated = [qso for qso in qsos if qso.signal not in signals and not qso.x_qso]
    if not unstated:
        return qsos, []
    # This is imported here because most logs state their signals.
    from contest.judging.labelling import with_worked_out_signals

    labels = with_worked_out_signals(entry, qsos)
    labelled = [structs.replace(qso, signal=label) for qso, label in zip(qsos, labels, strict=True)]
    return labelled, [worked_out_warning(signals, len(unstated), unstated[0].line, has_one_value)]


def states_nothing(entry: Entry, qsos: Sequence[Qso]) -> bool:
    """Whether a Multi-Two log has one transmitter id throughout, but too many band changes for one."""
    category = entry.category
    if len(category.signals) < 2 or category.multiplier_signal or len({qso.signal for qso in qsos}) != 1:
        return False
    clock = SignalClock("", category)
    too_early = 0
    for qso in qsos:
        band = entry.band_of(qso.frequency)
        if band is None or qso.x_qso or not qso.signal:
            continue
        if clock.wait(entry.slot(band, qso.mode), qso.time):
            too_early += 1
        else:
            clock = clock.after(entry.slot(band, qso.mode), qso.time)
        if too_early >= _FEWEST_FOR_ONE_VALUE:
            return True
    return False


def worked_out_warning(
    signals: Sequence[str], count: int, line: int | None = None, has_one_value: bool = False
) -> LogWarning:
    lack = "every QSO has the same transmitter id" if has_one_value else "the transmitter is not given"
    message = (
        f"{lack}, so it is worked out from the log for {counted(count, 'QSO')}. "
        "That explains most breaches away, so a clean result proves little"
    )
    ids = listed(f"{number} for {signal}" for number, signal in enumerate(signals))
    return LogWarning(
        "missing-transmitter", line, message, f"Give each QSO the transmitter that really made it: {ids}."
    )
