"""The `serve` command, which runs the broker, the coordinator and the captain's screen."""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import AsyncExitStack
from pathlib import Path

from msgspec import structs

from broker.addresses import Address, parse_address
from broker.status import PositionStatus, Status
from broker.topics import CAPTAIN, VIEWER
from contest.errors import InputError
from contest.text import listed, quoted
from coordinator.alerts.causes import Cause
from coordinator.station.settings import FILE_NAME, Serving, Station, load_station
from coordinator.station.sites import unchecked_conditions
from hotspare.pair import Pair
from hotspare.service import SpareService
from multiop.hosts.listening import Listening, set_up_advice
from multiop.hosts.own_address import OwnAddress
from multiop.hosts.screen import show_screen
from multiop.hosts.station import Host, hosted
from multiop.hosts.web import address_of, captains_address, web_pages
from multiop.text import guidance
from multiop.text.narration import Narrator
from node.settings import OFF
from node.sources.loggers import WATCHABLE
from node.sources.udp import UdpSource
from system.children import open_in_browser
from system.clock import Clock
from system.console import Console, has_terminal
from system.output import as_typed
from system.running import alongside, next_tick, run_until_stopped
from watch.database import check_database
from watch.overhearing import Overheard
from watch.reader import EVERY_LOGGER
from watch.recording import FOLDER


def serve(folder: Path, headless: bool, cluster: str | None, **flags: str | None) -> None:
    station = load_station(folder)
    cluster = cluster_setting(cluster)
    serving = overruled(station.serving, flags)
    sources = opened_sources(serving)
    run_station(station, serving, sources, Overheard(station.folder, sources), headless, cluster=cluster)


def cluster_setting(flag: str | None) -> str | None:
    """Parse --cluster. Return None if the flag is not given, and "" for `off`."""
    if flag is None:
        return None
    return "" if flag.lower() == OFF else str(parse_address(flag, "--cluster"))


def overruled(serving: Serving, flags: dict[str, str | None]) -> Serving:
    """Return the settings as overridden by the flags. The value `off` removes a setting."""
    given = {name: value for name, value in flags.items() if value is not None}
    database = _database_setting(given.pop("n1mm_db")) if "n1mm_db" in given else serving.n1mm_db
    addresses = serving.loggers | {"web": serving.web} | given
    addresses = {name: value for name, value in addresses.items() if value and value.lower() != OFF}
    web = addresses.pop("web", "")
    if web:
        parse_address(web, "--web")
    return Serving(addresses, web, database)


def _database_setting(flag: str) -> str:
    if flag.lower() == OFF:
        return OFF
    check_database(Path(flag))
    return str(Path(flag).absolute())


def opened_sources(serving: Serving) -> list[UdpSource]:
    sources = []
    for option, address in serving.loggers.items():
        if option not in WATCHABLE:
            known = listed([*WATCHABLE, "n1mm_db", "web"], "or")
            raise InputError(f"{FILE_NAME}: serve.{option} is not a setting; did you mean {known}?")
        sources.append(WATCHABLE[option].source(parse_address(address, f"--{option}"), EVERY_LOGGER))
        sources[-1].open()
    return sources


def run_station(
    station: Station,
    serving: Serving,
    sources: list[UdpSource],
    heard: Overheard,
    headless: bool,
    opens_browser: bool = False,
    cluster: str | None = None,
) -> None:
    """Run the station until it is stopped. `cluster` overrides the cluster in station.toml."""
    with Console() as console:
        server = _Server(serving, sources, heard, console, cluster)
        run_until_stopped(server.run(station, headless or not has_terminal(), opens_browser))


