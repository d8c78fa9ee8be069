"""A whole station in a temporary folder: a real broker, a coordinator, and a node for each position."""

import asyncio
import math
import tempfile
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path

from broker import wording
from broker.addresses import free_address
from broker.invites import Invite
from broker.status import Status
from broker.topics import CAPTAIN
from contest.errors import InputError
from contest.text import counted
from coordinator.station.broker_settings import BrokerSettings
from coordinator.station.settings import Station
from coordinator.storage.store import Store
from multiop.hosts.station import Host, hosted
from multiop.playback.script import Script
from node.journal import Journal
from node.service import Node
from node.sources.events import Spotted
from system.clock import ContestClock
from system.running import alongside

_LONGEST_LULL = 1800
"""A gap of more than this many contest seconds in the script is skipped."""
_BURST = 500
_PATIENCE = 60


class Stage:
    def __init__(self, script: Script, clock: ContestClock, host: Host, nodes: dict[str, Node]) -> None:
        self.host = host
        self.coordinator = host.coordinator
        self.invite: Invite = host.station.invite(CAPTAIN)
        self.web: str | None = None
        self._script = script
        self._clock = clock
        self._nodes = nodes
        self._is_over = False
        host.annotate = self._annotate

    def _annotate(self, status: Status) -> None:
        self._script.annotate(status)
        told = [caption for caption in self._script.story if caption.time <= self._clock.now()]
        status.web = self.web
        if told:
            status.featured = told[-1].position
            status.notice = told[-1].text
        if self._is_over:
            lost = f"{counted(status.violation_count, 'violation')} cost {wording.cost(status)}"
            status.notice = f"That is the end: {counted(status.qsos, 'QSO')}, and {lost}."
            status.notice += " For your own station: multiop start" if told else ""

    async def play(self) -> None:
        """Play the script until every cue is stored and judged, and then stop the clock."""
        clock = self._clock
        await self._until(lambda: all(node.has_met_coordinator for node in self._nodes.values()))
        clock.run_from(clock.now())
        for number, cue in enumerate(self._script.cues, 1):
            if math.isinf(clock.speed) or cue.time - clock.now() > _LONGEST_LULL:
                clock.run_from(cue.time)
            elif cue.time > clock.now():
                await asyncio.sleep((cue.time - clock.now()) / clock.speed)
            if isinstance(cue.event, Spotted):
                self.coordinator.spots.take(cue.event.spots)
            else:
                self._nodes[cue.position].on_event(cue.event)
            if number % _BURST == 0:
                await self._until(lambda: sum(node.courier.backlog for node in self._nodes.values()) < _BURST)
        clock.stop()
        await self._until(lambda: not any(node.courier.backlog for node in self._nodes.values()))
        await self._until(self._at_rest)
        await self.coordinator.full_status()
        self.coordinator.alerts.conclude()
        self._is_over = True

    def _at_rest(self) -> bool:
        """Whether the coordinator has each node's latest report, and no permit is being handed over."""
        for name, node in self._nodes.items():
            reports = [seat.report for seat in self.coordinator.snapshot().at(name) if seat.report]
            if node.advice().passing or not any(report.clock == self._clock.now() for report in reports):
                return False
        return True

    async def _until(self, done: Callable[[], bool]) -> None:
        for _ in range(_PATIENCE * 100):
            await asyncio.sleep(0.01)
            if done():
                return
        faults = [
            self.coordinator.log.fault,
            *(n.courier.fault or n.link.problem for n in self._nodes.values()),
        ]
        raise InputError(f"the replay is stuck: {next(filter(None, faults), 'the nodes get no answer')}")


@asynccontextmanager
async def staged(script: Script, speed: float) -> AsyncIterator[Stage]:
    clock = ContestClock(script.cues[0].time if script.cues else script.entry.period.start, speed)
    with ExitStack() as files:
        folder = Path(
            files.enter_context(tempfile.TemporaryDirectory(prefix="multiop-", ignore_cleanup_errors=True))
        )
        station = Station(
            folder, script.entry, script.positions, BrokerSettings((free_address(),)), script.sites
        )
        Store.create(folder)
        nodes = {}
        for number, name in enumerate(script.positions):
            journal = files.enter_context(Journal(folder, f"node-{number}"))
            nodes[name] = Node(station.invite(name), journal, clock)
        async with (
            hosted(station, clock) as host,
            alongside(*(n.run() for n in nodes.values())),
        ):
            yield Stage(script, clock, host, nodes)
