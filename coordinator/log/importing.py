"""Merges a log file into the station's log. It only ever adds, and adds nothing the second time."""

from collections import defaultdict
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from pathlib import Path

from msgspec import structs

from broker.messages import Record
from contest.errors import InputError
from contest.logs.log_facts import Given
from contest.logs.log_file import read_facts
from contest.qso import MAX_QSOS, Qso
from contest.rules.entry import Entry
from contest.text import listed
from contest.times import date_and_time, hhmm
from coordinator.log.ledger import Ledger, import_key, is_same_qso
from coordinator.storage.store import Store
from coordinator.storage.streams import IMPORTED

_SIMILAR = 0.7


@dataclass
class Merger:
    added: list[Qso] = field(default_factory=list)
    matched: int = 0
    changed_here: int = 0
    """Of those matched, the ones that have since been edited or deleted at a position."""
    unplaced: list[str] = field(default_factory=list)


def import_log(entry: Entry, store: Store, path: Path, signal: str | None, now: float) -> Merger:
    """`signal` is for QSOs whose signal the file does not give."""
    category = entry.category
    if signal is not None and signal not in category.signals:
        raise InputError(
            f'--signal is "{signal}"; {category.name} has {listed(category.signals) or "only bands"}'
        )
    facts = read_facts(path, Given(entry.contest, category.id, entry.period.start, expected_call=entry.call))
    if facts.call != entry.call:
        raise InputError(
            f"{path} is the log of {facts.call}, and this station is {entry.call}; is it the right file?"
        )
    merger = Merger(unplaced=[w.message for w in facts.warnings if w.kind == "unreadable-line"])
    with store.sole_writer():
        log = _Versions(store)
        missing = log.match(sorted(facts.qsos, key=lambda qso: qso.time), merger)
        records = []
        for qso in missing:
            qso = structs.replace(qso, signal=qso.signal or signal or "")
            if why := _obstacle(entry, qso, log):
                merger.unplaced.append(f"line {qso.line}, {qso.call}: {why}")
            else:
                merger.added.append(qso)
                records.append((IMPORTED, log.add(structs.replace(qso, line=None), round(now * 1000))))
        if log.size + len(records) > MAX_QSOS:
            raise InputError(
                f"with {path} the log would be over its limit of {MAX_QSOS:,} QSOs; nothing was added"
            )
        store.add_records(records)
        if not set(facts.operators) <= set(known := store.operators()):
            store.set_fact("operators", list(dict.fromkeys([*known, *facts.operators])))
    return merger


def _obstacle(entry: Entry, qso: Qso, log: "_Versions") -> str | None:
    if not entry.period.is_near(qso.time):
        return f"{date_and_time(qso.time)} is outside the contest"
    if len(entry.category.signals) > 1 and not qso.signal:
        return f"the file does not give its signal; add --signal {listed(entry.category.signals, 'or')}"
    if twin := log.unmatched_twin(qso):
        return f"the station has {twin.call} at {hhmm(twin.time)} instead; if that is wrong, correct it in the logger"
    return None


class _Versions:
    """Every version of every QSO, so that an old file does not bring back what was corrected since."""

    def __init__(self, store: Store) -> None:
        self._ledger = Ledger()
        self._versions: defaultdict[str, list[tuple[str, Qso]]] = defaultdict(list)
        for stream, record in store.records():
            self._ledger.add(stream, record)
            if record.qso:
                self._versions[record.qso.call].append((record.key, record.qso))
        self._present = {key: qso for key in self._ledger if (qso := self._ledger.qso(key))}
        self._unmatched: defaultdict[int, list[Qso]] = defaultdict(list)
        self.size = len(self._present)

    def match(self, qsos: list[Qso], merger: Merger) -> list[Qso]:
        """Pairs them one to one, the nearest in time first. Returns those that the station lacks."""
        pairs = sorted(
            (self._present.get(key) != known, abs(known.time // 60 - qso.time // 60), number, key)
            for number, qso in enumerate(qsos)
            for key, known in self._versions.get(qso.call, ())
            if is_same_qso(qso, known) and not self._ledger.is_superseded(key)
        )
        taken: set[int | str] = set()
        for outdated, _, number, key in pairs:
            if number not in taken and key not in taken:
                taken |= {number, key}
                merger.matched += 1
                now = self._present.get(key)
                merger.changed_here += outdated and not (now and is_same_qso(now, qsos[number]))
        for key, qso in self._present.items():
            if key not in taken:
                self._unmatched[qso.time // 60].append(qso)
        return [qso for number, qso in enumerate(qsos) if number not in taken]

    def unmatched_twin(self, qso: Qso) -> Qso | None:
        """A QSO that the file lacks, at the same minute and frequency, with nearly this call: a lost edit."""
        for known in self._unmatched.get(qso.time // 60, ()):
            if (
                abs(known.frequency - qso.frequency) <= 1000
                and SequenceMatcher(None, known.call, qso.call).ratio() >= _SIMILAR
            ):
                return known
        return None

    def add(self, qso: Qso, at: int) -> Record:
        ledger, rank = self._ledger, self._ledger.logged_near(qso)
        while import_key(qso, rank) in ledger:
            rank += 1
        record = Record(
            ledger.progress(IMPORTED).stored + 1, "add", import_key(qso, rank), at, qso, relayed=True
        )
        ledger.add(IMPORTED, record)
        return record
