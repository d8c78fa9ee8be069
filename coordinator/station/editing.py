"""Changes single settings in station.toml, keeping its comments. A running station follows the change."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit
from msgspec import structs

from contest.text import read_text
from coordinator.station.settings import FILE_NAME, parse_station
from coordinator.station.switching import switching
from coordinator.storage.logs import save_logs
from system.files import write_whole


@contextmanager
def edited_settings(folder: Path, refusal: str = "Nothing was saved") -> Iterator[Any]:
    """Yield station.toml as a table to change, and write it back if the result is valid.

    If the result is not valid, this raises `InputError` with a message that begins with `refusal`.
    """
    with switching(folder) as station:
        path = station.folder / FILE_NAME
        settings = tomlkit.parse(read_text(path))
        yield settings
        text = tomlkit.dumps(settings)
        changed = parse_station(text, station.folder, refusal)
        save_logs(station.folder, structs.replace(station.logs, chosen=changed.choice))
        write_whole(path, text.encode())


def put(settings: Any, name: str, value: object) -> None:
    """Set a setting such as `entry.email`. An empty value takes the setting out."""
    table_name, _, key = name.rpartition(".")
    table = settings.setdefault(table_name, tomlkit.table()) if table_name else settings
    if value in ("", [], None):
        table.pop(key, None)
    elif table.get(key) != value:
        table[key] = value
