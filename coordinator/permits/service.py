"""Runs the arbiter in real time: sends its decisions, saves its book, and keeps the history of permits."""

import asyncio
import secrets
import time
from collections.abc import Callable

from broker.messages import Decision, Permit, Report
from coordinator.log.view import LogView
from coordinator.permits.arbiter import Arbiter, Decisions
from coordinator.station.settings import Station
from coordinator.storage.store import PermitChange, Store
from system.clock import Clock, ContestClock
from system.durable import DiskError

_HISTORY_EVERY = 5.0


class PermitService:
    def __init__(
        self, station: Station, store: Store, clock: Clock, send: Callable[[str, Decision], None]
    ) -> None:
        run = secrets.token_hex(6)
        now = time.monotonic()
        self.arbiter = Arbiter(
            station.entry,
            station.positions,
            store.book().for_log(station.log_name, station.entry.category.signals),
            run,
            now,
            clock.now(),
            station.sites,
            replaying=isinstance(clock, ContestClock),
        )
        self.fault: str | None = None
        self._store = store
        self._clock = clock
        self._send = send
        self._stepped = asyncio.Event()
        self._clean = asyncio.Event()
        self._out: set[tuple[str, Permit, bool]] = set()
        self._history: list[PermitChange] = []
        self._gate_tests = store.gate_tests()
        self._tests_unsaved = False

    def on_report(self, position: str, report: Report) -> bool:
        """Give a report to the arbiter and send its decisions. Return whether the report changed anything."""
        clock = self._clock.now()
        decisions, news = self.arbiter.on_report(position, report, time.monotonic(), clock)
        self._carry_out(decisions, clock, news)
        if (test := report.readings.gate_test) != self._gate_tests.get(position) and test:
            self._gate_tests = self._gate_tests | {position: test}
            self._tests_unsaved = True
        return news

    def on_log(self, log: LogView) -> None:
        self.arbiter.on_log(log, time.monotonic(), self._clock.now())

    def step(self) -> None:
        clock = self._clock.now()
        self._carry_out(self.arbiter.step(time.monotonic(), clock), clock, True)

    def _carry_out(self, decisions: Decisions, clock: float, news: bool) -> None:
        for position, decision in decisions:
            self._send(position, decision)
        if not news:
            return
        out = self.arbiter.granted()
        for held, changed in ((False, self._out - out), (True, out - self._out)):
            self._history += [
                PermitChange(clock, name, permit.signal, permit.band, held, gated)
                for name, permit, gated in changed
            ]
        self._out = out
        self._clean.clear()
        self._stepped.set()

    async def saved(self) -> None:
        """Wait until what the arbiter now knows is on disk, or the disk has failed."""
        self.step()
        await self._clean.wait()

    async def keep_saving(self) -> None:
        while True:
            await self._stepped.wait()
            self._stepped.clear()
            book = self.arbiter.unsaved()
            if book is None:
                self._clean.set()
                continue
            try:
                await self._store.in_turn(self._store.save_book, book)
            except DiskError as error:
                self.fault = (
                    f"the coordinator cannot store permits ({error}), so it grants none; free some disk space"
                )
                self._clean.set()
                await asyncio.sleep(0.5)
            else:
                self.fault = None
                self.arbiter.saved(book)
            self.step()

    async def keep_history(self) -> None:
        try:
            while True:
                await asyncio.sleep(_HISTORY_EVERY)
                await self._write_history()
        finally:
            await self._write_history()

    async def _write_history(self) -> None:
        changes = self._history
        self._history = []
        try:
            if changes:
                await self._store.in_turn(self._store.add_permit_changes, changes)
                changes = []
            if self._tests_unsaved:
                await self._store.in_turn(self._store.set_fact, "gate tests", tests := self._gate_tests)
                self._tests_unsaved = tests is not self._gate_tests
        except DiskError:
            self._history[:0] = changes[-100_000:]
