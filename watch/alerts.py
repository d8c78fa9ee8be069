"""Builds the captain's alerts about the loggers. Each alert names one remedy. It does no I/O."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from broker.addresses import LOOPBACK, Address
from contest.language import Sentence, joined, sentence
from contest.text import quoted
from coordinator.alerts.causes import Cause
from node.sources.logger import Logger
from node.sources.loggers import LOGGERS
from node.sources.udp import MOST_SENDERS, MalformedError
from system.output import as_typed
from watch.entries import Datagram
from watch.entry_check import Difference
from watch.reader import EVERY_LOGGER
from watch.senders import MOST_AT_ONE_ADDRESS, Sender

LASTS = 600.0
"""Seconds for which the alert about a rejected datagram is shown."""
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
        """The addresses about which the captain wants no more alerts."""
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
            yield Cause("unreadable", (), "warning", joined(*map(as_typed, file_problems), *sentences))
        for host in [host for host in self._crowded if host not in self.ignored][:1]:
            message = sentence(
                "Too many logger names come from {address}. The limit is {limit} for one address, "
                "and 64 in all. Their QSOs are kept, but some names have no page. "
                "If that is not one of your PCs, run: {command}",
                address=host,
                limit=MOST_AT_ONE_ADDRESS,
                command=_set_aside(folder, host),
            )
            yield Cause("stranger", (), "warning", message)


def _likely_logger(datagram: Datagram) -> Logger | None:
    """Return another kind of logger that could have sent this datagram, if it was sent to the wrong port."""
    for logger in LOGGERS.values():
        if logger.option != datagram.option:
            with suppress(MalformedError):
                source = logger.source(Address(LOOPBACK, 0), EVERY_LOGGER)
                heard = source.hear_within_limits(datagram.data, Address(datagram.host, 0))
                if heard.events or heard.name or heard.announcement:
                    return logger
    return None


def _set_aside(folder: Path, logger: str) -> str:
    return as_typed(f"multiop set-aside {quoted(folder)} {logger}")


def _unreadable_in_words(host: str, seen: _Unreadable, folder: Path) -> Sentence:
    fact = sentence(
        "Messages from {name} could not be read ({count} so far).",
        name=seen.logger or host,
        count=f"{seen.count:,}",
    )
    if seen.likely and seen.likely.can_be_watched:
        cure = sentence(
            "It looks like {programs}, which needs its own port: start multiop with {flag}.",
            programs=seen.likely.programs,
            flag=seen.likely.source.flag,
        )
        return joined(fact, cure)
    if seen.likely:
        cure = sentence(
            "It looks like {programs}, which needs {command} on its own PC.",
            programs=seen.likely.programs,
            command=as_typed("multiop join"),
        )
        return joined(fact, cure)
    if seen.logger:
        cure = sentence("Check that the log here has that logger's latest QSOs.")
    else:
        cure = sentence("If that is not a logger, {command} ignores it.", command=_set_aside(folder, host))
    return joined(fact, sentence("The last failed because {reason}.", reason=seen.why), cure)


def stranger_cause(sender: Sender, waiting: int, owner: Sender | None, folder: Path) -> Cause | None:
    """Return the alert about a logger that the captain must accept or set aside, if one is needed.

    `waiting` is the number of QSOs with held changes. `owner` is the logger that had the same name first.
    """
    if sender.is_set_aside_by_captain or not (sender.is_stranger or (sender.needs_ruling and waiting)):
        return None
    who = sentence("{logger} at {address}", logger=sender.name or sentence("A logger"), address=sender.host)
    changes_wait = sentence("Its changes are not made yet (QSOs: {count}).", count=waiting)
    if sender.other_call and not sender.is_accepted and (sender.is_stranger or sender.undecided_qsos):
        fact = sentence(
            "{who} uses the call {call}, so it is set aside (QSOs: {count}).",
            who=who,
            call=sender.other_call,
            count=waiting,
        )
    elif owner:
        fact = joined(
            sentence("{who} has the same name as the logger at {address}.", who=who, address=owner.host),
            changes_wait,
        )
    else:
        fact = joined(sentence("{who} was not known as a logger.", who=who), changes_wait)
    cure = sentence(
        "If it is yours, accept it on the captain's page ({command} --undo). "
        "If it is not, set it aside there.",
        command=_set_aside(folder, sender.position),
    )
    return Cause("stranger", (sender.position,), "warning", joined(fact, cure))


def silence_cause(sender: Sender, is_contest_on: bool) -> Cause:
    words = sentence(
        "{name}'s logger is silent. If it is in use, check the logger and its network cable.",
        name=sender.position,
    )
    return Cause("offline", (sender.position,), "warning" if is_contest_on else "notice", words)


def mismatch_cause(differences: Sequence[Difference], folder: Path) -> Cause:
    cure = sentence("Correct the logger that is wrong.")
    if all(difference.is_unanimous for difference in differences):
        cure = sentence(
            "If the loggers are wrong, correct them. "
            "If they are right, follow them on the captain's page ({command}).",
            command=as_typed(f"multiop follow {quoted(folder)}"),
        )
    facts = (difference.in_words() for difference in differences)
    return Cause("entry-mismatch", (), "warning", joined(*facts, cure))
