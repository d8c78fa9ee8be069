"""Atomic file writes, and locks that keep a folder to one process."""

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
    """Write a file atomically, so that a reader finds either the old contents or the new.

    Only its owner can read a `private` file.
    """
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
    """Rename a file over another, retrying for a moment on Windows.

    Windows refuses while any program has either file open, as a virus scanner briefly does.
    """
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
    """Return the file's modification time and size, to detect changes, or None if there is no such file."""
    with suppress(OSError):
        stat = path.stat()
        return stat.st_mtime_ns, stat.st_size
    return None


def is_private(path: Path) -> bool:
    """Whether only the owner has access. This is always true on Windows, whose access lists are not read."""
    return sys.platform == "win32" or not path.stat().st_mode & 0o077


def usable_name(name: str) -> str:
    """Make a name usable for a file.

    On Windows, percent-encode the first letter of a device name like `aux`.
    """
    return f"%{ord(name[0]):02X}{name[1:]}" if sys.platform == "win32" and _DEVICES.fullmatch(name) else name


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {folder}: {error.strerror}; "
            "choose another, or a user who may write there"
        ) from None


@contextmanager
def sole_use(lock_file: Path, refusal: str, wait: float = 0) -> Iterator[None]:
    """Hold an exclusive lock, or raise `InUseError` with the message `refusal`.

    The operating system drops the lock when the process ends, however it ends.
    """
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
    """Hash the PC's name and the file's path, to recognise a copy in another folder or on another PC."""
    return hashlib.sha256(os.fsencode(f"{platform.node()}\n{path.resolve()}")).hexdigest()[:16]
