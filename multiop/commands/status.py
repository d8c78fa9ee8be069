"""`status` and `tui`."""

from broker.client import fetch_status
from contest.errors import InputError
from multiop.printing import print_json, print_lines
from multiop.running import run, run_until_stopped
from multiop.screen_process import has_terminal
from multiop.status_text import status_lines
from multiop.targets import invite_for


def status(target: str, as_json: bool) -> None:
    found = run(fetch_status(invite_for(target)))
    if as_json:
        print_json(found)
    else:
        print_lines(status_lines(found))


def tui(target: str) -> None:
    from tui.captain import CaptainApp

    invite = invite_for(target)
    run(fetch_status(invite))  # so that a station out of reach gets a message, not an empty screen
    if not has_terminal():
        raise InputError("the screen needs a terminal; for a script, use multiop status --json")
    run_until_stopped(CaptainApp(invite).run_async())
