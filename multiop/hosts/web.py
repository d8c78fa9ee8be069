"""`serve --web`: the captain's screen in a browser, as a viewer. It is a process of its own."""

import asyncio
import os
import re
import shlex
import subprocess
import sys
import threading
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager

from broker.addresses import Address, check_port, parse_address
from broker.invites import Invite
from multiop.hosts.screen import SCREEN, screen_environment

_MOST_VIEWERS = 8
_PLACEHOLDER = "address.invalid"
_FONT = '<style>@font-face { font-family: "Roboto Mono"; src: url(/static/fonts/RobotoMono-VariableFont_wght.ttf); }</style>'


@asynccontextmanager
async def web_view(address: Address, viewer: Invite) -> AsyncIterator[None]:
    check_port(address, "--web")
    command = [sys.executable, "-P", "-m", __name__, str(address)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=screen_environment(viewer)
    ) as server:
        assert server.stdout
        await asyncio.to_thread(server.stdout.readline)
        yield  # leaving the block closes its input, which ends it


def _serve(address: Address) -> None:
    from aiohttp import web
    from textual_serve.server import Server

    viewers = 0

    @web.middleware
    async def offline(
        request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        """The library's page links a web font, and names one fixed address for the server."""
        nonlocal viewers
        if request.path == "/ws":
            if (
                viewers >= _MOST_VIEWERS
                or request.headers.get("Origin", request.host).split("://")[-1] != request.host
            ):
                raise web.HTTPForbidden(text=f"At most {_MOST_VIEWERS} viewers, from this server's own page.")
            viewers += 1
            try:
                return await handler(request)
            finally:
                viewers -= 1
        response = await handler(request)
        if request.path == "/" and isinstance(response, web.Response) and response.text:
            page = re.sub(r"<link[^>]*https://[^>]*>", _FONT, response.text)
            response.text = page.replace(_PLACEHOLDER, re.sub(r"[^\w.:\[\]-]", "", request.host))
        return response

    class QuietServer(Server):
        async def on_startup(self, app: web.Application) -> None:
            pass

    async def application() -> web.Application:
        command = subprocess.list2cmdline(SCREEN) if os.name == "nt" else f"exec {shlex.join(SCREEN)}"
        app = await QuietServer(command, title="multiop", public_url=f"http://{_PLACEHOLDER}")._make_app()  # noqa: SLF001
        app.middlewares.append(offline)
        return app

    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    web.run_app(application(), host=address.host, port=address.port, print=lambda _: print(flush=True))


if __name__ == "__main__":
    _serve(parse_address(sys.argv[1], "--web"))
