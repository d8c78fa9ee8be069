"""Answers the partner's questions, at this PC's own broker."""

import asyncio
import time
from contextlib import suppress

from msgspec import structs

from broker.link import Link
from broker.messages import Message
from broker.paho_session import PahoSession
from broker.spare_messages import Ask, Copy, Cursors, Recorded, Setting, Version
from broker.status import Status
from broker.topics import COORDINATOR
from contest.errors import InputError
from coordinator.storage.copying import rows_after
from hotspare.pair import Pair
from system.durable import DiskError


class Answerer:
    def __init__(self, pair: Pair) -> None:
        self._pair = pair
        self._waiting = asyncio.Queue[Ask](4)
        self._sent_status: Status | None = None
        login = pair.login(COORDINATOR)
        self._topics = login.topics
        self._link = Link(PahoSession, login, [login.topics.between_partners(Ask)], self._receive)

    async def run(self) -> None:
        async with self._link:
            while True:
                ask = await self._waiting.get()
                try:
                    answer = await self._answer(ask)
                except (InputError, DiskError) as error:
                    answer = structs.replace(self._heading(ask), fault=str(error)[:400])
                self._send(answer)

    def _receive(self, topic: str, ask: Message) -> None:
        """Note the partner's role at once and queue its question, so a slow disk cannot make it look dead."""
        pair = self._pair
        if not isinstance(ask, Ask) or ask.sender.id == pair.own.id:
            return
        if ask.password_digest != pair.password_digest:
            return
        if not pair.has_room_for(ask.sender):
            assert pair.partner
            refusal = f"this station has a spare already, at {pair.partner.member.brokers[0]}"
            self._send(structs.replace(self._heading(ask), refusal=refusal))
            return
        if ask.leadership:
            pair.asked_at = time.monotonic()
            pair.partners_readiness = ask.readiness
            pair.partner_listens = ask.recorded is not None
            pair.on_word(ask.sender, ask.leadership)
        if ask.has_news:
            pair.wants_to_ask.set()
        with suppress(asyncio.QueueFull):
            self._waiting.put_nowait(ask)

    def _heading(self, ask: Ask) -> Copy:
        return Copy(ask.id, self._pair.own, self._pair.leadership(), self._pair.run)

    def _send(self, answer: Copy) -> None:
        self._link.send(self._topics.between_partners(Copy), answer)

    async def _answer(self, ask: Ask) -> Copy:
        pair = self._pair
        await pair.look_at_settings()
        settings = pair.settings.newer_than(ask.versions)
        if ask.leadership is None:
            settings += self._certificate()
            return structs.replace(self._heading(ask), settings=settings, logger_ports=pair.logger_ports)
        # Send the settings alone, because they can fill a message by themselves.
        if settings:
            return structs.replace(self._heading(ask), settings=settings)
        for_the_spare = not pair.stands_by and not ask.leadership.leading
        recorded = Recorded()
        if for_the_spare and pair.copier and ask.recorded is not None:
            recorded = await pair.copier.entries_for(ask.recorded)
        cursors = ask.cursors if ask.run == pair.run else Cursors()
        # The rows are read after the entries, so that they have every record of those entries.
        rows = await pair.store.in_turn(rows_after, pair.store, cursors, for_the_spare)
        return structs.replace(
            self._heading(ask),
            rows=rows,
            recorded=recorded if rows.is_complete and for_the_spare else None,
            status=self._new_status() if for_the_spare else None,
        )

    def _new_status(self) -> Status | None:
        status = self._pair.own_status
        if status is self._sent_status:
            return None
        self._sent_status = status
        return status

    def _certificate(self) -> list[Setting]:
        """Return the certificate's files for a new spare. Both brokers share it, since every invite pins
        it.
        """
        certificate = self._pair.coordinator.station.certificate()
        files = (certificate.file, certificate.key_file)
        return [Setting(file.name, Version(0, 0, True, ""), file.read_bytes()) for file in files]
