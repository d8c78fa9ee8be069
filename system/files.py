"""Writing files whole or not at all, and keeping a folder to one process."""

import errno
import hashlib
import os
import platform
import re
import secrets
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from contest.errors import InputError

if sys.platform == "win32":
    from system import win32

_DEVICES = re.compile(r"(con|prn|aux|nul|com[0-9]|lpt[0-9])", re.IGNORECASE)
_REPLACING = 2.0
READ_ONLY = "it is read-only; copy the folder to a disk that can be written, and use the copy"


class InUseError(InputError):
    """Another process has the lock."""


def write_whole(path: Path, data: bytes, private: bool = False) -> None:
    """A reader finds the old file or the new one, never half of either. Only its owner reads a private one."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        with open(
            draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600 if private else 0o666)
        ) as file:
            if sys.platform == "win32" and private:
                win32.keep_to_user(draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        move(draft, path)
    except OSError as error:
        if error.errno == errno.EROFS:
            raise InputError(f"cannot write {path}: {READ_ONLY}") from None
        raise InputError(
            f"cannot write {path}: {error.strerror}; check the folder and the free space"
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def move(source: Path, target: Path) -> None:
    """Windows refuses while any program has either file open, as a virus scanner does for a moment."""
    deadline = time.monotonic() + _REPLACING
    while True:
        try:
            source.replace(target)
            return
        except PermissionError:
            if sys.platform != "win32":
                raise
            if time.monotonic() > deadline:
                held = target if target.exists() else source
                raise InputError(
                    f"{held} is open in another program, or is read-only; close that program and try again"
                ) from None
            time.sleep(0.05)


def file_stamp(path: Path) -> tuple[int, int] | None:
    """It changes when the file does. None if there is no such file."""
    with suppress(OSError):
        stat = path.stat()
        return stat.st_mtime_ns, stat.st_size
    return None


def is_private(path: Path) -> bool:
    """Windows's access lists are not looked into."""
    return sys.platform == "win32" or not path.stat().st_mode & 0o077


def usable_name(name: str) -> str:
    """Windows keeps names such as `aux` for its devices, so there their first letter is percent-encoded."""
    return f"%{ord(name[0]):02X}{name[1:]}" if sys.platform == "win32" and _DEVICES.fullmatch(name) else name


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {folder}: {error.strerror}; choose another, or a user who may write there"
        ) from None


@contextmanager
def sole_use(lock_file: Path, refusal: str, wait: float = 0) -> Iterator[None]:
    """The system drops the lock when the process ends, however it ends."""
    from filelock import FileLock, Timeout

    lock = FileLock(lock_file, timeout=wait)
    try:
        lock.acquire()
    except Timeout:
        raise InUseError(refusal) from None
    except OSError as error:
        if error.errno == errno.EROFS:
            raise InputError(f"cannot write in {lock_file.parent}: {READ_ONLY}") from None
        raise InputError(
            f"cannot write in {lock_file.parent}: {error.strerror}; use a folder of your own"
        ) from None
    try:
        yield
    finally:
        lock.release()


def whereabouts(path: Path) -> str:
    """Differs for a copy of the file in another folder or on another PC."""
    return hashlib.sha256(os.fsencode(f"{platform.node()}\n{path.resolve()}")).hexdigest()[:16]
