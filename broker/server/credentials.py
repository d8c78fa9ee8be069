"""Keeps the station's passwords: one each for the positions, the coordinator, the captain and viewers."""

import secrets
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Literal

import msgspec

from broker.topics import ROLES
from contest.errors import InputError
from contest.text import read_text
from system.files import sole_use, write_whole

FILE_NAME = "credentials.json"


class Credentials(msgspec.Struct):
    format: Literal[1]
    station: str
    """Names this entry in topics, and names its journal on each node."""
    passwords: dict[str, str]


def load_credentials(folder: Path, station: str, positions: Iterable[str]) -> Credentials:
    """The credentials of the roles and of these positions. Any that are missing are made and saved.

    A position that has left station.toml keeps its password until it is revoked: its node may hold QSOs.
    """
    path = folder / FILE_NAME
    users = (*ROLES, *positions)
    saved = _read(path) if path.exists() else Credentials(1, station, {})
    if missing := [user for user in users if user not in saved.passwords]:
        saved = _change(path, station, lambda passwords: {user: _password() for user in missing} | passwords)
    return saved


def stored_passwords(folder: Path) -> dict[str, str]:
    return _read(folder / FILE_NAME).passwords


def revoke_password(folder: Path, user: str) -> None:
    set_password(folder, user, _password())


def future_password(folder: Path, user: str) -> str:
    """Return a password for a station that is not made yet. Once it is made, call `set_password`."""
    path = folder / FILE_NAME
    kept = _read(path).passwords if path.exists() else {}
    return kept.get(user) or _password()


def set_password(folder: Path, user: str, password: str) -> None:
    _change(folder / FILE_NAME, "", lambda passwords: passwords | {user: password})


def _password() -> str:
    return secrets.token_hex(12)


def _change(path: Path, station: str, change: Callable[[dict[str, str]], dict[str, str]]) -> Credentials:
    """Change the passwords under a lock, since `serve` and a command may both add the same position's."""
    with sole_use(path.with_suffix(".lock"), f"another multiop is changing {path}; try again", wait=5):
        saved = _read(path) if path.exists() else Credentials(1, station, {})
        saved.passwords = change(saved.passwords)
        write_whole(path, msgspec.json.format(msgspec.json.encode(saved)), private=True)
    return saved


def _read(path: Path) -> Credentials:
    try:
        return msgspec.json.decode(read_text(path), type=Credentials)
    except msgspec.DecodeError as error:
        raise InputError(
            f"{path} is damaged or from a later multiop ({error}); "
            "restore it, or delete it and give every position a new invite"
        ) from None
