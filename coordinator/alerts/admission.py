"""Turns away messages that are too large or too many, before any time is spent on them."""

import time

from broker.messages import MAX_NODE_MESSAGE_BYTES, MAX_NODE_MESSAGES_PER_SECOND
from broker.topics import Topics
from contest.language import Sentence, sentence
from coordinator.alerts.causes import Cause

_SHOWN_FOR = 5.0
_TOO_LARGE = sentence("a message over the limit of {size} KiB", size=MAX_NODE_MESSAGE_BYTES // 1024)
_TOO_MANY = sentence(
    "more than the limit of {count} messages a second", count=f"{MAX_NODE_MESSAGES_PER_SECOND:,}"
)


class Admission:
    def __init__(self, topics: Topics) -> None:
        self._topics = topics
        self._second = 0
        self._counts: dict[str, int] = {}
        self._refused: dict[str, tuple[float, Sentence]] = {}

    def admit(self, topic: str, size: int) -> bool:
        user = self._topics.user_in(topic)
        now = time.monotonic()
        if int(now) != self._second:
            self._second = int(now)
            self._counts = {}
        count = self._counts[user] = self._counts.get(user, 0) + 1
        if size > MAX_NODE_MESSAGE_BYTES:
            self._refused[user] = now, _TOO_LARGE
        elif count > MAX_NODE_MESSAGES_PER_SECOND:
            self._refused[user] = now, _TOO_MANY
        else:
            return True
        return False

    def causes(self, now: float) -> list[Cause]:
        self._refused = {user: last for user, last in self._refused.items() if now - last[0] < _SHOWN_FOR}
        return [
            Cause(
                "over-limit",
                (user,),
                "warning",
                sentence(
                    "{name} sent {what}, which was refused. Restart multiop on that PC.", name=user, what=what
                ),
            )
            for user, (_, what) in self._refused.items()
        ]
