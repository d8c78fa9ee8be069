"""Passes a page's order to the coordinator, and makes the answer for the page."""

from typing import Any

from aiohttp import web

from broker.client import StationClient
from broker.invites import Invite
from contest.errors import InputError
from contest.language import speaking
from web.access import language_of


async def give_order(
    request: web.Request, login: Invite, action: str, details: dict[str, Any]
) -> web.Response:
    """Answer with the outcome, in the page's language. A refusal becomes HTTP 409, with the reason."""
    try:
        with speaking(language_of(request.query, request.headers)):
            async with StationClient(login, stays=True) as client:
                return web.Response(text=await client.order(action, **details))
    except InputError as error:
        raise web.HTTPConflict(text=str(error)) from None
