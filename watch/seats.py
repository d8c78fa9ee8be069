"""Creates a position and a `WatchedSeat` for each logger that is online, and removes them afterwards."""

import asyncio
import time
from collections.abc import Callable

from broker.messages import Decision, Message
from coordinator.permits.snapshot import Snapshot
from coordinator.service import Coordinator
from coordinator.station.positions import MAX_POSITIONS, Position, likely_signal
from system.clock import Clock
from watch.reader import Reader
from watch.seat import NODE_PREFIX, WatchedSeat
from watch.senders import FORGOTTEN_AFTER, SILENT_AFTER, Sender


class Seats:
    def __init__(self, reader: Reader, clock: Clock, is_in_file: Callable[[str], bool]) -> None:
        """`is_in_file` says whether station.toml has a position of a given name."""
        self.on_new_signal: Callable[[], None] = lambda: None
        self.stream = ""
        self.last_record = 0
        """The number of the last record, counting the changes that are about to be written."""
        self.replay_now: float | None = None
        """In a replay, the recording's monotonic time, by which the loggers' silences are measured."""
        self._reader = reader
        self._clock = clock
        self._is_in_file = is_in_file
        self._seats: dict[str, WatchedSeat] = {}
        self._added: set[str] = set()
        """The positions that were added to the station for loggers."""
        self._node_positions: set[str] = set()
        self._started = time.monotonic()

    def attach(self, coordinator: Coordinator) -> None:
        self._coordinator = coordinator

    def is_online(self, sender: Sender) -> bool:
        """Whether a logger has been heard recently enough to count as online.

        A logger that reports only changes looks the same idle as dead, so it is allowed a far longer silence.
        """
        heard_at = self._reader.senders.heard_at.get(sender.id)
        if heard_at is None and not self._is_expected(sender):
            return False
        quiet_for = time.monotonic() - self._started if heard_at is None else self._reader_now() - heard_at
        return quiet_for <= (SILENT_AFTER if sender.repeats_radio else FORGOTTEN_AFTER)

    def has_position(self, sender: Sender) -> bool:
        return sender.position in self._coordinator.station.positions

    def is_missed(self, sender: Sender) -> bool:
        """Whether a logger has gone offline, and neither a seat nor a node reports for its position."""
        is_attended = sender.position in self._seats or sender.position in self._node_positions
        return not is_attended and self._wants_position(sender) and not self.is_online(sender)

    def review(self, permits: Snapshot) -> None:
        """Bring the positions and the seats into line with the loggers and the nodes."""
        others = [seat for seat in permits.seats if not seat.node.startswith(NODE_PREFIX)]
        self._node_positions = {seat.position for seat in others if seat.online}
        wanted = {each.position: each for each in self._reader.senders.known if self._wants_position(each)}
        for position, seat in list(self._seats.items()):
            sender = wanted.get(position)
            if sender is None or not self._wants_seat(sender):
                del self._seats[position]
                seat.end(is_leaving=sender is None or position in self._node_positions)
        for position in sorted(wanted):
            self._seat_of(wanted[position])
        if unwanted := self._added - wanted.keys():
            self._remove_positions(unwanted, self._coordinator.snapshot())

    def release_unattended(self, permits: Snapshot, known_positions: set[str]) -> None:
        """Release the watched positions that have no seat.

        After a crash, the coordinator still has the permits of loggers that are not coming back.
        """
        station = self._coordinator.station
        for seat in permits.seats:
            has_no_node = seat.position in known_positions and not self._is_in_file(seat.position)
            was_watched = seat.node.startswith(NODE_PREFIX) or has_no_node
            if was_watched and seat.position not in self._seats and seat.position not in station.retired:
                self._coordinator.permits.arbiter.release(seat.position, time.monotonic())

    def heard(self, sender: Sender, has_logged: bool) -> None:
        seat = self._seat_of(sender) if self._wants_position(sender) else None
        if seat:
            if has_logged:
                seat.journalled = self.last_record
            self._report(seat)

    def tick(self) -> None:
        now = time.monotonic()
        clock = self._clock.now()
        for seat in list(self._seats.values()):
            if seat.journalled > self.last_record or seat.is_due(now, clock):
                self._report(seat)

    def take(self, decision: Decision) -> bool:
        """Accept a decision if it is addressed to one of the seats, and return whether it is.

        The seat applies the decision after the coordinator has finished its present step.
        """
        for seat in self._seats.values():
            if seat.run == decision.to:
                asyncio.get_running_loop().call_soon(self._obey, seat, decision)
                return True
        return False

    def leave(self) -> None:
        seats = list(self._seats.values())
        self._seats.clear()
        for seat in seats:
            seat.end(is_leaving=True)

    def _obey(self, seat: WatchedSeat, decision: Decision) -> None:
        if self._seats.get(seat.position) is not seat:
            return
        role_before = seat.role
        seat.obey(decision, time.monotonic(), self._clock.now())
        if seat.role != role_before:
            self.on_new_signal()
        self._report(seat)

    def _reader_now(self) -> float:
        return time.monotonic() if self.replay_now is None else self.replay_now

    def _report(self, seat: WatchedSeat) -> None:
        seat.journalled = min(seat.journalled, self.last_record)
        intake = self._reader.intake_of(seat.position)
        seat.report(intake, self._reader_now(), self.stream, time.monotonic(), self._clock.now())

    def _send(self, position: str, message: Message) -> None:
        self._coordinator.handle(position, message)

    def _is_expected(self, sender: Sender) -> bool:
        """Whether a logger that was known before this run is likely to be still at work."""
        return sender.has_logged and self._clock.now() - sender.last_heard < FORGOTTEN_AFTER

    def _wants_position(self, sender: Sender) -> bool:
        if sender.is_set_aside or self._reader.has_node(sender.name):
            return False
        if sender.id not in self._reader.senders.heard_at:
            return self._is_expected(sender)
        is_at_work = sender.has_reported or self._reader.intake_of(sender.position).typing(self._reader_now())
        return bool(is_at_work) and (sender.has_logged or self.is_online(sender))

    def _wants_seat(self, sender: Sender) -> bool:
        return self.is_online(sender) and sender.position not in self._node_positions

    def _seat_of(self, sender: Sender) -> WatchedSeat | None:
        station = self._coordinator.station
        name = sender.position
        if name not in station.positions:
            if len(station.positions) >= MAX_POSITIONS:
                return None
            station.positions[name] = Position(
                likely_signal(name, station.entry.category), follow_logger=True
            )
            self._added.add(name)
        if name not in self._seats and self._wants_seat(sender):
            self._seats[name] = WatchedSeat(name, self._reader.setting_of(name).signal, self._send)
            self._seats[name].journalled = self.last_record
            self._report(self._seats[name])
        return self._seats.get(name)

    def _remove_positions(self, names: set[str], permits: Snapshot) -> None:
        for name in names:
            if self._is_in_file(name):
                self._added.discard(name)
            elif not any(seat.held or seat.online for seat in permits.at(name)):
                self._added.discard(name)
                self._coordinator.station.positions.pop(name, None)
