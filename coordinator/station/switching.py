"""Switches the station to a rehearsal's log or the next contest's, and files the past log away."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit
from msgspec import structs

from contest.errors import InputError
from contest.rules.contests import Category, Contest
from contest.rules.loading import is_rule_file
from contest.text import read_text
from contest.times import date_and_time, moment
from coordinator.station.creation import RULES
from coordinator.station.positions import likely_signal
from coordinator.station.settings import FILE_NAME, Station, load_station, parse_station
from coordinator.storage.logs import Filed, Sorter, Span, save_logs
from coordinator.storage.store import Store
from coordinator.storage.streams import IMPORTED
from system.files import make_folder, sole_use, write_whole

_MARGIN = 300
"""Seconds before the contest at which a rehearsal ends, so that no PC's clock can put a real QSO into it."""
_AFTER_THE_CONTEST = 86400
REOPENED = "reopened"
"""This file in a filed log's folder shows that the station has gone back to that log."""


@contextmanager
def switching(folder: Path) -> Iterator[Station]:
    folder = load_station(folder).folder
    with sole_use(folder / "logs.lock", f"another multiop is changing {folder}; try again", wait=5):
        yield load_station(folder)


def begin_rehearsal(station: Station, now: float) -> Station:
    """Start a rehearsal, unless one is under way already."""
    contest = station.contest_log
    if contest.start <= now < contest.end:
        raise InputError(
            f"the contest is on until {date_and_time(contest.end)} UTC, "
            "and its QSOs must go into the real log; "
            "there is no rehearsal now"
        )
    if station.real:
        return station
    ahead = contest.start - now
    end = contest.start - min(_MARGIN, ahead / 4) if ahead > 0 else now + _AFTER_THE_CONTEST
    rehearsals = (*station.logs.rehearsals, Span(f"rehearsal-{len(station.logs.rehearsals) + 1}", now, end))
    save_logs(station.folder, logs := structs.replace(station.logs, rehearsals=rehearsals))
    return station.at(now, logs)


def end_rehearsal(station: Station, now: float) -> Station:
    save_logs(station.folder, logs := station.logs.without_rehearsal(now))
    return station.at(math.inf, logs)


def set_up_next(
    station: Station,
    wanted: str | None,
    contest: Contest,
    category: Category,
    start: int,
    now: float,
    sent: dict[str, str],
    call: str | None = None,
) -> Station:
    """Set the station up for another contest, and file the present log away.

    Nothing changes unless the new settings are valid. They take effect when the last file, station.toml, is
    written.

    `wanted` is the contest's id or rule file. If `wanted` or `call` is None, that setting stays as it is.
    """
    old = station.at(math.inf)
    path = station.folder / FILE_NAME
    settings = tomlkit.parse(read_text(path))
    own_rules = Path(wanted).resolve() if wanted and is_rule_file(wanted) else None
    settings.update(category=category.id, start=moment(start))
    if wanted:
        settings["contest"] = str(own_rules or contest.id)
    if call:
        settings["call"] = call
    _set_sent(settings, sent)
    _fit_to(settings, old, contest, category)
    new = parse_station(tomlkit.dumps(settings), station.folder, "cannot set up this contest")
    logs = structs.replace(old.logs.without_rehearsal(now), chosen=new.choice)
    if new.contest_log.name != old.contest_log.name:
        filed = Filed(old.contest_log.name, old.entry.period, now)
        logs = structs.replace(logs, filed=(*logs.filed, filed))
        _file_away(old)
        refile(replace(new, logs=logs), filed.name)
        if filed_folder(new, new.contest_log.name).is_dir():
            write_whole(filed_folder(new, new.contest_log.name) / REOPENED, b"")
    if own_rules:
        write_whole(station.folder / RULES, read_text(own_rules).encode())
        settings["contest"] = RULES
    save_logs(station.folder, logs)
    write_whole(path, tomlkit.dumps(settings).encode())
    return replace(new, logs=logs)


