"""The web server: its routes, its access checks, and the WebSocket that updates the live pages."""

import asyncio
import json
import time
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler

from broker import wording
from broker.addresses import Address
from broker.invites import Invite
from broker.status import Status
from broker.topics import CAPTAIN, ROLES
from contest.errors import InputError
from contest.language import speaking
from system.running import alongside
from web import manual
from web.access import (
    Logins,
    captains_login,
    is_own_host,
    is_own_origin,
    is_partners_origin,
    language_of,
    language_query,
    login_for,
)
from web.captain.jobs import Jobs
from web.captain.routes import CaptainPage
from web.feed import WALL, Feed
from web.orders import give_order
from web.pages.assets import HEADERS, asset
from web.pages.render import page

MOST_PAGES = 100
MOST_PAGES_AT_ONE_ADDRESS = 32
_OPERATORS_ACTIONS = ("signal", "take", "dismiss")
_SLOWEST_PAGE = 10
_ONLY_LOOKS = "This page only looks. The captain can give you a link with a key."


class Site:
    def __init__(self, address: Address, viewer: Invite, logins: Logins, jobs: Jobs) -> None:
        self._address = address
        self._feed = Feed(viewer, lambda: jobs.earlier_log)
        self._logins = logins
        self._captains_page = CaptainPage(self._feed, logins, jobs)
        self._open_pages = Counter[str]()
        """The number of open pages at each client address."""
        self._asking = asyncio.Lock()
        self._status = (-1.0, b"")

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        app = web.Application(middlewares=[self._guard], client_max_size=4096)
        app.add_routes(
            [
                web.get("/", self._wall),
                web.get("/position/{name}", self._position),
                web.get("/status.json", self._json),
                web.get("/static/{file}", self._static),
                web.get("/feed", self._follow),
                web.post("/act", self._act),
                *self._captains_page.routes(),
                *manual.routes(),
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
        headers = HEADERS | self._headers_for_origin(request, host)
        if request.method == "OPTIONS":
            return web.Response(status=204, headers=headers)
        try:
            response = await handler(request)
        except web.HTTPException as refusal:
            refusal.headers.update(headers)
            raise
        if not response.prepared:
            response.headers.update(headers)
        return response

    def _headers_for_origin(self, request: web.Request, host: str) -> dict[str, str]:
        """The CORS headers that a page of the station's other PC needs. Any other site's page is refused."""
        origin = request.headers.get("Origin")
        if origin is None or is_own_origin(origin, host):
            return {}
        status = self._feed.client.status
        if not is_partners_origin(origin, request.remote or "", status.spare if status else None):
            raise web.HTTPForbidden(text="Only this station's own pages may ask.")
        return {"Access-Control-Allow-Origin": origin, "Access-Control-Allow-Headers": "Content-Type"}

    async def _wall(self, request: web.Request) -> web.Response:
        key = request.query.get("key")
        may_act = self._walls_login(key) is not None
        may_release = captains_login(self._logins, key) is not None
        return _framed(request, "wall_frame.html", may_act=may_act, may_release=may_release)

    async def _position(self, request: web.Request) -> web.Response:
        name = request.match_info["name"][:64]
        if name in ROLES:
            raise web.HTTPNotFound
        has_key = login_for(self._logins, name, request.query.get("key")) is not None
        response = _framed(
            request,
            "position_frame.html",
            name=name,
            may_act=has_key or self._needs_no_key(name),
            may_release=has_key,
            is_watched=self._is_watched(name),
            worth_a_sound=wording.WORTH_A_SOUND,
        )
        status = self._feed.client.status
        if status and name not in [each.name for each in status.positions]:
            response.set_status(404)
        return response

    async def _static(self, request: web.Request) -> web.Response:
        found = asset(request.match_info["file"])
        if found is None:
            raise web.HTTPNotFound
        return web.Response(body=found[0], content_type=found[1], charset="utf-8")

    async def _json(self, request: web.Request) -> web.Response:
        """Serve the status as JSON. Concurrent requests share one query to the coordinator."""
        asked_at = time.monotonic()
        async with self._asking:
            if self._status[0] < asked_at:
                began = time.monotonic()
                body = b""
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
        name = request.query.get("position", WALL)[:64]
        language = language_of(request.query, request.headers)
        self._open_pages[address] += 1
        try:
            await socket.prepare(request)
            with self._feed.watched(name), suppress(OSError):
                async with alongside(self._keep_sending(socket, name, language)):
                    async for _ in socket:
                        continue
        finally:
            self._open_pages -= Counter([address])
        return socket

    async def _keep_sending(self, socket: web.WebSocketResponse, name: str, language: str) -> None:
        """Send a page the pieces of the latest picture that it lacks, whenever the picture changes.

        No key is needed, because no picture contains a secret.
        """
        sent: dict[str, str] = {}
        while True:
            changed = self._feed.changed
            picture = self._feed.picture(name, language)
            pieces = {piece: html for piece, html in picture.pieces.items() if sent.get(piece) != html}
            sent |= pieces
            timing = {"sent": time.monotonic() * 1000, "age": min(self._feed.age, 60) * 1000}
            message = vars(picture) | {"pieces": pieces} | timing | self._feed.about_this_pc()
            async with asyncio.timeout(_SLOWEST_PAGE):
                await socket.send_str(json.dumps(message))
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
        return await give_order(request, login, action, details)

    def _authority(self, name: str, action: object, key: object) -> tuple[Invite, dict[str, object]]:
        """Authorise a page's order. Returns the login to give it with, and the details to add to it.

        A watched position's page needs no key. Whoever can open it could also imitate that position's logger.
        """
        if action == "release":
            return self._releasers_login(key), {"position": name}
        is_offered = name not in ROLES and action in (_OPERATORS_ACTIONS if name else ("acknowledge",))
        login = login_for(self._logins, name, key) if name else self._walls_login(key)
        if is_offered and login:
            return login, {}
        if is_offered and self._needs_no_key(name) and (login := self._logins(CAPTAIN)):
            return login, {"position": name, "by_page": True}
        raise web.HTTPForbidden(text=_ONLY_LOOKS)

    def _releasers_login(self, key: object) -> Invite:
        """Return the login for releasing a missing position.

        The captain's key or any position's key will do. A page without a key is always refused.
        """
        status = self._feed.client.status
        names = [position.name for position in status.positions] if status else []
        captain = captains_login(self._logins, key if isinstance(key, str) else None)
        logins = (login_for(self._logins, name, key) for name in names)
        login = captain or next(filter(None, logins), None)
        if login is None:
            raise web.HTTPForbidden(text=_ONLY_LOOKS)
        return login

    def _walls_login(self, key: object) -> Invite | None:
        """Return the login with which the wall may acknowledge. Either of the captain's two keys will do."""
        full_key = key if isinstance(key, str) else None
        return login_for(self._logins, CAPTAIN, key) or captains_login(self._logins, full_key)

    def _needs_no_key(self, name: str) -> bool:
        status = self._feed.client.status
        return status is not None and not status.keys_required and self._is_watched(name)

    def _is_watched(self, name: str) -> bool:
        status = self._feed.client.status
        return status is not None and any(each.name == name and each.watched for each in status.positions)


def _framed(request: web.Request, file: str, **facts: object) -> web.Response:
    """Render a live page's frame, which its script fills later, in the reader's language."""
    with speaking(language_of(request.query, request.headers)):
        html = page(
            file, had_key="key" in request.query, language_query=language_query(request.query), **facts
        )
    return web.Response(text=html, content_type="text/html")
