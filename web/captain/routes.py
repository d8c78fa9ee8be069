"""The routes of the captain's page. Each of them needs the captain's key."""

import asyncio
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import msgspec
from aiohttp import web
from msgspec import Struct

from broker.invites import Invite
from broker.status import DeletedQso, GivenOrder, LogPage
from contest.errors import InputError
from contest.language import ENGLISH, speaking
from contest.review.analysis import Analysis
from web.access import Logins, captains_login, language_of, language_query
from web.captain.jobs import Jobs
from web.feed import Feed
from web.orders import give_order
from web.pages.render import page

_VIEWS = ("live", "positions", "log", "multipliers", "history", "entry", "rehearsal", "finish")
_VIEW_AFTER_JOB = {
    **dict.fromkeys(
        ("rename", "reorder", "invite", "add", "remove", "invite-spare", "remove-spare"), "positions"
    ),
    **dict.fromkeys(("save-entry", "category", "country", "country-file", "earlier-log"), "entry"),
    **dict.fromkeys(("cluster", "no-cluster"), "entry"),
    **dict.fromkeys(("import", "prefer-file", "reopen"), "finish"),
    "rehearse": "rehearsal",
    "next": "entry",
}
_JOBS_WITH_A_FILE = ("import", "country-file", "earlier-log")
_DOWNLOADS = {"cabrillo": "text/plain", "adif": "text/plain", "csv": "text/csv", "report": "text/html"}
_LONGEST_FORM = 64_000
_QSOS_SHOWN = 100
_STATUS_FOLLOWS_WITHIN = 0.7
"""Seconds after which the running station has read what a job wrote."""


class _Wish(Struct):
    """An order as the page sends it. A form's values are all text."""

    action: str
    key: str | None = None
    position: str | None = None
    signal: str | None = None
    band: str | None = None
    site: str | None = None
    minutes: float | None = None
    item: str | None = None
    """The key of a QSO, or the id of an alert."""
    always: bool = False


