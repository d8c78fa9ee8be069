"""The routes."""

import asyncio
import json
import time
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler

from broker.addresses import Address
from broker.client import StationClient
from broker.invites import Invite
from broker.status import Status
from broker.topics import CAPTAIN, ROLES
from contest.errors import InputError
from system.running import alongside
from web.access import Logins, is_own_host, is_own_origin, login_for
from web.feed import WALL, Feed
from web.pages.render import frame

MOST_PAGES = 100
MOST_PAGES_AT_ONE_ADDRESS = 32
_OPERATORS_ACTIONS = ("signal", "take", "dismiss")
_SLOWEST_PAGE = 10
_STATIC = Path(__file__).parent / "pages" / "static"
_TYPES = {"page.css": "text/css", "page.js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Site:
    def __init__(self, address: Address, viewer: Invite, logins: Logins) -> None:
        self._address, self._feed, self._logins = address, Feed(viewer), logins
        self._open_pages = Counter[str]()
        """For each address."""
        self._asking, self._status = asyncio.Lock(), (-1.0, b"")

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        app = web.Application(middlewares=[self._guard], client_max_size=4096)
        app.add_routes(
            [
                web.get("/", self._page),
                web.get("/position/{name}", self._page),
                web.get("/status.json", self._json),
                web.get("/static/{file}", self._static),
                web.get("/feed", self._follow),
                web.post("/act", self._act),
            ]
        )
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1, keepalive_timeout=15)
        await runner.setup()
        try:
            await web.TCPSite(runner, *self._address).start()
            async with alongside(self._feed.run()):
                with suppress(TimeoutError):
                    async with asyncio.timeout(2):
                        while self._feed.client.status is None:
                            await self._feed.changed.wait()
                yield
        finally:
            await runner.cleanup()

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "")
        if not is_own_host(host, self._address.host):
            raise web.HTTPForbidden(text="Open this page by the address that multiop shows.")
        if not is_own_origin(request.headers.get("Origin"), host):
            raise web.HTTPForbidden(text="Only this station's own pages may ask.")
        response = await handler(request)
        if not response.prepared:
            response.headers.update(_HEADERS)
        return response

    async def _page(self, request: web.Request) -> web.Response:
        name, key, status = request.match_info.get("name"), request.query.get("key"), self._feed.client.status
        may_act = name not in ROLES and login_for(self._logins, name or CAPTAIN, key) is not None
        is_unknown = name and status and name not in [each.name for each in status.positions]
        return web.Response(
            text=frame(name and name[:64], may_act, bool(key), self._is_watched(name)),
            content_type="text/html",
            status=404 if is_unknown else 200,
        )

    async def _static(self, request: web.Request) -> web.Response:
        """The types are not Windows's registry's to say."""
        if (file := request.match_info["file"]) not in _TYPES:
            raise web.HTTPNotFound
        return web.Response(body=(_STATIC / file).read_bytes(), content_type=_TYPES[file], charset="utf-8")

    async def _json(self, request: web.Request) -> web.Response:
        """Those who ask at the same time share one answer, and so one question to the coordinator."""
        asked_at = time.monotonic()
        async with self._asking:
            if self._status[0] < asked_at:
                began, body = time.monotonic(), b""
                with suppress(InputError, TimeoutError):
                    async with asyncio.timeout(3):
                        body = msgspec.json.encode(await self._feed.client.ask(Status, "status"))
                self._status = began if body else time.monotonic(), body
        if not self._status[1]:
            raise web.HTTPServiceUnavailable(text="The coordinator does not answer.")
        return web.Response(body=self._status[1], content_type="application/json")

    async def _follow(self, request: web.Request) -> web.WebSocketResponse:
        address = request.remote or ""
        if self._open_pages[address] >= MOST_PAGES_AT_ONE_ADDRESS:
            text = f"This device has {MOST_PAGES_AT_ONE_ADDRESS} pages open already. Close some of them."
            raise web.HTTPServiceUnavailable(text=text)
        if self._open_pages.total() >= MOST_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{MOST_PAGES} pages are open already.")
        socket = web.WebSocketResponse(heartbeat=_SLOWEST_PAGE, max_msg_size=1024, compress=False)
        page = request.query.get("position", WALL)[:64]
        self._open_pages[address] += 1
        try:
            await socket.prepare(request)
            with self._feed.watched(page), suppress(OSError):
                async with alongside(self._keep_sending(socket, page)):
                    async for _ in socket:
                        continue
        finally:
            self._open_pages -= Counter([address])
        return socket

    async def _keep_sending(self, socket: web.WebSocketResponse, page: str) -> None:
        """Only the latest picture, and of that only the pieces that the page lacks."""
        sent: dict[str, str] = {}
        while True:
            changed, picture = self._feed.changed, self._feed.picture(page)
            pieces = {name: html for name, html in picture.pieces.items() if sent.get(name) != html}
            sent |= pieces
            timing = {"sent": time.monotonic() * 1000, "age": min(self._feed.age, 60) * 1000}
            async with asyncio.timeout(_SLOWEST_PAGE):
                await socket.send_str(json.dumps(vars(picture) | {"pieces": pieces} | timing))
            await changed.wait()

    async def _act(self, request: web.Request) -> web.Response:
        try:
            wish = await request.json()
            name = str(wish["position"])
            action = wish["action"]
            key = wish["key"]
            signal = str(wish.get("signal", ""))
        except (ValueError, LookupError, TypeError, RecursionError):
            raise web.HTTPBadRequest(text="That is not what a page sends.") from None
        login, details = self._authority(name, action, key)
        if action == "signal":
            action = "move"
            details["signal"] = signal
        try:
            async with StationClient(login) as client:
                return web.Response(text=await client.order(action, **details))
        except InputError as error:
            raise web.HTTPConflict(text=str(error)) from None

    def _authority(self, name: str, action: object, key: object) -> tuple[Invite, dict[str, object]]:
        """Whose login gives a page's order, and what the order needs besides.

        A watched position's page needs no key. Whoever can open it could also imitate that position's logger.
        """
        is_offered = name not in ROLES and action in (_OPERATORS_ACTIONS if name else ("acknowledge",))
        if is_offered and (login := login_for(self._logins, name or CAPTAIN, key)):
            return login, {}
        if is_offered and self._is_watched(name) and (login := self._logins(CAPTAIN)):
            return login, {"position": name, "by_page": True}
        raise web.HTTPForbidden(text="This page only looks. The captain can give you a link with a key.")

    def _is_watched(self, name: str | None) -> bool:
        status = self._feed.client.status
        return status is not None and any(each.name == name and each.watched for each in status.positions)
