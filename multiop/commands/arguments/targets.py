"""Resolves the `DIR|INVITE` argument to an invite."""

import os
from pathlib import Path

from msgspec import structs

from broker.invites import PREFIX, Invite, is_invite, parse_invite
from broker.known_spares import known_spare
from broker.topics import CAPTAIN
from contest.errors import InputError
from contest.text import read_text


def read_invite(text: str) -> Invite:
    """Parse an invite, given as its text or as the name of a file that holds it."""
    return parse_invite(read_text(Path(text)) if _is_on_disk(text) else text)


def is_folder(target: str) -> bool:
    # pathlib's is_dir would raise an error for a name that is too long, as an invite is.
    return os.path.isdir(target) or target.endswith(".toml")  # noqa: PTH112


def invite_for(target: str) -> Invite:
    """Return the invite that the argument stands for. A station's folder gives the captain's invite."""
    if is_folder(target):
        from coordinator.station.settings import load_station

        return load_station(Path(target)).invite(CAPTAIN)
    if not is_invite(target) and not _is_on_disk(target):
        raise InputError(f'"{target[:40]}" is not a folder, nor an invite, which begins with "{PREFIX}"')
    invite = read_invite(target)
    return structs.replace(invite, spare=(*invite.spare, *known_spare(invite)))


def _is_on_disk(text: str) -> bool:
    """Whether the text names a file.

    A path in a folder that this user may not enter counts too, so that opening it gives the real reason.
    """
    try:
        return not is_invite(text) and Path(text).is_file()
    except OSError as error:
        return isinstance(error, PermissionError)


def usual_folder() -> Path:
    """Return the current folder if it holds a station, and otherwise `shack`."""
    return Path() if Path("station.toml").is_file() else Path("shack")
