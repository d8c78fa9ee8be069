"""A log file as a script: one position for each signal, which tunes to each QSO and logs it."""

from itertools import groupby

from contest.logs.log_file import LogFile
from coordinator.station.positions import Position
from multiop.playback.script import Cue, Script
from node.sources.events import Logged, Radio


def replay_script(log: LogFile) -> Script:
    entry = log.entry
    signals = entry.category.signals
    positions = {name: Position(name if signals else None) for name in signals or entry.contest.bands}
    first = next(iter(positions))
    cues: list[Cue] = []
    tuned: dict[str, int] = {}
    for _, group in groupby(log.qsos, lambda qso: qso.time // 60):
        minute = list(group)
        for place, qso in enumerate(minute):
            time = max(qso.time, qso.time // 60 * 60 + 60 * place / len(minute), cues[-1].time if cues else 0)
            name = (qso.signal if signals else entry.band_of(qso.frequency)) or first
            if tuned.get(name) != qso.frequency and not qso.x_qso:
                tuned[name] = qso.frequency
                cues.append(Cue(time, name, Radio(qso.frequency, operator=qso.operator)))
            # In this case the file does not say which signal made the QSO.
            unplaced = len(signals) > 1 and not qso.signal
            cues.append(Cue(time, name, Logged(f"qso-{qso.order}", qso, relayed=unplaced)))
    return Script(entry, positions, cues, log.annotate)
