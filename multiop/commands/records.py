"""The commands that work on a station's stored log, whether or not the station is running."""

import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from msgspec import structs

from broker.server.credentials import FILE_NAME as CREDENTIALS
from broker.status import Gap
from contest.errors import InputError
from contest.judging.remedies import advised_summary
from contest.logs.cabrillo_writer import cabrillo_text, deadline
from contest.logs.other_writers import adif_text, csv_text
from contest.text import counted, quoted
from coordinator.alerts.gaps import gaps_in_words
from coordinator.gaps.service import stored_gaps
from coordinator.log.edits import edits_to_make, forbidden_edits
from coordinator.log.importing import Options, Outcome, import_log
from coordinator.log.station_log import StationLog
from coordinator.station.settings import FILE_NAME as STATION_FILE
from coordinator.station.settings import Station, load_station
from coordinator.station.switching import REOPENED
from coordinator.storage import backups
from coordinator.storage.store import FILE_NAME as STORE
from coordinator.storage.store import Store
from multiop.commands.logs import open_log
from multiop.text.log_notes import export_notes, import_lines
from multiop.text.printing import print_json, print_lines
from system.durable import DiskError
from system.files import sole_use, write_whole
from watch.opening import stored_state, undelivered

_FORMS = {".adi": "adif", ".adif": "adif", ".csv": "csv"}


@dataclass(frozen=True)
class Export:
    data: bytes
    qsos: int
    notes: list[str]
    """What the captain should know before sending the log."""
    deadline: str


def import_into(station: Station, path: Path, options: Options) -> Outcome:
    with Store(station.folder) as store:
        try:
            return import_log(station.entry, store, path, options, time.time(), station.sorter().is_wanted)
        except DiskError as error:
            raise InputError(
                f"cannot write {store.path} ({error}); nothing was added. Check the free space"
            ) from None


def merge(folder: Path, path: Path, signal: str | None, as_json: bool = False, **how: Any) -> None:
    outcome = import_into(load_station(folder), path, Options(signal and signal.lower(), **how))
    if as_json:
        print_json(outcome)
    else:
        print_lines(import_lines(outcome))


def export(folder: Path, form: str | None, output: Path | None) -> None:
    station = load_station(folder)
    form = (form or _FORMS.get(output.suffix.lower() if output else "", "cabrillo")).lower()
    if form not in ("cabrillo", *_FORMS.values()):
        raise InputError(f'--format is "{form}"; use cabrillo, adif or csv')
    result = exported(station, form, is_for_a_file=output is not None)
    if output:
        _write(output, result.data, _own_files(station))
    else:
        sys.stdout.buffer.write(result.data)
    wrote = f"Wrote {counted(result.qsos, 'QSO')} to {output or 'standard output'}"
    print_lines([wrote, *result.notes, *filter(None, [result.deadline])], sys.stderr)


def exported(station: Station, form: str, is_for_a_file: bool = True) -> Export:
    """The station's open log as Cabrillo, ADIF or CSV."""
    with _existing_store(station) as store:
        problems: list[str] = []
        stored = [*store.records(), *undelivered(station.folder, store, problems)]
        log = StationLog(station.entry, stored, store.orders(), station.sorter().is_wanted)
        stored = [pair for pair in stored if pair[1].key in log.ledger]
        gaps = stored_gaps(log, store, station.sorter())
        paperwork = structs.replace(
            station.paperwork, operators=station.paperwork.operators + store.operators()
        )
    notes: list[str] = []
    if form == "cabrillo":
        _refuse_ineligible(station)
        data = cabrillo_text(log.judge, paperwork).encode()
        notes += export_notes(log.judge, paperwork, forbidden_edits(log, stored))
        notes += [f"To make the logger's file the same, {edit}" for edit in edits_to_make(log)]
    elif form == "adif":
        data = adif_text(log.judge, paperwork).encode()
    else:
        positions = [log.ledger.position(place[-1]) for place in log.places()]
        # Excel needs the byte-order mark to recognise UTF-8.
        data = csv_text(log.judge, paperwork, positions).encode("utf-8-sig" if is_for_a_file else "utf-8")
    if worked_out := len(log.labels.unstated):
        notes.append(
            f"No logger stated the transmitter of {counted(worked_out, 'QSO')}, "
            "so it is worked out from the log. "
            "The sponsor wants to know which really made each, so correct any that you know to be wrong"
        )
    if (station.folder / REOPENED).exists():
        notes.insert(
            0,
            "This log was opened again after it was filed here, "
            "so this copy may lack QSOs. Export the station's own folder",
        )
    notes += [*problems, *_about_what_is_missing(station, gaps)]
    if station.entry.rehearsal:
        notes.insert(
            0,
            f"This is the REHEARSAL's log. For the real one: multiop rehearse {quoted(station.folder)} --end",
        )
    return Export(data, len(log.judge.verdicts), notes, deadline(station.entry) if form == "cabrillo" else "")


