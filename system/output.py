"""Prepares the output streams, and adapts printed commands to the way that the user starts multiop."""

import errno
import io
import os
import re
import sys

PROGRAM = "MULTIOP_PROGRAM"
"""The environment variable that holds the command that starts multiop, if that is not `multiop`."""
_COMMANDS = (
    "demo start join rehearse next check replay rules init serve invite node gate-test tui status "
    "doctor import finish export report restore add revoke broker-config stop resume release "
    "hand-over move allow assign give acknowledge set-aside undelete country close-gaps follow take "
    "dismiss ask orders"
)
"""This package cannot import the table of commands, so a test compares the two."""
_AFTER_THE_PROGRAM = "|".join([*_COMMANDS.split(), "--help", "--help-all", "COMMAND"])
_HINT = re.compile(rf"(?<![\w/\\.-])multiop(?= (?:{_AFTER_THE_PROGRAM})(?![\w-]))")


def as_typed(text: str) -> str:
    """Rewrite each `multiop ...` command in the text as this user must type it."""
    program = os.environ.get(PROGRAM)
    return _HINT.sub(lambda _: program, text) if program else text


def prepare_output() -> None:
    """Make printing replace characters that the console lacks, as in somebody's name, instead of failing."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def is_closed_pipe(error: OSError) -> bool:
    """Whether the error means a closed pipe. Windows reports a closed pipe as an invalid argument."""
    is_invalid = error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and is_invalid)
