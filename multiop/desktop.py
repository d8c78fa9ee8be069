"""What the Windows zip's multiop.exe runs: the station and a menu, or the report of a dropped log."""

import os
import shlex
import signal
import sys
import tempfile
import traceback
from contextlib import suppress
from pathlib import Path

from platformdirs import user_documents_path

from contest.errors import InputError
from contest.version import VERSION
from coordinator.station.settings import FILE_NAME, load_station
from multiop.cli import attempt
from multiop.command_table import COMMANDS
from multiop.commands.spare import partner_of
from node.settings import node_folders
from system.children import open_in_browser
from system.console import window_closes_on_exit
from system.files import make_folder
from system.output import prepare_output
from system.running import ending

_STARTING = """multiop {version} is starting the station in {home}. Its page opens in your browser.
Keep this window open while the station runs.
For the menu (the demo, joining a station, being the spare, checking a log),
stop the station: press Ctrl+C in this window, or q once it shows the captain's screen.
"""
_MENU = """
multiop {version}    (your stations are in {home})

  1  Watch a demo
  2  Start a station, on the captain's PC
  3  Join a station, at an operating position
  4  Check a log
  5  Make a code for a position, while the station runs in another window
  6  Rehearse, or end the rehearsal
  7  Set up the next contest
  8  Finish: write the Cabrillo file and the report, after the contest
  9  Be the spare, which takes over if the captain's PC dies
  q  Quit

Type a number, or a command such as doctor or --help"""
_USUAL_FOLDER = Path("shack")
_SECOND_FOLDER = Path("spare")
"""The spare's folder, on a PC that has a station of its own in the usual folder."""


def main() -> None:
    prepare_output()
    words = sys.argv[1:]
    if not words:
        sys.exit(_double_click())
    dropped = words[0] not in COMMANDS and all(os.path.isfile(word) for word in words)  # noqa: PTH113
    status = max(map(_check, words)) if dropped else _attempt(words)
    if (status or dropped or words[0] in ("node", "join")) and window_closes_on_exit():
        _ask("Press Enter to close this window")
    sys.exit(status)


def _double_click() -> int:
    """Start the station, and show the menu when it ends.

    A PC that has joined as a node gets the menu at once. So does one that has both a station and a spare.
    """
    _enter_home()
    if not (_has_joined_before() or _is_one_of_a_pair(_SECOND_FOLDER)):
        print(_STARTING.format(version=VERSION, home=Path.cwd()), flush=True)
        _attempt(["start"])
    return _menu()


def _enter_home() -> None:
    """Work in the user's documents, because an upgrade replaces the program's own folder."""
    home = user_documents_path() / "multiop"
    with suppress(InputError, OSError):
        make_folder(home)
        os.chdir(home)


def _has_joined_before() -> bool:
    with suppress(OSError):
        return bool(node_folders())
    return False


def _menu() -> int:
    while (choice := _ask(_MENU.format(version=VERSION, home=Path.cwd()))) is not None:
        match choice.lower():
            case "q" | "quit" | "exit":
                break
            case "1":
                _attempt(["demo"])
            case "2":
                _attempt(["start"])
            case "3":
                code = _ask("The code that the captain gives you, or just Enter if this PC has joined before")
                _attempt(["join", code] if code else ["node"])
            case "4":
                if log := _ask("Drag the log into this window, or type its name"):
                    _check(log.strip("\"'"))
            case "5":
                if name := _ask("The position's name, as the captain's screen shows it"):
                    _attempt(["invite", "shack", name, "--code"])
            case "6":
                answer = _ask("Type b to begin it, or e to end it") or ""
                _attempt(["rehearse", "shack", *(["--end"] if answer.lower().startswith("e") else [])])
            case "7":
                _attempt(["next", "shack"])
            case "8":
                _finish()
            case "9":
                _be_the_spare()
            case _ if words := _words(choice):
                _attempt(words)
    return 0


def _be_the_spare() -> None:
    code = _ask("The code from the captain's page, or just Enter if this PC has been the spare before")
    if code is None:
        return
    earlier = next(filter(_is_one_of_a_pair, (_SECOND_FOLDER, _USUAL_FOLDER)), None)
    if code:
        is_taken = (_USUAL_FOLDER / FILE_NAME).exists()
        folder = _SECOND_FOLDER if is_taken else _USUAL_FOLDER
        _attempt(["start", str(folder), "--spare", code])
    elif earlier:
        _attempt(["start", str(earlier)])
    else:
        print(
            "This PC is not a spare yet. "
            'For a code, press "Set up a spare" on the captain\'s page, under Positions.'
        )


def _is_one_of_a_pair(folder: Path) -> bool:
    with suppress(InputError, OSError):
        return partner_of(load_station(folder)) is not None
    return False


def _finish() -> None:
    answer = _ask("Drag the logger's own log file into this window, or just press Enter to do without it")
    if answer is None:
        return
    log = answer.strip("\"'")
    _attempt(["finish", "shack", log] if log else ["finish", "shack"])


def _words(line: str) -> list[str]:
    """Split a typed command into words. A backslash is part of a Windows path, not an escape."""
    try:
        words = [word.strip('"') for word in shlex.split(line, posix=False)]
    except ValueError:
        words = line.split()
    return words[1:] if words[:1] == ["multiop"] else words


def _check(log: str) -> int:
    """Check a log and open its report, which goes in a temporary folder as the log's may be read-only."""
    if (status := _attempt(["check", log])) > 1:
        return status
    page = Path(tempfile.mkdtemp(prefix="multiop-")) / f"{Path(log).stem}.html"
    if _attempt(["report", log, "-o", str(page)]) == 0:
        open_in_browser(page)
    return status


def _attempt(words: list[str]) -> int:
    """Run a command and catch every error, so that the window stays open to show what went wrong."""
    try:
        return attempt(words)
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 2
    except Exception:
        traceback.print_exc()
        return 70
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _ask(question: str) -> str | None:
    """Ask a question, and return None if nobody is there to answer."""
    with suppress(EOFError, KeyboardInterrupt, OSError):
        return None if ending.is_set() else input(f"{question}: ").strip()
    return None
