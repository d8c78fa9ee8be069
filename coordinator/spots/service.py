"""Takes spots while the coordinator runs, keeps the advice up to date, and stores what the debrief needs."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from broker.addresses import parse_address
from broker.messages import Typing
from broker.status import SpotsStatus, Status
from contest.judging.scoring import Multiplier
from contest.language import Sentence, sentence
from contest.spots import Spot
from coordinator.alerts.causes import Cause
from coordinator.log.service import LogService
from coordinator.spots.advice import Adviser, Openings, Ranking, ranking_of
from coordinator.spots.cluster import Cluster
from coordinator.spots.finder import Find, Finder
from coordinator.station.settings import Station
from coordinator.storage.store import Chance, Store
from system.clock import Clock
from system.durable import DiskError
from system.running import alongside, next_tick

_SLICE = 10
"""How many spots or stations are handled before the event loop is given back, so permits do not wait."""
_MOST_WAITING = 5000
_EXPIRED_A_TICK = 200
_RANK_EVERY = 0.35
_SAVE_EVERY = 2.0
_REFUSAL_SHOWN_FOR = 60.0
_LOOK_AT_SETTINGS_EVERY = 0.4


class SpotService:
    def __init__(
        self,
        station: Station,
        log: LogService,
        store: Store,
        clock: Clock,
        openings: Openings,
        on_change: Callable[[], None],
    ) -> None:
        """`on_change` is called when the advice may have changed."""
        self._station = station
        self._log = log
        self._store = store
        self._clock = clock
        self._openings = openings
        self._on_change = on_change
        self._finder = Finder(log.judge)
        self._adviser = Adviser(log.judge)
        self._ranking = Ranking()
        self._ranked_revision = log.revision
        self._is_ranking_stale = False
        self._waiting: deque[tuple[Spot, float]] = deque(maxlen=_MOST_WAITING)
        self._to_expire: list[tuple[str, str]] = []
        self._cluster: Cluster | None = None
        self._offered_at: float | None = None
        """When a logger last passed a spot on."""
        self._chances: set[Multiplier] = set()
        self._unsaved: list[Chance] = []
        self._working = asyncio.Lock()
        log.on_change.append(self._finder.on_change)

    def take(self, spots: Iterable[Spot]) -> None:
        """Queue spots for later, so that the caller is not held up."""
        self._offered_at = time.monotonic()
        if self._refusal() is None:
            clock = self._clock.now()
            self._waiting.extend((spot, clock) for spot in spots)

    async def run(self, is_in_charge: Callable[[], bool]) -> None:
        """Keep the advice up to date until cancelled.

        Only the coordinator in charge logs in to the cluster.
        """
        async with alongside(self._keep_connected(is_in_charge), self._keep_saving()):
            ranked_at = 0.0
            while True:
                await next_tick()
                if not (self._waiting or len(self._finder.board) or self._ranking.best):
                    continue
                may_rank = time.monotonic() - ranked_at >= _RANK_EVERY
                if await self.catch_up(may_rank):
                    ranked_at = time.monotonic()

    async def catch_up(self, may_rank: bool = True) -> bool:
        """Deal with the spots and QSOs that have come. Returns whether the list was ranked again."""
        async with self._working:
            finder = self._finder
            for number in range(1, len(self._waiting) + 1):
                finder.on_spot(*self._waiting.popleft())
                if number % _SLICE == 0:
                    await asyncio.sleep(0)
            self._expire_some()
            before = dict(finder.finds) if not finder.is_settled else finder.finds
            while not finder.is_settled:
                await self._log.settled()
                finder.settle(_SLICE)
                await asyncio.sleep(0)
            has_new_qsos = self._ranked_revision != self._log.revision
            self._is_ranking_stale |= before is not finder.finds and before != finder.finds
            is_ranking_due = has_new_qsos or (self._is_ranking_stale and may_rank)
            if not (is_ranking_due and self._log.judged):
                return False
            self._rank()
            self._on_change()
            return True

    def _rank(self) -> None:
        """Rank the finds again. The whole log must have been judged."""
        if self._ranked_revision != self._log.revision:
            self._finder.drop_worked()
        self._ranking = ranking_of(self._finder.finds.values(), self._log.judge.checked_score)
        self._ranked_revision = self._log.revision
        self._is_ranking_stale = False

    def _expire_some(self) -> None:
        """Expire the old spots of the next batch of stations, and of every ranked station.

        The ranked ones are checked every time because, in a replay, minutes pass between two ticks.
        """
        self._to_expire = self._to_expire or self._finder.board.places()
        places = self._to_expire[-_EXPIRED_A_TICK:]
        del self._to_expire[-_EXPIRED_A_TICK:]
        listed = [(find.band, find.call) for find in self._ranking.best]
        self._finder.expire([*places, *listed], self._clock.now())

    async def read_log(self) -> None:
        """Wait until the log is wholly judged, and `is_worth_a_pass` knows all of it."""
        await self._log.settled()
        while not self._finder.passes.read_log(10 * _SLICE):
            await asyncio.sleep(0)
            await self._log.settled()

    def is_worth_a_pass(self, typing: Typing, band: str, mode: str) -> bool:
        return self._finder.passes.is_worth_asking(typing, band, mode, self._clock.now())

    # What the screens show

    def annotate(self, status: Status) -> None:
        refusal = self._refusal()
        cluster = self._cluster
        status.spots = SpotsStatus(
            cluster=self._station.spots.cluster or None,
            connected=cluster is not None and cluster.is_connected,
            stations=0 if refusal else len(self._finder.board),
            refused=refusal.english if refusal else None,
            refused_words=refusal,
        )
        if refusal is None and self._ranking.best:
            status.wanted, status.moves = self._adviser.advise(self._current_ranking(), self._openings)

    def _current_ranking(self) -> Ranking:
        """Return the ranking, renewed if the log has changed, so that no worked multiplier is advised."""
        if self._ranked_revision != self._log.revision and self._log.judged:
            self._rank()
        return self._ranking

    def causes(self) -> Iterator[Cause]:
        was_offered = (
            self._offered_at is not None and time.monotonic() - self._offered_at < _REFUSAL_SHOWN_FOR
        )
        refusal = self._refusal() if was_offered or self._station.spots.cluster else None
        if refusal:
            yield Cause("cluster", (), "notice", refusal)
        elif self._cluster and (trouble := self._cluster.trouble):
            yield Cause("cluster", (), "warning", trouble)

    def _refusal(self) -> Sentence | None:
        """Why this entry takes no spots, if it takes none."""
        entry = self._station.entry
        if not entry.category.spots:
            return sentence(
                "{category} in {contest} may not use spots, so multiop takes none.",
                category=entry.category.name,
                contest=entry.contest.name,
            )
        if entry.overlay and entry.overlay.unassisted:
            overlay = entry.overlay.id.capitalize()
            return sentence(
                "The {overlay} overlay may not use spots, so multiop takes none.", overlay=overlay
            )
        if not self._station.spots.is_assisted:
            return sentence("This entry is not assisted, so multiop takes no spots.")
        return None

    # The cluster

    async def _keep_connected(self, is_in_charge: Callable[[], bool]) -> None:
        def wanted() -> str:
            cluster = self._station.spots.cluster
            return cluster if cluster and self._refusal() is None and is_in_charge() else ""

        while True:
            address = wanted()
            self._cluster = None
            connections = []
            if address:
                self._cluster = Cluster(
                    parse_address(address, "spots.cluster"), self._station.entry.call, self._take_one
                )
                connections.append(self._cluster.run())
            async with alongside(*connections):
                while wanted() == address:
                    await next_tick(_LOOK_AT_SETTINGS_EVERY)

    def _take_one(self, spot: Spot) -> None:
        self._waiting.append((spot, self._clock.now()))

    # The debrief

    async def _keep_saving(self) -> None:
        saved_at = time.monotonic()
        try:
            while True:
                await next_tick(1)
                self._note_chances()
                if time.monotonic() - saved_at >= _SAVE_EVERY:
                    saved_at = time.monotonic()
                    await self._save()
        finally:
            self._note_chances()
            await self._save()

    def _note_chances(self) -> None:
        """Remember when each multiplier could first have been called."""
        if self._refusal():
            return
        for group, opening in self._adviser.sent.items():
            haul = self._ranking.hauls.get(group)
            could_call = opening.position is not None and opening.legal_at is None
            if not could_call or haul is None or self._chances.issuperset(haul.multipliers):
                continue
            for find in self._ranking.groups[group]:
                for multiplier in set(find.credit.multipliers) - self._chances:
                    self._chances.add(multiplier)
                    self._unsaved.append(self._chance(multiplier, find, opening.signal))

    def _chance(self, multiplier: Multiplier, find: Find, signal: str) -> Chance:
        counted_on, kind, value = multiplier
        return Chance(
            log=self._log.sorter.wanted,
            counted_on=counted_on,
            kind=kind,
            value=value,
            time=self._clock.now(),
            call=find.call,
            band=find.band,
            frequency=find.sighting.frequency,
            signal=signal,
        )

    async def _save(self) -> None:
        chances = list(self._unsaved)
        if chances:
            # The log and the permits raise the alarm about the disk.
            with suppress(DiskError):
                await self._store.in_turn(self._store.add_chances, chances)
                del self._unsaved[: len(chances)]
