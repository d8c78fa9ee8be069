"""`serve`."""

import asyncio
from contextlib import AsyncExitStack
from pathlib import Path

from msgspec import structs

from broker.addresses import Address, parse_address
from broker.status import Status
from broker.topics import CAPTAIN, VIEWER
from contest.text import listed, quoted
from coordinator.alerts.causes import Cause
from coordinator.station.settings import Serving, Station, load_station
from coordinator.station.sites import unchecked_conditions
from multiop.hosts.overhearing import Overheard
from multiop.hosts.screen import show_screen
from multiop.hosts.station import Host, hosted
from multiop.hosts.watch_mode import FOLDER, Watch
from multiop.hosts.web import address_of, web_pages
from multiop.text import guidance
from multiop.text.narration import Narrator
from node.equipment import sources_for
from node.settings import OFF
from node.sources.udp import UdpSource
from system.clock import Clock
from system.console import Console, has_terminal
from system.output import as_typed
from system.running import alongside, run_until_stopped


def serve(folder: Path, headless: bool, **flags: str | None) -> None:
    station = load_station(folder)
    serving = overruled(station.serving, flags)
    sources = opened_sources(serving)
    run_station(station, serving, sources, Overheard(station.folder, sources), headless)


def overruled(serving: Serving, flags: dict[str, str | None]) -> Serving:
    given = {
        name: "" if value.lower() == OFF else value for name, value in flags.items() if value is not None
    }
    if given.get("web"):
        parse_address(given["web"], "--web")
    return structs.replace(serving, **given)


def opened_sources(serving: Serving) -> list[UdpSource]:
    options = {name: address for name in ("n1mm", "wintest") if (address := getattr(serving, name))}
    sources = [source for source in sources_for(options, None) if isinstance(source, UdpSource)]
    for source in sources:
        source.open()
    return sources


def run_station(
    station: Station, serving: Serving, sources: list[UdpSource], heard: Overheard, headless: bool
) -> None:
    site = parse_address(serving.web, "--web") if serving.web else None
    with Console() as console:
        run_until_stopped(_serve(station, sources, heard, site, console, headless or not has_terminal()))


async def _serve(
    station: Station,
    sources: list[UdpSource],
    heard: Overheard,
    site: Address | None,
    console: Console,
    headless: bool,
) -> None:
    async with AsyncExitStack() as running:
        host = await running.enter_async_context(
            hosted(station, Clock(), lambda new: _guide(new, sources, site))
        )
        for doubt in unchecked_conditions(station.entry, station.sites):
            console.say(f"Note: {doubt}")
        if sources:
            await running.enter_async_context(alongside(Watch(host, list(sources), heard).run()))
        if site:
            await running.enter_async_context(web_pages(site, station.invite(VIEWER), station.folder))
            console.say(f"The web pages are at {address_of(site)}")
        if not headless:
            if await show_screen(station.invite(CAPTAIN), "Quitting stops the coordinator and the broker."):
                return
            console.say(
                f"The screen has ended, and the station goes on. For another: multiop tui {quoted(station.folder)}"
            )
        brokers = listed(map(str, station.broker.addresses))
        console.say(f"Serving {station.entry.call}, {station.entry.title}, on {brokers}. Ctrl+C stops it.")
        host.on_status = Narrator(console).tell
        await _tell_of_rivals(host, console)


def _guide(host: Host, sources: list[UdpSource], site: Address | None) -> None:
    web, has_watched = site and address_of(site), (host.station.folder / FOLDER).exists()
    where = [guidance.destination(source.address) for source in sources]

    def annotate(status: Status) -> None:
        notice = guidance.notice(status, host.station, where)
        status.notice, status.web = notice and as_typed(notice), web

    def troubles() -> list[Cause]:
        if sources or (
            host.station.positions and not (has_watched and not host.coordinator.snapshot().seats)
        ):
            return []
        return [Cause("no-source", (), "warning", as_typed(guidance.deafness(host.station)))]

    host.annotate, host.troubles = annotate, troubles


async def _tell_of_rivals(host: Host, console: Console) -> None:
    standing_by = False
    while True:
        if host.coordinator.standing_by != standing_by:
            standing_by = host.coordinator.standing_by
            console.say(
                "Another coordinator has this station; standing by"
                if standing_by
                else "No longer standing by"
            )
        await asyncio.sleep(1)
