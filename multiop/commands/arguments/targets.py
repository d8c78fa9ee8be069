"""What `DIR|INVITE` names."""

import os
from pathlib import Path

from broker.invites import PREFIX, Invite, is_invite, parse_invite
from broker.topics import CAPTAIN
from contest.errors import InputError
from contest.text import read_text


def read_invite(text: str) -> Invite:
    """The invite itself, or the name of a file that holds it."""
    return parse_invite(read_text(Path(text)) if not is_invite(text) and os.path.isfile(text) else text)  # noqa: PTH113


def invite_for(target: str) -> Invite:
    """Whoever has the station's folder is its captain."""
    if os.path.isdir(target) or target.endswith(".toml"):  # noqa: PTH112 (pathlib's raises on a name too long)
        from coordinator.station.settings import load_station

        return load_station(Path(target)).invite(CAPTAIN)
    if not is_invite(target) and not os.path.isfile(target):  # noqa: PTH113
        raise InputError(f'"{target[:40]}" is not a folder, nor an invite, which begins with "{PREFIX}"')
    return read_invite(target)


def usual_folder() -> Path:
    """This one, if it is a station's."""
    return Path() if Path("station.toml").is_file() else Path("shack")
