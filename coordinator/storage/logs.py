"""Sorts records into a station's logs: past contests, rehearsals, and the contest in station.toml.

Nodes know nothing of these logs. Each node keeps one journal and the store keeps every record, so a node that
is offline, or of an earlier release, has nothing to switch. A record goes to the first of these:

1. The only log whose period includes the time of the record's QSO.
2. The log that has the QSO already.
3. The log that was open when the QSO was made.
"""

from collections import Counter
from pathlib import Path
from typing import Literal

import msgspec
from msgspec import Struct

from broker.messages import Record
from contest.errors import InputError
from contest.rules.schedule import Period
from contest.text import read_text
from coordinator.storage.streams import IMPORTED, Stream
from system.files import write_whole

FILE_NAME = "logs.json"


class Span(Struct, frozen=True):
    name: str
    start: float
    end: float


class Filed(Struct, frozen=True):
    name: str
    period: Period
    closed: float


class Logs(Struct, frozen=True):
    format: Literal[1] = 1
    filed: tuple[Filed, ...] = ()
    rehearsals: tuple[Span, ...] = ()
    chosen: str = ""
    """The `Station.choice` that a command last set up. A running `serve` follows this, but not hand edits."""

    def rehearsal(self, now: float) -> Span | None:
        return next((each for each in self.rehearsals if each.start <= now < each.end), None)

    def without_rehearsal(self, now: float) -> "Logs":
        ended = (Span(each.name, each.start, min(each.end, now)) for each in self.rehearsals)
        return msgspec.structs.replace(self, rehearsals=tuple(ended))


def load_logs(folder: Path) -> Logs:
    path = folder / FILE_NAME
    try:
        return msgspec.json.decode(read_text(path), type=Logs) if path.exists() else Logs()
    except msgspec.DecodeError as error:
        raise InputError(
            f"{path} is damaged or from a later multiop ({error}); restore it. "
            "Without it, the QSOs of rehearsals and past contests show as out-of-period"
        ) from None


def save_logs(folder: Path, logs: Logs) -> None:
    write_whole(folder / FILE_NAME, msgspec.json.format(msgspec.json.encode(logs)))


class Sorter:
    """Decides which log each record belongs to. It must be given the records in the store's order."""

    def __init__(self, logs: Logs, contest: Span, wanted: str) -> None:
        """`wanted` names the log to select. A filed log with the contest's name has been reopened."""
        self._logs = logs
        self._contest = contest
        self.wanted = wanted
        past = [Span(each.name, each.period.start, min(each.period.end, each.closed)) for each in logs.filed]
        self._spans = [*past, *logs.rehearsals, contest]
        self._known: dict[str, str] = {}
        self.counts = Counter[str]()
        """How many records each log has."""

    def is_wanted(self, stream: Stream, record: Record) -> bool:
        if len(self._spans) == 1:
            return True
        name = self._known[record.key] = self._log_of(stream, record)
        self.counts[name] += 1
        return name == self.wanted

    def was_open(self, time: float) -> bool:
        return self._open_at(time) == self.wanted

    def _log_of(self, stream: Stream, record: Record) -> str:
        at = record.at / 1000
        qso = record.qso
        if stream == IMPORTED:
            return self._open_at(at)
        if qso is None:
            return self._known.get(record.key) or self._open_at(at)
        fits = [span.name for span in self._spans if span.start <= min(at, qso.time) and qso.time < span.end]
        just_made = record.action == "add" and not record.late
        for name in (self._known.get(record.key), self._open_at(at if just_made else qso.time)):
            if name and (name in fits or not fits):
                return name
        return fits[-1]

    def _open_at(self, time: float) -> str:
        filed = (each for each in self._logs.filed if time < each.closed)
        return (self._logs.rehearsal(time) or next(filed, self._contest)).name
