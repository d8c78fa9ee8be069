"""The judge: a state machine that takes QSOs in time order and gives each a verdict.

Its state is two tallies (raw and checked) and one clock for each signal. `probe` says what a QSO
would get, and changes nothing. `add` is a probe whose verdict is then applied, and `undo` takes the
last one back, which is how an edit or a late QSO is judged: see `contest.judging.log`.

A QSO gets the first violation that applies:

1. out-of-band, out-of-period, wrong-mode, own-call, not-workable. It is then in neither score.
2. operating-time, not-a-multiplier, ten-minute, band-change-limit. It is then in the raw score only.

A violating QSO moves no signal, starts no clock, uses no change and makes no later QSO a dupe. But where
a breach of the timers costs the category, that QSO counts in every way.
"""

from collections import defaultdict
from copy import copy
from functools import lru_cache

from msgspec import Struct, structs

from contest.bands import spoken
from contest.judging.episodes import episodes
from contest.judging.faults import (
    X_QSO,
    beyond_region_limit,
    breach_remedy,
    fault_of,
    marked_breach,
    missing_transmitter,
    repairs,
    unknown_country_remedy,
)
from contest.judging.operating_time import OperatingTime
from contest.judging.scoring import Multiplier, Scorer, Worth
from contest.judging.signal_clock import TIMER_RULES, SignalClock
from contest.judging.summary import (
    OPERATING_TIME,
    ClubScore,
    LogWarning,
    OverlayClock,
    Score,
    Summary,
    Violation,
)
from contest.judging.tally import Credit, Tally
from contest.qso import Qso
from contest.rules.entry import Entry
from contest.times import hhmm, moment

_INTERLEAVED = 600
"""A signal that returns to a band within this many seconds is taken never to have left that band."""

_NOTHING = Worth(0, ())


class Verdict(Struct, frozen=True, gc=False):
    qso: Qso
    band: str | None
    signal: str | None
    raw: Credit | None = None
    checked: Credit | None = None
    """What the QSO adds to the checked score. It is None unless the QSO is valid."""
    violation: Violation | None = None
    warnings: tuple[LogWarning, ...] = ()
    late: bool = False
    """Whether the QSO was made after the overlay's or the category's hours ran out, and so does not score."""


