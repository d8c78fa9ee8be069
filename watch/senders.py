"""The loggers that the listener knows, by name and address, and what each may do. It does no I/O.

This stops accidents and pranks. It is not authentication: whoever can send to the port can imitate a logger.
"""

import re
from itertools import count

from msgspec import Struct

from contest.rules.tidying import repaired_call
from coordinator.station.positions import MAX_POSITIONS, name_problem
from node.sources.heard import Heard
from watch.entries import Datagram, Settings

MOST_AT_ONE_ADDRESS = 16
SILENT_AFTER = 30.0
"""Seconds after which a logger counts as silent. N1MM and TR4W report their radios every ten seconds."""
FORGOTTEN_AFTER = 24 * 3600
"""Seconds. A logger that is silent for this long loses its position, and is forgotten if it never logged."""
_NAMELESS = "logger"


class Sender(Struct):
    """One logger that the listener has heard. This is a stored format."""

    id: int
    name: str
    host: str
    """The logger's address. It is empty for a position from an earlier release, until that is heard again."""
    position: str
    option: str = ""
    program: str = ""
    other_name: str = ""
    """A second name that the logger uses, as Not1MM does."""
    has_own_name: bool = True
    """False while the logger is known only by `other_name`."""
    former_position: str = ""
    last_heard: float = 0.0
    signal: str | None = None
    has_reported: bool = False
    """Whether the logger has reported a radio or a QSO."""
    has_logged: bool = False
    repeats_radio: bool = False
    is_ours: bool = False
    other_call: str = ""
    """A call that the logger has used, and that is not the station's."""
    is_accepted: bool = False
    is_set_aside_by_captain: bool = False
    borrows_from: int | None = None
    """The id of the sender at another address that had this name first."""
    is_distinct: bool = False
    """Whether that other sender has been heard since this one appeared, which proves that they are two PCs.
    """
    needs_ruling: bool = False
    """Whether changes from this logger are held, and the captain has not yet said what to do with them."""
    undecided_qsos: int = 0
    """The number of this logger's QSOs that are held until it is known whether they belong in our log."""
    undecided_times: tuple[int, int] = (0, 0)
    is_known_stranger: bool = False
    """Whether the logger is known not to be ours, because our loggers' counts did not rise with its QSOs."""

    @property
    def is_stranger(self) -> bool:
        return bool(self.other_call) and not self.is_ours

    @property
    def is_set_aside(self) -> bool:
        return self.is_set_aside_by_captain or self.is_stranger

    @property
    def is_idle(self) -> bool:
        """Whether nothing would be lost by forgetting this logger."""
        return not (self.has_logged or self.needs_ruling or self.is_set_aside_by_captain)

    def note_call(self, call: str, station_call: str) -> None:
        if repaired_call(call) == station_call:
            self.is_ours = True
        elif call:
            self.other_call = call


