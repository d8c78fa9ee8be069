"""The running listener: joins the loggers' ports, their database and the recording to the coordinator.

datagram or row -> entry -> reader -> steps -> recording -> one stream of records -> the log
                                   -> each logger's radio -> its seat -> GO or WAIT
"""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Literal

import msgspec

from broker.addresses import LOOPBACK, Address
from broker.messages import SOFTWARE, Ack, Decision, Message
from broker.status import LoggerStatus, Status
from contest.errors import InputError
from coordinator.alerts.causes import Cause
from coordinator.gaps.finder import SHORTEST
from coordinator.permits.snapshot import Snapshot
from coordinator.service import Coordinator
from node.sources.events import Deleted, Logged
from node.sources.heard import Announcement
from node.sources.udp import MOST_BYTES, UdpSource
from system.clock import Clock
from system.durable import DiskError
from system.output import as_typed
from system.ports import is_this_pc, own_addresses
from system.running import next_tick
from watch import alerts
from watch.announcements import Announcements
from watch.counts import Counts
from watch.database import DatabaseFollower, Wanted
from watch.delivery import Delivery
from watch.earlier import earlier_journals, read_journal
from watch.entries import (
    Break,
    DatabaseRows,
    Datagram,
    EarlierPosition,
    Entry,
    Happening,
    PositionSetting,
    Ruling,
    Settings,
    Started,
)
from watch.entry_check import Difference, differences
from watch.orders import LoggerOrders
from watch.reader import Meaning, Reader
from watch.recording import Kind, Recording, State
from watch.seats import Seats
from watch.senders import SILENT_AFTER, Sender, Senders
from watch.steps import Copied, Count, Step
from watch.unrecorded import Unrecorded

_REVIEW_EVERY = 1.0
_POLL_DATABASE_EVERY = 2.0
_DATAGRAMS_HEAD_START = 0.5
"""Seconds for which a database row waits, so that its datagram can arrive first.

The datagram is preferred because more is known about the position that sent it.
"""
_ROWS_AN_ENTRY = 100
_FEW_QSOS = 5