class Judge:
    def __init__(self, entry: Entry) -> None:
        self.entry = entry
        self.verdicts: list[Verdict] = []
        self.violations: list[Violation] = []
        self.warnings: list[LogWarning] = []
        self.clocks = {signal: SignalClock(signal, entry.category) for signal in entry.category.signals}
        self._worth = Scorer(entry).worth
        self._band_of = lru_cache(maxsize=4096)(entry.band_of)
        self._operating = None
        if entry.overlay and entry.overlay.hours:
            self._operating = OperatingTime(entry.overlay.id.capitalize(), entry.overlay, entry.period)
        elif entry.category.hours:
            self._operating = OperatingTime("Operating time", entry.category, entry.period)
        self._by_mode = bool(entry.contest.other_modes)
        self._limited_bands = {limit.band for limit in entry.contest.region_limits}
        # One tally serves for both scores until a QSO counts differently in the two.
        self._raw = self._checked = Tally()
        self._qsos = 0
        self.violating: list[Verdict] = []
        self._earlier_clocks: list[SignalClock] = []
        self._valid_on_band: defaultdict[str | None, list[Verdict]] = defaultdict(list)
        self.valid_of_signal: defaultdict[str | None, list[Verdict]] = defaultdict(list)

    def probe(self, qso: Qso) -> Verdict:
        """Return the verdict that the QSO would get if it were added now, without changing anything."""
        entry = self.entry
        signals = self.entry.category.signals
        call = entry.contact(qso) if self._by_mode else qso.call
        band = self._band_of(qso.frequency)
        signal = (qso.signal if qso.signal in signals else signals[0]) if signals else band
        if qso.x_qso:
            return Verdict(qso, band, signal, warnings=self._marked_breach(qso, band, signal))
        if fault := fault_of(entry, qso, band):
            return Verdict(qso, band, signal, None, None, _violation(qso, band, signal, *fault), repairs(qso))
        assert band and signal
        worth = self._worth(qso, band)
        warnings = repairs(qso) + worth.warnings if qso.repairs else worth.warnings
        if signal != qso.signal and len(signals) > 1:
            warnings += (missing_transmitter(qso, signals),)
        if band in self._limited_bands:
            warnings += beyond_region_limit(entry, qso)
        # A single-band entry logs its QSOs on other bands, but they do not score (CQ WW X.2).
        entered = entry.single_band in (None, band)
        raw_worth = worth if entered else _NOTHING
        late = False
        raw = self._raw.credit(band, call, raw_worth)
        if not (entered or entry.overlay):
            worth = _NOTHING
        if self._operating and self._operating.is_late(qso):
            if not (entry.overlay and entry.overlay.hours):
                message = f"{entry.category.name} may operate {entry.category.hours} hours, and they are used"
                violation = _violation(qso, band, signal, OPERATING_TIME, message, X_QSO)
                return Verdict(qso, band, signal, raw, None, violation, warnings, late=True)
            worth = _NOTHING
            late = True
            warnings = warnings + self._operating.warnings(qso)
        is_alike = self._checked is self._raw and worth is raw_worth
        checked = raw if is_alike else self._checked.credit(band, call, worth)
        if signals:
            if breach := self._breach(qso, band, signal, checked):
                if entry.category.breach_makes and breach[0] in TIMER_RULES:
                    violation = structs.replace(
                        _violation(qso, band, signal, *breach, breach_remedy(entry)), removed=False
                    )
                    return Verdict(qso, band, signal, raw, checked, violation, warnings, late)
                has_no_country = any(each.kind == "unknown-country" for each in warnings)
                may_be_multiplier = has_no_country and breach[0] not in TIMER_RULES and not checked.dupe
                remedy = unknown_country_remedy(qso) if may_be_multiplier else X_QSO
                violation = _violation(qso, band, signal, *breach, remedy)
                return Verdict(qso, band, signal, raw, None, violation, warnings)
            warnings += self._same_band(qso, band, signal)
        return Verdict(qso, band, signal, raw, checked, None, warnings, late)

    def credit(self, qso: Qso, band: str) -> Credit:
        """What the QSO would add to the checked score, were it legal."""
        return self._checked.credit(band, self.entry.contact(qso), self._worth(qso, band))

    def worth(self, qso: Qso, band: str) -> Worth:
        """What the QSO is worth, whatever else is in the log."""
        return self._worth(qso, band)

    def lacks(self, multipliers: tuple[Multiplier, ...]) -> bool:
        """Whether the checked score has none of these multipliers."""
        return self._checked.lacks(multipliers)

    def scoring_worth(self, verdict: Verdict) -> Worth:
        """What a valid QSO is worth to this entry, were it no dupe."""
        entered = self.entry.overlay or self.entry.single_band in (None, verdict.band)
        scores = verdict.band and entered and not verdict.late
        return self._worth(verdict.qso, verdict.band or "") if scores else _NOTHING

    def cost(self, removed: list[Verdict]) -> int:
        """What the checked score would gain if these QSOs counted.

        A QSO costs nothing if its station was worked again.
        """
        credits = {
            (v.band, self.entry.contact(v.qso)): self.credit(v.qso, v.band)
            for v in removed
            if v.raw and v.band
        }
        score = self._checked.score()
        multipliers = {m for credit in credits.values() for m in credit.multipliers}
        points = score.points + sum(credit.points for credit in credits.values())
        return points * (score.multipliers + len(multipliers)) - score.score

    def add(self, qso: Qso) -> Verdict:
        verdict = self.probe(qso)
        band = verdict.band or ""
        signal = verdict.signal
        call = self.entry.contact(qso) if self._by_mode else qso.call
        self.verdicts.append(verdict)
        self.warnings += verdict.warnings
        self._qsos += not qso.x_qso
        if verdict.violation:
            self.violations.append(verdict.violation)
            self.violating.append(verdict)
        if self._raw is self._checked and verdict.raw is not verdict.checked:
            self._raw = copy(self._checked)
        if verdict.raw and self._raw is not self._checked:
            self._raw.add(band, call, verdict.raw)
        if self._operating and (verdict.checked or verdict.late):
            self._operating.add(qso)
        if verdict.checked:
            self._checked.add(band, call, verdict.checked)
            if signal in self.clocks:
                self._earlier_clocks.append(self.clocks[signal])
                self.clocks[signal] = self.clocks[signal].after(self.entry.slot(band, qso.mode), qso.time)
                self._valid_on_band[band].append(verdict)
                self.valid_of_signal[signal].append(verdict)
        return verdict

    def undo(self) -> None:
        verdict = self.verdicts.pop()
        qso = verdict.qso
        band = verdict.band or ""
        signal = verdict.signal
        call = self.entry.contact(qso)
        del self.warnings[len(self.warnings) - len(verdict.warnings) :]
        self._qsos -= not qso.x_qso
        if verdict.violation:
            self.violations.pop()
            self.violating.pop()
        if verdict.raw and self._raw is not self._checked:
            self._raw.remove(band, call, verdict.raw)
        if self._operating and (verdict.checked or verdict.late):
            self._operating.undo()
        if verdict.checked:
            self._checked.remove(band, call, verdict.checked)
            if signal in self.clocks:
                self.clocks[signal] = self._earlier_clocks.pop()
                self._valid_on_band[band].pop()
                self.valid_of_signal[signal].pop()

    def fork(self) -> "Judge":
        """Return a copy of this judge, on which a change can be tried."""
        twin = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, defaultdict):
                setattr(twin, name, defaultdict(list, {key: list(each) for key, each in value.items()}))
            elif isinstance(value, list | dict | Tally | OperatingTime):
                setattr(twin, name, copy(value))
        return twin

    @property
    def score(self) -> int:
        """The checked score."""
        return self.checked_score.score

    @property
    def checked_score(self) -> Score:
        return self._checked.score()

    def summary(self, latest: int | None = None) -> Summary:
        """Summarise the log. With `latest`, list only that many of the last violations and warnings."""
        entry = self.entry
        tail = slice(-latest if latest else None, None)
        violating = self.violating[tail]
        return Summary(
            call=entry.call,
            contest=entry.contest.id,
            category=entry.category.id,
            qsos=self._qsos,
            dupes=self._checked.dupes,
            claimed=None,
            raw=self._raw.score(),
            checked=self._checked.score(),
            bands=[self._checked.on_band(band, entry.kinds) for band in entry.contest.bands],
            violations=self.violations[tail],
            episodes=episodes(
                self.violations[tail], lambda places: self.cost([violating[p] for p in places])
            ),
            warnings=self.warnings[tail],
            overlay=self.operating_time,
            clubs=[
                ClubScore(name, f"{top}/{bottom}", self._checked.score().score * top // bottom)
                for name, top, bottom in entry.clubs
            ],
            cross_check=None,
        )

    def _breach(self, qso: Qso, band: str, signal: str, credit: Credit) -> tuple[str, str] | None:
        """The rule and message, if the category forbids this QSO to this signal."""
        if signal == self.entry.category.multiplier_signal and not credit.multipliers:  # CQ WW V.C.1
            what = "a dupe" if credit.dupe else "no new multiplier"
            return "not-a-multiplier", f"{qso.call} is {what} on {spoken(band)}; {signal} works only new ones"
        return self._too_early(qso, band, signal)

    def _too_early(self, qso: Qso, band: str, signal: str) -> tuple[str, str] | None:
        slot = self.entry.slot(band, qso.mode)
        if signal in self.clocks and (wait := self.clocks[signal].wait(slot, qso.time)):
            return wait.rule, f"{spoken(slot)} at {hhmm(qso.time)} is too early: {wait.reason}"
        return None

    def _marked_breach(self, qso: Qso, band: str | None, signal: str | None) -> tuple[LogWarning, ...]:
        """Warn of an X-QSO that changed band too early, if such a breach costs the entry its category.

        The user must not believe that the X-QSO mark has cured the breach.
        """
        if not (self.entry.category.breach_makes and band and signal) or fault_of(self.entry, qso, band):
            return ()
        breach = self._too_early(qso, band, signal)
        return (marked_breach(self.entry, qso, breach[1]),) if breach else ()

    @property
    def operating_time(self) -> OverlayClock | None:
        return self._operating.clock() if self._operating else None

    def _is_mult(self, signal: str | None) -> bool:
        return signal == self.entry.category.multiplier_signal

    def _same_band(self, qso: Qso, band: str, signal: str) -> tuple[LogWarning, ...]:
        """Warn when two signals are on one band.

        That is so if they log there in turn, or if mult logs on a band that run may not leave yet.
        """
        on_band = self._valid_on_band.get(band)
        if not on_band or on_band[-1].signal == signal:
            return ()
        was_warned = any(each.kind == "same-band" for each in on_band[-1].warnings)
        if was_warned and self._is_mult(on_band[-1].signal):
            return ()
        last_here = [each for each in self.valid_of_signal.get(signal, [])[-1:] if each.band == band]
        is_back_soon = any(qso.time // 60 - each.qso.time // 60 <= _INTERLEAVED // 60 for each in last_here)
        run = self.clocks[self.entry.category.signals[0]]
        is_on_runs_band = self._is_mult(signal) and run.binds(band, qso.time)
        if not (is_back_soon or is_on_runs_band):
            return ()
        message = f"{signal} and {on_band[-1].signal} both log on {spoken(band)} around {hhmm(qso.time)}"
        remedy = "Check each QSO's signal. A log cannot prove overlap, but the two belong on different bands."
        return (LogWarning("same-band", qso.line, message, remedy),)


def _violation(
    qso: Qso, band: str | None, signal: str | None, rule: str, message: str, remedy: str
) -> Violation:
    return Violation(rule, qso.line, qso.call, moment(qso.time), band, signal, message, remedy)
