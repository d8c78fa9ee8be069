"""Packs the files that make a station's settings, and unpacks them in the other coordinator's folder.

Three things in station.toml belong to one PC and are left as they are: `[broker]`, `[serve]`, and the path of
the country file.
"""

import json
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from msgspec import Struct, structs

from contest.errors import InputError
from contest.rules.loading import is_rule_file
from contest.text import read_text
from coordinator.station.creation import RULES
from coordinator.station.settings import FILE_NAME, load_station, parse_station
from coordinator.storage.logs import Logs, save_logs
from hotspare.record import digest_of
from system.files import write_whole

REPLACED = "station-before-copy.toml"
"""The file that keeps station.toml as it was before the other coordinator's copy last replaced it."""
_OF_THIS_PC = ("broker", "serve")


class StationFiles(Struct, frozen=True):
    settings: str
    logs: Logs
    is_chosen: bool
    """A command made these settings, so a running station follows them at once."""
    rules: str = ""
    countries: str = ""
    """The rules and the country file are empty where the station uses those that came with multiop."""

    def digest(self) -> str:
        """Return a digest that is the same on both PCs, and that comments do not affect."""
        settings = tomllib.loads(self.settings)
        for key in (*_OF_THIS_PC, "cty", *(["contest"] if self.rules else [])):
            settings.pop(key, None)
        parts = [settings, self.logs.filed, self.logs.rehearsals, self.rules, self.countries]
        return digest_of(json.dumps(parts, sort_keys=True, default=repr).encode())


def packed(folder: Path) -> StationFiles:
    """Pack a folder's settings. Raises `InputError` if they are invalid, so a mistake does not spread."""
    station = load_station(folder)
    # A new position gets its password here, and not on both PCs.
    station.credentials()
    text = read_text(folder / FILE_NAME)
    contest = str(tomlkit.parse(text)["contest"])
    return StationFiles(
        settings=text,
        logs=station.logs,
        is_chosen=station.logs.chosen == station.choice,
        rules=read_text(folder / contest) if is_rule_file(contest) else "",
        countries=read_text(folder / station.country_file) if station.country_file else "",
    )


def unpack(files: StationFiles, folder: Path, own_tables: dict[str, Any] | None = None) -> None:
    """Write the partner's settings into a folder, keeping the tables that belong to this PC.

    `own_tables` gives `broker` and `serve` for a folder that has no station.toml yet.
    """
    path = folder / FILE_NAME
    before = read_text(path) if own_tables is None else ""
    own: Any = own_tables or tomlkit.parse(before)
    settings: Any = tomlkit.parse(files.settings)
    for name in _OF_THIS_PC:
        if name in own:
            settings[name] = own[name]
        else:
            settings.pop(name, None)
    if files.rules:
        write_whole(folder / RULES, files.rules.encode())
        settings["contest"] = RULES
    if files.countries:
        settings["cty"] = _country_file(folder, str(own.get("cty", "")), files.countries)
    text = tomlkit.dumps(settings)
    station = parse_station(text, folder, "the other PC's station.toml cannot be used here")
    save_logs(folder, structs.replace(files.logs, chosen=station.choice if files.is_chosen else ""))
    if before:
        write_whole(folder / REPLACED, before.encode())
    write_whole(path, text.encode())


def _country_file(folder: Path, own: str, countries: str) -> str:
    """The path of a file on this PC that has this content."""
    with suppress(InputError):
        if own and read_text(folder / own) == countries:
            return own
    name = f"countries-{digest_of(countries.encode())[:8]}.dat"
    write_whole(folder / name, countries.encode())
    return name
