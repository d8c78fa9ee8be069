"""Remembers on this PC where a station's hot spare is, so that older invites work after a takeover."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal

import msgspec
from platformdirs import user_data_path

from broker.addresses import Address
from broker.invites import Invite
from contest.errors import InputError
from system.files import make_folder, write_whole


class _Known(msgspec.Struct):
    format: Literal[1]
    addresses: tuple[Address, ...]


def known_spare(invite: Invite) -> tuple[Address, ...]:
    with suppress(OSError, msgspec.DecodeError):
        return msgspec.json.decode(_path(invite).read_bytes(), type=_Known).addresses
    return ()


def remember_spare(invite: Invite, addresses: Sequence[Address]) -> None:
    """Save the spare's addresses if the disk allows. Without them, the invite's own are still tried."""
    with suppress(InputError):
        make_folder(_path(invite).parent)
        write_whole(_path(invite), msgspec.json.encode(_Known(1, tuple(addresses))))


def _path(invite: Invite) -> Path:
    name = hashlib.sha256(f"{invite.station} {invite.tls}".encode()).hexdigest()[:16]
    return user_data_path("multiop", appauthor=False) / "spares" / f"{name}.json"