class Listener:
    def __init__(
        self,
        recording: Recording,
        clock: Clock,
        is_in_file: Callable[[str], bool],
        problems: Sequence[str] = (),
    ) -> None:
        """`is_in_file` says whether station.toml has a position of a given name.

        `problems` are messages for the captain about files that could not be read.
        """
        state = recording.state()
        self._recording = recording
        self._clock = clock
        self._listened_until = state.listened_until
        self._senders = Senders(state.senders, state.last_sender_id)
        self._reader = Reader(self._senders, state.settings)
        self._counts = Counts(self._senders, self._record)
        self.delivery = Delivery(recording, self._state, self._on_count)
        self.seats = Seats(self._reader, clock, is_in_file)
        self._announcements = Announcements()
        self._turned_away = alerts.TurnedAway()
        self._problems = list(problems)
        self._differences: list[Difference] = []
        self._checked: object = None
        """The entry and the announcements from which the differences were worked out."""
        self._database: DatabaseFollower | None = None
        self._own_addresses: set[str] = set()
        self._is_listening = False
        self._is_live = False
        self.copied = state.copied
        self.partners_hosts: Sequence[str] = ()
        """The addresses of the other coordinator's PC. A logger on that PC is known by the first address."""
        self.unrecorded = Unrecorded()
        self._is_in_charge = True
        self._has_stood_by = False
        self._has_all = True
        """False while a hot spare has not copied what the leader heard before the spare began to listen."""

    def attach(self, coordinator: Coordinator) -> None:
        """Work with this coordinator. There is a new one whenever another log is opened."""
        self._coordinator = coordinator
        self.delivery.attach(coordinator)
        self.seats.attach(coordinator)
        self.seats.stream = self._recording.stream[1]
        coordinator.deliver_locally = self._take
        LoggerOrders(
            coordinator, self._senders, self._turned_away, self.delivery, self._rule, self._announced
        ).offer()
        if self._is_live and self._is_in_charge:
            self._record_settings(coordinator.snapshot())

    # Running

    def begin(self, overheard: Sequence[Datagram], is_listening: bool) -> None:
        """Resume where the last run ended. `overheard` has the datagrams from before the recording opened."""
        self._is_live = True
        self._own_addresses = set(own_addresses())
        self.seats.on_new_signal = lambda: self._record_settings(self._coordinator.snapshot())
        self._is_listening = is_listening
        self._record(Started(SOFTWARE))
        self._read_earlier_journals()
        self._is_in_charge = self._coordinator.is_in_charge
        self._has_all = self._is_in_charge
        if self._is_in_charge:
            self._take_charge([self._from_one_address(each) for each in overheard])
        else:
            for datagram in overheard:
                self._record(self._from_one_address(datagram))

    def _take_charge(self, unrecorded: Sequence[Datagram | Entry]) -> None:
        self._record_settings(self._coordinator.snapshot())
        if self._is_listening:
            self._record(Break(self._listened_until or self._last_sign_of_life()))
            self._listened_until = self._clock.now()
        for each in unrecorded:
            if isinstance(each, Entry):
                self.take_entry(each)
            else:
                self._record(each)
        if self._is_listening:
            self.review()
        self.seats.release_unattended(self._coordinator.snapshot(), self.positions())

    async def run(self, sources: Sequence[UdpSource], database: DatabaseFollower | None) -> None:
        """Listen until cancelled."""
        self._database = database
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.delivery.keep_writing())
            tasks.create_task(self.delivery.keep_delivering())
            for source in sources:
                tasks.create_task(source.listen(partial(self._on_datagram, source)))
            if database:
                tasks.create_task(self._keep_following(database))
            if sources or database or not self._is_live:
                tasks.create_task(self._keep_ticking())

    async def finish(self) -> list[Datagram]:
        """Write what is still in memory. Returns the datagrams that could not be written."""
        if not self._coordinator.partnership.stands_by:
            for entry in self.unrecorded.take():
                self.take_entry(entry)
        self.seats.leave()
        await self.delivery.write()
        lasting = (entry.what for entry, kind in self.delivery.unwritten.entries if kind == Kind.LASTING)
        return [each for each in lasting if isinstance(each, Datagram)]

    async def _keep_ticking(self) -> None:
        reviewed_at = time.monotonic()
        while True:
            await next_tick()
            is_in_charge = self.follow_role()
            self._note_listening()
            if not is_in_charge:
                continue
            if time.monotonic() - reviewed_at >= _REVIEW_EVERY:
                reviewed_at = time.monotonic()
                self.review()
            self.seats.last_record = self.delivery.last_record
            self.seats.tick()

    def _note_listening(self) -> None:
        """Note that we are still listening. A jump of the clock between ticks means that the PC slept."""
        if not self._is_live:
            return
        now = self._clock.now()
        has_slept = self._listened_until is not None and now - self._listened_until > SHORTEST
        if self._listened_until and has_slept and self._is_in_charge:
            self._record(Break(self._listened_until))
        elif has_slept:
            self._has_all = False
        if self._has_all:
            self._listened_until = now

    # With a hot spare

    def follow_role(self) -> bool:
        """Handle any change of role, and return whether this coordinator is in charge.

        Only the coordinator that is in charge records what it hears.
        """
        if not self._is_live:
            return True
        was_in_charge = self._is_in_charge
        self._is_in_charge = self._coordinator.is_in_charge
        if self._is_in_charge and not was_in_charge:
            if self._has_stood_by and not self._has_all and self._listened_until:
                # The other PC was in charge, and this one never caught up with it.
                self._coordinator.gaps.finder.not_listening(
                    self._listened_until, self._clock.now(), however_short=True
                )
            self._has_all = True
            self.delivery.attach(self._coordinator)
            self.seats.stream = self._recording.stream[1]
            self._take_charge(self.unrecorded.take())
        elif self._coordinator.partnership.stands_by:
            self._has_stood_by = True
            self.seats.leave()
        return self._is_in_charge

    def take_copy(self, entry: Entry) -> None:
        """Read an entry from the leader's recording, to keep this listener in step with the leader's."""
        meaning = self._read(entry)
        steps: list[Step] = [Copied(step) for step in meaning.steps if not isinstance(step, Count)]
        self.delivery.add(entry, _kind_of(entry, meaning), steps)
        if isinstance(entry.what, Datagram) and meaning.heard and meaning.heard.announcement:
            self._announcements.note(
                entry.what.host, meaning.sender, meaning.heard.announcement, entry.steady
            )

    def on_copy_complete(self) -> None:
        self._has_all = True
        self._listened_until = self._clock.now()

    def positions(self) -> set[str]:
        return {sender.position for sender in self._senders.known}

    def logger_at(self, host: str, name: str) -> Sender | None:
        """The known logger at an address that has this name, or else the one that was heard there last."""
        there = self._senders.at(host)
        return next((each for each in there if each.name == name), next(iter(there), None))

    def review(self) -> None:
        """Bring the positions, the check of the entry and the undecided gaps up to date."""
        permits = self._coordinator.snapshot()
        self.seats.last_record = self.delivery.last_record
        if self._is_live:
            self._record_settings(permits)
        self.seats.review(permits)
        entry = self._coordinator.station.entry
        announced = self._announced()
        if self._checked != (id(entry), announced):
            self._checked = (id(entry), announced)
            self._differences = differences(entry, announced, self._clock.now())
        self._coordinator.loggers_differ = bool(self._differences)
        self._coordinator.gaps.undecided = list(self._counts.undecided_gaps(entry.period))

    def _last_sign_of_life(self) -> float:
        """Return when the last QSO reached the station by any route, or else when its log began.

        On a first run, this is taken as the time since which nobody was listening.
        """
        streams = self._coordinator.log.ledger.streams.items()
        times = [progress.at / 1000 for (position, _), progress in streams if position]
        return max([self._coordinator.station.log_start, *times])

    def _read_earlier_journals(self) -> None:
        streams = self._coordinator.log.ledger.streams
        delivered = {stream: progress.stored for stream, progress in streams.items()}
        is_first_run = self._listened_until is None and not self._senders.known
        for path in earlier_journals(self._coordinator.station.folder):
            try:
                journal = read_journal(path, delivered)
            except InputError as error:
                self._problems.append(f"{error}.")
                continue
            self.delivery.earlier.append((journal.stream, journal.undelivered))
            if is_first_run and journal.last_logged:
                self._record(EarlierPosition(journal.stream[0], journal.last_logged))

    # Entries

    def _on_datagram(self, source: UdpSource, data: bytes, sender: Address) -> None:
        """Handle a datagram. Spots are not recorded, because they are many and cannot change the log."""
        spots = source.spots_in(data[:MOST_BYTES])
        if spots is None:
            self.hear(Datagram(source.option, sender.host, data))
        elif spots:
            self._coordinator.spots.take(spots)

    def hear(self, datagram: Datagram) -> None:
        datagram = self._from_one_address(datagram)
        if self.follow_role():
            self._record(datagram)
            return
        entry = Entry(self._clock.now(), time.monotonic(), datagram)
        if logger := self.unrecorded.on_heard(entry, datagram):
            self._coordinator.partnership.on_logger(logger, entry.steady, entry.time)

    def _from_one_address(self, datagram: Datagram) -> Datagram:
        return Datagram(datagram.option, self.usual_host(datagram.host), datagram.data)

    def usual_host(self, host: str) -> str:
        """Return the one address by which a sender's PC is known.

        This PC and the other coordinator's PC can each have several, and a logger there may send from any.
        """
        if host == "::1" or self._is_own_address(host):
            return LOOPBACK
        return self.partners_hosts[0] if host in self.partners_hosts else host

    def _is_own_address(self, host: str) -> bool:
        """Whether an address belongs to this PC.

        The PC can gain an address at any time, for example when its cable is plugged in after the start.
        """
        may_be_new = self._is_live and host not in self._own_addresses and not host.startswith("127.")
        if may_be_new and is_this_pc(host):
            self._own_addresses.update(own_addresses())
        return host in self._own_addresses

    def _record(self, what: Happening) -> None:
        self.take_entry(Entry(self._clock.now(), time.monotonic(), what))

    def take_entry(self, entry: Entry) -> None:
        meaning = self._read(entry)
        self.delivery.add(entry, _kind_of(entry, meaning), meaning.steps)
        self.seats.last_record = self.delivery.last_record
        if isinstance(entry.what, Datagram):
            self._after_datagram(entry.what, meaning)
        elif isinstance(entry.what, Break):
            self._coordinator.gaps.finder.not_listening(entry.what.since, entry.time)

    def _read(self, entry: Entry) -> Meaning:
        """Interpret an entry, and catch any exception.

        The entry must be recorded even if reading it fails, so that a later release can read it again.
        """
        try:
            return self._reader.read(entry)
        except Exception as error:
            logging.getLogger("multiop").exception("An entry could not be read")
            return Meaning(unreadable=f"of a fault in multiop ({error!r})")

    def _after_datagram(self, datagram: Datagram, meaning: Meaning) -> None:
        heard = meaning.heard
        sender = meaning.sender
        if heard is None:
            self._coordinator.link.dropped += 1
            known = next((f"{each.position} at {each.host}" for each in self._senders.at(datagram.host)), "")
            self._turned_away.note_unreadable(datagram, meaning.unreadable, known, time.monotonic())
            return
        if meaning.is_crowded:
            self._turned_away.note_crowded(datagram.host, time.monotonic())
        if heard.announcement:
            self._announcements.note(datagram.host, sender, heard.announcement, time.monotonic())
        if heard.score and self._is_live and not (sender and sender.is_set_aside):
            logger = sender.position if sender else datagram.host
            self._coordinator.exchanges.on_score(logger, heard.score, time.monotonic())
        if heard.database and self._database and datagram.host == LOOPBACK:
            self._database.announced = heard.database
        if sender and sender.repeats_radio and meaning.silent_for > SILENT_AFTER:
            self._coordinator.gaps.finder.on_return(meaning.silent_for, self._clock.now())
        if meaning.changes_senders:
            self.seats.review(self._coordinator.snapshot())
        if sender and heard.events:
            self.seats.heard(sender, has_logged=bool(meaning.steps))

    def _record_settings(self, permits: Snapshot) -> None:
        station = self._coordinator.station
        reports = (seat.report for seat in permits.seats if seat.report and seat.online)
        node_loggers = {each.readings.logger_name for each in reports if not each.readings.watched}
        settings = Settings(
            call=station.entry.call,
            start=station.log_start,
            signals=station.entry.category.signals,
            positions={name: _setting_of(name, permits) for name in permits.positions},
            node_loggers=tuple(sorted(node_loggers - {""})),
        )
        if settings != self._reader.settings:
            self._record(settings)

    def _state(self) -> bytes:
        senders = self._senders
        return msgspec.json.encode(
            State(senders.known, senders.last_id, self._reader.settings, self._listened_until, self.copied)
        )

    def _take(self, message: Message) -> bool:
        if isinstance(message, Ack):
            self.delivery.acknowledged()
        return isinstance(message, Decision) and self.seats.take(message)

    def _on_count(self, count: Count) -> None:
        self._counts.compare(count, self._coordinator, may_accept=self._is_live)

    def _rule(self, rulings: Sequence[Ruling]) -> None:
        for ruling in rulings:
            self._record(ruling)
        self.review()

    # The database

    async def _keep_following(self, database: DatabaseFollower) -> None:
        while True:
            station = self._coordinator.station
            wanted = Wanted(
                station.entry.call, station.entry.contest, station.log_start, station.entry.period.end
            )
            with suppress(DiskError):
                if self._is_in_charge and (news := await asyncio.to_thread(database.poll, wanted)):
                    await asyncio.sleep(_DATAGRAMS_HEAD_START)
                    for first in range(0, len(news.rows), _ROWS_AN_ENTRY):
                        self._record(DatabaseRows(news.path.name, news.rows[first : first + _ROWS_AN_ENTRY]))
                        await asyncio.sleep(0)
                    self._coordinator.gaps.finder.database_count = news.standing
                    if news.standing >= len(self._coordinator.log) - _FEW_QSOS:
                        self._coordinator.gaps.finder.on_whole_database(news.written_at)
                    del news
            await next_tick(_POLL_DATABASE_EVERY)

    # What the screens show

    def _announced(self) -> dict[str, Announcement]:
        call = self._coordinator.station.entry.call
        return self._announcements.of_our_loggers(self._senders, call, time.monotonic())

    def is_unheard_since(self, when: float) -> bool:
        """Whether any active logger on another PC has been silent since the monotonic time `when`."""
        remote = (
            each for each in self._senders.known if each.host != LOOPBACK and self.seats.has_position(each)
        )
        return any(self._senders.heard_at.get(sender.id, 0) < when for sender in remote)

    def causes(self) -> Iterator[Cause]:
        station = self._coordinator.station
        database_problem = self._database.problem if self._database else None
        problems = [*self._problems, *filter(None, [database_problem])]
        yield from self._turned_away.causes(problems, station.folder, time.monotonic())
        if self.delivery.fault:
            yield Cause("disk", (), "alarm", as_typed(self.delivery.fault))
        if self._differences:
            yield alerts.mismatch_cause(self._differences, station.folder)
        for sender in self._senders.known:
            waiting = self.delivery.waiting.get(sender.id, 0)
            owner = self._senders.with_id(sender.borrows_from)
            if cause := alerts.stranger_cause(sender, waiting, owner, station.folder):
                yield cause
            elif self._is_in_charge and self.seats.is_missed(sender):
                yield alerts.silence_cause(sender, self._clock.now() in station.entry.period)

    def annotate(self, status: Status) -> None:
        status.loggers = [self._logger_status(sender) for sender in self._senders.known]
        if self._database and self._database.followed:
            status.database = self._database.followed.name

    def _logger_status(self, sender: Sender) -> LoggerStatus:
        waiting = self.delivery.waiting.get(sender.id, 0)
        if sender.is_set_aside:
            return LoggerStatus(sender.position, sender.host, sender.program, "set aside", waiting)
        state: Literal["online", "silent"] = "online" if self.seats.is_online(sender) else "silent"
        return LoggerStatus(sender.position, sender.host, sender.program, state, waiting)


def _kind_of(entry: Entry, meaning: Meaning) -> Kind:
    if not isinstance(entry.what, Datagram):
        return Kind.LASTING
    if meaning.heard is None:
        return Kind.UNREADABLE
    can_change_log = any(isinstance(event, Logged | Deleted) for event in meaning.heard.events)
    introduces_a_logger = meaning.changes_senders and not meaning.is_crowded
    return Kind.LASTING if can_change_log or introduces_a_logger else Kind.REPORT


def _setting_of(name: str, permits: Snapshot) -> PositionSetting:
    role = permits.roles[name]
    logger_name = permits.positions[name].logger_name
    return PositionSetting(
        permits.signals[name], role.follows_logger, logger_name, role.is_guess, role.overruled
    )
