"""A bug report: one zip file with all that is needed to play a station's contest again, and no secrets."""

import io
import platform
import time
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeVar

import msgspec
import tomlkit
from msgspec import Struct

from broker.addresses import Address
from broker.messages import SOFTWARE, Record
from broker.status import GivenOrder
from contest.calls.country_files import packaged_country_file
from contest.errors import InputError
from contest.rules.loading import is_rule_file
from contest.rules.tables import parse_toml
from contest.text import MAX_FILE_BYTES, decode, read_text
from coordinator.station.settings import FILE_NAME, Station, parse_station
from coordinator.storage import logs
from coordinator.storage.store import Store
from coordinator.storage.streams import Stream
from system.files import write_whole
from watch.entries import Entry
from watch.opening import has_recording, undelivered
from watch.recording import Recording, have_one_source, unpacked

T = TypeVar("T")

_ABOUT = "about.json"
_ENTRIES = "recording.jsonl"
_RECORDS = "records.jsonl"
_ORDERS = "orders.jsonl"
_RULES = "rules.toml"
_COUNTRIES = "cty.dat"
_PRIVATE_PAPERWORK = ("name", "email", "address", "soapbox")
_LONGEST_LINE = 3_000_000
_MOST_LINES = 5_000_000

PERSONAL_DETAILS = (
    "It has the whole log, the calls of the station and its operators, the station's location and club, "
    "the names and network addresses of the PCs, and everything that the loggers sent, "
    "such as names and comments."
)
LEFT_OUT = "It has no passwords or keys, and not the name, e-mail, postal address or soapbox in station.toml."


class About(Struct, frozen=True):
    format: Literal[1]
    made_at: float
    software: str
    python: str
    system: str
    problems: list[str]
    """What could not be read when the bundle was made."""


def pack(station: Station, output: Path) -> About:
    """Write a bundle to `output`. The station's files are only read, so the station can go on running."""
    about = About(1, time.time(), SOFTWARE, platform.python_version(), platform.platform(), [])
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as bundle:
        _pack_settings(bundle, station)
        recorded_stream = _pack_recording(bundle, station, about.problems)
        _pack_store(bundle, station, recorded_stream, about.problems)
        bundle.writestr(_ABOUT, msgspec.json.format(msgspec.json.encode(about)))
    write_whole(output, buffer.getvalue())
    return about


def _pack_settings(bundle: zipfile.ZipFile, station: Station) -> None:
    """Add station.toml, without its personal details, and the files that it refers to.

    The comments in station.toml are left out too, because they could contain anything.
    """
    settings = parse_toml(read_text(station.folder / FILE_NAME), FILE_NAME)
    for key in _PRIVATE_PAPERWORK:
        settings.get("entry", {}).pop(key, None)
    if is_rule_file(settings["contest"]):
        bundle.writestr(_RULES, read_text(station.folder / settings["contest"]))
        settings["contest"] = _RULES
    countries = station.folder / settings["cty"] if settings.get("cty") else packaged_country_file()
    bundle.writestr(_COUNTRIES, countries.read_bytes())
    settings["cty"] = _COUNTRIES
    if database := settings.get("serve", {}).get("n1mm_db"):
        # Only the file name is kept, because the folder has the user's name in it.
        settings["serve"]["n1mm_db"] = Path(database).name
    bundle.writestr(FILE_NAME, tomlkit.dumps(settings))
    bundle.writestr(logs.FILE_NAME, msgspec.json.encode(station.logs))


def _pack_recording(bundle: zipfile.ZipFile, station: Station, problems: list[str]) -> Stream | None:
    """Add the recording. Returns its stream, or None if there is no recording or packing it failed."""
    try:
        if has_recording(station.folder):
            with Recording(station.folder, read_only=True) as recording:
                _write_lines(bundle, _ENTRIES, _readable(recording.packed_entries(), problems))
                return recording.stream
    except InputError as error:
        problems.append(str(error))
    return None


