"""Where the screens' questions and the captain's orders are dealt with, one at a time."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable

from msgspec import Raw, structs

from broker.messages import SOFTWARE, Answer, Order, Query, encode
from broker.status import About, GivenOrder, Status
from broker.topics import CAPTAIN
from contest.errors import InputError
from contest.language import ENGLISH, _, english, languages, speaking
from contest.review.analysis import Analyst
from contest.times import moment
from coordinator.alerts.service import AlertService
from coordinator.gaps.service import GapService
from coordinator.log.service import LogService
from coordinator.log.station_log import marks_in
from coordinator.permits.service import PermitService
from coordinator.queries import lookups
from coordinator.queries.orders import Orders
from coordinator.spots.service import SpotService
from coordinator.storage.store import Store
from system.clock import Clock
from system.durable import DiskError

_ANSWER_PART = 100_000
_MOST_WAITING = 100


async def _keep_here(user: str, question: Query | Order) -> None:
    return None


class Questions:
    def __init__(
        self,
        log: LogService,
        permits: PermitService,
        alerts: AlertService,
        gaps: GapService,
        spots: SpotService,
        store: Store,
        clock: Clock,
        status: Callable[[], Awaitable[Status]],
        send: Callable[[str, Answer], None],
    ) -> None:
        self._log = log
        self._permits = permits
        self._alerts = alerts
        self._store = store
        self._clock = clock
        self._status = status
        self._send = send
        self.orders = Orders(permits.arbiter, alerts.alerts, log, gaps.finder)
        self._gaps = gaps
        self._spots = spots
        self._analyst = Analyst(log.judge)
        self._given = {given.order.id: given for given in store.orders()}
        self.pass_on: Callable[[str, Query | Order], Awaitable[Raw | None]] = _keep_here
        """Lets a hot spare forward a question. It returns the leader's answer, or None to answer here."""
        self.on_order: Callable[[], None] = lambda: None
        """Called once an order is carried out and stored."""
        self._queries: asyncio.Queue[tuple[str, Query | Order]] = asyncio.Queue(_MOST_WAITING)
        self._orders: asyncio.Queue[tuple[str, Query | Order]] = asyncio.Queue(_MOST_WAITING)

    def enqueue(self, user: str, question: Query | Order) -> None:
        """Queue a question. Orders have a queue of their own, so that no viewer can keep a stop waiting."""
        queue = self._orders if isinstance(question, Order) else self._queries
        if not queue.full():
            queue.put_nowait((user, question))

    async def run(self) -> None:
        await asyncio.gather(self._keep_answering(self._queries), self._keep_answering(self._orders))

    async def _keep_answering(self, queue: asyncio.Queue[tuple[str, Query | Order]]) -> None:
        while True:
            user, question = await queue.get()
            try:
                answer = await self._answer(user, question)
            except InputError as error:
                self._send(user, Answer(question.id, error=str(error)))
                continue
            except Exception as error:
                # A bug in one answer must not take the station off the air.
                logging.getLogger("multiop").exception("A question from %s could not be answered", user)
                self._send(user, Answer(question.id, error=f"the coordinator failed to answer: {error!r}"))
                continue
            text = encode(answer).decode()
            parts = range(0, len(text), _ANSWER_PART)
            for number, start in enumerate(parts, 1):
                self._send(user, Answer(question.id, text[start : start + _ANSWER_PART], number, len(parts)))
                await asyncio.sleep(0)

    def take_stored(self, orders: list[GivenOrder]) -> None:
        """Take in orders that were given at the other coordinator.

        Only their marks are applied here, because their other effects are copied by other means.
        """
        for given in orders:
            self._given.setdefault(given.order.id, given)
        for mark in marks_in(orders):
            if mark.id not in self._log.ledger.marks:
                self._log.mark(mark)

    async def _answer(self, user: str, question: Query | Order) -> object:
        language = question.language if isinstance(question, Order) else ENGLISH
        with speaking(language if language in languages() else ENGLISH):
            if (leaders_answer := await self.pass_on(user, question)) is not None:
                return leaders_answer
            if isinstance(question, Order):
                return await self._carry_out(user, structs.replace(question, language=""))
            return await self._look_up(user, question)

    async def _look_up(self, user: str, query: Query) -> object:
        match query.about:
            case "status":
                return await self._status()
            case "about":
                return About(SOFTWARE, self._clock.now(), self._log.judge.entry.countries.issued)
            case "orders":
                # Read the store, because an import adds orders of its own there.
                stored = await self._store.in_turn(self._store.orders)
                every = ({given.order.id: given for given in stored} | self._given).values()
                ours = [given for given in every if self._log.sorter.was_open(given.time.timestamp())]
                return sorted(ours, key=lambda given: given.time)
            case "log" | "violations":
                return await lookups.search(self._log, query, self._clock.now())
            case "deleted":
                return await lookups.deleted(self._log)
            case "analysis":
                return await lookups.analysis(self._log, self._analyst, self._clock.now())
            case "outlook":
                return await lookups.outlook(
                    self._log, self._permits.arbiter, self._spots, query.position or user, query.text
                )
        raise InputError(
            f'the coordinator knows nothing about "{query.about}"; use the same multiop on each PC'
        )

    async def _carry_out(self, user: str, order: Order) -> str:
        """Carry out an order, store it, and return its outcome in the current language.

        A repeated order is only answered, from its English record.
        """
        if order.id not in self._given:
            clock = self._clock.now()
            effect = self.orders.check(user, order, time.monotonic(), clock)
            # This comes first, so that a full disk cannot keep the captain from stopping the station.
            effect.carry_out()
            by = f"{order.position}'s page" if order.by_page and user == CAPTAIN else user
            given = self._given[order.id] = GivenOrder(
                moment(clock), by, Order(**structs.asdict(order)), english(effect.outcome), effect.at
            )
            await self._permits.saved()
            await self._alerts.save()
            await self._gaps.save()
            try:
                await self._store.in_turn(self._store.add_order, given)
            except DiskError as error:
                return _(
                    "{outcome} It could not be stored ({error}), so a restart will undo it.",
                    outcome=effect.outcome,
                    error=error,
                )
            self.on_order()
            return str(effect.outcome)
        return self._given[order.id].outcome
