"""Writes a judged log as ADIF, and as CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Sequence

from contest.judging.exchanges import received_words, sent_exchange, sent_words
from contest.judging.judge import Judge, Verdict
from contest.modes import cabrillo_mode
from contest.rules.paperwork import Paperwork
from contest.rules.values import itu_zone_of, square_of, zone_of
from contest.text import plain
from contest.times import moment

_ADIF_MODES = {"CW": "CW", "PH": "SSB", "RY": "RTTY", "DG": "MFSK"}
_SUBMODES = {"USB": "SSB", "LSB": "SSB", "FT4": "MFSK", "PSK31": "PSK", "PSK63": "PSK", "PSK125": "PSK"}
_COLUMNS = (
    "date time band kHz mode call sent received signal "
    "position operator points multipliers dupe x_qso violation"
)


def adif_text(judge: Judge, paperwork: Paperwork) -> str:
    header = (
        f"{judge.entry.call}, {judge.entry.title}\r\n"
        f"{_adif_fields({'ADIF_VER': '3.1.4', 'PROGRAMID': 'multiop'})}<EOH>"
    )
    return "\r\n".join([header, *(_adif_record(judge, paperwork, verdict) for verdict in judge.verdicts), ""])


def _adif_record(judge: Judge, paperwork: Paperwork, verdict: Verdict) -> str:
    """Format a QSO. The signal and the X-QSO mark go in N1MM's fields, which other programs know best."""
    entry = judge.entry
    qso = verdict.qso
    sent = sent_exchange(entry, paperwork, qso)
    signals = entry.category.signals
    ours = sent_words(entry, paperwork, qso)
    theirs = received_words(entry, qso)
    fields = {
        "CALL": qso.call,
        "QSO_DATE": f"{moment(qso.time):%Y%m%d}",
        "TIME_ON": f"{moment(qso.time):%H%M%S}",
        "BAND": verdict.band or "",
        "FREQ": f"{qso.frequency / 10**6:.6f}",
        "MODE": _SUBMODES.get(qso.mode) or _adif_mode(qso.mode),
        "SUBMODE": qso.mode if qso.mode in _SUBMODES else "",
        "RST_SENT": ours.pop("report", sent.report),
        "RST_RCVD": theirs.pop("report", qso.received.report),
        "STX_STRING": " ".join(ours.values()),
        "SRX_STRING": " ".join(theirs.values()),
        "CQZ": str(zone_of(theirs.get("zone", "")) or ""),
        "ITUZ": str(itu_zone_of(theirs.get("itu", "")) or ""),
        "NAME": qso.received.name if "name" in theirs else "",
        "GRIDSQUARE": square_of(theirs.get("grid", "")) or "",
        "MY_GRIDSQUARE": sent.grid,
        "OPERATOR": qso.operator,
        "STATION_CALLSIGN": entry.call,
        "CONTEST_ID": entry.contest.id.upper(),
        "APP_N1MM_RUN1RUN2": str(signals.index(verdict.signal) + 1) if verdict.signal in signals else "",
        "APP_N1MM_CLAIMEDQSO": "0" if qso.x_qso else "1",
        "APP_MULTIOP_CATEGORY": entry.category.id,
    }
    return f"{_adif_fields(fields)}<EOR>"


def _adif_mode(mode: str) -> str:
    return mode if mode in ("AM", "FT8") else _ADIF_MODES.get(cabrillo_mode(mode), mode)


def _adif_fields(fields: dict[str, str]) -> str:
    """Format ADIF fields, replacing unsafe characters with "?".

    Values are kept to ASCII, so that a length is the same in bytes and in characters. "<" is replaced too,
    because it confuses simple readers.
    """
    values = {name: re.sub(r"[^ -;=-~]", "?", value) for name, value in fields.items() if value}
    return "".join(f"<{name}:{len(value)}>{value} " for name, value in values.items())


def csv_text(judge: Judge, paperwork: Paperwork, positions: Sequence[str]) -> str:
    """Format the log as CSV. `positions` has one position's name for each verdict."""
    entry = judge.entry
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    writer.writerow(_COLUMNS.split())
    for verdict, position in zip(judge.verdicts, positions, strict=True):
        qso = verdict.qso
        credit = verdict.checked
        exchanges = (sent_words(entry, paperwork, qso), received_words(entry, qso))
        row = [f"{moment(qso.time):%Y-%m-%d}", f"{moment(qso.time):%H:%M:%S}", verdict.band or ""]
        row += [f"{qso.frequency / 1000:.2f}", qso.mode, qso.call]
        row += [" ".join(each.values()) for each in exchanges]
        row += [verdict.signal or "", position, qso.operator, str(credit.points if credit else 0)]
        row += [
            ", ".join(credit.names if credit else ()),
            ("yes" if credit and credit.dupe else ""),
            "yes" if qso.x_qso else "",
        ]
        writer.writerow(map(_inert, [*row, verdict.violation.rule if verdict.violation else ""]))
    return text.getvalue()


def _inert(cell: str) -> str:
    """Escape a cell that begins like a formula, so that a spreadsheet does not run it (CSV injection)."""
    cell = plain(cell)
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
