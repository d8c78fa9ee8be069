"""The functions of the public API."""

import time
from collections.abc import AsyncIterator, Mapping
from contextlib import suppress
from datetime import datetime
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING

from contest.judging.summary import Summary
from contest.logs.opening import load_log
from contest.review.checking import checked
from contest.times import seconds_of

if TYPE_CHECKING:
    from broker.status import Status, Verdicts

_MOST_UNREAD = 10_000


def check_log(
    log: str | PathLike[str],
    *,
    cty: str | PathLike[str] | None = None,
    contest: str | None = None,
    category: str | None = None,
    start: datetime | None = None,
    year: int | None = None,
    call: str | None = None,
    grid: str | None = None,
    against: str | PathLike[str] | None = None,
    country_overrides: Mapping[str, str] | None = None,
) -> Summary:
    """Judge a Cabrillo or ADIF file or a logger's database, as `multiop check` does.

    Raises `InputError` if the file cannot be used.
    """
    begins = seconds_of(start) if start else None
    overrides = country_overrides or {}
    loaded = load_log(
        Path(log), Path(cty) if cty else None, contest, category, begins, year, call, grid, overrides
    )
    return checked(loaded, Path(against) if against else None, time.time())


def read_status(station: str | PathLike[str]) -> "Status":
    """Fetch a running station's status, given its folder or an invite.

    Raises `InputError` if the station cannot be reached.
    """
    from concurrent.futures import ThreadPoolExecutor

    from broker.client import fetch_status
    from multiop.commands.arguments.targets import invite_for
    from system.running import run

    invite = invite_for(fspath(station))
    # A thread is used so that this also works where the caller has an event loop running.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(lambda: run(fetch_status(invite))).result()


async def follow_events(station: str | PathLike[str]) -> AsyncIterator["Status | Verdicts"]:
    """Yield a `Status` on each change and every second, and `Verdicts` as QSOs are judged.

    Raises `InputError` if the station cannot be reached at first. After that the connection is restored
    automatically, but events that were missed are not repeated.
    """
    import asyncio

    from broker.aiomqtt_session import AiomqttSession
    from broker.link import Link
    from broker.messages import Message
    from broker.status import Bulletin, Verdicts
    from multiop.commands.arguments.targets import invite_for

    invite = invite_for(fspath(station))
    events: asyncio.Queue[Status | Verdicts] = asyncio.Queue(_MOST_UNREAD)

    def receive(topic: str, message: Message) -> None:
        if isinstance(message, Bulletin | Verdicts):
            with suppress(asyncio.QueueFull):
                events.put_nowait(message.status if isinstance(message, Bulletin) else message)

    async with Link(
        AiomqttSession, invite, [invite.topics.to_all(Bulletin), invite.topics.to_all(Verdicts)], receive
    ) as link:
        await link.connected()
        while True:
            yield await events.get()
