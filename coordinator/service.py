"""The running coordinator: joins the log, the permits and the alerts to the broker."""

import asyncio
import math
import time
from collections.abc import Callable, Iterable, Iterator

from broker.link import Link
from broker.messages import Gone, Message, Order, Query, Records, Report, Spots
from broker.paho_session import PahoSession
from broker.status import Bulletin, Status, Verdicts
from broker.topics import COORDINATOR, ROLES, may_send
from contest.judging.remedies import advise, tried_at_once
from contest.judging.summary import Summary
from coordinator.alerts.admission import Admission
from coordinator.alerts.causes import Cause
from coordinator.alerts.exchanges import ExchangeWatch
from coordinator.alerts.gaps import gap_causes
from coordinator.alerts.service import AlertService
from coordinator.gaps.service import GapService
from coordinator.log.service import LogService
from coordinator.permits.service import PermitService
from coordinator.permits.snapshot import Snapshot
from coordinator.queries.checklist import Checklist
from coordinator.queries.explained import spare_explained
from coordinator.queries.questions import Questions
from coordinator.queries.status import status_of
from coordinator.spots.service import SpotService
from coordinator.station.positions import MAX_POSITIONS, Position, name_problem
from coordinator.station.settings import Station
from coordinator.storage.backups import Backups
from coordinator.storage.store import Store
from coordinator.storage.streams import NO_POSITION
from system.clock import Clock
from system.running import next_tick

_HANDOVER = 0.01
"""Seconds for which the status is held back after a position asks for a permit, so the permit goes first."""


