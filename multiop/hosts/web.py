"""The web pages, in a process of their own: however many are open, they delay no permit."""

import asyncio
import logging
import os
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from msgspec import structs

from broker.addresses import Address, check_port, parse_address
from broker.invites import PUBLIC, Invite, parse_invite
from broker.server.credentials import load_credentials
from contest.errors import InputError
from system.children import Child, spawn, yield_the_processor
from system.running import alongside, next_tick, run

_INVITE = "MULTIOP_WEB_INVITE"
_READY = b"ready"
_JOBS = [sys.executable, "-P", "-m", "multiop.commands.page_jobs"]


def address_of(site: Address) -> str:
    reachable = (each for each in site.as_others_reach_it() if each.is_numeric or not site.is_wildcard)
    return f"http://{next(reachable, site.local)}/"


def captains_address(site: Address, key: str) -> str:
    """Return the address of the captain's page, for a browser on this PC."""
    return f"http://{site.local}/captain?key={key}"


@asynccontextmanager
async def web_pages(site: Address, viewer: Invite, folder: Path) -> AsyncIterator[None]:
    """Serve the web pages from a child process during the block, and restart the process if it ends."""
    check_port(site, "--web")
    command = [sys.executable, "-P", "-m", __name__, str(site), str(folder)]
    environment = os.environ | {_INVITE: viewer.line()}
    if viewer.tls != PUBLIC:
        # Otherwise aiohttp would load 2 MB of certificate authorities that it never needs.
        environment["SSL_CERT_FILE"] = os.devnull
    children = [spawn(command, environment)]

    async def keep_alive() -> None:
        while True:
            await next_tick(1)
            if not children[0].is_running():
                children[0].kill()
                children[0] = spawn(command, environment)

    try:
        if (said := await asyncio.to_thread(_first_line, children[0])) != _READY:
            raise InputError(f"the web pages did not start on {site}: {said.decode(errors='replace')}")
        async with alongside(keep_alive()):
            yield
    finally:
        children[0].kill()


def _first_line(child: Child) -> bytes:
    assert child.process.stdout
    return child.process.stdout.readline().strip()


async def _serve(site: Address, viewer: Invite, folder: Path) -> None:
    """Serve the pages until the viewer's invite is revoked.

    The parent then starts a new process, which uses the new password.
    """
    from web.captain.jobs import Jobs
    from web.server import Site

    def login(user: str) -> Invite | None:
        with suppress(InputError, KeyError):
            password = load_credentials(folder, viewer.station, ()).passwords[user]
            return structs.replace(viewer, user=user, password=password)
        return None

    viewer = login(viewer.user) or viewer
    async with Site(site, viewer, login, Jobs(folder, _JOBS)).serving():
        print(_READY.decode(), flush=True)
        while login(viewer.user) in (viewer, None):
            await asyncio.sleep(2)


if __name__ == "__main__":
    # Nobody reads this process's output, and any stranger's requests could fill the pipe with log lines.
    logging.disable()
    yield_the_processor()
    try:
        run(_serve(parse_address(sys.argv[1], "--web"), parse_invite(os.environ[_INVITE]), Path(sys.argv[2])))
    except OSError as error:
        sys.exit(str(error))
