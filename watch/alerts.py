"""What the captain must be told about the senders, each with the one action that deals with it. It does no I/O."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from broker.addresses import LOOPBACK, Address
from contest.text import counted, quoted
from coordinator.alerts.causes import Cause
from node.sources.logger import Logger
from node.sources.loggers import LOGGERS
from node.sources.udp import MOST_SENDERS, MalformedError
from watch.entries import Datagram
from watch.entry_check import Difference
from watch.reader import EVERY_LOGGER
from watch.senders import MOST_AT_ONE_ADDRESS, Sender

LASTS = 600.0
"""Seconds for which a datagram that was turned away is shown."""
_MOST_LISTED = 3


@dataclass
class _Unreadable:
    count: int
    why: str
    likely: Logger | None
    at: float
    logger: str
    """The known logger at that address, if there is one."""


class TurnedAway:
    """The addresses whose datagrams cannot be read, and those that use too many names."""

    def __init__(self) -> None:
        self.ignored: set[str] = set()
        """The addresses about which the captain wants to hear no more."""
        self._unreadable: dict[str, _Unreadable] = {}
        self._crowded: dict[str, float] = {}

    def __contains__(self, host: str) -> bool:
        return host in self._unreadable or host in self._crowded

    def note_unreadable(self, datagram: Datagram, why: str, logger: str, now: float) -> None:
        known = self._unreadable.get(datagram.host)
        if known or len(self._unreadable) < MOST_SENDERS:
            likely = (known.likely if known else None) or _likely_logger(datagram)
            count = known.count + 1 if known else 1
            self._unreadable[datagram.host] = _Unreadable(count, why, likely, now, logger)

    def note_crowded(self, host: str, now: float) -> None:
        if host in self._crowded or len(self._crowded) < MOST_SENDERS:
            self._crowded[host] = now

    def causes(self, file_problems: Sequence[str], folder: Path, now: float) -> Iterator[Cause]:
        self._unreadable = {host: each for host, each in self._unreadable.items() if now - each.at < LASTS}
        self._crowded = {host: at for host, at in self._crowded.items() if now - at < LASTS}
        unreadable = [(host, each) for host, each in self._unreadable.items() if host not in self.ignored]
        sentences = [_unreadable_in_words(host, each, folder) for host, each in unreadable[:_MOST_LISTED]]
        if file_problems or sentences:
            yield Cause("unreadable", (), "warning", " ".join([*file_problems, *sentences]))
        for host in [host for host in self._crowded if host not in self.ignored][:1]:
            message = (
                f"Too many logger names come from {host}. The limit is {MOST_AT_ONE_ADDRESS} for one address, "
                "and 64 in all. Their QSOs are kept, but some names have no page. "
                f"If that is not one of your PCs, run: multiop set-aside {quoted(folder)} {host}"
            )
            yield Cause("stranger", (), "warning", message)


def _likely_logger(datagram: Datagram) -> Logger | None:
    """The logger whose messages are like this one, if it was only sent to another logger's port."""
    for logger in LOGGERS.values():
        if logger.option != datagram.option:
            with suppress(MalformedError):
                source = logger.source(Address(LOOPBACK, 0), EVERY_LOGGER)
                heard = source.hear_within_limits(datagram.data, Address(datagram.host, 0))
                if heard.events or heard.name or heard.announcement:
                    return logger
    return None


def _unreadable_in_words(host: str, seen: _Unreadable, folder: Path) -> str:
    fact = f"{counted(seen.count, 'message')} from {seen.logger or host} could not be read."
    if seen.likely and seen.likely.can_be_watched:
        flag = seen.likely.source.flag
        return f"{fact} It looks like {seen.likely.programs}, which needs its own port: start multiop with {flag}."
    if seen.likely:
        return f"{fact} It looks like {seen.likely.programs}, which needs multiop join on its own PC."
    if seen.logger:
        return f"{fact} The last failed because {seen.why}. Check that the log here has that logger's latest QSOs."
    ignore = f"multiop set-aside {quoted(folder)} {host}"
    return f"{fact} The last failed because {seen.why}. If that is not a logger, {ignore} ignores it."


def stranger_cause(sender: Sender, waiting: int, owner: Sender | None, folder: Path) -> Cause | None:
    """`waiting` counts the QSOs about which something is held. `owner` had the sender's name first."""
    if sender.is_set_aside_by_captain or not (sender.is_stranger or (sender.needs_ruling and waiting)):
        return None
    who = f"{sender.name or 'A logger'} at {sender.host}"
    command = f"multiop set-aside {quoted(folder)} {sender.position}"
    if sender.other_call and not sender.is_accepted and (sender.is_stranger or sender.undecided_qsos):
        fact = f"{who} uses the call {sender.other_call}, so it is set aside, with {counted(waiting, 'QSO')}."
    elif owner:
        fact = f"{who} has the same name as the logger at {owner.host}. {_changes_wait(waiting)}"
    else:
        fact = f"{who} was not known as a logger. {_changes_wait(waiting)}"
    message = f"{fact} If it is yours, run: {command} --undo. If it is not, run the same without --undo"
    return Cause("stranger", (sender.position,), "warning", message)


def _changes_wait(waiting: int) -> str:
    return f"Its changes to {counted(waiting, 'QSO')} are not made yet."


def silence_cause(sender: Sender, is_contest_on: bool) -> Cause:
    message = f"{sender.position}'s logger is silent. If it is in use, check the logger and its network cable"
    return Cause("offline", (sender.position,), "warning" if is_contest_on else "notice", message)


def mismatch_cause(differences: Sequence[Difference], folder: Path) -> Cause:
    facts = " ".join(difference.in_words() for difference in differences)
    cure = "Correct the logger that is wrong."
    if all(difference.is_unanimous for difference in differences):
        cure = (
            f"If the loggers are wrong, correct them. If they are right, run: multiop follow {quoted(folder)}"
        )
    return Cause("entry-mismatch", (), "warning", f"{facts} {cure}")
