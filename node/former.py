"""Sends the node's reports to its former coordinators, so that they learn which one it follows now.

A former coordinator that is still running at another broker then stands by. Otherwise it could give a permit
to a position that the new coordinator has released.
"""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import AsyncExitStack

from msgspec import structs

from broker.addresses import Address
from broker.link import Link
from broker.messages import Report
from broker.paho_session import PahoSession

_EVERY = 0.5


async def keep_telling(
    present: Link, user: str, brokers: Callable[[], Sequence[Address]], report: Callable[[], Report | None]
) -> None:
    invite = present.invite
    links = dict[Address, Link]()
    async with AsyncExitStack() as opened:
        while True:
            await asyncio.sleep(_EVERY)
            for address in brokers():
                if address not in links:
                    link = Link(PahoSession, structs.replace(invite, brokers=(address,)), [], lambda *_: None)
                    links[address] = await opened.enter_async_context(link)
                if latest := report():
                    links[address].send(invite.topics.sent_by(user, Report), latest)
