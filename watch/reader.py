"""Interprets the recording's entries in order, and says what each means for the log. It does no I/O.

The reader depends on nothing but the entries, so that replaying a recording gives the same log.
"""

from dataclasses import dataclass, field, replace

from broker.addresses import LOOPBACK, Address
from broker.messages import Brief
from contest.errors import UnreadableError
from contest.logs.database import DELETED, Row, qso_of, transmitter_of
from contest.rules.tidying import repaired_call
from coordinator.station.positions import MAX_POSITIONS, signal_in_name
from node.changes import Change
from node.intake import Intake
from node.sources.events import Deleted, Event, Logged, Radio, Typed
from node.sources.heard import Heard
from node.sources.loggers import WATCHABLE
from node.sources.n1mm.contact import logger_key
from node.sources.ownership import Ownership
from node.sources.udp import MalformedError, UdpSource
from watch.entries import (
    DatabaseRows,
    Datagram,
    EarlierPosition,
    Entry,
    PositionSetting,
    Ruling,
    Settings,
    Started,
)
from watch.senders import MOST_AT_ONE_ADDRESS, Sender, Senders, position_named
from watch.steps import Apply, ApplyRow, Count, Hold, Release, Step, Withdraw

EVERY_LOGGER = Ownership(None)


@dataclass
class Meaning:
    """The result of reading one entry."""

    steps: list[Step] = field(default_factory=list)
    heard: Heard | None = None
    sender: Sender | None = None
    silent_for: float = 0.0
    """Seconds for which the sender had been silent before this entry."""
    changes_senders: bool = False
    unreadable: str = ""
    """Why the datagram could not be read."""
    is_crowded: bool = False
    """Whether the sender's name is new, and its address or the station has reached the limit of names."""


