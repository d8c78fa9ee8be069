"""Writing files whole or not at all, and keeping a folder to one process."""

import hashlib
import os
import platform
import secrets
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from contest.errors import InputError


def write_whole(path: Path, data: bytes, private: bool = False) -> None:
    """A reader finds the old file or the new one, never half of either. Only its owner reads a private one."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        with open(
            draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600 if private else 0o666)
        ) as file:
            if private and os.name == "nt":
                _keep_to_owner(draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(
            f"cannot write {path}: {error.strerror}; check the folder and the free space"
        ) from None


def _keep_to_owner(path: Path) -> None:
    """Windows ignores a file's mode, and has access lists instead. A FAT disk has neither."""
    command = ["icacls", str(path), "/inheritance:r", "/grant:r", "*S-1-3-4:F"]  # that is "owner rights"
    subprocess.run(command, capture_output=True, check=False)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}; choose another") from None


@contextmanager
def sole_use(lock_file: Path, refusal: str, wait: float = 0) -> Iterator[None]:
    """The system drops the lock when the process ends, however it ends."""
    from filelock import FileLock, Timeout

    lock = FileLock(lock_file, timeout=wait)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(refusal) from None
    except OSError as error:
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
