"""`status` and `tui`."""

from broker.client import fetch_status
from contest.errors import InputError
from multiop.commands.arguments.targets import invite_for
from multiop.text.printing import print_json, print_lines
from multiop.text.status_text import status_lines
from system.console import has_terminal
from system.running import run, run_until_stopped


def status(target: str, as_json: bool) -> None:
    found = run(fetch_status(invite_for(target)))
    if as_json:
        print_json(found)
    else:
        print_lines(status_lines(found))


def tui(target: str) -> None:
    from tui.captain.app import CaptainApp

    invite = invite_for(target)
    # Fetch the status first, so that an unreachable station gives an error and not an empty screen.
    run(fetch_status(invite))
    if not has_terminal():
        raise InputError("the screen needs a terminal; for a script, use multiop status --json")
    run_until_stopped(CaptainApp(invite).run_async())
