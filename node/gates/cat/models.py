"""Loads the descriptions of radio models: the built-in ones, and those in the user's radios.toml."""

import re
from pathlib import Path

from msgspec import Struct
from platformdirs import user_data_path

from contest.errors import InputError
from contest.rules.tables import Problems, parse_toml
from contest.text import listed, read_text

_FILE_NAME = "radios.toml"


class Model(Struct, frozen=True):
    """The CAT commands of one radio model: either an Icom's `civ` address, or text commands.

    The radio answers the `read` command with the text of `inhibit` or of `permit`.
    """

    civ: str = ""
    inhibit: str = ""
    permit: str = ""
    read: str = ""
    key: str = ""
    """The command that reads the key. Its answer ends in a digit, which is 0 while receiving."""
    transmit_vfo: str = ""
    """The command that reads the transmit VFO. Its answer ends in 0 for `FA`, and in 1 for `FB`."""
    identity: str = ""
    """The answer to `ID;`, for a radio whose inhibit is a menu item."""
    baud: int = 19200
    rts: bool = False
    """Whether the radio answers only while RTS is raised."""
    usb_link: str = ""
    """The number of an Icom's menu item "CI-V USB Port".

    The item's value is 0 while that port is linked to the REMOTE jack.
    """

    @property
    def is_menu(self) -> bool:
        return bool(self.identity)


def own_file() -> Path:
    return user_data_path("multiop", appauthor=False) / _FILE_NAME


def model_named(name: str) -> Model:
    """Look a model up by name. A name such as `icom-94` means any Icom at that CI-V address."""
    if address := re.fullmatch(r"icom-([0-9a-f]{2})", name.lower()):
        return Model(civ=address[1])
    models = _read(Path(__file__).with_name(_FILE_NAME)) | (_read(own_file()) if own_file().exists() else {})
    for known, model in models.items():
        if known.lower().replace("-", "") == name.lower().replace("-", ""):
            return model
    choices = listed([*models, "icom-ADDRESS"], "or")
    raise InputError(f'--gate has no radio "{name}"; use {choices}, or describe it in {own_file()}')


def _read(path: Path) -> dict[str, Model]:
    problems = Problems()
    tables = parse_toml(read_text(path), str(path))
    models = {}
    if tables.pop("format", None) != 1:
        problems.found.append("format must be 1; a later one needs a later multiop")
    for name, table in tables.items():
        if model := problems.convert(table, Model, f"{name}."):
            if problem := _problem(model):
                problems.found.append(f"{name}: {problem}")
            models[name] = model
    if problems.found:
        raise problems.error(str(path))
    return models


def _problem(model: Model) -> str | None:
    commands = [model.inhibit, model.permit, model.read]
    if model.usb_link and not (model.civ and re.fullmatch(r"[0-9]{4}", model.usb_link)):
        return 'usb_link is for a radio with civ; write it as the four digits after 1A 05, such as "0074"'
    if model.civ:
        return (
            None
            if re.fullmatch(r"[0-9A-Fa-f]{2}", model.civ)
            else 'write civ as two hexadecimal digits, such as "94"'
        )
    if not all(commands) or len(set(commands)) < 3:
        return "give civ, or three different commands: inhibit, permit and read"
    if not all(
        re.fullmatch(r"[ -:<-~]+;", each) for each in [*commands, model.key, model.transmit_vfo] if each
    ):
        return 'each command is plain text that ends in one ";"'
    if model.inhibit.upper().startswith("EX") and not model.identity:
        return (
            "a menu item needs identity, the radio's answer to ID;, "
            "since another model's item is another setting"
        )
    return None
