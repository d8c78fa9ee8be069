"""What every command prints to, and how it names the program there."""

import errno
import io
import os
import re
import sys

PROGRAM = "MULTIOP_PROGRAM"
"""The variable that says how the user starts multiop, if not by that word."""
_HINT = re.compile(
    r"(?<![\w/\\.-])multiop(?= (?:start|join|rehearse|next|demo|check|rules|init|serve|invite|node|tui|status"
    r"|doctor|import|export|report|add|revoke|broker-config|gate-test|--help|COMMAND)(?![\w-]))"
)


def as_typed(text: str) -> str:
    """With each command in it as this user must type it."""
    program = os.environ.get(PROGRAM)
    return _HINT.sub(lambda _: program, text) if program else text


def prepare_output() -> None:
    """A console may lack a letter of somebody's name."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def is_closed_pipe(error: OSError) -> bool:
    """Windows calls that an invalid argument."""
    is_invalid = error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and is_invalid)
