"""What `DIR|INVITE` names."""

import os
from pathlib import Path

from msgspec import structs

from broker.invites import PREFIX, Invite, is_invite, parse_invite
from broker.known_spares import known_spare
from broker.topics import CAPTAIN
from contest.errors import InputError
from contest.text import read_text


def read_invite(text: str) -> Invite:
    """The invite itself, or the name of a file that holds it."""
    return parse_invite(read_text(Path(text)) if _is_on_disk(text) else text)


def is_folder(target: str) -> bool:
    return os.path.isdir(target) or target.endswith(".toml")  # noqa: PTH112 (pathlib's raises on a name too long)


def invite_for(target: str) -> Invite:
    """Whoever has the station's folder is its captain."""
    if is_folder(target):
        from coordinator.station.settings import load_station

        return load_station(Path(target)).invite(CAPTAIN)
    if not is_invite(target) and not _is_on_disk(target):
        raise InputError(f'"{target[:40]}" is not a folder, nor an invite, which begins with "{PREFIX}"')
    invite = read_invite(target)
    return structs.replace(invite, spare=(*invite.spare, *known_spare(invite)))


def _is_on_disk(text: str) -> bool:
    """What lies in a folder that this user may not enter counts too, so that opening it says why not."""
    try:
        return not is_invite(text) and Path(text).is_file()
    except OSError as error:
        return isinstance(error, PermissionError)


def usual_folder() -> Path:
    """This one, if it is a station's."""
    return Path() if Path("station.toml").is_file() else Path("shack")