class Coordinator:
    def __init__(
        self,
        station: Station,
        store: Store,
        clock: Clock,
        annotate: Callable[[Status], None] = lambda _: None,
        troubles: Callable[[], Iterable[Cause]] = tuple,
    ) -> None:
        """The host program adds what only it knows: `annotate` to the status, and `troubles` to the
        alerts.
        """
        invite = station.invite(COORDINATOR)
        self.station = station
        self._store = store
        self._clock = clock
        self._annotate = annotate
        self._topics = invite.topics
        self._admission = Admission(invite.topics)
        self.link = Link(
            PahoSession,
            invite,
            [invite.topics.inbox(COORDINATOR)],
            self._receive,
            admit=self._admission.admit,
        )
        self.log = LogService(station.entry, store, station.sorter(), clock, self.send, self._judged)
        self.gaps = GapService(self.log, store, clock)
        self.permits = PermitService(station, store, clock, self.send)
        self._arbiter = self.permits.arbiter
        self.permits.on_log(self.log.view)
        self.alerts = AlertService(self.log, store, clock)
        self.exchanges = ExchangeWatch(self.log)
        self.spots = SpotService(station, self.log, store, clock, self._arbiter.openings, self._note_change)
        self.questions = Questions(
            self.log,
            self.permits,
            self.alerts,
            self.gaps,
            self.spots,
            store,
            clock,
            self.full_status,
            self.send,
        )
        self._backups = Backups(station.folder, station.backup_minutes)
        self._changed = True
        self._asked_at = -math.inf
        self._troubles = troubles
        self._checklist = Checklist(self.log, station.paperwork)
        self.partnership = self._arbiter.partnership
        self._stood_by = False
        self.on_role: Callable[[], None] = lambda: None
        """Called when a coordinator that has a spare takes the lead, or gives it up."""
        self.on_status: Callable[[Status], None] = lambda status: None
        self.loggers_differ = False
        """Whether a watched logger announces another entry. The listener keeps this up to date."""
        self.deliver_locally: Callable[[Message], bool] = lambda message: False
        """Offers a message to the listener in this process, and returns whether the listener took it."""

    async def run(self) -> None:
        """Serve until cancelled."""
        async with self.link, asyncio.TaskGroup() as tasks:
            for work in (
                self.log.keep_storing,
                self.log.keep_judging,
                self.permits.keep_saving,
                self.permits.keep_history,
                self.alerts.keep_saving,
                self.gaps.keep_reviewing,
            ):
                tasks.create_task(work())
            tasks.create_task(self.log.keep_importing())
            tasks.create_task(self.questions.run())
            tasks.create_task(self.spots.run(lambda: not self.standing_by))
            tasks.create_task(self._backups.keep_making())
            await self._keep_publishing()

    async def full_status(self, concluded: bool = False) -> Status:
        """Return the status with every violation and warning.

        Pass `concluded` at the end of a replay, so that the remedies are the same as `multiop check` gives.
        """
        await self.gaps.look_for_imports()
        relabels, warning = await self.log.tried_remedies()
        await self.spots.catch_up()
        await self.log.settled()
        self.log.summary()
        self._update_alerts()
        summary = self.log.judge.summary()
        if concluded:
            advise(summary, self.log.judge, time.time(), *tried_at_once(self.log.judge))
        else:
            advise(summary, self.log.judge, self._clock.now(), relabels, warning)
        return self._status(summary)

    @property
    def standing_by(self) -> bool:
        """Whether another coordinator is in charge of the station."""
        return self._arbiter.standing_by(time.monotonic())

    @property
    def is_in_charge(self) -> bool:
        """False for a hot spare, and for a leader that has yet to hear whether its spare has taken over."""
        return self.partnership.is_in_charge(time.monotonic(), self._clock.now())

    @property
    def _is_silent(self) -> bool:
        """Whether this coordinator must not answer.

        A second coordinator that is not a hot spare shares a broker with the first, and must leave the
        answering to that one.
        """
        return self.standing_by and not self.partnership.has_spare

    def step(self) -> None:
        """Work out every position's ruling again, with the log's gaps as they now are."""
        self._arbiter.on_hearing(self.gaps.for_permits(), self.loggers_differ)
        self.permits.step()
        self._note_role()

    def _note_role(self) -> None:
        """React if this coordinator has taken the lead or given it up.

        While it stands by, its store receives the leader's gaps and incidents. They are loaded at the
        takeover.
        """
        stands_by = self.partnership.stands_by
        if stands_by == self._stood_by:
            return
        self._stood_by = stands_by
        self._changed = True
        self.gaps.is_paused = stands_by
        if not stands_by:
            self.gaps.reload()
            self.alerts.reload()
        self.on_role()

    def snapshot(self) -> Snapshot:
        return self._arbiter.snapshot(time.monotonic())

    def _receive(self, topic: str, message: Message) -> None:
        user = self._topics.user_in(topic)
        if isinstance(message, Report) and user not in self.station.positions and user not in ROLES:
            self._admit_retired(user, message)
        if type(message) not in may_send(user) or not (user in ROLES or user in self.station.positions):
            self.link.dropped += 1
        else:
            self.handle(user, message)

    def handle(self, user: str, message: Message) -> None:
        """Act on a message that its sender is allowed to send."""
        if isinstance(message, Report):
            self._on_report(user, message)
        elif self._is_silent:
            return
        elif isinstance(message, Records):
            self.log.receive(user, message)
        elif isinstance(message, Spots):
            self.spots.take(message.spots)
        elif isinstance(message, Gone):
            self._arbiter.on_gone(user, message.run, message.connection)
            self._changed = True
        elif isinstance(message, Query | Order):
            self.questions.enqueue(user, message)

    def _note_change(self) -> None:
        self._changed = True

    def _admit_retired(self, name: str, report: Report) -> None:
        """Admit the node of a position that has been removed from station.toml.

        The broker knows the node's password, which shows that it was a position once.
        """
        signals = self.station.entry.category.signals
        positions = self.station.positions
        if len(positions) < MAX_POSITIONS and not name_problem(name) and not report.leaving:
            signal = report.signal if report.signal in signals else next(iter(signals), None)
            positions[name] = Position(
                signal, on_link_loss="stop" if report.permit and report.permit.lease else "hold"
            )
            self.station.retired.add(name)

    def _retired(self, permits: Snapshot) -> Iterator[Cause]:
        """Warn of each removed position whose node still runs or may have a permit, and forget the others."""
        for name in sorted(self.station.retired):
            if any(seat.online or seat.held for seat in permits.at(name)):
                message = (
                    f"{name} is no longer in station.toml; its node works on until it is stopped or revoked"
                )
                yield Cause("station-file", (name,), "warning", message)
            else:
                self.station.retired.discard(name)
                self.station.positions.pop(name, None)

    def _on_report(self, position: str, report: Report) -> None:
        self._changed |= self.permits.on_report(position, report)
        self._note_role()
        if self._stood_by:
            return
        if report.readings.score:
            self.exchanges.on_score(position, report.readings.score, time.monotonic())
        if report.asking:
            self._asked_at = time.monotonic()
        # Check now, so that a short transmission does not slip between two ticks.
        if report.keyed:
            now = time.monotonic()
            self.alerts.alerts.glance(self._arbiter.snapshot(now, position), now, self._clock.now())

    def _judged(self, verdicts: list[Verdicts]) -> None:
        for message in verdicts:
            self.link.send(self._topics.to_all(Verdicts), message)
        self._backups.note_change()
        self.permits.on_log(self.log.view)
        self.permits.step()
        self._note_role()
        self._changed = True

    def send(self, user: str, message: Message) -> None:
        if not self.deliver_locally(message) and user != NO_POSITION:
            self.link.send(self._topics.sent_to(user, type(message)), message)

    async def _keep_publishing(self) -> None:
        second = None
        while True:
            self.step()
            self._update_alerts()
            if (self._changed or second != int(time.time())) and not self._is_silent:
                self._changed = False
                second = int(time.time())
                status = self._status(self.log.summary())
                self.link.send(self._topics.to_all(Bulletin), Bulletin(status))
                self.on_status(status)
            await next_tick()
            if (left := self._asked_at + _HANDOVER - time.monotonic()) > 0:
                await asyncio.sleep(left)

    @property
    def disk_fault(self) -> str | None:
        return self.log.fault or self.permits.fault or self._backups.fault

    def _update_alerts(self) -> None:
        self._note_role()
        if self._stood_by:
            return
        now = time.monotonic()
        fault = self.disk_fault
        permits = self.snapshot()
        self._close_delivered_gaps(permits)
        others = [*self._admission.causes(now), *self._retired(permits), *self._troubles()]
        others += self.spots.causes()
        has_rehearsed = bool(self.station.logs.rehearsals) and not self.station.entry.rehearsal
        others += gap_causes(self.gaps.gaps, self.station.folder, has_rehearsed)
        others += self.exchanges.causes(self.log.summary(), self.log.revision, now, self._clock.now())
        if fault:
            others.append(Cause("disk", (), "alarm", fault))
        self.alerts.update(permits, others)

    def _close_delivered_gaps(self, permits: Snapshot) -> None:
        for position in {gap.awaits for gap in self.gaps.finder.book.gaps if gap.awaits}:
            reports = [seat.report for seat in permits.at(position) if seat.online and seat.report]
            if reports and not any(permits.log.backlog(position, report) for report in reports):
                self.gaps.finder.on_delivered(position)

    def _status(self, summary: Summary) -> Status:
        alerts = self.alerts.alerts
        clock = self._clock.now()
        status = status_of(
            summary, self.log, self.snapshot(), alerts, self._checklist, self.link.dropped, clock
        )
        status.gaps = self.gaps.gaps
        status.term = self.partnership.term.number
        self.spots.annotate(status)
        spare_explained(status, self.log)
        self._annotate(status)
        status.warning_count += len(status.warnings) - len(summary.warnings)
        return status
