"""Runs the alerts in real time, and keeps the incidents and what was acknowledged on disk."""

import math
import time
from contextlib import suppress

from contest.judging.judge import Verdict
from contest.judging.summary import BLANK
from coordinator.alerts.causes import Cause
from coordinator.alerts.incidents import Incidents
from coordinator.alerts.standing import Alerts
from coordinator.log.service import LogService
from coordinator.permits.snapshot import Snapshot
from coordinator.storage.store import Store
from system.clock import Clock
from system.durable import DiskError
from system.running import next_tick


class AlertService:
    def __init__(self, log: LogService, store: Store, clock: Clock) -> None:
        self._log = log
        self._store = store
        self._clock = clock
        self.alerts = Alerts(Incidents())
        self.reload()

    def reload(self) -> None:
        """Load the incidents and the acknowledgements from the store."""
        was_open = self._log.sorter.was_open
        incidents = Incidents(each for each in self._store.incidents() if was_open(each.start.timestamp()))
        self._acknowledged = self._store.fact("acknowledged", frozenset[str]) or frozenset()
        self._revision: int | None = None
        self.alerts.begin(incidents, self._acknowledged)

    def update(self, permits: Snapshot, others: list[Cause]) -> None:
        now = time.monotonic()
        clock = self._clock.now()
        log = self._log
        self.alerts.update(permits, now, clock, others)
        if log.judged and log.revision != self._revision:
            self._revision = log.revision
            self.alerts.incidents.note_violations(
                filter(self._is_incident, log.judge.violating),
                lambda verdict: log.ledger.position(log.key_of(verdict)),
                now,
                clock,
            )
        if log.judged:
            self.alerts.incidents.confirm_violations(now, clock)

    def _is_incident(self, verdict: Verdict) -> bool:
        """Whether the verdict is a violation, other than a blank or a trial QSO before the contest."""
        is_trial = max(verdict.qso.time, self._clock.now()) < self._log.judge.entry.period.start
        return verdict.violation is not None and verdict.violation.rule != BLANK and not is_trial

    def conclude(self) -> None:
        """Confirm every pending violation at once, because no more QSOs will come."""
        self.alerts.incidents.confirm_violations(math.inf, self._clock.now())

    async def keep_saving(self) -> None:
        try:
            while True:
                await next_tick()
                await self.save()
        finally:
            await self.save()

    async def save(self) -> None:
        """Store new incidents and acknowledgements. If the disk is full, the next call tries again."""
        incidents = self.alerts.incidents
        acknowledged = self.alerts.acknowledged
        with suppress(DiskError):
            if unsaved := list(incidents.unsaved.values()):
                await self._store.in_turn(self._store.save_incidents, unsaved)
                for each in unsaved:
                    if incidents.unsaved.get(each.id) is each:
                        del incidents.unsaved[each.id]
            if acknowledged != self._acknowledged:
                await self._store.in_turn(self._store.set_fact, "acknowledged", acknowledged)
                self._acknowledged = acknowledged
