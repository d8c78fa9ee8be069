"""Which signal a Cabrillo log means by each transmitter id, when they are not 0 and 1."""

from collections import Counter

from msgspec import structs

from contest.judging.summary import LogWarning
from contest.qso import Qso
from contest.text import listed

_RANKS = {"R": 0, "RUN": 0, "M": 2, "MULT": 2, "MUL": 2}


def with_signals(qsos: list[Qso], signals: tuple[str, ...]) -> tuple[list[Qso], list[LogWarning]]:
    """Replace the transmitter id in each QSO's `signal` with the signal that it stands for."""
    counts = Counter(qso.signal for qso in qsos if qso.signal)
    usual = {str(number): signal for number, signal in enumerate(signals)}
    commonest = [name for name, _ in counts.most_common(len(signals))]
    if len(signals) < 2 or set(commonest) <= usual.keys() or "0" in commonest:
        return [structs.replace(qso, signal=usual.get(qso.signal, "")) for qso in qsos], []
    names = sorted(commonest, key=lambda name: (_RANKS.get(name, 1), name.zfill(8)))
    meaning = dict(zip(names, signals, strict=False))
    message = f"the transmitters are numbered {listed(names)}; taken as {listed(meaning.values())}"
    remedy = f"The robot expects {listed(usual)}."
    warning = LogWarning("header", None, message, remedy)
    if bare := [qso for qso in qsos if qso.signal not in meaning and not qso.x_qso]:
        who = listed(f"{qso.call} in line {qso.line}" for qso in bare[:3])
        more = f" and {len(bare) - 3:,} more" if len(bare) > 3 else ""
        message += f". Without either, and taken as {signals[0]}: {who}{more}"
        warning = LogWarning("missing-transmitter", bare[0].line, message, remedy)
    return [structs.replace(qso, signal=meaning.get(qso.signal, signals[0])) for qso in qsos], [warning]
