"""The running coordinator: joins the live log, the permit desk and the alerts to the broker."""

import asyncio
import logging
import time
from collections.abc import Callable

from msgspec import structs

from broker.clock import Clock
from broker.durable import DiskError
from broker.link import Link
from broker.messages import Answer, Gone, Message, Order, Query, Records, Report, encode
from broker.status import Bulletin, GivenOrder, Status, Verdicts
from broker.topics import COORDINATOR, ROLES, may_send
from contest.errors import InputError
from contest.summary import Summary
from contest.times import moment
from coordinator.admission import Admission
from coordinator.alerts import Alerts, Cause
from coordinator.live_log import LiveLog
from coordinator.orders import Orders
from coordinator.permit_desk import PermitDesk
from coordinator.picture import status_of
from coordinator.station import Station
from coordinator.store import Store

_TICK = 0.2
_ANSWER_PART = 100_000
_MOST_QUESTIONS = 100


class Coordinator:
    def __init__(
        self,
        station: Station,
        store: Store,
        clock: Clock,
        annotate: Callable[[Summary], None] = lambda _: None,
    ) -> None:
        invite = station.invite(COORDINATOR)
        self.station, self._store, self._clock, self._annotate = station, store, clock, annotate
        self._topics = invite.topics
        self._admission = Admission(invite.topics)
        self.link = Link(
            invite, [invite.topics.inbox(COORDINATOR)], self._receive, admit=self._admission.admit
        )
        self.log = LiveLog(station.entry, store, self._send, self._judged)
        self.desk = PermitDesk(station, store, clock, self._send)
        self.arbiter = self.desk.arbiter
        self.arbiter.log = self.log.view
        self._alerts = Alerts(self.arbiter, clock.speed, self.log.prospect)
        self._orders = Orders(self.arbiter)
        self._given = {given.order.id: given for given in store.orders()}
        self._questions: asyncio.Queue[tuple[str, Query | Order]] = asyncio.Queue(_MOST_QUESTIONS)
        self._changed = True
        self.on_status: Callable[[Status], None] = lambda status: None

    async def run(self) -> None:
        """Serve until cancelled."""
        async with self.link, asyncio.TaskGroup() as tasks:
            for work in (
                self.log.keep_storing,
                self.log.keep_judging,
                self.desk.keep_saving,
                self.desk.keep_history,
            ):
                tasks.create_task(work())
            tasks.create_task(self.log.keep_importing())
            tasks.create_task(self._keep_answering())
            await self._keep_publishing()

    async def full_status(self) -> Status:
        await self.log.take_in_imports()
        await self.log.settled()
        self.log.summary()
        return self._status(self.log.logbook.judge.summary())

    @property
    def standing_by(self) -> bool:
        """Another coordinator has the station, so this one keeps silent."""
        authority = self.arbiter.authority
        return not authority.leading and time.monotonic() - authority.rival_heard < 3

    def _receive(self, topic: str, message: Message) -> None:
        user = self._topics.user_in(topic)
        if type(message) not in may_send(user) or not (user in ROLES or user in self.arbiter.positions):
            self.link.dropped += 1
        elif isinstance(message, Report):
            self._hear(user, message)
        elif self.standing_by:
            return
        elif isinstance(message, Records):
            self.log.receive(user, message)
        elif isinstance(message, Gone):
            self.arbiter.seating.mark_gone(user, message.run)
            self._changed = True
        elif isinstance(message, Query | Order) and not self._questions.full():
            self._questions.put_nowait((user, message))

    def _hear(self, position: str, report: Report) -> None:
        self.arbiter.hear(position, report, time.monotonic())
        self.desk.step()
        self._changed = True
        if report.keyed:  # a short transmission must not slip between two ticks
            self._alerts.glance(position, time.monotonic(), self._clock.now())

    def _judged(self, verdicts: list[Verdicts]) -> None:
        for message in verdicts:
            self.link.send(self._topics.to_all(Verdicts), message)
        self.arbiter.log = self.log.view
        self.desk.step()
        self._changed = True

    def _send(self, user: str, message: Message) -> None:
        self.link.send(self._topics.sent_to(user, type(message)), message)

    async def _keep_publishing(self) -> None:
        second = None
        while True:
            self.desk.step()
            self._update_alerts()
            if (self._changed or second != int(time.time())) and not self.standing_by:
                self._changed, second = False, int(time.time())
                status = self._status(self.log.summary())
                self.link.send(self._topics.to_all(Bulletin), Bulletin(status))
                self.on_status(status)
            await asyncio.sleep(_TICK)

    def _update_alerts(self) -> None:
        now = time.monotonic()
        fault = self.log.fault or self.desk.fault
        others = self._admission.causes(now) + [Cause("disk", (), "alarm", fault or "")] * bool(fault)
        self._alerts.update(now, self._clock.now(), others)

    def _status(self, summary: Summary) -> Status:
        self._update_alerts()
        alerts, now, clock = self._alerts.current(), time.monotonic(), self._clock.now()
        status = status_of(summary, self.log, self.arbiter, alerts, self.link.dropped, now, clock)
        self._annotate(status)
        status.warning_count += len(status.warnings) - len(summary.warnings)
        return status

    async def _keep_answering(self) -> None:
        while True:
            user, question = await self._questions.get()
            try:
                answer = await (
                    self._obey(user, question) if isinstance(question, Order) else self._look_up(question)
                )
            except InputError as error:
                self._send(user, Answer(question.id, error=str(error)))
                continue
            except Exception as error:  # a fault of ours in one answer must not take the station off the air
                logging.getLogger("multiop").exception("A question from %s could not be answered", user)
                self._send(user, Answer(question.id, error=f"the coordinator failed to answer: {error!r}"))
                continue
            text = encode(answer).decode()
            parts = range(0, len(text), _ANSWER_PART)
            for number, start in enumerate(parts, 1):
                self._send(user, Answer(question.id, text[start : start + _ANSWER_PART], number, len(parts)))
                await asyncio.sleep(0)

    async def _look_up(self, query: Query) -> object:
        if query.about == "status":
            return await self.full_status()
        if query.about == "orders":
            return list(self._given.values())
        raise InputError(
            f'the coordinator knows nothing about "{query.about}"; use the same multiop on each PC'
        )

    async def _obey(self, user: str, order: Order) -> str:
        if order.id not in self._given:
            clock = self._clock.now()
            effect = self._orders.check(user, order, time.monotonic(), clock)
            effect.carry_out()  # first, so that a full disk cannot keep the captain from stopping the station
            self._given[order.id] = given = GivenOrder(
                moment(clock), user, Order(**structs.asdict(order)), effect.outcome
            )
            await self.desk.saved()
            try:
                await self._store.in_turn(self._store.add_order, given)
            except DiskError as error:
                return f"{effect.outcome}. It could not be stored ({error}), so a restart will undo it"
        return self._given[order.id].outcome