class Senders:
    def __init__(self, known: list[Sender], last_id: int) -> None:
        self.known = known
        self.last_id = last_id
        self.heard_at: dict[int, float] = {}
        """When each sender was last heard in this run, by the monotonic clock."""

    def restart(self, time: float) -> None:
        self.heard_at.clear()
        for sender in list(self.known):
            if sender.is_idle and time - sender.last_heard > FORGOTTEN_AFTER:
                self.forget(sender)

    def with_id(self, number: int | None) -> Sender | None:
        return next((sender for sender in self.known if sender.id == number), None)

    def at(self, host: str) -> list[Sender]:
        """Return the senders at an address, the most recently heard first."""
        there = [sender for sender in self.known if sender.host == host]
        return sorted(
            there, key=lambda each: (self.heard_at.get(each.id, -1.0), each.last_heard), reverse=True
        )

    def called(self, name: str, near: str = "") -> Sender | None:
        """Find the sender that another logger or a database calls `name`, preferring the address `near`."""
        wanted = name.casefold()
        matches = [
            each for each in self.known if wanted in (each.name.casefold(), each.other_name.casefold())
        ]
        matches.sort(key=lambda each: (each.is_stranger, each.borrows_from is not None, each.host != near))
        return matches[0] if name and matches else None

    def is_still_heard(self, sender: Sender, now: float) -> bool:
        return sender.id in self.heard_at and now - self.heard_at[sender.id] < SILENT_AFTER

    def may_change_qsos(self, sender: Sender, now: float) -> bool:
        """Whether a sender's edits and deletes take effect without the captain's approval."""
        if sender.is_accepted:
            return True
        owner = self.with_id(sender.borrows_from)
        borrows_a_name = owner is not None and self.is_still_heard(owner, now)
        return sender.has_reported and not borrows_a_name

    def identify(self, datagram: Datagram, heard: Heard, settings: Settings) -> Sender | None:
        """Find or add the sender of a datagram. None if there is no room for another."""
        there = [each for each in self.at(datagram.host) if each.option == datagram.option]
        same_program = [each for each in there if each.program == heard.program]
        if not heard.name:
            sender = next(iter(same_program or ([] if heard.other_name else there)), None)
            if sender and heard.other_name:
                sender.other_name = heard.other_name
            return sender or self._earlier(datagram, heard, settings) or self._add(datagram, heard, settings)
        for sender in there:
            if sender.name.casefold() == heard.name.casefold():
                sender.has_own_name = True
                return sender
        for sender in same_program:
            if not sender.has_own_name:
                self._rename(sender, heard.name, settings)
                return sender
        return self._earlier(datagram, heard, settings) or self._add(datagram, heard, settings)

    def note_heard(self, sender: Sender, time: float, now: float) -> None:
        sender.last_heard = time
        self.heard_at[sender.id] = now
        for other in self.known:
            if other.borrows_from == sender.id:
                other.is_distinct = True

    def moved_original(self, sender: Sender, now: float) -> Sender | None:
        """If a sender is a known PC at a new address, merge the two and return the known one."""
        original = self.with_id(sender.borrows_from)
        if (
            original is None
            or sender.is_distinct
            or sender.is_set_aside
            or self.is_still_heard(original, now)
        ):
            return None
        original.host = sender.host
        self.forget(sender)
        return original

    def add_earlier(self, position: str, last_heard: float) -> None:
        if all(sender.position != position for sender in self.known) and len(self.known) < MAX_POSITIONS:
            self.last_id += 1
            sender = Sender(self.last_id, position, "", position, last_heard=last_heard)
            sender.has_reported = sender.has_logged = sender.is_ours = True
            self.known.append(sender)

    def forget(self, sender: Sender) -> None:
        self.known.remove(sender)
        self.heard_at.pop(sender.id, None)

    def _earlier(self, datagram: Datagram, heard: Heard, settings: Settings) -> Sender | None:
        """Match a new logger by name to a position from an earlier release, which stored no addresses."""
        name = heard.name or heard.other_name
        position = position_named(name, settings).casefold()
        call = repaired_call(heard.announcement.call) if heard.announcement else ""
        for sender in self.known:
            if not sender.host and sender.position.casefold() == position and call in ("", settings.call):
                sender.name = name
                sender.host = datagram.host
                sender.option = datagram.option
                sender.program = heard.program
                return sender
        return None

    def _add(self, datagram: Datagram, heard: Heard, settings: Settings) -> Sender | None:
        if not self._make_room(datagram.host):
            return None
        name = heard.name or heard.other_name
        self.last_id += 1
        sender = Sender(self.last_id, name, datagram.host, "", datagram.option, heard.program)
        sender.other_name = heard.other_name
        sender.has_own_name = bool(heard.name)
        self.known.append(sender)
        self._give_position(sender, settings)
        return sender

    def _make_room(self, host: str) -> bool:
        """Make room for a new sender, and return whether there is room.

        At a limit, this forgets a sender that never logged, choosing the most crowded address and then the
        longest silence.
        """
        there = self.at(host)
        if len(there) < MOST_AT_ONE_ADDRESS and len(self.known) < MAX_POSITIONS:
            return True
        crowd = there if len(there) >= MOST_AT_ONE_ADDRESS else self.known
        idle = [each for each in crowd if each.is_idle]
        if idle:
            self.forget(min(idle, key=lambda each: (-len(self.at(each.host)), each.last_heard)))
        return bool(idle)

    def _rename(self, sender: Sender, name: str, settings: Settings) -> None:
        sender.former_position = sender.position
        sender.name = name
        sender.has_own_name = True
        sender.signal = None
        self._give_position(sender, settings)
        earlier = self.with_id(sender.borrows_from)
        if earlier and not earlier.host:
            self.forget(earlier)
            self._give_position(sender, settings)

    def _give_position(self, sender: Sender, settings: Settings) -> None:
        """Choose a sender's position. If two PCs have the same name, one gets a numbered position.

        A logger with another station's call gives up the plain name to the newcomer.
        """
        wanted = position_named(sender.name, settings)
        others = {each.position.casefold(): each for each in self.known if each is not sender}
        numbered = (f"{wanted[:28]}-{number}" for number in count(2))
        spare = next(name for name in numbered if name.casefold() not in others)
        owner = others.get(wanted.casefold())
        sender.position = wanted
        sender.borrows_from = None
        if owner and owner.is_stranger:
            owner.position = spare
        elif owner:
            sender.position = spare
            is_same_name = sender.has_own_name and owner.name.casefold() == sender.name.casefold()
            sender.borrows_from = owner.id if is_same_name and owner.host != sender.host else None


def position_named(logger_name: str, settings: Settings) -> str:
    """Return the position that is set up for a logger's name, or else a valid position name made from it."""
    name = re.sub(r"[^\w-]+", "-", logger_name).strip("-")[:32] or _NAMELESS
    for position, setting in settings.positions.items():
        is_set_up_for_it = bool(logger_name) and logger_name.casefold() == setting.logger_name.casefold()
        if is_set_up_for_it:
            return position
    for position in settings.positions:
        if position.casefold() == name.casefold():
            return position
    return f"{name}-pc" if name_problem(name) else name
