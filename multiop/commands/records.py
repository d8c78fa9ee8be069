"""The commands that work on a station's stored log, whether or not the station is running."""

import sys
import time
from pathlib import Path
from typing import Any

from msgspec import structs

from broker.server.credentials import FILE_NAME as CREDENTIALS
from contest.errors import InputError
from contest.logs.cabrillo_writer import cabrillo_text, deadline, objections
from contest.logs.other_writers import adif_text, csv_text
from contest.text import counted
from contest.times import date_and_time
from coordinator.log.importing import import_log
from coordinator.log.station_log import StationLog
from coordinator.station.settings import FILE_NAME as STATION_FILE
from coordinator.station.settings import Station, load_station
from coordinator.storage import backups
from coordinator.storage.store import FILE_NAME as STORE
from coordinator.storage.store import Store
from multiop.commands.logs import open_log
from multiop.text.printing import print_lines
from system.durable import DiskError
from system.files import sole_use, write_whole

_MOST_LISTED = 20
_FORMS = {".adi": "adif", ".adif": "adif", ".csv": "csv"}


def merge(folder: Path, path: Path, signal: str | None) -> None:
    station = load_station(folder)
    with Store(station.folder) as store:
        try:
            merger = import_log(station.entry, store, path, signal and signal.lower(), time.time())
        except DiskError as error:
            raise InputError(
                f"cannot write {store.path} ({error}); nothing was added. Check the free space"
            ) from None
    added = [f"{date_and_time(qso.time)} {qso.call} {qso.signal}" for qso in merger.added]
    since = f", of which {merger.changed_here:,} edited or deleted since and left so" * bool(
        merger.changed_here
    )
    print_lines(
        [
            f"Added {counted(len(added), 'QSO')}",
            *_some(added),
            f"Matched {merger.matched:,} that the station had{since}",
            f"Could not place {len(merger.unplaced):,}",
            *_some(merger.unplaced, 10 * _MOST_LISTED),
        ]
    )


def export(folder: Path, form: str | None, output: Path | None) -> None:
    station = load_station(folder)
    form = (form or _FORMS.get(output.suffix.lower() if output else "", "cabrillo")).lower()
    if form not in ("cabrillo", *_FORMS.values()):
        raise InputError(f'--format is "{form}"; use cabrillo, adif or csv')
    with _existing_store(station) as store:
        log = StationLog(station.entry, store.records(), store.orders())
        paperwork = structs.replace(
            station.paperwork, operators=station.paperwork.operators + store.operators()
        )
    notes = []
    if form == "cabrillo":
        data = cabrillo_text(log.judge, paperwork).encode()
        notes = [*(f"Warning: {each}" for each in objections(log.judge, paperwork)), deadline(station.entry)]
    elif form == "adif":
        data = adif_text(log.judge, paperwork).encode()
    else:
        positions = [log.ledger.position(place[2]) for place in log.places()]
        data = csv_text(log.judge, paperwork, positions).encode(
            "utf-8-sig" if output else "utf-8"
        )  # Excel needs the mark
    if output:
        _write(output, data, _own_files(station))
    else:
        sys.stdout.buffer.write(data)
    print_lines(
        [f"Wrote {counted(len(log.judge.verdicts), 'QSO')} to {output or 'standard output'}", *notes],
        sys.stderr,
    )


def report(source: Path, output: Path, **about_the_log: Any) -> None:
    from coordinator.report.page import InterlockRecord, report_html

    if source.is_dir():
        station = load_station(source)
        with _existing_store(station) as store:
            judge = StationLog(station.entry, store.records(), store.orders()).judge
            record = InterlockRecord(
                station.positions, store.permit_changes(), store.orders(), store.incidents()
            )
        _write(output, report_html(judge, judge.summary(), record).encode(), _own_files(station))
    else:
        log = open_log(source, **about_the_log)
        judge = log.judged()
        log.annotate(summary := judge.summary())
        _write(output, report_html(judge, summary).encode(), [source])
    print_lines([f"Wrote {output}"], sys.stderr)


def restore(folder: Path, backup: Path) -> None:
    station = load_station(folder)
    with sole_use(station.folder / "lock", f"multiop serve is running on {folder}; stop it first"):
        aside = backups.restore(station.folder, backup)
    kept = [f"The file that it replaces is now {aside}"] * bool(aside)
    print_lines([f"Restored {backup}. The nodes will send what is newer, once multiop serve runs.", *kept])


def _existing_store(station: Station) -> Store:
    if not (station.folder / STORE).exists():
        raise InputError(
            f"there is no {station.folder / STORE}; restore a backup, or run serve so that the nodes refill it"
        )
    return Store(station.folder)


def _own_files(station: Station) -> list[Path]:
    return [station.folder / name for name in (STORE, f"{STORE}-wal", STATION_FILE, CREDENTIALS)]


def _write(output: Path, data: bytes, sources: list[Path]) -> None:
    if output.is_dir() or output.resolve() in [source.resolve() for source in sources]:
        raise InputError(f"-o names {output}, which must not be overwritten; choose another file")
    write_whole(output, data)


def _some(lines: list[str], most: int = _MOST_LISTED) -> list[str]:
    return [f"  {line}" for line in lines[:most]] + [f"  and {len(lines) - most:,} more"] * (
        len(lines) > most
    )
