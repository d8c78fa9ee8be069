"""Keeps datagrams in a text file until they can be recorded.

They are those heard before a station was set up, or while the disk was full. Each line is a JSON list of a
logger's flag, the sender's address, and the datagram in base64.
"""

import base64
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path

from contest.text import MAX_FILE_BYTES, counted
from system.files import whereabouts
from watch.entries import Datagram

_FILE_NAME = "overheard-1.jsonl"


class Unsaved:
    def __init__(self, station_folder: Path) -> None:
        self.beside_station = station_folder / _FILE_NAME
        self.elsewhere = user_data_path("multiop", appauthor=False) / whereabouts(station_folder) / _FILE_NAME
        """A second file in the user's own data folder, which may be on another disk."""
        self.problems: list[str] = []
        self._damaged: set[Path] = set()

    def read(self) -> list[Datagram]:
        self.problems.clear()
        return [*self._read(self.beside_station), *self._read(self.elsewhere)]

    def forget(self) -> None:
        """Delete the files, once the recording has their datagrams. A damaged file is renamed instead."""
        for path in (self.beside_station, self.elsewhere):
            with suppress(OSError):
                if path in self._damaged:
                    path.replace(_kept_as(path))
                else:
                    path.unlink()

    def _read(self, path: Path) -> list[Datagram]:
        try:
            with path.open("rb") as file:
                lines = file.read(MAX_FILE_BYTES).splitlines()
        except (FileNotFoundError, NotADirectoryError):
            return []
        except OSError as error:
            self.problems.append(f"{path} cannot be read ({error.strerror}). Import a logger's whole log.")
            self._damaged.add(path)
            return []
        datagrams = [_datagram(line) for line in lines]
        damaged = [
            number for number, each in enumerate(datagrams, 1) if each is None and lines[number - 1].strip()
        ]
        if damaged:
            self._damaged.add(path)
            self.problems.append(
                f"{path} has {counted(len(damaged), 'damaged line')}, from line {damaged[0]}. "
                f"The rest was read, and the file is kept as {_kept_as(path).name}. "
                "If a QSO is missing, import a logger's whole log."
            )
        return [each for each in datagrams if each]


def append(path: Path, datagrams: Iterable[Datagram]) -> None:
    """Append datagrams to a file and flush them to the disk. Raises `OSError` if that fails."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", encoding="ascii") as file:
        for each in datagrams:
            print(
                json.dumps([f"--{each.option}", each.host, base64.b64encode(each.data).decode()]), file=file
            )
        file.flush()
        os.fsync(file.fileno())


def _kept_as(path: Path) -> Path:
    return path.with_name(f"damaged-{path.name}")


def _datagram(line: bytes) -> Datagram | None:
    with suppress(ValueError, RecursionError):
        match json.loads(line):
            case [str(flag), str(host), str(data)] if host.isascii():
                return Datagram(flag.removeprefix("--"), host[:64], base64.b64decode(data, validate=True))
    return None
