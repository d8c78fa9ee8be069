"""The jobs of the captain's page, which `web.captain.jobs` runs in a process of their own.

Each job takes the station's folder and the values of a form. Its result has `lines` to show, or data for a
view.
"""

import hashlib
import io
import json
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import msgspec

from broker.addresses import parse_address
from contest.calls.country_files import read_countries
from contest.errors import InputError, file_error
from contest.logs.log_facts import Given
from contest.logs.log_file import read_log
from contest.rules.loading import contest_ids, load_contest
from contest.times import moment
from coordinator.log.importing import Options
from coordinator.station.creation import RULES
from coordinator.station.editing import edited_settings, put
from coordinator.station.positions import name_problem
from coordinator.station.settings import Station, load_station
from coordinator.station.switching import filed_folder, set_up_next, switching
from multiop.commands import access, switch
from multiop.commands.entry_form import form_fields, save_form
from multiop.commands.records import import_into
from multiop.commands.submission import write_for_submission
from system.files import write_whole
from watch.opening import watched_positions
from web.pages.charts import EARLIER_LOG, EarlierLog

Values = Mapping[str, str]
Result = dict[str, Any]

_LONGEST_LABEL = 32


def _said(*lines: str) -> Result:
    return {"lines": list(lines)}


def _printed_by(command: Callable[[], object]) -> Result:
    """Run a command, and capture what it prints so that the page can show it."""
    output = io.StringIO()
    with redirect_stdout(output), redirect_stderr(output):
        command()
    return _said(*output.getvalue().splitlines())


def _settings(folder: Path, values: Values) -> Result:
    station = load_station(folder)
    entry = station.real or station.entry
    issued = entry.countries.issued
    whose = "your own country file" if station.country_file else "the country file that came with it"
    return {
        "fields": form_fields(station),
        "categories": {
            each.id: each.name for each in entry.contest.categories if each.exists_in(entry.period.year)
        },
        "country_file": f"multiop uses {whose}"
        + (f", which is from {moment(issued):%Y-%m-%d}." if issued else "."),
    }


def _save_entry(folder: Path, values: Values) -> Result:
    save_form(folder, values)
    return _said("The entry is saved.", *switch.followed(load_station(folder)))


def _category(folder: Path, values: Values) -> Result:
    with switching(folder) as station:
        entry = station.real or station.entry
        category = entry.contest.category(values["category"], entry.period.year)
        changed = set_up_next(station, None, entry.contest, category, entry.period.start, time.time(), {})
    return _said(
        f"The category is now {category.name}, and the log is judged again.", *switch.followed(changed)
    )


def _next(folder: Path, values: Values) -> Result:
    contest, _, category = values["choice"].partition(" ")
    if contest not in contest_ids() or not category:
        raise InputError("Choose a contest and a category.")
    grid = values["grid"].strip() or None
    if "grid" in load_contest(contest).exchange and not (grid or load_station(folder).entry.grid):
        raise InputError("This contest needs the station's grid square. Type it.")
    _printed_by(lambda: switch.next_contest(folder, contest, category, None, grid))
    return _said(
        f"The station is now set up for {load_station(folder).entry.title}. Check its details below.",
        "The last log is filed away. You find it under Finish.",
    )


def _filed_stations(folder: Path) -> dict[str, Station]:
    """The logs of earlier contests, by their names, the latest first."""
    station = load_station(folder)
    names = dict.fromkeys(each.name for each in reversed(station.logs.filed))
    names.pop(station.contest_log.name, None)
    found = {}
    for name in names:
        with suppress(InputError):  # The captain may have deleted its folder.
            found[name] = load_station(filed_folder(station, name))
    return found


def _filed_station(folder: Path, name: str) -> Station:
    filed = _filed_stations(folder)
    if name not in filed:
        raise InputError("There is no such earlier log. Load the page again.")
    return filed[name]


def _reopen(folder: Path, values: Values) -> Result:
    filed = _filed_station(folder, values["log"])
    entry = filed.entry
    wanted = entry.contest.id if entry.contest.id in contest_ids() else str(filed.folder / RULES)
    with switching(folder) as station:
        changed = set_up_next(
            station, wanted, entry.contest, entry.category, entry.period.start, time.time(), {}
        )
    return _said(f"The log of {entry.title} is open again.", *switch.followed(changed))


def _rehearse(folder: Path, values: Values) -> Result:
    ends = values["step"] == "end"
    _printed_by(lambda: switch.rehearse(folder, ends))
    return _said("The rehearsal is over, and the real log is open." if ends else "The rehearsal has begun.")


def _country(folder: Path, values: Values) -> Result:
    return _printed_by(lambda: switch.country(folder, values["call"], values["prefix"]))


def _country_file(folder: Path, values: Values) -> Result:
    """Install an uploaded country file.

    The file's name includes a hash of its content, so that a running station sees the setting change.
    """
    upload = Path(values["path"])
    countries = read_countries(upload)
    content = upload.read_bytes()
    name = f"countries-{hashlib.sha256(content).hexdigest()[:8]}.dat"
    write_whole(folder / name, content)
    with edited_settings(folder) as settings:
        put(settings, "cty", name)
    return _said(
        f"multiop now uses this file, which has {len(countries)} countries. The log is judged again."
    )


def _cluster(folder: Path, values: Values) -> Result:
    typed = values["cluster"].strip()
    try:
        address = parse_address(typed, "The cluster")
    except InputError:
        raise InputError(
            f'Nothing was saved, because "{typed}" is not the address of a cluster. '
            "Type its name, a colon and its port, such as cluster.example.org:7300."
        ) from None
    with edited_settings(folder) as settings:
        put(settings, "spots.cluster", str(address))
    return _said(f"The cluster is now {address}. Under Spots, below, you see whether it is connected.")


