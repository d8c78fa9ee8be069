"""The command line's entry point. It is argparse, because a framework's imports would double `check`'s time."""

import argparse
import importlib
import io
import os
import sys

from contest.errors import InputError
from contest.text import plain
from contest.version import VERSION
from multiop.command_table import COMMANDS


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


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows console may lack a letter of somebody's name
    try:
        sys.exit(dispatch(sys.argv[1:]))
    except InputError as error:
        print("\n".join(map(plain, str(error).split("\n"))), file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