class CaptainPage:
    def __init__(self, feed: Feed, logins: Logins, jobs: Jobs) -> None:
        self._feed = feed
        self._logins = logins
        self._jobs = jobs

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/captain", self._view),
            web.post("/captain/act", self._act),
            web.post("/captain/job/{job}", self._job),
            web.get("/captain/download/{form}", self._download),
        ]

    def _login(self, request: web.Request, key: str | None = None) -> Invite:
        login = captains_login(self._logins, key or request.query.get("key"))
        if login is None:
            with speaking(language_of(request.query, request.headers)):
                raise web.HTTPForbidden(text=page("captain/locked.html"), content_type="text/html")
        return login

    async def _view(self, request: web.Request) -> web.Response:
        self._login(request)
        view = request.query.get("view", "live")
        return await self._show(request, view if view in _VIEWS else "live")

    async def _act(self, request: web.Request) -> web.Response:
        try:
            wish = msgspec.json.decode(await request.read(), type=_Wish, strict=False)
        except (ValueError, RecursionError):
            raise web.HTTPBadRequest(text="That is not what a page sends.") from None
        login = self._login(request, wish.key)
        action = "move" if wish.action == "signal" else wish.action
        details = msgspec.structs.asdict(wish) | {"key": wish.item}
        del details["action"], details["item"]
        return await give_order(request, login, action, details)

    async def _job(self, request: web.Request) -> web.Response:
        self._login(request)
        job = request.match_info["job"]
        if job not in _VIEW_AFTER_JOB:
            raise web.HTTPNotFound
        values: dict[str, str] = {}
        try:
            values = await self._values_for(job, request)
            result = await self._jobs.run(job, values)
        except InputError as error:
            view = "finish" if job == "next" else _VIEW_AFTER_JOB[job]
            typed = values if job in ("save-entry", "cluster") else {}
            return await self._show(request, view, error=str(error), typed=typed)
        await asyncio.sleep(_STATUS_FOLLOWS_WITHIN)
        return await self._show(request, _VIEW_AFTER_JOB[job], result=result)

    async def _values_for(self, job: str, request: web.Request) -> dict[str, str]:
        if job in _JOBS_WITH_A_FILE:
            values = {"name": await self._jobs.receive(request)}
        else:
            try:
                form = await request.clone(client_max_size=_LONGEST_FORM).post()
            except (ValueError, LookupError, web.HTTPRequestEntityTooLarge):
                raise InputError("That form cannot be read, or has too much text. Shorten it.") from None
            values = {name: value for name, value in form.items() if isinstance(value, str)}
        if job in (*_JOBS_WITH_A_FILE, "prefer-file"):
            values["path"] = str(self._jobs.uploaded(values.get("name", "")))
        return values

    async def _download(self, request: web.Request) -> web.Response:
        self._login(request)
        form = request.match_info["form"]
        if form not in _DOWNLOADS:
            raise web.HTTPNotFound
        try:
            written = await self._jobs.run("write", {"form": form, "log": request.query.get("log", "")})
            path = Path(written["path"])
        except InputError as error:
            return await self._show(request, "finish", error=str(error))
        return web.Response(
            body=await asyncio.to_thread(path.read_bytes),
            content_type=_DOWNLOADS[form],
            headers={"Content-Disposition": f'attachment; filename="{path.name}"'},
        )

    async def _show(
        self,
        request: web.Request,
        view: str,
        error: str = "",
        result: dict[str, Any] | None = None,
        typed: dict[str, str] | None = None,
    ) -> web.Response:
        """Render a view. `typed` has the values of a refused form, so that nobody must type them again."""
        kept = {name: request.query[name] for name in ("key", "lang") if name in request.query}

        def link(view: str) -> str:
            return f"/captain?{urlencode(kept | {'view': view})}"

        facts = {
            "view": view,
            "key": kept["key"],
            "here": request.path_qs if request.path == "/captain" else link(view),
            "link": link,
            "job": lambda job: f"/captain/job/{job}?{urlencode(kept)}",
            "download": lambda form: f"/captain/download/{form}?{urlencode(kept)}",
            "language_query": language_query(request.query),
            "error": error,
            "result": result or {},
            "lines": (result or {}).get("lines", ()),
            "typed": typed or {},
        }
        file = f"captain/{view}.html"
        try:
            facts |= await self._facts_for(view, request)
        except InputError as problem:
            file = "captain/waiting.html"
            facts["error"] = error or str(problem)
        # Only the live view is translated.
        with speaking(language_of(request.query, request.headers) if view == "live" else ENGLISH):
            return web.Response(
                text=page(file, **facts), content_type="text/html", status=422 if error else 200
            )

    async def _facts_for(self, view: str, request: web.Request) -> dict[str, Any]:
        """Return the values for a view's template. The live view's script fetches its own."""
        if view == "live":
            return {}
        client = self._feed.client
        # The last published status can be a second old. These two views are loaded to see what has just
        # happened, so they ask for a fresh one.
        status = await client.full_status() if view in ("positions", "rehearsal") else client.status
        if status is None:
            raise InputError("The station has not answered yet.")
        facts: dict[str, Any] = {"status": status}
        if view in ("multipliers", "history"):
            facts["analysis"] = await client.ask(Analysis, "analysis")
        if view == "history":
            facts["orders"] = await client.ask(list[GivenOrder], "orders")
        if view == "log":
            facts |= await self._search(request)
        if view == "entry":
            facts["settings"] = await self._jobs.run("settings", {})
        if view == "finish":
            facts["finished"] = await self._finished()
        return facts

    async def _finished(self) -> dict[str, Any]:
        """Write the Cabrillo log for the Finish view.

        If that fails, return the reason, so that it is shown beside the forms that can put it right.
        """
        try:
            return await self._jobs.run("write", {"form": "cabrillo"})
        except InputError as error:
            return {"error": str(error)}

    async def _search(self, request: web.Request) -> dict[str, Any]:
        search = request.query.get("search", "")[:100]
        show = request.query.get("show", "log")
        client = self._feed.client
        found: list[Any]
        if show == "deleted":
            deleted = await client.ask(list[DeletedQso], "deleted")
            found = [qso for qso in deleted if search.upper().strip() in qso.call]
            total = len(found)
        else:
            about = "violations" if show == "violations" else "log"
            answer = await client.ask(LogPage, about, text=search, most=_QSOS_SHOWN)
            found = answer.qsos
            total = answer.total
        return {"search": search, "show": show, "total": total, "qsos": found[:_QSOS_SHOWN]}