def _no_cluster(folder: Path, values: Values) -> Result:
    with edited_settings(folder) as settings:
        put(settings, "spots.cluster", "")
    return _said("The cluster is taken out of the settings. Spots that the loggers pass on are still used.")


def _earlier_log(folder: Path, values: Values) -> Result:
    log = read_log(Path(values["path"]), load_station(folder).entry.countries, Given())
    period = log.entry.period
    valid = (verdict.qso for verdict in log.judged().verdicts if verdict.checked)
    by_hour = Counter((qso.time - period.start) // 3600 for qso in valid)
    title = f"{log.entry.call} {period.year}"
    earlier = EarlierLog(1, title, [by_hour[hour] for hour in range((period.end - period.start) // 3600)])
    write_whole(folder / EARLIER_LOG, msgspec.json.encode(earlier))
    return _said(f"The wall now compares your QSOs with those of {title}.")


def _import(folder: Path, values: Values, prefer_file: bool = False) -> Result:
    outcome = import_into(load_station(folder), Path(values["path"]), Options(prefer_file=prefer_file))
    return {"imported": outcome, "name": values["name"]}


def _write(folder: Path, values: Values) -> Result:
    station = _filed_station(folder, values["log"]) if values["log"] else load_station(folder)
    path, export = write_for_submission(station, values["form"])
    return {
        "path": str(path),
        "qsos": export.qsos,
        "notes": export.notes,
        "deadline": export.deadline,
        "filed": {
            name: f"{each.entry.title}, {moment(each.entry.period.start):%Y-%m-%d}"
            for name, each in _filed_stations(folder).items()
        },
    }


def _rename(folder: Path, values: Values) -> Result:
    name = values["name"]
    label = " ".join(values["label"].split())[:_LONGEST_LABEL]
    labels = load_station(folder).screens.labels | {name: label}
    others = [each for each in values["names"].split() if each != name]
    taken = {title.casefold() for each in others for title in (each, labels.get(each, each))}
    if label.casefold() in taken:
        raise InputError(f'Another position is called "{label}" already. Choose another name.')
    with edited_settings(folder) as settings:
        put(settings, "screens.labels", {key: each for key, each in labels.items() if each not in ("", key)})
    return _said(f"{name} is now shown as {label or name}.")


def _reorder(folder: Path, values: Values) -> Result:
    names = values["names"].split()
    name = values["name"]
    if name not in names:
        raise InputError(f'There is no position "{name}". Load the page again.')
    place = names.index(name) + (-1 if values["step"] == "up" else 1)
    names.remove(name)
    names.insert(max(0, place), name)
    with edited_settings(folder) as settings:
        put(settings, "screens.order", names)
    return _said()


def _invite(folder: Path, values: Values) -> Result:
    wants_code = values["kind"] == "code"
    return _printed_by(lambda: access.invite(folder, values["name"], None, False, wants_code, not wants_code))


def _invite_spare(folder: Path, values: Values) -> Result:
    printed = _printed_by(lambda: access.invite(folder, "spare", None, False, True, False, spare=True))
    return _said(
        *printed["lines"],
        'With the Windows program, choose "Be the spare" in its menu, and type the code.',
        "The spare holds all the station's passwords. Give this code to nobody else.",
    )


def _remove_spare(folder: Path, values: Values) -> Result:
    """Revoke the spare's invite. The spare is not found by name, since a position may be called "spare"."""
    return _printed_by(lambda: access.revoke_the_spare(load_station(folder)))


def _add(folder: Path, values: Values) -> Result:
    name = values["name"].strip()
    if problem := name_problem(name):
        raise InputError(problem)
    if name.casefold() in map(str.casefold, watched_positions(folder)):
        raise InputError(
            f'There is a position "{name}" already. To give it a node, press its "Code for a node".'
        )
    _printed_by(lambda: access.add(folder, f"{name}:{values['signal']}" if values["signal"] else name))
    return _said(f'{name} is added. To connect its PC, press "Code for a node".')


def _remove(folder: Path, values: Values) -> Result:
    with edited_settings(folder) as settings:
        settings.get("positions", {}).pop(values["name"], None)
    return _said(f"{values['name']} is removed.")


_JOBS: dict[str, Callable[[Path, Values], Result]] = {
    "settings": _settings,
    "save-entry": _save_entry,
    "category": _category,
    "next": _next,
    "reopen": _reopen,
    "rehearse": _rehearse,
    "country": _country,
    "country-file": _country_file,
    "cluster": _cluster,
    "no-cluster": _no_cluster,
    "earlier-log": _earlier_log,
    "import": _import,
    "prefer-file": lambda folder, values: _import(folder, values, prefer_file=True),
    "write": _write,
    "rename": _rename,
    "reorder": _reorder,
    "invite": _invite,
    "invite-spare": _invite_spare,
    "remove-spare": _remove_spare,
    "add": _add,
    "remove": _remove,
}


def run_job(folder: Path, job: str, given: Values) -> Result:
    """Run a job, and return its result or an `error`. A value that the form left out is taken as empty."""
    values = defaultdict(str, given)
    try:
        return _JOBS[job](folder, values)
    except OSError as error:
        return {"error": str(file_error(error.filename or folder, error))}
    except InputError as error:
        reason = " ".join(str(error).split())
        if "path" in given:
            reason = "multiop cannot use this file. " + reason.replace(given["path"], values["name"])
        return {"error": reason}


if __name__ == "__main__":
    request = json.load(sys.stdin)
    result = run_job(Path(sys.argv[1]), request["job"], request["values"])
    print(json.dumps(msgspec.to_builtins(result)))
