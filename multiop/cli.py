"""The command line's entry point.

It uses argparse, because importing a framework would double the time that `check` takes.
"""

import argparse
import gc
import importlib
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NoReturn

from contest.errors import InputError, file_error
from contest.text import plain, quoted
from contest.version import VERSION
from multiop.command_table import COMMANDS, FIRST_COMMANDS, GROUPS
from system.output import as_typed, is_closed_pipe, prepare_output


class _UsageError(Exception):
    pass


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise _UsageError(message)


def parser(name: str) -> argparse.ArgumentParser:
    example = next(examples[name] for examples in GROUPS.values() if name in examples)
    command = _Parser(
        prog=f"{_program()} {name}",
        description=COMMANDS[name].summary,
        epilog=f"For example: {_program()} {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    for flags, options in COMMANDS[name].all_arguments:
        command.add_argument(*flags, **options)
    return command


def _program() -> str:
    return as_typed("multiop --help").removesuffix(" --help")


def first_page() -> str:
    lines = [
        f"usage: {_program()} COMMAND ...",
        "",
        "Keeps a multi-operator contest station within its category's rules.",
        "",
        *(f"  {name:<9}{COMMANDS[name].summary}" for name in FIRST_COMMANDS),
        "",
        "Most teams need only this, and do the rest in the browser:",
        "  multiop start",
        "",
        "For one command's options: multiop COMMAND --help",
        "For every command: multiop --help-all",
    ]
    return as_typed("\n".join(lines))


def overview() -> str:
    lines = [
        f"usage: {_program()} COMMAND ...",
        "",
        "Keeps a multi-operator contest station within its category's rules.",
    ]
    for group, names in GROUPS.items():
        lines += ["", f"{group}:", *(f"  {name:<15}{COMMANDS[name].summary}" for name in names)]
    examples = ["  multiop demo", "  multiop start", "  multiop check my.log", "  multiop COMMAND --help"]
    more = (
        "DIR can be left out in a station's folder, or beside one called shack. --version gives the version."
    )
    return as_typed("\n".join([*lines, "", "For example:", *examples, "", more]))


def dispatch(words: list[str]) -> int:
    name, *rest = words or [""]
    if name == "--help-all":
        print(overview())
        return 0
    if name in ("", "-h", "--help", "help", "--version"):
        print(f"multiop {VERSION}" if name == "--version" else first_page())
        return 0 if name else 2
    if name not in COMMANDS:
        meant = _did_you_mean(name, COMMANDS)
        if os.path.isfile(name):  # noqa: PTH113 (pathlib's raises on a name too long, or a closed folder)
            meant = f"; did you mean multiop check {quoted(name)}?"
        raise InputError(f'there is no command "{name[:80]}"{meant or "."} For the list: multiop --help-all')
    module, function = COMMANDS[name].work.split(".")
    arguments = _arguments(name, rest)
    work = getattr(importlib.import_module(f"multiop.commands.{module}"), function)
    gc.enable()
    return int(work(**arguments) or 0)


def _arguments(name: str, words: list[str]) -> dict[str, Any]:
    command = parser(name)
    if name == "finish":
        words = _with_station_folder(words)
    if name == "invite" and "--spare" in words:
        # argparse would not find an optional NAME after a flag, so --spare supplies the name itself.
        words = [*words, "spare"]
    try:
        return vars(command.parse_args(words))
    except _UsageError as error:
        complaint = str(error)
    here = next(
        (each for each in (".", "shack") if os.path.isfile(f"{each}/station.toml")),  # noqa: PTH113
        None,
    )
    has_one = any(os.path.isdir(word) for word in words)  # noqa: PTH112
    if here and COMMANDS[name].takes_a_station and name != "init" and "required" in complaint and not has_one:
        with suppress(_UsageError):
            return vars(command.parse_args([here, *words]))
    flags = [flag for names, _ in COMMANDS[name].all_arguments for flag in names]
    unknown = [word.partition("=")[0] for word in words if word.startswith("--")]
    meant = "".join(_did_you_mean(word, flags) for word in unknown if word not in flags)
    raise InputError(f"{command.format_usage()}{command.prog}: error: {complaint}{meant}\n{command.epilog}")


def _with_station_folder(words: list[str]) -> list[str]:
    """Put the usual folder first if the words begin with a log file.

    Otherwise the parser would take the log in `finish run1.adi` for the station's folder.
    """
    # This is imported here because it loads the code for invites, which most commands do not need.
    from multiop.commands.arguments.targets import usual_folder

    first = words[0] if words else ""
    begins_with_a_log = os.path.isfile(first) and not first.endswith(".toml")  # noqa: PTH113
    return [str(usual_folder()), *words] if begins_with_a_log else words


def _did_you_mean(word: str, choices: Iterable[str]) -> str:
    from difflib import get_close_matches

    return "".join(f"; did you mean {close}?" for close in get_close_matches(word.lower(), list(choices), 1))


def attempt(words: list[str]) -> int:
    """Run a command and return its exit status. An error that the user can correct is printed, not raised."""
    try:
        status = dispatch(words)
        sys.stdout.flush()
    except InputError as error:
        return _refuse(error)
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        if error.filename is not None:
            return _refuse(file_error(error.filename, error))
        if not is_closed_pipe(error):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status


def _refuse(error: InputError) -> int:
    print(as_typed("\n".join(map(plain, str(error).split("\n")))), file=sys.stderr)
    return 2


def main() -> None:
    prepare_output()
    # Importing code makes no garbage, so collection is off until `dispatch` turns it on again.
    gc.disable()
    status = attempt(sys.argv[1:])
    # Without this, Python would walk every object once more as it exits.
    gc.freeze()
    sys.exit(status)
