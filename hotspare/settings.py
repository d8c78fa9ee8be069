"""Keeps the settings and passwords the same on both coordinators, whichever one they are changed on.

Each setting has a version that rises when its own PC changes it, and the greater version is kept. Each
password is a setting by itself, so that revocations on both PCs add up.
"""

import zlib
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any

import msgspec

from broker.server import credentials
from broker.spare_messages import Setting, Version
from broker.topics import SPARE
from contest.errors import InputError
from coordinator.station.settings import FILE_NAME
from coordinator.storage import logs
from hotspare.record import PairRecord, digest_of
from hotspare.station_files import StationFiles, packed, unpack
from system.files import file_stamp, sole_use, write_whole

STATION = "station"
_PASSWORD = "password of "
_EARLIER_LOG = "earlier-log.json"
_WATCHED_FILES = (FILE_NAME, credentials.FILE_NAME, logs.FILE_NAME, _EARLIER_LOG)
_MOST_BYTES = 550_000
"""The most bytes of settings in one message, which keeps the message under the broker's limit."""


class SharedSettings:
    """The settings that both coordinators share. Its methods use the disk, so run only one at a time."""

    def __init__(self, folder: Path, record: PairRecord) -> None:
        self._folder = folder
        self._record = record
        self._contents: dict[str, bytes] = {}
        self._stamps: object = None

    def has_changed(self) -> bool:
        return self._stamps != self._present_stamps()

    def look(self, term: int, is_leading: bool) -> None:
        """Give a new version to each setting that has been changed on this PC."""
        stamps = self._present_stamps()
        with self._locked():
            digests = self._read()
        self._stamps = stamps
        versions = dict(self._record.versions)
        for name, digest in digests.items():
            if digest != self._record.digests.get(name):
                before = versions.get(name, Version(0, 0, False, ""))
                versions[name] = Version(max(term, before.term), before.changes + 1, is_leading, digest)
        self._record.versions = versions
        self._record.digests = self._record.digests | digests

    def newer_than(self, theirs: dict[str, Version]) -> list[Setting]:
        """Return the settings that are newer than the partner's. Raises `InputError` if they are too
        large.
        """
        newer = [
            Setting(name, version, self._contents[name])
            for name, version in self._record.versions.items()
            if name in self._contents and (name not in theirs or version > theirs[name])
        ]
        if sum(len(each.content) for each in newer) > _MOST_BYTES:
            raise InputError("the country file is too large to copy. Use cty.dat or wl_cty.dat")
        return newer

    def take(self, settings: list[Setting], own_tables: dict[str, Any] | None = None) -> None:
        """Write those of the partner's settings that are newer than ours.

        Call `look` first, so that an edit on this PC is not mistaken for an older version.
        """
        versions = dict(self._record.versions)
        newer = [each for each in settings if each.name not in versions or each.version > versions[each.name]]
        with self._locked():
            # The passwords come first, or a new position would get another password here.
            for setting in sorted(newer, key=lambda each: each.name == STATION):
                self._write(setting, own_tables)
                versions[setting.name] = setting.version
                self._record.versions = dict(versions)
                if setting.name != STATION:
                    self._record.digests = self._record.digests | {setting.name: digest_of(setting.content)}
            digests = self._read()
        taken = {each.name: digests[each.name] for each in newer if each.name in digests}
        self._record.digests = self._record.digests | taken

    def _locked(self) -> AbstractContextManager[None]:
        """Take the lock that commands also hold while they change more than one of the files."""
        return sole_use(self._folder / "logs.lock", f"another multiop is changing {self._folder}", wait=5)

    def _present_stamps(self) -> list[tuple[int, int] | None]:
        return [file_stamp(self._folder / name) for name in _WATCHED_FILES]

    def _read(self) -> dict[str, str]:
        """Read the settings and return their digests. A setting that cannot be read stays as it last was."""
        digests = {}
        with suppress(InputError):
            files = packed(self._folder)
            self._contents[STATION] = zlib.compress(msgspec.json.encode(files))
            digests[STATION] = files.digest()
        plain = {}
        with suppress(InputError):
            for user, password in credentials.stored_passwords(self._folder).items():
                if user != SPARE:
                    plain[_PASSWORD + user] = password.encode()
        with suppress(OSError):
            plain[_EARLIER_LOG] = (self._folder / _EARLIER_LOG).read_bytes()
        self._contents = self._contents | plain
        return digests | {name: digest_of(content) for name, content in plain.items()}

    def _write(self, setting: Setting, own_tables: dict[str, Any] | None) -> None:
        """Write one setting to its file. A setting that only a later release knows is ignored."""
        if setting.name == STATION:
            files = msgspec.json.decode(zlib.decompress(setting.content), type=StationFiles)
            unpack(files, self._folder, own_tables)
        elif setting.name == _EARLIER_LOG:
            write_whole(self._folder / _EARLIER_LOG, setting.content)
        elif setting.name.startswith(_PASSWORD):
            credentials.set_password(
                self._folder, setting.name.removeprefix(_PASSWORD), setting.content.decode()
            )
