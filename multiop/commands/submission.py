"""`finish`, and the files in the folder `submit`, which the captain's page offers too."""

from pathlib import Path

from contest.text import counted
from coordinator.log.importing import Options
from coordinator.station.settings import Station, load_station
from multiop.commands.records import Export, exported, import_into, station_report
from multiop.text.log_notes import import_lines
from multiop.text.printing import print_lines
from system.files import make_folder, write_whole

_SUFFIXES = {"cabrillo": ".log", "adif": ".adi", "csv": ".csv", "report": ".html"}


def finish(folder: Path, logs: list[Path]) -> None:
    station = load_station(folder)
    for log in logs:
        print_lines([f"{log}:", *import_lines(import_into(station, log, Options())), ""])
    path, export = write_for_submission(station, "cabrillo")
    report, _ = write_for_submission(station, "report")
    print_lines(
        [
            *export.notes,
            "",
            f"The log has {counted(export.qsos, 'QSO')}. The file to send is {path}",
            f"The report is {report}",
            export.deadline,
        ]
    )


def write_for_submission(station: Station, form: str) -> tuple[Path, Export]:
    """Write one export into the `submit` folder.

    A rehearsal's file has another name, so that it cannot replace the real log or be sent by mistake.
    """
    export = Export(station_report(station), 0, [], "") if form == "report" else exported(station, form)
    name = station.entry.call.replace("/", "-") + ("-REHEARSAL" if station.entry.rehearsal else "")
    path = station.folder.absolute() / "submit" / f"{name}{_SUFFIXES[form]}"
    make_folder(path.parent)
    write_whole(path, export.data)
    return path, export