def _set_sent(settings: Any, sent: dict[str, str]) -> None:
    for field, word in sent.items():
        if field in ("grid", "itu"):
            settings.update({"grid": word} if field == "grid" else {"itu_zone": int(word)})
        else:
            settings.setdefault("entry", {})[field if field == "area" else f"sent_{field}"] = word


def _fit_to(settings: Any, old: Station, contest: Contest, category: Category) -> None:
    """Adapt the settings to a new contest and category.

    Each position keeps its place among the signals. Settings that the new entry cannot have are dropped.
    """
    for number, (name, table) in enumerate(settings.get("positions", {}).items()):
        if signal := carried_over(name, number, old, category):
            table["signal"] = signal
        else:
            table.pop("signal", None)
    entry = settings.get("entry", {})
    if not category.single_band or entry.get("band", "").lower() not in contest.bands:
        entry.pop("band", None)
    if not (category.is_single_op and contest.overlay(entry.get("overlay", ""))):
        entry.pop("overlay", None)
    if entry.get("power", "high") not in category.powers:
        settings.setdefault("entry", {})["power"] = category.powers[0]
    for site in settings.get("sites", {}).values():
        if "bands" in site:
            site["bands"] = [band for band in site["bands"] if band in contest.bands]


def carried_over(name: str, number: int, old: Station, category: Category) -> str | None:
    had = old.positions[name].signal
    signals = category.signals
    if had in signals or not signals:
        return had if signals else None
    place = old.entry.category.signals.index(had) if had else number
    return likely_signal(name, category) or signals[place % len(signals)]


def filed_folder(station: Station, name: str) -> Path:
    return station.folder / "logs" / name


def _file_away(station: Station) -> None:
    """File the log as a station folder of its own, in which `export`, `report` and `import` work."""
    make_folder(folder := filed_folder(station, station.contest_log.name))
    (folder / REOPENED).unlink(missing_ok=True)
    settings = tomlkit.parse(read_text(station.folder / FILE_NAME))
    if is_rule_file(rules := str(settings["contest"])):
        write_whole(folder / RULES, read_text(station.folder / rules).encode())
        settings["contest"] = RULES
    if settings.get("cty"):
        settings["cty"] = (station.folder / str(settings["cty"])).resolve().as_posix()
    write_whole(folder / FILE_NAME, tomlkit.dumps(settings).encode())
    with Store(station.folder) as store, Store(folder) as filed:
        changes, orders, incidents = store.history(station.sorter().was_open)
        filed.add_permit_changes(changes[len(filed.permit_changes()) :])
        filed.save_incidents(incidents)
        filed.add_chances(store.chances(station.contest_log.name))
        filed.set_fact("gate tests", store.gate_tests())
        filed.add_import([], orders, list(dict.fromkeys(filed.operators() + store.operators())))
        store.set_fact("operators", [])


def refile(station: Station, name: str, known: int | None = None) -> int:
    """Add to a filed log the records that nodes have delivered since, and return how many there were.

    `known` is the number of records that the log should have. If it has them all, the store is not read.
    """
    if not ((folder := filed_folder(station, name)) / FILE_NAME).exists():
        return 0
    sorter = Sorter(station.logs, station.contest_log, name)
    with Store(station.folder) as store, Store(folder) as filed, filed.sole_writer():
        if known is not None and known == filed.fact("filed", int):
            return 0
        records = [pair for pair in store.records() if sorter.is_wanted(*pair)]
        new = records[filed.fact("filed", int) or 0 :]
        # Renumber the imported records to follow the filed log's own imports.
        numbers = count(len(filed.imported_after(0)) + 1)
        with filed.db.atomic():
            filed.add_records(
                [(s, structs.replace(r, seq=next(numbers)) if s == IMPORTED else r) for s, r in new]
            )
            filed.set_fact("filed", len(records))
    return len(new)
