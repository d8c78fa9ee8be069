"""Reconciles the station's log with a logger's file. Run twice, it changes nothing the second time.

It adds what the station lacks, and lists every other difference. Only if the file is preferred does it
change or remove a QSO, and then each change is kept among the orders.
"""

import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

from msgspec import Struct, structs

from broker.messages import Order, Record
from broker.status import GivenOrder
from contest.bands import band_of, is_nominal, kilohertz
from contest.errors import InputError
from contest.judging.exchanges import received_words
from contest.judging.faults import repairs
from contest.judging.summary import LogWarning
from contest.logs.log_facts import Given, LogFacts
from contest.logs.log_file import read_facts
from contest.logs.worked_out import states_nothing, worked_out_warning
from contest.modes import cabrillo_mode
from contest.qso import MAX_QSOS, Exchange, Qso, tidy_call
from contest.rules.entry import Entry
from contest.text import listed
from contest.times import date_and_time, moment
from coordinator.log.ledger import IsOurs
from coordinator.log.pairing import Pairing
from coordinator.log.stand_ins import import_key
from coordinator.log.station_log import StationLog
from coordinator.storage.store import Store, WholeImport
from coordinator.storage.streams import IMPORTED

_QUIET_BEFORE_EXPORT = 1800
_FEW = 5
"""A file that lacks more QSOs than this before its first or after its last is not the whole log."""


@dataclass(frozen=True)
class Options:
    signal: str | None = None
    """The signal to use for QSOs whose signal the file does not give."""
    call: str | None = None
    prefer_file: bool = False
    dry_run: bool = False


class Contact(Struct):
    time: datetime
    call: str
    band: str | None
    signal: str
    x_qso: bool


class Difference(Struct):
    time: datetime
    call: str
    band: str | None
    field: str
    station: str
    file: str
    taken: bool
    """Whether the station has taken the file's value, or would have if this were not a dry run."""


class Outcome(Struct):
    """The result of an import. These fields are the JSON that `multiop import` prints."""

    dry_run: bool
    added: list[Contact] = []
    matched: int = 0
    differences: list[Difference] = []
    unplaced: list[str] = []
    offset_minutes: int = 0
    warnings: list[LogWarning] = []


def import_log(
    entry: Entry, store: Store, path: Path, options: Options, now: float, is_ours: IsOurs | None = None
) -> Outcome:
    facts = _read(entry, path, options)
    with store.sole_writer():
        work = _Import(entry, store, path, options, now, facts, is_ours)
        if work.size_before + len(work.outcome.added) > MAX_QSOS:
            raise InputError(
                f"with {path} the log would be over its limit of {MAX_QSOS:,} QSOs; nothing was added"
            )
        if not options.dry_run:
            operators = [*store.operators(), *(() if entry.rehearsal else facts.operators)]
            store.add_import(work.records, work.orders, list(dict.fromkeys(operators)), work.as_whole_log())
    return work.outcome


def _read(entry: Entry, path: Path, options: Options) -> LogFacts:
    category = entry.category
    call = tidy_call(options.call or "") or None
    if options.signal is not None and options.signal not in category.signals:
        raise InputError(
            f'--signal is "{options.signal}"; {category.name} has {listed(category.signals) or "only bands"}'
        )
    given = Given(entry.contest, category.id, entry.period.start, call=call, expected_call=entry.call)
    facts = read_facts(path, given, entry.countries)
    if facts.call != entry.call and not call:
        raise InputError(
            f"{path} is the log of {facts.call}, and this station is {entry.call}; "
            f"if it is the right file all the same, add --call {facts.call}"
        )
    if states_nothing(entry, sorted(facts.qsos, key=lambda qso: qso.time)):
        return structs.replace(facts, qsos=[structs.replace(qso, signal="") for qso in facts.qsos])
    return facts


