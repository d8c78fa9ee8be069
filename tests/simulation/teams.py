"""A real team's log, acted out at watched PCs, to measure how far GO and WAIT can be trusted.

The operators have no foresight: a radio goes to a band when its next QSO is there. They call CQ, make
calls that fail, log up to 15 seconds after they have looked at the page, and never tap it. Now and
then one is tempted to a band where a QSO would be illegal, looks at the page, and goes back.
"""

import random
from collections import Counter
from contextlib import asynccontextmanager
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

from msgspec import structs

from contest.bands import EDGES
from contest.calls.country_files import read_countries
from contest.judging.judge import Judge
from contest.logs.log_facts import Given
from contest.logs.log_file import read_log
from system.running import run
from tests.simulation.listening import watcher_of
from tests.simulation.loggers import LOGGERS, Pc
from tests.support.shared import real_log

LOGS = (
    "cqww-cw-2016-p33w-multi-single.log",
    "wwdigi-2024-7e3e-multi-one.log",
    "cqww-cw-2024-w3lpl-multi-two.log",
    "cqww-rtty-2024-cr3dx-multi-two.log",
    "cqwpx-cw-2025-ni4w-multi-two.log",
    "cqwpx-ssb-2025-k9ct-multi-two.log",
)
LAYOUTS = ("a PC for each signal", "a PC for each band", "two that swap")
_LATEST_LOGGING = 15
_OVER = 3
_REPORT_EVERY = 10
_TEMPTED_EVERY = 8
_FAILS_EVERY = 50
_SWAPS_EVERY = 100
_IN_USE_FOR = 60
_AFTER_A_VIOLATION = 20 * 60
_SLEEP = 20 * 60
_LOSS = 0.01