def _readable(entries: Iterable[bytes], problems: list[str]) -> Iterator[Entry]:
    for number, packed in enumerate(entries, 1):
        try:
            yield unpacked(packed)
        except (zlib.error, msgspec.DecodeError):
            problems.append(f"entry {number} of the recording is damaged")


def _pack_store(
    bundle: zipfile.ZipFile, station: Station, recorded: Stream | None, problems: list[str]
) -> None:
    """Add the store's records and orders, except the records that a replay rebuilds from the recording."""
    try:
        with Store(station.folder, read_only=True) as store:
            records = [*store.records(), *undelivered(station.folder, store, problems)]
            orders = store.orders()
    except InputError as error:
        problems.append(str(error))
        return
    others = (pair for pair in records if not (recorded and have_one_source(pair[0], recorded)))
    _write_lines(bundle, _RECORDS, others)
    _write_lines(bundle, _ORDERS, orders)


def _write_lines(bundle: zipfile.ZipFile, name: str, values: Iterable[object]) -> None:
    with bundle.open(name, "w") as file:
        for value in values:
            file.write(msgspec.json.encode(value) + b"\n")


@dataclass(frozen=True)
class Bundle:
    """An open bundle. Its contents are never allowed to choose a path or an address on this PC."""

    path: Path
    zip: zipfile.ZipFile

    @property
    def about(self) -> About:
        with self._naming_damage(_ABOUT):
            return msgspec.json.decode(self._whole(_ABOUT), type=About)

    def unpack_station(self, folder: Path, broker: Address) -> Station:
        """Set the station up in an empty folder, with the log that was open when the bundle was made."""
        settings = parse_toml(decode(self._whole(FILE_NAME)), f"{self.path}: {FILE_NAME}")
        if is_rule_file(str(settings.get("contest"))):
            write_whole(folder / _RULES, self._whole(_RULES))
            settings["contest"] = _RULES
        write_whole(folder / _COUNTRIES, self._whole(_COUNTRIES))
        write_whole(folder / logs.FILE_NAME, self._whole(logs.FILE_NAME))
        settings |= {"cty": _COUNTRIES, "serve": {}, "broker": {"listen": str(broker)}}
        station = parse_station(tomlkit.dumps(settings), folder, f"{self.path}: {FILE_NAME}")
        return station.at(self.about.made_at, logs.load_logs(folder))

    def entries(self) -> Iterator[Entry]:
        return self._lines(_ENTRIES, Entry)

    def records(self) -> Iterator[tuple[Stream, Record]]:
        return self._lines(_RECORDS, tuple[Stream, Record])

    def orders(self) -> Iterator[GivenOrder]:
        return self._lines(_ORDERS, GivenOrder)

    def _whole(self, name: str) -> bytes:
        with self._naming_damage(name), self.zip.open(name) as file:
            data = file.read(MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"{self.path}: {name} is over the limit of {MAX_FILE_BYTES // 10**6} MB")
        return data

    def _lines(self, name: str, kind: type[T]) -> Iterator[T]:
        if name not in self.zip.namelist():
            return
        decoder = msgspec.json.Decoder(kind)
        with self._naming_damage(name), self.zip.open(name) as file:
            for _ in range(_MOST_LINES):
                line = file.readline(_LONGEST_LINE)
                if not line:
                    return
                yield decoder.decode(line)
        raise InputError(f"{self.path}: {name} is over the limit of {_MOST_LINES:,} lines")

    @contextmanager
    def _naming_damage(self, name: str) -> Iterator[None]:
        unusable = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, msgspec.DecodeError)
        try:
            yield
        except KeyError:
            raise InputError(
                f"{self.path} has no {name}; make a bundle with multiop doctor --bundle"
            ) from None
        except unusable as error:
            raise InputError(
                f"{self.path}: {name} is damaged or from a later multiop ({error}); make the bundle again"
            ) from None


@contextmanager
def opened(path: Path) -> Iterator[Bundle]:
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError(
            f"{path} is not a whole zip file; make a bundle with multiop doctor --bundle"
        ) from None
    with archive:
        yield Bundle(path, archive)
