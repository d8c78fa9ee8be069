"""Keeps what each logger last said about the entry. It does no I/O."""

from dataclasses import dataclass

from contest.rules.tidying import repaired_call
from node.sources.heard import Announcement
from node.sources.udp import MOST_SENDERS
from watch.senders import Sender, Senders

_LASTS = 900.0
"""Seconds for which a logger's announcement counts without being repeated."""


@dataclass
class _Word:
    """What one logger has announced, and when it last did so."""

    latest: Announcement
    announcement: Announcement
    """All of the logger's announcements merged, with later values replacing earlier ones."""
    at: float


class Announcements:
    def __init__(self) -> None:
        self._words: dict[int | str, _Word] = {}
        """The announcements by sender id, or by address if the sender is unknown. A score names no PC."""

    def note(self, host: str, sender: Sender | None, announcement: Announcement, now: float) -> None:
        key = sender.id if sender else host
        known = self._words.get(key)
        if announcement.is_empty or (known is None and len(self._words) >= MOST_SENDERS):
            return
        if sender and announcement.operator:
            self._words.pop(host, None)
        if known and known.latest == announcement:
            known.at = now
            return
        self._words[key] = _Word(
            announcement, known.announcement.updated(announcement) if known else announcement, now
        )

    def of_our_loggers(self, senders: Senders, call: str, now: float) -> dict[str, Announcement]:
        """Return the announcements of our loggers, by logger name.

        Those of other stations' loggers are returned only while no logger uses this station's call.
        """
        self._words = {key: word for key, word in self._words.items() if now - word.at < _LASTS}
        ours = {}
        strangers = {}
        for key, word in self._words.items():
            speakers = senders.at(key) if isinstance(key, str) else list(filter(None, [senders.with_id(key)]))
            is_forgotten = isinstance(key, int) and not speakers
            if is_forgotten or (speakers and all(each.is_set_aside_by_captain for each in speakers)):
                continue
            name = key if isinstance(key, str) else speakers[0].position
            has_our_call = repaired_call(word.announcement.call) in ("", call)
            if has_our_call or (speakers and all(each.is_ours for each in speakers)):
                ours[name] = word.announcement
            else:
                strangers[name] = word.announcement
        any_is_ours = any(each.is_ours and each.id in senders.heard_at for each in senders.known)
        return ours if ours or any_is_ours else strangers