class _Server:
    """A station with all that `serve` adds to it: the listener, the web pages, and advice for a newcomer."""

    def __init__(
        self,
        serving: Serving,
        sources: list[UdpSource],
        heard: Overheard,
        console: Console,
        cluster: str | None,
    ) -> None:
        self._cluster = cluster
        self._serving = serving
        self._sources = sources
        self._heard = heard
        self._console = console
        self._site = parse_address(serving.web, "--web") if serving.web else None
        self._listening: Listening | None = None
        self._narrate: Callable[[Status], None] = lambda status: None
        self._note_addresses()

    async def run(self, station: Station, headless: bool, opens_browser: bool) -> None:
        console = self._console
        async with AsyncExitStack() as running:
            host = await running.enter_async_context(hosted(station, Clock(), self._prepare))
            for doubt in unchecked_conditions(station.entry, station.sites):
                console.say(f"Note: {doubt}")
            if self._listening:
                await running.enter_async_context(self._listening.running(console.say))
            await running.enter_async_context(alongside(self._spare.run()))
            if any(address.is_wildcard for address in self._own_ports()):
                await running.enter_async_context(alongside(self._own_address.keep_looking()))
            if self._site:
                await running.enter_async_context(
                    web_pages(self._site, station.invite(VIEWER), station.folder)
                )
                console.say(f"The web pages are at {self._web}")
                if opens_browser:
                    address = captains_address(self._site, station.invite(CAPTAIN).captains_key)
                    await asyncio.to_thread(open_in_browser, address)
            if not headless:
                if await show_screen(
                    station.invite(CAPTAIN), "Quitting stops the coordinator and the broker."
                ):
                    return
                again = f"multiop tui {quoted(station.folder)}"
                console.say(f"The screen has ended, and the station goes on. For another: {again}")
            brokers = listed(map(str, station.broker.addresses))
            console.say(
                f"Serving {station.entry.call}, {station.entry.title}, on {brokers}. Ctrl+C stops it."
            )
            self._narrate = Narrator(console).tell
            await _tell_of_rivals(host, console)

    def _prepare(self, host: Host) -> None:
        self._host = host
        if self._cluster is not None:
            host.station.spots.cluster = self._cluster
        self._has_watched = (host.station.folder / FOLDER).exists()
        self._own_address = OwnAddress(host.store)
        self._own_address.on_change = self._note_addresses
        follows_a_file = self._serving.n1mm_db not in ("", OFF)
        if self._sources or follows_a_file or self._has_watched:
            self._listening = Listening(host, self._serving, self._sources, self._heard)
        copier = self._listening.copier if self._listening else None
        pair = Pair(host.coordinator, host.store, Clock(), host.credentials, copier)
        self._spare = SpareService(pair, self._site, self._serving.loggers)
        host.on_coordinator.append(self._spare.attach)
        host.on_status = self._on_status
        host.annotate = self._annotate
        host.troubles = self._causes

    def _own_ports(self) -> list[Address]:
        """Return the addresses that other PCs reach by IP address.

        The broker is left out, because nodes can also find it by this PC's name.
        """
        return [*(source.address for source in self._sources), *filter(None, [self._site])]

    def _note_addresses(self) -> None:
        self._web = address_of(self._site) if self._site else None
        self._destinations = [guidance.destination(source.address) for source in self._sources]
        self._set_up = set_up_advice(self._sources)

    def _annotate(self, status: Status) -> None:
        status.web = self._web
        if self._listening:
            self._listening.listener.annotate(status)
        guidance.add_notice(status, self._host.station, self._destinations)
        status.set_up = self._set_up
        self._arrange_positions(status)
        self._spare.annotate(status)

    def _on_status(self, status: Status) -> None:
        self._spare.on_status(status)
        self._narrate(status)

    def _arrange_positions(self, status: Status) -> None:
        """Sort the positions: in the captain's order, then in that of station.toml, and then by name."""
        screens = self._host.station.screens
        places = {name: place for place, name in enumerate(screens.order)}

        def rank(position: PositionStatus) -> tuple[int, str]:
            is_in_file = position.name in self._host.from_file
            return places.get(position.name, len(places)), "" if is_in_file else position.name.casefold()

        status.keys_required = screens.keys_required
        status.positions = [
            structs.replace(each, label=screens.labels[each.name]) if each.name in screens.labels else each
            for each in sorted(status.positions, key=rank)
        ]

    def _causes(self) -> Iterator[Cause]:
        listener = self._listening.listener if self._listening else None
        if listener:
            yield from listener.causes()
        yield from self._spare.causes()
        yield from self._own_address.causes(
            lambda when: listener is not None and listener.is_unheard_since(when), time.monotonic()
        )
        if not self._sources and self._is_deaf():
            yield Cause("no-source", (), "warning", as_typed(guidance.deafness(self._host.station)))

    def _is_deaf(self) -> bool:
        """Whether no node is feeding the station.

        The caller has checked that it listens to no logger itself.
        """
        host = self._host
        return not host.station.positions or (self._has_watched and not host.coordinator.snapshot().seats)


async def _tell_of_rivals(host: Host, console: Console) -> None:
    standing_by = False
    while True:
        if host.coordinator.standing_by != standing_by:
            standing_by = host.coordinator.standing_by
            console.say(_role_in_words(standing_by, host.coordinator.partnership.has_spare))
        await next_tick(1)


def _role_in_words(standing_by: bool, has_spare: bool) -> str:
    if not has_spare:
        return "Another coordinator has this station; standing by" if standing_by else "No longer standing by"
    if standing_by:
        return "This PC is the spare, standing by. It takes over if the other PC dies."
    return "This PC has taken over, and is in charge of the station."