class Team:
    def __init__(self, watcher, entry, logger, layout, is_lossy):
        self.counts = Counter()
        self.examples = []
        """A line for each false WAIT and each false GO."""
        self._watcher = watcher
        self._entry = entry
        self._logger = logger
        self._layout = layout
        self._is_lossy = is_lossy
        self._chance = random.Random(1)
        self._truth = Judge(entry)
        self._signals = entry.category.signals
        number = len(entry.contest.bands) if layout == LAYOUTS[1] else len(self._signals)
        self._pcs = [Pc(each + 1, entry) for each in range(number)]
        self._pc_of = dict(zip(self._signals, self._pcs, strict=False))
        self._logged_at = {}
        """By signal, and by PC."""
        self._logged_on = Counter()
        self._unlogged = 0
        self._reported_at = 0.0
        self._violated_at = -_AFTER_A_VIOLATION
        self._asleep = (0, 0)
        watcher.on_step = self._note_doubts

    @property
    def _now(self):
        return self._watcher.clock.reading

    async def play(self, qsos):
        if self._is_lossy:
            middle = qsos[len(qsos) // 2].time
            self._asleep = (middle, middle + _SLEEP)
        for when, _, act, qso in sorted(self._acts(qsos), key=lambda each: each[:2]):
            await self._wait_until(when)
            await act(qso)

    def _acts(self, qsos):
        """One transmitter makes one QSO at a time, and starts it within the minute in which it is logged."""
        free_at = {}
        order = 0
        for minute, group in groupby(qsos, lambda qso: qso.time // 60 * 60):
            group = list(group)
            for place, qso in enumerate(group):
                logged = minute + 60 * (place + 0.8) / len(group)
                begun = max(
                    minute, free_at.get(qso.signal, 0), logged - self._chance.uniform(2, _LATEST_LOGGING)
                )
                if self._chance.randrange(_FAILS_EVERY) == 0:
                    yield (
                        max(free_at.get(qso.signal, 0), begun - _LATEST_LOGGING),
                        order,
                        self._call_in_vain,
                        qso,
                    )
                free_at[qso.signal] = logged
                qso = structs.replace(qso, time=int(logged))
                yield begun, order + 1, self._begin, qso
                yield min(begun + _OVER, logged), order + 2, self._end_over, qso
                yield logged, order + 3, self._log, qso
                order += 4

    # What the operators do

    async def _begin(self, qso):
        band = self._entry.band_of(qso.frequency)
        may_swap = self._layout == LAYOUTS[2] and not self._unlogged
        if may_swap and self._chance.randrange(_SWAPS_EVERY) == 0:
            await self._swap()
        self._unlogged += 1
        # Often no move is illegal, so the chances that were missed are made up for later.
        if self.counts["illegal"] * _TEMPTED_EVERY <= self.counts["valid"]:
            await self._tempt(qso)
        pc = self._take_place(qso.signal, band)
        is_running = pc.frequency == qso.frequency and qso.signal != self._entry.category.multiplier_signal
        await self._tune(pc, qso.frequency)
        if not is_running:
            await self._send(pc, self._logger.typed(pc, qso))
        if self._truth.probe(qso).checked and not self._is_asleep:
            self._count_valid(qso, pc, await self._watcher.seat(pc.name))
        if is_running:
            await self._key(pc, "F1 CQ")
            await self._key(pc, None)
            await self._send(pc, self._logger.typed(pc, qso))
        await self._key(pc, "F2 Exch")

    async def _end_over(self, qso):
        await self._key(self._pc_of[qso.signal], None)

    async def _log(self, qso):
        pc = self._pc_of[qso.signal]
        self._unlogged -= 1
        pc.qsos += 1
        self._logged_on[self._entry.band_of(qso.frequency)] += 1
        pc.transmitter = self._signals.index(qso.signal)
        self._logged_at[pc.name] = self._now
        if self._truth.add(qso).violation:
            self._violated_at = self._now
        await self._send(pc, self._logger.logged(pc, qso))

    def _take_place(self, signal, band):
        """The PC at which a signal works on a band. Its operator sets the logger, and tells nobody."""
        if self._layout == LAYOUTS[1]:
            self._pc_of[signal] = self._pcs[self._entry.contest.bands.index(band)]
        self._pc_of[signal].transmitter = self._signals.index(signal)
        return self._pc_of[signal]

    async def _swap(self):
        """The two PCs exchange their signals, and each tunes to where the other was."""
        frequencies = {signal: pc.frequency for signal, pc in self._pc_of.items()}
        self._pc_of = dict(zip(self._signals, reversed(self._pc_of.values()), strict=True))
        for signal, pc in self._pc_of.items():
            pc.transmitter = self._signals.index(signal)
            if frequencies[signal]:
                await self._tune(pc, frequencies[signal])
        self.counts["swaps"] += 1

    async def _call_in_vain(self, qso):
        """The operator calls a station on another band, if the page allows it, and gets no answer."""
        band = self._chance.choice(self._entry.contest.bands)
        async with self._visiting(qso, band) as (pc, seat):
            if seat and seat.ruling.word in ("go", "ready") and not seat.ruling.doubt:
                self.counts["calls that failed"] += 1
                await self._key(pc, "F4 Call")
                await self._wait_until(self._now + 1)
                await self._key(pc, None)
        await self._wait_until(self._now + 1)

    async def _tempt(self, qso):
        bands = [band for band in self._entry.contest.bands if self._is_illegal(qso.signal, band)]
        if not self._logger.states_signal:
            bands = [band for band in bands if all(self._is_illegal(each, band) for each in self._signals)]
        if not bands or self._is_asleep:
            return
        async with self._visiting(qso, self._chance.choice(bands)) as (pc, seat):
            if seat:
                self._count_illegal(qso, pc, seat)

    @asynccontextmanager
    async def _visiting(self, qso, band):
        """An operator tunes to another band, types a call there, looks at the page, and goes back."""
        is_by_band = self._layout == LAYOUTS[1]
        pc = self._pcs[self._entry.contest.bands.index(band)] if is_by_band else self._pc_of[qso.signal]
        if any(pc is each and signal != qso.signal for signal, each in self._pc_of.items()):
            yield pc, None  # The other signal's operator is sitting there.
            return
        frequency = pc.frequency
        wanted = structs.replace(qso, call="ZD9XX", frequency=EDGES[band][0] + 30_000)
        pc.transmitter = self._signals.index(qso.signal)
        await self._tune(pc, wanted.frequency)
        await self._send(pc, self._logger.typed(pc, wanted))
        yield pc, await self._watcher.seat(pc.name)
        if frequency:
            await self._tune(pc, frequency)

    def _is_illegal(self, signal, band):
        """By the true log: the signal's timer forbids the band, or another signal occupies it.

        A signal occupies a band if it must stay there and is using it.
        """
        clocks = self._truth.clocks
        if clocks[signal].wait(band, self._now):
            return True
        outranks = signal == self._signals[0] and self._entry.category.multiplier_signal
        for other, clock in clocks.items():
            latest = self._truth.valid_of_signal[other][-1:]
            is_there = bool(latest) and latest[0].band == band and self._band_of(self._pc_of[other]) == band
            is_using = is_there and self._now - latest[0].qso.time < _IN_USE_FOR / 2
            is_shared = clocks[signal].band(self._now) == band
            if other != signal and is_using and not (outranks or is_shared) and self._layout != LAYOUTS[1]:
                return clock.band(self._now) == band
        return False

    def _band_of(self, pc):
        return self._entry.band_of(pc.frequency or 0)

    async def _tune(self, pc, frequency):
        pc.frequency = frequency
        await self._send(pc, self._logger.radio(pc))

    async def _key(self, pc, caption):
        """Begin to send a function key's message. Without a caption, stop sending."""
        pc.caption = caption
        await self._send(pc, self._logger.radio(pc, caption))

    # The network and the time

    @property
    def _is_asleep(self):
        return self._asleep[0] <= self._now < self._asleep[1]

    async def _send(self, pc, datagram):
        is_lost = self._is_asleep or (self._is_lossy and self._chance.random() < _LOSS)
        if datagram and not is_lost:
            await self._watcher.hear(self._logger.option, pc.host, datagram)

    async def _wait_until(self, when):
        while self._now < when:
            step_end = min(when, self._reported_at + _REPORT_EVERY) if self._reported_at else self._now
            if self._asleep[0] <= step_end < self._asleep[1]:
                self._watcher.clock.reading = max(self._now, step_end)
            else:
                await self._watcher.wait_until(step_end)
            if self._now >= self._reported_at + _REPORT_EVERY:
                self._reported_at = self._now
                await self._report()

    async def _report(self):
        tuned = [pc for pc in self._pcs if pc.frequency]
        for pc in tuned:
            await self._send(pc, self._logger.radio(pc, pc.caption))
        if tuned and self._is_lossy and self._logger.sends_count:
            for datagram in self._logger.counts(tuned[0], self._logged_on):
                await self._send(tuned[0], datagram)

    # The figures

    def _count_valid(self, qso, pc, seat):
        self.counts["valid"] += 1
        if seat is None or seat.ruling.word == "wait":
            has_doubt = seat is not None and seat.ruling.doubt
            self.counts["WAIT with a doubt" if has_doubt else "WAIT without a doubt"] += 1
            self.examples.append(("WAIT", bool(has_doubt), qso.line, pc.name, seat and seat.ruling.reason))

    def _count_illegal(self, qso, pc, seat):
        coordinator = self._watcher.coordinator
        unreported = (
            len(self._truth.verdicts) - len(coordinator.log) - coordinator.gaps.finder.book.known_missing
        )
        is_after_violation = self._now - self._violated_at < _AFTER_A_VIOLATION
        if unreported > 0 or (is_after_violation and not self._logger.states_signal):
            return
        if seat.band != self._band_of(pc):
            self.counts["lost radio reports"] += 1  # The page still speaks of the old band, and names it.
            return
        self.counts["illegal"] += 1
        if seat.ruling.word in ("go", "ready") and not seat.ruling.doubt:
            is_unannounced = (
                self._logger.states_signal and coordinator.snapshot().signals[pc.name] != qso.signal
            )
            self.counts["GO after an unannounced swap" if is_unannounced else "GO without a doubt"] += 1
            self.examples.append(("GO", is_unannounced, qso.line, pc.name, seat.ruling.reason))

    def _note_doubts(self, seconds):
        for seat in self._watcher.coordinator.snapshot().seats:
            if seat.online and self._now - self._logged_at.get(seat.position, 0) < _IN_USE_FOR:
                self.counts["seconds in use"] += seconds
                self.counts["seconds with a doubt"] += seconds * bool(seat.ruling.doubt)


def read_team(name):
    path, cty, _ = real_log(name)
    return read_log(path, read_countries(cty), Given())


def act_out(name, logger, layout, hours, is_lossy=False):
    """Play the first hours of a log. Returns the team, with its figures."""
    log = read_team(name)
    first = next(each.qso.time for each in log.judged().verdicts if each.raw)
    scored = [each for each in log.judged().verdicts if each.raw and each.qso.time < first + hours * 3600]
    qsos = [structs.replace(each.qso, signal=each.signal) for each in scored]

    async def play(folder):
        async with watcher_of(log.entry, folder, first // 60 * 60 - 1) as watcher:
            team = Team(watcher, log.entry, LOGGERS[logger], layout, is_lossy)
            await team.play(qsos)
            return team

    with TemporaryDirectory() as folder:
        return run(play(Path(folder)))