def station_report(station: Station) -> bytes:
    # This is imported here because it loads Jinja, which the other commands do not need.
    from coordinator.report.page import InterlockRecord, report_html

    with _existing_store(station) as store:
        sorter = station.sorter()
        records = [*store.records(), *undelivered(station.folder, store, [])]
        judge = StationLog(station.entry, records, store.orders(), sorter.is_wanted).judge
        record = InterlockRecord(
            station.positions,
            *store.history(sorter.was_open),
            store.gate_tests(),
            store.chances(station.log_name),
        )
    return report_html(judge, advised_summary(judge, time.time()), record).encode()


def report(source: Path, output: Path, **about_the_log: Any) -> None:
    # This is imported here because it loads Jinja, which the other commands do not need.
    from coordinator.report.page import report_html

    if source.is_dir():
        station = load_station(source)
        _write(output, station_report(station), _own_files(station))
    else:
        log = open_log(source, **about_the_log)
        judge = log.judged()
        log.annotate(summary := advised_summary(judge, time.time()))
        _write(output, report_html(judge, summary).encode(), [source])
    print_lines([f"Wrote {output}"], sys.stderr)


def restore(folder: Path, backup: Path) -> None:
    station = load_station(folder)
    with sole_use(station.folder / "lock", f"multiop serve is running on {folder}; stop it first"):
        aside = backups.restore(station.folder, backup)
    kept = [f"The file that it replaces is now {aside}"] if aside else []
    print_lines([f"Restored {backup}. The nodes will send what is newer, once multiop serve runs.", *kept])


def _about_what_is_missing(station: Station, gaps: list[Gap]) -> Iterator[str]:
    folder = quoted(station.folder)
    if gaps:
        yield (
            f"{gaps_in_words(gaps)} Export the whole log from a logger, then run: "
            f"multiop import {folder} FILE"
        )
    for sender in stored_state(station.folder).senders:
        if sender.needs_ruling:
            accept = f"multiop set-aside {folder} {sender.position} --undo"
            yield f"What {sender.position} sent is set aside, and is not in this log. To accept it: {accept}"


def _refuse_ineligible(station: Station) -> None:
    overlay = station.entry.overlay
    if overlay and overlay.unassisted and station.paperwork.assisted:
        raise InputError(
            f"{station.folder / STATION_FILE}: the {overlay.id} overlay is not open to an assisted entry; "
            "under [entry], set assisted = false or remove overlay"
        )


def _existing_store(station: Station) -> Store:
    if not (station.folder / STORE).exists():
        raise InputError(
            f"there is no {station.folder / STORE}; "
            "restore a backup, or run serve so that the nodes refill it"
        )
    return Store(station.folder, read_only=True)


def _own_files(station: Station) -> list[Path]:
    return [station.folder / name for name in (STORE, f"{STORE}-wal", STATION_FILE, CREDENTIALS)]


def _write(output: Path, data: bytes, sources: list[Path]) -> None:
    if output.is_dir() or output.resolve() in [source.resolve() for source in sources]:
        raise InputError(f"-o names {output}, which must not be overwritten; choose another file")
    write_whole(output, data)
