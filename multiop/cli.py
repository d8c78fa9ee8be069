"""The command line's entry point. It is argparse, because a framework's imports would double `check`'s time."""

import argparse
import importlib
import os
import sys

from contest.errors import InputError
from contest.text import plain
from contest.version import VERSION
from multiop.command_table import COMMANDS
from system.console import as_typed, is_closed_pipe, prepare_output


def parser(only: str | None = None) -> argparse.ArgumentParser:
    description = (
        "Keeps a multi-operator contest station within its category's rules. Start with: multiop demo"
    )
    top = argparse.ArgumentParser(prog="multiop", description=description, allow_abbrev=False)
    top.add_argument("--version", action="version", version=f"multiop {VERSION}")
    commands = top.add_subparsers(metavar="COMMAND")
    for name, (work, summary, arguments) in COMMANDS.items():
        if only in (name, None):
            command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
            command.set_defaults(work=work)
            for flags, options in arguments:
                command.add_argument(*flags, **options)
    return top


def dispatch(words: list[str]) -> int:
    top = parser(words[0] if words and words[0] in COMMANDS else None)
    arguments = vars(top.parse_args(words))
    if "work" not in arguments:
        top.print_help()
        return 2
    module, function = arguments.pop("work").split(".")
    return int(getattr(importlib.import_module(f"multiop.commands.{module}"), function)(**arguments) or 0)


def attempt(words: list[str]) -> int:
    """The exit status. What the user can mend is printed, and not raised."""
    try:
        status = dispatch(words)
        sys.stdout.flush()
    except InputError as error:
        print(as_typed("\n".join(map(plain, str(error).split("\n")))), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        if not is_closed_pipe(error):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status


def main() -> None:
    prepare_output()
    sys.exit(attempt(sys.argv[1:]))
