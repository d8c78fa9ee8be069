"""Watch mode: `serve` hears the loggers itself, and runs an advised node for each PC that has none."""

import asyncio
import re
from dataclasses import replace
from urllib.parse import unquote

from msgspec import structs

from broker.topics import COORDINATOR, level
from contest.errors import InputError
from coordinator.service import Coordinator
from coordinator.station.positions import MAX_POSITIONS, Position, likely_signal, name_problem
from coordinator.station.settings import Station
from multiop.hosts.overhearing import Overheard
from multiop.hosts.station import Host
from node.journal import Journal
from node.service import Node
from node.sources.base import Source
from node.sources.events import Deleted, Event, Logged, Malformed, Notice
from system.clock import Clock
from system.files import make_folder, usable_name

FOLDER = "watch"


def was_heard(station: Station, name: str) -> bool:
    return bool(name) and (station.folder / FOLDER / usable_name(level(name))).is_dir()


class Watch:
    def __init__(self, host: Host, sources: list[Source], heard: Overheard) -> None:
        self._host, self._sources, self._heard = host, sources, heard
        self._folder = self._station.folder / FOLDER
        self._nodes: dict[str, tuple[Node, asyncio.Task[None]]] = {}
        self._found: set[str] = set()
        """Positions that are not in station.toml."""
        self._own_runs: set[str] = set()

    @property
    def _coordinator(self) -> Coordinator:
        return self._host.coordinator

    @property
    def _station(self) -> Station:
        return self._host.station

    async def run(self) -> None:
        async with asyncio.TaskGroup() as self._tasks:
            login = self._station.invite(COORDINATOR)
            for journal in sorted(
                self._folder.glob(f"*/{level(login.station)}.db")
            ):  # they may hold unsent QSOs
                self._node(unquote(journal.parent.name))
            for event in self._heard.events:
                self._route(event)
            for source in self._sources:
                self._tasks.create_task(source.run(self._route))
            while True:
                await asyncio.sleep(1)
                if self._heard.events and not any(node.courier.backlog for node, _ in self._nodes.values()):
                    self._heard.forget()
                self._make_way_for_real_nodes()

    def _route(self, event: Event) -> None:
        if isinstance(event, Malformed):
            self._coordinator.link.dropped += 1
        if isinstance(event, Malformed | Notice):
            return
        name = self._position_of(event.pc)
        if self._has_real_node(name, event.pc):
            return
        if node := self._node(name):
            node.on_event(replace(event, relayed=False) if isinstance(event, Logged) else event)
        elif (
            isinstance(event, Logged | Deleted) and self._nodes
        ):  # no room for another position; keep its QSOs
            next(iter(self._nodes.values()))[0].on_event(
                replace(event, relayed=True) if isinstance(event, Logged) else event
            )

    def _position_of(self, pc: str) -> str:
        name = re.sub(r"[^\w-]+", "-", pc).strip("-")[:32] or "logger"
        for known, position in self._station.positions.items():
            if pc.casefold() == position.logger_name.casefold() != "" or name.casefold() == known.casefold():
                return known
        return f"{name}-pc" if name_problem(name) else name

    def _has_real_node(self, name: str, pc: str) -> bool:
        return any(
            seat.position == name or (seat.report and pc and seat.report.readings.logger_name == pc)
            for seat in self._coordinator.snapshot().seats
            if seat.online and seat.run not in self._own_runs
        )

    def _node(self, name: str) -> Node | None:
        station = self._station
        if name not in self._nodes:
            if name not in station.positions:
                if len(station.positions) >= MAX_POSITIONS:
                    return None
                station.positions[name] = Position(
                    likely_signal(name, station.entry.category), follow_logger=True
                )
                self._found.add(name)
            login = station.invite(COORDINATOR)
            try:
                make_folder(folder := self._folder / usable_name(level(name)))
                journal = Journal(folder, login.station)
            except InputError:
                return None
            invite = structs.replace(
                login,
                user=name,
                signal=station.positions[name].signal,
                brief=station.positions[name].brief(station.entry),
            )
            node = Node(invite, journal, Clock(), login=login)
            self._own_runs.add(node.holder.run)
            self._nodes[name] = node, self._tasks.create_task(_run(node, journal))
        return self._nodes[name][0]

    def _make_way_for_real_nodes(self) -> None:
        """Both hear a logger's first broadcast, before the real node has said that the logger is its own."""
        permits = self._coordinator.snapshot()
        for name, (node, task) in list(self._nodes.items()):
            if self._has_real_node(name, node.intake.logger_name or name) and not node.courier.backlog:
                task.cancel()
                del self._nodes[name]
        self._found -= self._host.from_file
        for name in self._found - self._nodes.keys():
            if not any(seat.held for seat in permits.at(name)):
                self._found.discard(name)
                self._station.positions.pop(name, None)


async def _run(node: Node, journal: Journal) -> None:
    with journal:
        await node.run()