class Reader:
    def __init__(self, senders: Senders, settings: Settings) -> None:
        self.senders = senders
        self.settings = settings
        self.now = 0.0
        """The monotonic time of the entry that is being read."""
        self._time = 0.0
        self._last_order = 0
        self._parsers: dict[str, UdpSource] = {}
        self._intakes: dict[str, Intake] = {}

    def read(self, entry: Entry) -> Meaning:
        self.now = entry.steady
        self._time = entry.time
        meaning = Meaning()
        match entry.what:
            case Datagram() as datagram:
                self._read_datagram(datagram, meaning)
            case DatabaseRows(file, rows):
                for digest, row in rows:
                    self._read_row(file, digest, row, meaning)
            case Settings() as settings:
                self._change_settings(settings, meaning)
            case Ruling(name, host, accept, undeleted):
                for sender in [each for each in self.senders.at(host) if each.name == name]:
                    meaning.steps.append(
                        self._accept(sender) if accept else self._set_aside(sender, undeleted)
                    )
            case EarlierPosition(name, last_heard):
                self.senders.add_earlier(name, last_heard)
            case Started():
                self._parsers.clear()
                self._intakes.clear()
                self._last_order = 0
                self.senders.restart(entry.time)
        return meaning

    def intake_of(self, position: str) -> Intake:
        """What is known of a position's radio and entry window."""
        if position not in self._intakes:
            self._drop_unused_intakes()
            self._intakes[position] = Intake(self._brief(position))
        return self._intakes[position]

    def setting_of(self, position: str) -> PositionSetting:
        if position in self.settings.positions:
            return self.settings.positions[position]
        signals = self.settings.signals
        last_known = (each.signal for each in self.senders.known if each.position == position)
        signal = next((each for each in last_known if each in signals), None)
        signal = signal or signal_in_name(position, signals)
        return PositionSetting(signal, follow_logger=True, is_guess=signal is None)

    def has_node(self, name: str) -> bool:
        return bool(name) and name in self.settings.node_loggers

    @property
    def _stamp(self) -> int:
        return max(0, round(self._time * 1000))

    def _brief(self, position: str) -> Brief:
        setting = self.setting_of(position)
        return Brief(
            signals=self.settings.signals,
            follow_logger=setting.follow_logger,
            signal_is_guess=setting.is_guess,
            overruled=setting.overruled,
        )

    def _drop_unused_intakes(self) -> None:
        if len(self._intakes) > 4 * MAX_POSITIONS:
            in_use = {sender.position for sender in self.senders.known}
            self._intakes = {name: intake for name, intake in self._intakes.items() if name in in_use}

    # Settings and rulings

    def _change_settings(self, settings: Settings, meaning: Meaning) -> None:
        signals_before = {position: self.setting_of(position).signal for position in self._intakes}
        self.settings = settings
        for position, intake in self._intakes.items():
            intake.brief = self._brief(position)
            if self.setting_of(position).signal != signals_before[position]:
                intake.on_new_signal(self.setting_of(position).signal)
        for sender in self.senders.known:
            self._follow_logger_name(sender)
            setting = self.setting_of(sender.position)
            sender.signal = None if setting.is_guess else setting.signal
            is_our_call_now = repaired_call(sender.other_call) == settings.call
            if sender.is_stranger and is_our_call_now and not sender.is_set_aside_by_captain:
                meaning.steps.append(self._accept(sender))

    def _follow_logger_name(self, sender: Sender) -> None:
        """Move a known logger to the position that the captain has since set up for it, if there is one."""
        position = position_named(sender.name, self.settings)
        is_free = all(other.position != position for other in self.senders.known)
        if is_free and position in self.settings.positions and not sender.is_set_aside:
            sender.former_position = sender.position
            sender.position = position

    def _accept(self, sender: Sender) -> Step:
        sender.has_logged = sender.has_logged or sender.needs_ruling or sender.is_set_aside
        sender.is_accepted = sender.is_ours = sender.has_reported = True
        sender.is_set_aside_by_captain = sender.needs_ruling = False
        sender.undecided_qsos = 0
        return Release(sender.id, self._stamp)

    def _set_aside(self, sender: Sender, undeleted: tuple[str, ...]) -> Step:
        sender.is_set_aside_by_captain = True
        sender.is_accepted = sender.needs_ruling = False
        sender.undecided_qsos = 0
        positions = tuple(filter(None, (sender.position, sender.former_position)))
        return Withdraw(
            sender.id, positions if sender.has_logged else (), self.settings.start, self._stamp, undeleted
        )

    # Datagrams

    def _read_datagram(self, datagram: Datagram, meaning: Meaning) -> None:
        try:
            heard = self._parser(datagram.option).hear_within_limits(datagram.data, Address(datagram.host, 0))
        except MalformedError as error:
            meaning.unreadable = str(error)
            return
        meaning.heard = heard
        if heard.events or heard.name:
            meaning.sender = self._identify(datagram, heard, meaning)
            is_at_limit = len(self.senders.at(datagram.host)) >= MOST_AT_ONE_ADDRESS
            meaning.is_crowded = meaning.sender is None or (meaning.changes_senders and is_at_limit)
        elif there := self.senders.at(datagram.host):
            # A score does not name its PC, so its sender is known only if the address has just one.
            meaning.sender = there[0] if len(there) == 1 else None
        for event in heard.events:
            self._read_event(event, heard, meaning)
        self._read_count(datagram, heard, meaning)

    def _parser(self, option: str) -> UdpSource:
        if option not in WATCHABLE:
            raise MalformedError(f"this multiop has no --{option}")
        if option not in self._parsers:
            self._parsers[option] = WATCHABLE[option].source(Address(LOOPBACK, 0), EVERY_LOGGER)
        return self._parsers[option]

    def _identify(self, datagram: Datagram, heard: Heard, meaning: Meaning) -> Sender | None:
        before = [_identity(each) for each in self.senders.known]
        sender = self.senders.identify(datagram, heard, self.settings)
        if sender is None:
            return None
        if heard.announcement:
            sender.note_call(heard.announcement.call, self.settings.call)
        if any(map(_is_report, heard.events)):
            sender.has_reported = True
            if original := self.senders.moved_original(sender, self.now):
                meaning.steps.append(Release(sender.id, self._stamp))
                sender = original
        meaning.silent_for = self.now - self.senders.heard_at.get(sender.id, self.now)
        self.senders.note_heard(sender, self._time, self.now)
        meaning.changes_senders = before != [_identity(each) for each in self.senders.known]
        return sender

    def _read_count(self, datagram: Datagram, heard: Heard, meaning: Meaning) -> None:
        sender = meaning.sender
        call = repaired_call(heard.announcement.call) if heard.announcement else ""
        is_ours = call in ("", self.settings.call) and not (sender and sender.is_set_aside)
        if heard.count is not None and is_ours:
            contest = heard.announcement.contest if heard.announcement else ""
            undecided = {each.id: each.undecided_qsos for each in self.senders.known if each.undecided_qsos}
            meaning.steps.append(
                Count(
                    f"{datagram.host} {heard.name}".strip(),
                    heard.count,
                    heard.count_by_band,
                    contest,
                    self._time,
                    undecided,
                )
            )

    def _read_event(self, event: Event, heard: Heard, meaning: Meaning) -> None:
        sender = meaning.sender
        if isinstance(event, Radio | Typed) and sender:
            if isinstance(event, Radio) and event.frequency:
                sender.repeats_radio = event.stale_after is not None
            signal = self.setting_of(sender.position).signal
            self.intake_of(sender.position).apply(event, signal, self.now, self._stamp)
        elif isinstance(event, Logged | Deleted) and sender is None:
            self._read_change_without_sender(event, meaning)
        elif isinstance(event, Logged | Deleted) and sender and not self.has_node(sender.name):
            self._read_change(event, sender, heard, meaning)

    def _read_change_without_sender(self, event: Logged | Deleted, meaning: Meaning) -> None:
        """Read a change from a logger that was refused because there are too many names.

        Such a logger gets no position and may not edit or delete, but its new QSOs are kept.
        """
        if isinstance(event, Deleted) or event.edited:
            return
        if repaired_call(event.qso.own_call) in ("", self.settings.call):
            change = self._change(event, position_named(event.pc, self.settings))
            meaning.steps.append(Apply(change, is_copy=True))

    def _read_change(self, event: Logged | Deleted, sender: Sender, heard: Heard, meaning: Meaning) -> None:
        is_anothers = bool(heard.name and event.pc) and event.pc.casefold() != heard.name.casefold()
        owner = self.senders.called(event.pc) if is_anothers else sender
        position = owner.position if owner else position_named(event.pc, self.settings)
        change = self._change(event, position)
        is_new_qso = isinstance(event, Logged) and not event.edited
        if sender.is_set_aside or not (is_new_qso or self.senders.may_change_qsos(sender, self.now)):
            self._hold(sender, change, is_new_qso, meaning)
        elif owner and owner.is_set_aside_by_captain and change.qso:
            self._hold(owner, change, is_new_qso, meaning)
        elif not self.has_node(event.pc) or not is_new_qso:
            self._vouch_for(owner if is_new_qso else None, change, meaning)
            is_copy = isinstance(event, Logged) and (event.relayed or event.recovered)
            may_not_edit = not self.senders.may_change_qsos(sender, self.now)
            meaning.steps.append(Apply(change, is_copy or may_not_edit, None if is_new_qso else sender.id))

    def _vouch_for(self, owner: Sender | None, change: Change, meaning: Meaning) -> None:
        """Mark the PC that made a QSO as ours, because our loggers have that QSO.

        This holds whatever call the PC is set to.
        """
        if owner is None or change.qso is None:
            return
        if owner.is_stranger:
            first, last = owner.undecided_times
            if not (owner.undecided_qsos and first <= change.qso.time <= last):
                # The name alone proves nothing, because a neighbouring station may use the same names.
                return
            meaning.steps.append(self._accept(owner))
        owner.has_logged = owner.is_ours = True

    def _hold(self, sender: Sender, change: Change, is_new_qso: bool, meaning: Meaning) -> None:
        meaning.steps.append(Hold(sender.id, change))
        if sender.is_set_aside_by_captain:
            return
        sender.needs_ruling = True
        if is_new_qso and change.qso and not sender.is_known_stranger:
            times = [change.qso.time, *(sender.undecided_times if sender.undecided_qsos else ())]
            sender.undecided_times = (min(times), max(times))
            sender.undecided_qsos += 1

    def _change(self, event: Logged | Deleted, position: str) -> Change:
        """Turn an event into a change that belongs to `position`.

        A QSO that another logger passed on is credited to the position that made it, so it is not relayed.
        """
        if isinstance(event, Logged):
            event = replace(event, relayed=False)
        signal = self.setting_of(position).signal
        intake = self.intake_of(position)
        # All positions share one counter, so that QSOs which arrive within a millisecond keep their order.
        intake.last_order = self._last_order
        change = intake.apply(event, signal, self.now, self._stamp)
        self._last_order = intake.last_order
        assert change
        return replace(change, position=position, clock=self._time)

    # Rows of a database

    def _read_row(self, file: str, digest: int, row: Row, meaning: Meaning) -> None:
        try:
            qso = qso_of(row)
        except UnreadableError:
            return
        key = logger_key(row["id"], qso.time, qso.call)
        if row["contestnr"] == DELETED:
            meaning.steps.append(ApplyRow(Change(key, None, self._stamp), file, digest))
            return
        name = row["netbiosname"]
        owner = (
            self.senders.called(name, near=LOOPBACK) if name else next(iter(self.senders.at(LOOPBACK)), None)
        )
        is_namesake = owner is not None and owner.is_stranger and row["stationprefix"] != owner.other_call
        if is_namesake:
            owner = None
        position = owner.position if owner else position_named(name, self.settings)
        change = self._change(Logged(key, qso, transmitter=transmitter_of(row), recovered=True), position)
        if self.has_node(owner.name if owner else name):
            change = replace(change, relayed=True)
        is_held = owner is not None and owner.is_set_aside_by_captain
        if not is_held:
            self._vouch_for(owner, change, meaning)
        meaning.steps.append(ApplyRow(change, file, digest, owner.id if owner and is_held else None))


def _is_report(event: Event) -> bool:
    """Whether an event is a radio report or a new QSO, which only a logger that is in use sends."""
    return isinstance(event, Radio) or (isinstance(event, Logged) and not event.edited)


def _identity(sender: Sender) -> tuple[object, ...]:
    """Return the fields of a sender that can affect how later entries are read."""
    rights = (sender.has_reported, sender.is_ours, sender.other_call, sender.is_distinct)
    return sender.id, sender.name, sender.other_name, sender.host, sender.position, rights
