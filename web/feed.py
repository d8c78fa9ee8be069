"""Follows the station's status as a viewer, and keeps the rendered content of each open page."""

import asyncio
import math
import secrets
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from broker.client import StationClient
from broker.invites import Invite
from broker.status import BandOutlook, Status
from broker.topics import CAPTAIN
from contest.errors import InputError
from contest.language import speaking
from contest.review.analysis import Analysis
from web.pages.charts import EarlierLog
from web.pages.render import (
    NO_PICTURE,
    STALE,
    Picture,
    captain_picture,
    position_picture,
    spare_alone_picture,
    wall_picture,
)

WALL = ""
_OUTLOOK_EVERY = 1.0
_OUTLOOK_GAP = 0.3
_ANALYSIS_EVERY = 2.0
_ANALYSIS_SHARE = 0.01
"""The largest share of the coordinator's time that analyses may take.

After an edit, an analysis has to go through the whole log.
"""


class Feed:
    def __init__(self, viewer: Invite, earlier_log: Callable[[], EarlierLog | None]) -> None:
        self._earlier_log = earlier_log
        self.client = StationClient(viewer, self._hear, on_link=self._renew, stays=True)
        self.changed = asyncio.Event()
        """An event that is set, and then replaced by a new one, at each change."""
        self._heard_at = -math.inf
        self._watchers = Counter[str]()
        self._pictures: dict[tuple[str, str], Picture] = {}
        """The rendered content, by page and language."""
        self._outlooks: dict[str, tuple[object, float, list[BandOutlook]]] = {}
        self._analysis: Analysis | None = None
        self._pc = secrets.token_hex(4)
        """A random id, by which a page can tell that two addresses lead to the same PC."""

    @property
    def age(self) -> float:
        """The age of the advice in seconds.

        A spare shows the leader's advice, which is older than the spare's own status.
        """
        status = self.client.status
        age_when_heard = status.spare.words_age if status and status.spare else 0.0
        return time.monotonic() - self._heard_at + age_when_heard

    def about_this_pc(self) -> dict[str, object]:
        """What a page needs to find the station's other PC, and to choose between the two."""
        status = self.client.status
        if status is None:
            return {"pc": self._pc, "has_words": False}
        return {
            "pc": self._pc,
            "has_words": self.client.stale_for is None,
            "term": status.term,
            "standing_by": status.standing_by,
            "other_pages": status.spare.other_pages if status.spare else (),
        }

    @contextmanager
    def watched(self, page: str) -> Iterator[None]:
        self._watchers[page] += 1
        try:
            yield
        finally:
            self._watchers -= Counter([page])

    def picture(self, page: str, language: str) -> Picture:
        """Return a page's content. `page` is `WALL`, `CAPTAIN`, `NO_PICTURE` or a position's name."""
        status = self.client.status
        if status is None:
            return Picture(STALE)
        offers_a_takeover = page == CAPTAIN and not status.has_words
        if self.client.stale_for is not None and not offers_a_takeover:
            return Picture(STALE)
        if (page, language) not in self._pictures:
            with speaking(language):
                self._pictures[page, language] = self._drawn(page, status)
        return self._pictures[page, language]

    def _drawn(self, page: str, status: Status) -> Picture:
        if not status.has_words:
            return spare_alone_picture(status)
        if page == NO_PICTURE:
            return Picture("live")
        if page == WALL:
            return wall_picture(status, self._analysis, self._earlier_log())
        if page == CAPTAIN:
            return captain_picture(status, self._analysis)
        standing, _, outlooks = self._outlooks.get(page, (None, 0, []))
        return position_picture(status, page, outlooks, standing != _standing(status, page))

    async def run(self) -> None:
        async with self.client:
            await asyncio.gather(self._keep_outlooks(), self._keep_analysis())

    def _hear(self, status: Status) -> None:
        self._heard_at = time.monotonic()
        self._renew()

    def _renew(self) -> None:
        self._pictures.clear()
        self.changed.set()
        self.changed = asyncio.Event()

    async def _keep_outlooks(self) -> None:
        while True:
            await asyncio.sleep(_OUTLOOK_GAP)
            status = self.client.status
            if status is None or not status.has_words:
                continue
            for name in [each.name for each in status.positions if each.name in self._watchers]:
                standing, asked_at, before = self._outlooks.get(name, (None, -math.inf, []))
                present = _standing(self.client.status, name)
                if standing != present or time.monotonic() - asked_at > _OUTLOOK_EVERY:
                    with suppress(InputError):
                        outlooks = await self.client.ask(list[BandOutlook], "outlook", position=name)
                        self._outlooks[name] = present, time.monotonic(), outlooks
                        if (standing, before) != (present, outlooks):
                            self._renew()

    async def _keep_analysis(self) -> None:
        while True:
            pause = 0.2
            if WALL in self._watchers or CAPTAIN in self._watchers:
                began = time.monotonic()
                with suppress(InputError):
                    self._analysis = await self.client.ask(Analysis, "analysis")
                    pause = min(30, max(_ANALYSIS_EVERY, (time.monotonic() - began) / _ANALYSIS_SHARE))
                    self._renew()
            await asyncio.sleep(pause)


def _standing(status: Status | None, name: str) -> object:
    """Return the position's state on which its outlooks depend.

    Once it changes, an earlier answer that another band is open "now" may no longer be true.
    """
    position = next((each for each in status.positions if each.name == name), None) if status else None
    signal = (
        next((each for each in status.signals if position and each.name == position.signal), None)
        if status
        else None
    )
    return position and (
        position.signal,
        position.band,
        position.typed,
        position.until,
        signal and signal.free_at,
    )
