"""`serve`."""

import asyncio
from contextlib import AsyncExitStack
from pathlib import Path

from broker.addresses import Address, parse_address
from broker.topics import CAPTAIN, VIEWER
from contest.text import listed, quoted
from coordinator.service import Coordinator
from coordinator.station.settings import Station, load_station
from coordinator.station.sites import unchecked_conditions
from multiop.hosts.screen import show_screen
from multiop.hosts.station import hosted
from multiop.hosts.watch_mode import Watch
from multiop.hosts.web import web_view
from multiop.text.narration import Narrator
from node.equipment import sources_for
from node.sources.base import Source
from system.clock import Clock
from system.console import Console, has_terminal
from system.running import alongside, run_until_stopped


def serve(folder: Path, headless: bool, web: str | None, **listeners: str | None) -> None:
    station, site = load_station(folder), parse_address(web, "--web") if web else None
    sources = sources_for({name: address for name, address in listeners.items() if address}, None)
    for source in sources:
        source.open()
    with Console() as console:
        run_until_stopped(_serve(station, sources, site, console, headless or not has_terminal()))


async def _serve(
    station: Station, sources: list[Source], site: Address | None, console: Console, headless: bool
) -> None:
    async with AsyncExitStack() as running:
        coordinator = await running.enter_async_context(hosted(station, Clock()))
        for doubt in unchecked_conditions(station.entry, station.sites):
            console.say(f"Note: {doubt}")
        if sources:
            await running.enter_async_context(alongside(Watch(coordinator, sources).run()))
        if site:
            await running.enter_async_context(web_view(site, station.invite(VIEWER)))
            console.say(f"The web view is at http://{site}")
        if not headless:
            if await show_screen(station.invite(CAPTAIN), "Quitting stops the coordinator and the broker."):
                return
            console.say(
                f"The screen has ended, and the station goes on. For another: multiop tui {quoted(station.folder)}"
            )
        console.say(
            f"Serving {station.entry.call}, {station.entry.title}, on {listed(map(str, station.broker.addresses))}. Ctrl+C stops it."
        )
        coordinator.on_status = Narrator(console).tell
        await _tell_of_rivals(coordinator, console)


async def _tell_of_rivals(coordinator: Coordinator, console: Console) -> None:
    standing_by = False
    while True:
        if coordinator.standing_by != standing_by:
            standing_by = coordinator.standing_by
            console.say(
                "Another coordinator has this station; standing by"
                if standing_by
                else "No longer standing by"
            )
        await asyncio.sleep(1)