class _Import:
    """Works out the records to add. It writes nothing."""

    def __init__(
        self,
        entry: Entry,
        store: Store,
        path: Path,
        options: Options,
        now: float,
        facts: LogFacts,
        is_ours: IsOurs | None,
    ) -> None:
        self._entry = entry
        self._path = path
        self._options = options
        self._now = now
        stored = list(store.records())
        self.log = StationLog(entry, stored, store.orders(), is_ours)
        self.size_before = len(self.log)
        stored = [pair for pair in stored if pair[1].key in self.log.ledger]
        self._pairing = pairing = Pairing(
            self.log, stored, sorted(facts.qsos, key=lambda qso: qso.time // 60)
        )
        self.records: list[Record] = []
        self.orders: list[GivenOrder] = []
        self.outcome = Outcome(options.dry_run, matched=len(pairing.keys), offset_minutes=pairing.offset)
        self.outcome.unplaced += [w.message for w in facts.warnings if w.kind == "unreadable-line"]
        self.outcome.warnings += [w for w in facts.warnings if w.kind == "missing-transmitter"]
        self._prefers = options.prefer_file and not pairing.offset
        predecessor = None
        for place, qso in enumerate(pairing.qsos):
            qso = structs.replace(qso, own_call="") if options.call else qso
            key = pairing.keys.get(place)
            predecessor = (self._compare(key, qso) if key else self._add(qso, predecessor)) or predecessor
        self._compare_the_rest()
        self._say_what_is_worked_out()

    def _say_what_is_worked_out(self) -> None:
        """Show the inferred signal of each added QSO that states none, and add a warning about them.

        Such a QSO is stored without a signal, so that an inferred signal is never mistaken for a stated one.
        """
        signals = self._entry.category.signals
        added = self.outcome.added
        unstated = sum(not each.signal and not each.x_qso for each in added)
        if len(signals) < 2 or not unstated:
            return
        keys = [record.key for record in self.records if record.action == "add"]
        for key in keys:
            self.log.take_from_ledger(key)
        self.log.relabel()
        for contact, key in zip(added, keys, strict=True):
            contact.signal = qso.signal if (qso := self.log.get(key)) else ""
        self.outcome.warnings.append(worked_out_warning(signals, unstated))

    def as_whole_log(self) -> WholeImport | None:
        """Return up to when the file has the whole log.

        Returns None if the file has only a part, such as one position's own log.
        """
        pairing = self._pairing
        if self.outcome.unplaced or pairing.offset or not pairing.qsos:
            return None
        last = pairing.qsos[-1].time
        paired = set(pairing.keys.values())
        lacking = [qso.time for key, qso in pairing.present.items() if key not in paired]
        lacking_earlier = sum(time <= last for time in lacking)
        if lacking_earlier > min(_FEW, len(pairing.present) // 10):
            return None
        is_out_of_date = len(lacking) > lacking_earlier
        # A copied file has a new date, so its date counts only for a while after its last QSO.
        written_at = min(self._path.stat().st_mtime, self._now, last + _QUIET_BEFORE_EXPORT)
        return WholeImport(self._now, last if is_out_of_date else max(last, written_at))

    def _add(self, qso: Qso, predecessor: Qso | None) -> Qso | None:
        qso = structs.replace(qso, signal=qso.signal or self._options.signal or "")
        if why := self._obstacle(qso):
            self.outcome.unplaced.append(f"{f'line {qso.line}, ' if qso.line else ''}{qso.call}: {why}")
            return None
        qso = structs.replace(qso, line=None, order=0)
        if (
            predecessor
            and predecessor.time // 60 == qso.time // 60
            and qso.time % 60 in (0, predecessor.time % 60)
        ):
            qso = structs.replace(
                qso, time=predecessor.time, order=predecessor.order, after=predecessor.after + 1
            )
        ledger = self.log.ledger
        rank = ledger.stand_ins.logged_near(qso)
        while import_key(qso, rank) in ledger:
            rank += 1
        self._record("add", import_key(qso, rank), qso, round(self._now * 1000))
        self.outcome.added.append(
            Contact(moment(qso.time), qso.call, band_of(qso.frequency), qso.signal, qso.x_qso)
        )
        self.outcome.warnings += repairs(qso)
        return qso

    def _obstacle(self, qso: Qso) -> str | None:
        if self._pairing.offset:
            return "the file's times are not the station's"
        if not self._entry.period.is_near(qso.time):
            return f"{date_and_time(qso.time)} is outside the contest"
        return None

    def _compare(self, key: str, theirs: Qso) -> Qso | None:
        """Compare a QSO with the file's version of it, and return the QSO that the station has afterwards."""
        ours = self._pairing.present.get(key)
        # The station has this QSO as deleted. TR4W announces an X-QSO as a delete.
        if ours is None:
            taken = self._prefers or (theirs.x_qso and not self._pairing.offset)
            first = self.log.ledger.first(key)[1].qso or theirs
            self._differ(theirs, "QSO", "deleted", "an X-QSO" if theirs.x_qso else "present", taken, key)
            return self._edit(key, _merged(self._entry, first, theirs)) if taken else None
        differences = list(_differences(self._entry, ours, theirs))
        for field, here, there in differences:
            if not (field == "time" and self._pairing.offset):
                self._differ(ours, field, here, there, self._prefers, key)
        settles_a_doubt = bool(ours.received.doubt) and not theirs.received.doubt
        if self._prefers and (differences or settles_a_doubt):
            return self._edit(key, _merged(self._entry, ours, theirs))
        return ours

    def _compare_the_rest(self) -> None:
        """List the station's QSOs that the file lacks, and perhaps remove them.

        They are removed only if the file is preferred. It must also look like the whole log of its
        positions, or else lack only a few QSOs within the period that it covers.
        """
        pairing = self._pairing
        keys = self._pairing.only_here()
        minutes = [qso.time // 60 for qso in pairing.qsos]
        within = {key for key in keys if minutes[0] <= pairing.present[key].time // 60 <= minutes[-1]}
        is_whole = len(keys) - len(within) <= _FEW and len(within) <= max(_FEW, len(minutes) / 4)
        for key in sorted(keys, key=lambda key: pairing.present[key].time):
            taken = self._prefers and (is_whole or (key in within and len(within) <= _FEW))
            self._differ(pairing.present[key], "QSO", "present", "absent", taken, key)
            if taken:
                self._record("delete", key, None, self._after_all_else(key))

    def _differ(self, qso: Qso, field: str, ours: str, theirs: str, taken: bool, key: str) -> None:
        difference = Difference(
            moment(qso.time), qso.call, band_of(qso.frequency), field, ours, theirs, taken
        )
        self.outcome.differences.append(difference)
        if taken:
            outcome = (
                f"{qso.call} at {date_and_time(qso.time)}: {field} was {ours}, "
                f"and is {theirs} as in {self._path.name}"
            )
            order = Order(secrets.token_hex(8), "import", key=key)
            self.orders.append(GivenOrder(moment(self._now), "import", order, outcome))

    def _edit(self, key: str, qso: Qso) -> Qso:
        self._record("edit", key, qso, self._after_all_else(key))
        return qso

    def _after_all_else(self, key: str) -> int:
        ledger = self.log.ledger
        return max(
            round(self._now * 1000), ledger.last(key).at + 1, *(mark.at + 1 for mark in ledger.marks_on(key))
        )

    def _record(self, action: Literal["add", "edit", "delete"], key: str, qso: Qso | None, at: int) -> None:
        ledger = self.log.ledger
        record = Record(ledger.progress(IMPORTED).stored + 1, action, key, at, qso, relayed=True)
        ledger.add(IMPORTED, record)
        self.records.append(record)


def _merged(entry: Entry, ours: Qso, theirs: Qso) -> Qso:
    """Return our QSO, with the file's value in each field that the file states."""
    same_band = band_of(ours.frequency) == band_of(theirs.frequency)
    keeps_frequency = same_band and (
        is_nominal(theirs.frequency) or abs(ours.frequency - theirs.frequency) < 1000
    )
    return structs.replace(
        ours,
        time=ours.time if ours.time // 60 == theirs.time // 60 else theirs.time,
        frequency=ours.frequency if keeps_frequency else theirs.frequency,
        mode=ours.mode if cabrillo_mode(ours.mode) == cabrillo_mode(theirs.mode) else theirs.mode,
        call=theirs.call,
        received=_filled(entry, theirs.received, ours.received),
        sent=structs.replace(ours.sent, serial=theirs.sent.serial or ours.sent.serial),
        signal=theirs.signal if theirs.signal and len(entry.category.signals) > 1 else ours.signal,
        x_qso=theirs.x_qso,
        repairs=theirs.repairs,
    )


def _filled(entry: Entry, theirs: Exchange, ours: Exchange) -> Exchange:
    stated = {name: value for name in entry.contest.fields if (value := getattr(theirs, name))}
    return structs.replace(ours, free="", doubt=theirs.doubt, **stated)


def _differences(entry: Entry, ours: Qso, theirs: Qso) -> Iterator[tuple[str, str, str]]:
    """Return each field that differs, with the station's value and the file's."""
    here, there = (_fields(entry, qso) for qso in (ours, _merged(entry, ours, theirs)))
    if here["band"] != there["band"]:
        del here["frequency"]
    return ((name, value, there[name]) for name, value in here.items() if value != there[name])


def _fields(entry: Entry, qso: Qso) -> dict[str, str]:
    return {
        "call": qso.call,
        "time": date_and_time(qso.time),
        "band": band_of(qso.frequency) or "none",
        "frequency": kilohertz(qso.frequency),
        "mode": cabrillo_mode(qso.mode),
        "exchange": " ".join(received_words(entry, qso).values()),
        "serial sent": qso.sent.serial.lstrip("0") or "none" if "serial" in entry.contest.exchange else "",
        "signal": qso.signal or "none",
        "mark": "X-QSO" if qso.x_qso else "claimed",
    }
