"""Asks the partner, at its broker, for what this coordinator lacks, and keeps what comes."""

import asyncio
import secrets
import time
from contextlib import suppress

import msgspec

from broker.link import Link
from broker.messages import Message
from broker.paho_session import PahoSession
from broker.spare_messages import Ask, Copy, Cursors, Readiness, Rows
from broker.topics import SPARE
from contest.errors import InputError
from coordinator.storage.copying import merge
from coordinator.storage.permit_book import PermitBook
from hotspare.pair import IN_CONTACT, Pair
from hotspare.record import Partner
from system.durable import DiskError
from system.running import TICK, next_tick

_LEADER_ASKS_EVERY = 1.0
_ANSWER_WITHIN = 1.0
_UNANSWERED_BEFORE_RECONNECTING = 2


class Asker:
    def __init__(self, pair: Pair, partner: Partner) -> None:
        self._pair = pair
        self.has_news = False
        """Whether the next question should tell the partner to ask back at once."""
        self._run = ""
        self._cursors = Cursors()
        self._leaders_book: PermitBook | None = None
        self._awaited = ""
        self._answers = asyncio.Queue[Copy]()
        self._unanswered = 0
        login = pair.login(SPARE, partner.addresses(pair.own))
        self._topics = login.topics
        self.link = Link(
            PahoSession, login, [login.topics.between_partners(Copy)], self._receive, pair.wants_to_ask.set
        )

    async def run(self) -> None:
        """Ask until the station has no spare any longer."""
        pair = self._pair
        async with self.link:
            while partner := pair.partner:
                self.link.aim(partner.addresses(pair.own))
                pair.wants_to_ask.clear()
                if self.link.refused:
                    pair.refusal = "the spare's invite was revoked"
                if not await self._ask():
                    await self._pause()

    async def _pause(self) -> None:
        period = TICK if self._pair.stands_by else _LEADER_ASKS_EVERY
        waits = [asyncio.create_task(next_tick(period)), asyncio.create_task(self._pair.wants_to_ask.wait())]
        try:
            await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for wait in waits:
                wait.cancel()

    async def _ask(self) -> bool:
        """Ask once and store the answer. Return whether there is more to ask for at once."""
        if not self.link.up:
            return False
        pair = self._pair
        self._awaited = secrets.token_hex(6)
        self.link.send(self._topics.between_partners(Ask), self._question())
        self.has_news = False
        answer = await self._answer()
        if answer is None or answer.refusal:
            return False
        try:
            has_more = await self._keep(answer)
        except (InputError, DiskError, msgspec.DecodeError) as error:
            pair.fault = str(error)[:400]
            return False
        pair.fault = answer.fault
        return has_more

    def _question(self) -> Ask:
        pair = self._pair
        return Ask(
            id=self._awaited,
            sender=pair.own,
            password_digest=pair.password_digest,
            leadership=pair.leadership(),
            readiness=self._readiness() if pair.stands_by else Readiness(),
            run=self._run,
            cursors=self._cursors,
            versions=pair.record.versions,
            recorded=pair.copier.copied if pair.copier else None,
            has_news=self.has_news,
        )

    def _readiness(self) -> Readiness:
        pair = self._pair
        copier = pair.copier
        fault = pair.fault or pair.coordinator.disk_fault or (copier.fault if copier else None)
        return Readiness(
            has_copy=time.monotonic() - pair.copied_at < IN_CONTACT and pair.coordinator.log.judged,
            positions=tuple(seat.position for seat in pair.coordinator.snapshot().seats if seat.online),
            unheard=copier.unheard() if copier else (),
            heard_alone=copier.heard_alone() if copier else (),
            fault=fault[:400] if fault else None,
        )

    async def _answer(self) -> Copy | None:
        """Wait for the answer, and reconnect if several questions in a row get none.

        A connection to a PC that has died would otherwise stay open for a while.
        """
        with suppress(TimeoutError):
            async with asyncio.timeout(_ANSWER_WITHIN):
                while (answer := await self._answers.get()).id != self._awaited:
                    continue
                self._unanswered = 0
                return answer
        self._unanswered += 1
        if self._unanswered >= _UNANSWERED_BEFORE_RECONNECTING:
            self._unanswered = 0
            self.link.move_on()
        return None

    def _receive(self, topic: str, answer: Message) -> None:
        pair = self._pair
        if not isinstance(answer, Copy) or answer.id != self._awaited or pair.partner is None:
            return
        pair.refusal = answer.refusal
        if answer.refusal:
            pair.hear(answer.leadership)
        elif pair.has_room_for(answer.sender):
            pair.answered_at = time.monotonic()
            pair.on_word(answer.sender, answer.leadership)
        else:
            return
        self._answers.put_nowait(answer)

    async def _keep(self, answer: Copy) -> bool:
        """Store what an answer brings, and return whether the partner has more."""
        pair = self._pair
        if answer.status:
            pair.leaders_status = answer.status
        if answer.settings:
            await pair.look_at_settings(answer.settings)
            return True
        if answer.rows is None:
            return False
        await self._keep_rows(answer.rows, answer.leadership.leading)
        self._run = answer.run
        self._cursors = answer.rows.cursors
        recorded = answer.recorded
        if recorded is None or not pair.stands_by:
            return not answer.rows.is_complete
        if pair.copier:
            pair.copier.take(recorded)
        if recorded.is_complete:
            pair.copied_at = time.monotonic()
        return not recorded.is_complete

    async def _keep_rows(self, rows: Rows, is_from_the_leader: bool) -> None:
        pair = self._pair
        as_the_spare = pair.stands_by and is_from_the_leader
        if rows.records or rows.orders or rows.facts or rows.incidents or rows.permits or rows.chances:
            merged = await pair.store.in_turn(merge, pair.store, rows, as_the_spare)
            if merged.records:
                pair.coordinator.log.take_stored(merged.records)
            pair.coordinator.questions.take_stored(merged.orders)
            self._leaders_book = merged.book or self._leaders_book
        if as_the_spare and self._leaders_book:
            station = pair.coordinator.station
            book = self._leaders_book.for_log(station.log_name, station.entry.category.signals)
            pair.coordinator.partnership.follow(book, time.monotonic())
