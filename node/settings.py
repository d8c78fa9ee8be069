"""What a node remembers in its data folder, so that the next start needs no invite and no options."""

from contextlib import suppress
from pathlib import Path
from typing import Literal

import msgspec
from platformdirs import user_data_path

from broker.topics import level
from contest.errors import InputError
from contest.text import read_text
from system.files import make_folder, usable_name, write_whole

_FILE_NAME = "node.json"
OFF = "off"
"""Giving an option this value removes the option from the saved settings."""


class NodeSettings(msgspec.Struct, frozen=True):
    format: Literal[1]
    invite: str
    options: dict[str, str] = {}

    def updated(self, invite: str | None, given: dict[str, str]) -> "NodeSettings":
        options = self.options | given
        return NodeSettings(1, invite or self.invite, {n: v for n, v in options.items() if v.lower() != OFF})


def _nodes() -> Path:
    return user_data_path("multiop", appauthor=False) / "nodes"


def node_folders() -> list[Path]:
    """Return the folders of the nodes that were started without --data, the most recently started last."""
    return [
        path.parent
        for path in sorted(_nodes().glob(f"*/{_FILE_NAME}"), key=lambda path: path.stat().st_mtime)
    ]


def default_folder(position: str | None) -> Path:
    """Return a position's default data folder, or without a position the folder that was started last."""
    if position is not None:
        return _nodes() / usable_name(level(position))
    return next(reversed(node_folders()), _nodes())


def load_settings(folder: Path) -> NodeSettings:
    path = folder / _FILE_NAME
    try:
        return (
            msgspec.json.decode(read_text(path), type=NodeSettings) if path.exists() else NodeSettings(1, "")
        )
    except msgspec.DecodeError as error:
        raise InputError(
            f"{path} is damaged or from a later multiop ({error}); delete it and give the invite again"
        ) from None


def save_settings(folder: Path, settings: NodeSettings) -> None:
    make_folder(folder)
    write_whole(folder / _FILE_NAME, msgspec.json.format(msgspec.json.encode(settings)), private=True)


def remember(folder: Path, options: dict[str, str]) -> None:
    """Add options to the saved settings. A failure is ignored, because the node is already running."""
    with suppress(InputError):
        save_settings(folder, load_settings(folder).updated(None, options))
