"""Edits that the sponsor forbids. Only the station's records show them; a log file does not."""

from collections.abc import Iterable, Iterator

from msgspec import structs

from broker.messages import Record
from contest.judging.exchanges import received_words
from contest.judging.judge import Judge
from contest.judging.signal_clock import TIMER_RULES
from contest.judging.summary import LogWarning
from contest.qso import Qso
from contest.rules.tidying import tidied
from contest.times import date_and_time, hhmm
from coordinator.log.station_log import StationLog
from coordinator.storage.streams import IMPORTED, Stream


def forbidden_edits(log: StationLog, records: Iterable[tuple[Stream, Record]]) -> Iterator[LogWarning]:
    yield from _retimed(log)
    yield from _after_the_end(log, records)


def _retimed(log: StationLog) -> Iterator[LogWarning]:
    """Warn of each QSO whose time was edited so that a violation vanished.

    To find these, the log is judged again with each QSO at its original time.
    """
    now = dict(log.since(0))
    first = {key: was.time for key in now if (was := log.ledger.first(key)[1].qso)}
    moved = {
        key for key, time in first.items() if time // 60 != now[key].qso.time // 60 and not now[key].qso.x_qso
    }
    if not moved:
        return
    judge = Judge(log.judge.entry)
    vanished = []
    before = {
        key: structs.replace(v.qso, time=first[key]) if key in moved else v.qso for key, v in now.items()
    }
    for key, qso in sorted(before.items(), key=lambda pair: (pair[1].time, pair[1].order, pair[1].after)):
        violation = judge.add(qso).violation
        if violation and violation.rule in (*TIMER_RULES, "out-of-period") and not now[key].violation:
            vanished.append(violation.time.timestamp())
    for key in sorted(moved, key=first.__getitem__):
        qso = now[key].qso
        if any(abs(time - first[key]) <= 3600 for time in vanished):
            message = (
                f"{qso.call} was moved from {date_and_time(first[key])} to {hhmm(qso.time)}, "
                "and a violation vanished"
            )
            yield LogWarning(
                "retimed",
                None,
                message,
                "The sponsor forbids that (XII.A). Put the time back, and mark the violation X-QSO.",
            )


def _after_the_end(log: StationLog, records: Iterable[tuple[Stream, Record]]) -> Iterator[LogWarning]:
    """Warn of each call or exchange that was edited after the end of the contest.

    Imports and database rows do not count as edits, because they bring what the logger had all along.
    """
    entry = log.judge.entry
    at_the_end: dict[str, Record] = {}
    edited: set[str] = set()
    for stream, record in records:
        known = at_the_end.get(record.key)
        if record.qso is None or stream == IMPORTED or record.recovered:
            continue
        if record.action == "edit" and record.at >= entry.period.end * 1000 and known:
            edited.add(record.key)
        elif known is None or record.at > known.at:
            at_the_end[record.key] = record

    def words(qso: Qso) -> str:
        return " ".join([qso.call, *received_words(entry, tidied(qso, entry.reader)).values()])

    for key in sorted(edited, key=lambda key: at_the_end[key].at):
        then = at_the_end[key].qso
        qso = log.ledger.qso(key)
        if then and qso and not qso.x_qso and (was := words(tidied(then, entry.reader))) != words(qso):
            message = f"{was} at {date_and_time(qso.time)} became {words(qso)} after the end"
            yield LogWarning(
                "late-edit",
                None,
                message,
                "The sponsor forbids correcting a log from other sources after the contest (IX.9).",
            )


def edits_to_make(log: StationLog) -> list[str]:
    """List the edits to make in the loggers, so that their own files agree with the captain's marks."""
    ledger = log.ledger
    edits = []
    for key in dict.fromkeys(mark.key for mark in ledger.marks.values() if mark.key in ledger):
        ours = ledger.qso(key)
        theirs = ledger.last(key).qso
        first = ledger.first(key)[1].qso
        if ours and theirs and first:
            which = f"{ours.call} of {hhmm(ours.time)}" + (
                f" at {ledger.position(key)}" if ledger.position(key) else ""
            )
            if ours.x_qso != theirs.x_qso:
                edits.append(f"mark {which} X-QSO" if ours.x_qso else f"take the X-QSO mark off {which}")
            if ours.signal not in (first.signal, theirs.signal):
                edits.append(f"file {which} under {ours.signal}")
    return edits
