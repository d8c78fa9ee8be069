"""The captain's screen in a process of its own: drawing it delays no permit, and its crash stops nothing."""

import asyncio
import os
import subprocess
import sys
from contextlib import suppress

from broker.invites import Invite, parse_invite
from system.children import is_orphan, spawn_on_this_console
from system.running import alongside, run_until_stopped

_INVITE = "MULTIOP_SCREEN_INVITE"
_ON_QUIT = "MULTIOP_SCREEN_ON_QUIT"
_NOT_ASKED_FOR = 3
SCREEN = [sys.executable, "-P", "-m", "multiop.hosts.screen"]


def screen_environment(invite: Invite, on_quit: str = "") -> dict[str, str]:
    """Return the screen's environment. The invite goes there, as any user of the PC can read arguments."""
    return os.environ | {_INVITE: invite.line(), _ON_QUIT: on_quit}


async def show_screen(invite: Invite, on_quit: str = "") -> bool:
    """Run the screen until it ends, and return whether its user quit it.

    `on_quit` is a warning that the user must confirm before quitting.
    """
    screen = spawn_on_this_console(SCREEN, screen_environment(invite, on_quit))
    try:
        return await asyncio.to_thread(screen.wait) == 0
    finally:
        screen.terminate()
        with suppress(subprocess.TimeoutExpired):
            screen.wait(3)
        screen.kill()


async def _screen() -> bool:
    from tui.captain.app import CaptainApp

    app = CaptainApp(parse_invite(os.environ[_INVITE]), os.environ[_ON_QUIT])

    async def end_with_parent() -> None:
        while not is_orphan():
            await asyncio.sleep(1)
        app.exit(return_code=_NOT_ASKED_FOR)
        await asyncio.sleep(2)
        # Force the exit, because the screen would wait for ever on a terminal that has gone.
        os._exit(_NOT_ASKED_FOR)

    async with alongside(end_with_parent()):
        await app.run_async()
    return app.return_code == 0


if __name__ == "__main__":
    sys.exit(0 if run_until_stopped(_screen()) else _NOT_ASKED_FOR)
