"""The judge: a state machine that takes QSOs in time order and gives each a verdict.

Its state is two tallies (raw and checked) and one clock for each signal. `probe` says what a QSO
would get, and changes nothing. `add` is a probe whose verdict is then applied, and `undo` takes the
last one back, which is how an edit or a late QSO is judged: see `contest.logbook`.

A QSO gets the first violation that applies:

1. out-of-band, out-of-period, wrong-mode, own-call. It is then in neither score.
2. not-a-multiplier, ten-minute, band-change-limit. It is then in the raw score only.

A violating QSO moves no signal, starts no clock, uses no change and makes no later QSO a dupe.
"""

from collections import defaultdict

from msgspec import Struct

from contest.bands import kilohertz, spoken
from contest.entry import Entry
from contest.episodes import episodes
from contest.operating_time import OperatingTime
from contest.qso import Qso, cabrillo_mode
from contest.scoring import Worth, worth_of
from contest.signal_clock import SignalClock
from contest.summary import ClubScore, LogWarning, OverlayClock, Summary, Violation
from contest.tally import Credit, Tally
from contest.text import listed
from contest.times import date_and_time, hhmm, moment

_INTERLEAVED = 600
"""A signal that is back within this many seconds never gave its band up."""

_NOTHING = Worth(0, ())
_X_QSO = "Mark it X-QSO; never delete or retime a QSO."
_REMEDIES = {
    "out-of-band": f"If the frequency was logged wrongly, correct it. Otherwise: {_X_QSO}",
    "out-of-period": f"Check the PC's clock and the contest's dates. {_X_QSO}",
    "wrong-mode": f"If the mode was logged wrongly, correct it. Otherwise: {_X_QSO}",
    "own-call": f"If it is a typing slip, enter the call that was worked. Otherwise: {_X_QSO}",
}


class Verdict(Struct, frozen=True, gc=False):
    qso: Qso
    band: str | None
    signal: str | None
    raw: Credit | None = None
    checked: Credit | None = None
    """None unless the QSO is valid."""
    violation: Violation | None = None
    warnings: tuple[LogWarning, ...] = ()
    late: bool = False
    """It was made after an overlay's hours were used, and does not score."""


class Judge:
    def __init__(self, entry: Entry) -> None:
        self.entry = entry
        self.verdicts: list[Verdict] = []
        self.violations: list[Violation] = []
        self.warnings: list[LogWarning] = []
        self.clocks = {signal: SignalClock(signal, entry.category) for signal in entry.category.signals}
        self._overlay = entry.overlay if entry.overlay and entry.overlay.hours else None
        self._operating = [OperatingTime(entry.period.start // 60 - 1)]
        self._raw, self._checked = Tally(), Tally()
        self._qsos = 0
        self._violating: list[Verdict] = []
        self._earlier_clocks: list[SignalClock] = []
        self._valid_on_band: defaultdict[str | None, list[Verdict]] = defaultdict(list)
        self._valid_of_signal: defaultdict[str | None, list[Verdict]] = defaultdict(list)

    def probe(self, qso: Qso) -> Verdict:
        entry, signals = self.entry, self.entry.category.signals
        band = entry.band_of(qso.frequency)
        signal = (qso.signal if qso.signal in signals else signals[0]) if signals else band
        if qso.x_qso:
            return Verdict(qso, band, signal)
        fault = self._fault(qso, band)
        if fault:
            return Verdict(
                qso, band, signal, violation=_violation(qso, band, signal, *fault, _REMEDIES[fault[0]])
            )
        assert band and signal
        worth = worth_of(entry, qso, band)
        warnings = worth.warnings + self._warnings(qso)
        if entry.single_band not in (None, band):  # CQ WW X.2: logged, and not scored
            worth = _NOTHING
        raw, checked = self._raw.credit(band, qso.call, worth), self._checked.credit(band, qso.call, worth)
        late = self._is_late(qso)
        if late:
            checked, warnings = (
                self._checked.credit(band, qso.call, _NOTHING),
                warnings + self._time_is_up(qso),
            )
        breach = self._breach(qso, band, signal, checked)
        if breach:
            remedy = self._remedy(qso, band, signal, checked)
            return Verdict(
                qso, band, signal, raw, None, _violation(qso, band, signal, *breach, remedy), warnings
            )
        return Verdict(
            qso, band, signal, raw, checked, None, warnings + self._same_band(qso, band, signal), late
        )

    def credit(self, qso: Qso, band: str) -> Credit:
        """What the QSO would add to the checked score, were it legal."""
        return self._checked.credit(band, qso.call, worth_of(self.entry, qso, band))

    def scoring_worth(self, verdict: Verdict) -> Worth:
        """What a valid QSO is worth to this entry, were it no dupe."""
        scores = verdict.band and self.entry.single_band in (None, verdict.band) and not verdict.late
        return worth_of(self.entry, verdict.qso, verdict.band or "") if scores else _NOTHING

    def cost(self, removed: list[Verdict]) -> int:
        """What the checked score would gain if these QSOs counted. One that was worked again costs nothing."""
        credits = {(v.band, v.qso.call): self.credit(v.qso, v.band) for v in removed if v.raw and v.band}
        score, multipliers = (
            self._checked.score(),
            {m for credit in credits.values() for m in credit.multipliers},
        )
        points = score.points + sum(credit.points for credit in credits.values())
        return points * (score.multipliers + len(multipliers)) - score.score

    def add(self, qso: Qso) -> Verdict:
        verdict = self.probe(qso)
        band, signal = verdict.band or "", verdict.signal
        self.verdicts.append(verdict)
        self.warnings += verdict.warnings
        self._qsos += not qso.x_qso
        if verdict.violation:
            self.violations.append(verdict.violation)
            self._violating.append(verdict)
        if verdict.raw:
            self._raw.add(band, qso.call, verdict.raw)
        if verdict.checked:
            self._checked.add(band, qso.call, verdict.checked)
            if self._overlay:
                self._operating.append(self._operating[-1].after(qso.time, self._overlay))
            if signal in self.clocks:
                self._earlier_clocks.append(self.clocks[signal])
                self.clocks[signal] = self.clocks[signal].after(band, qso.time)
                self._valid_on_band[band].append(verdict)
                self._valid_of_signal[signal].append(verdict)
        return verdict

    def undo(self) -> None:
        verdict = self.verdicts.pop()
        qso, band, signal = verdict.qso, verdict.band or "", verdict.signal
        del self.warnings[len(self.warnings) - len(verdict.warnings) :]
        self._qsos -= not qso.x_qso
        if verdict.violation:
            self.violations.pop()
            self._violating.pop()
        if verdict.raw:
            self._raw.remove(band, qso.call, verdict.raw)
        if verdict.checked:
            self._checked.remove(band, qso.call, verdict.checked)
            if self._overlay:
                self._operating.pop()
            if signal in self.clocks:
                self.clocks[signal] = self._earlier_clocks.pop()
                self._valid_on_band[band].pop()
                self._valid_of_signal[signal].pop()

    def summary(self, latest: int | None = None) -> Summary:
        """With `latest`, only that many of the last violations and warnings are listed."""
        entry, tail = self.entry, slice(-latest if latest else None, None)
        violating = self._violating[tail]
        return Summary(
            call=entry.call,
            contest=entry.contest.id,
            category=entry.category.id,
            qsos=self._qsos,
            dupes=self._checked.dupes,
            claimed=None,
            raw=self._raw.score(),
            checked=self._checked.score(),
            bands=[self._checked.on_band(band) for band in entry.contest.bands],
            violations=self.violations[tail],
            episodes=episodes(
                self.violations[tail], lambda places: self.cost([violating[p] for p in places])
            ),
            warnings=self.warnings[tail],
            overlay=self._overlay_clock(),
            clubs=[
                ClubScore(name, f"{top}/{bottom}", self._checked.score().score * top // bottom)
                for name, top, bottom in entry.clubs
            ],
            cross_check=None,
        )

    def _overlay_clock(self) -> OverlayClock | None:
        if self._overlay is None:
            return None
        overlay, time = self._overlay, self._operating[-1]
        last = moment(time.minute * 60) if time.used else None
        return OverlayClock(
            overlay.id.capitalize(), time.used, overlay.hours * 60, overlay.break_minutes, last
        )

    def _is_late(self, qso: Qso) -> bool:
        overlay = self._overlay
        return overlay is not None and self._operating[-1].after(qso.time, overlay).used > overlay.hours * 60

    def _time_is_up(self, qso: Qso) -> tuple[LogWarning, ...]:
        """Only for the first QSO that is late."""
        assert self._overlay
        if self._operating[-1].used > self._overlay.hours * 60:
            return ()
        message = f"the overlay's {self._overlay.hours} hours are used; from {qso.call} at {hhmm(qso.time)} on, nothing scores in it"
        return (
            LogWarning(
                "overlay-time", qso.line, message, "Leave those QSOs in the log. The raw score counts them."
            ),
        )

    def _fault(self, qso: Qso, band: str | None) -> tuple[str, str] | None:
        """The rule and message, if this is no contest QSO at all."""
        contest, period = self.entry.contest, self.entry.period
        if band is None:
            return "out-of-band", f"{kilohertz(qso.frequency)} is in none of the contest's bands"
        if qso.time not in period:
            span = f"{date_and_time(period.start)} to {date_and_time(period.end - 60)} UTC"
            return "out-of-period", f"{date_and_time(qso.time)} is outside the contest, {span}"
        if cabrillo_mode(qso.mode) != contest.mode:
            return "wrong-mode", f'the mode is "{qso.mode}", and {contest.name} counts only {contest.mode}'
        if qso.call == self.entry.call:
            return "own-call", f"{qso.call} is the station's own call"
        return None

    def _breach(self, qso: Qso, band: str, signal: str, credit: Credit) -> tuple[str, str] | None:
        """The rule and message, if the category forbids this QSO to this signal."""
        if signal == self.entry.category.multiplier_signal and not credit.multipliers:  # CQ WW V.C.1
            what = "a dupe" if credit.dupe else "no new multiplier"
            return "not-a-multiplier", f"{qso.call} is {what} on {spoken(band)}; {signal} works only new ones"
        if signal in self.clocks and (wait := self.clocks[signal].wait(band, qso.time)):
            return wait.rule, f"{spoken(band)} at {hhmm(qso.time)} is too early: {wait.reason}"
        return None

    def _remedy(self, qso: Qso, band: str, signal: str, credit: Credit) -> str:
        remedy = f"{_X_QSO} Work {qso.call} again once it is legal."  # CQ WW XII.A
        for other in self.clocks:
            if other != signal and not self._breach(qso, band, other, credit):
                return f"It is legal on {other}: if {other} made it, correct its signal. Otherwise: {remedy}"
        return remedy

    def _warnings(self, qso: Qso) -> tuple[LogWarning, ...]:
        warnings: tuple[LogWarning, ...] = ()
        signals = self.entry.category.signals
        if len(signals) > 1 and qso.signal not in signals:
            message = (
                f"{qso.call} at {hhmm(qso.time)} is not marked {listed(signals, 'or')}; taken as {signals[0]}"
            )
            remedy = "End the line with its transmitter: " + listed(
                f"{n} for {s}" for n, s in enumerate(signals)
            )
            warnings += (LogWarning("missing-transmitter", qso.line, message, f"{remedy}."),)
        if limit := self.entry.region_limit(qso.frequency):
            remedy = f"If you were split, log the transmit frequency. Otherwise: {_X_QSO}"
            warnings += (LogWarning("region-limit", qso.line, f"{qso.call}: {limit}", remedy),)
        return warnings

    def _same_band(self, qso: Qso, band: str, signal: str) -> tuple[LogWarning, ...]:
        """Warn when another signal logged on this band between two of this signal's QSOs there."""
        on_band, own = self._valid_on_band.get(band), self._valid_of_signal.get(signal)
        if not on_band or not own or on_band[-1].signal == signal or own[-1].band != band:
            return ()
        if qso.time // 60 - own[-1].qso.time // 60 > _INTERLEAVED // 60:
            return ()
        message = f"{signal} and {on_band[-1].signal} both log on {spoken(band)} around {hhmm(qso.time)}"
        remedy = "Check each QSO's signal. A log cannot prove overlap, but the two belong on different bands."
        return (LogWarning("same-band", qso.line, message, remedy),)


def _violation(
    qso: Qso, band: str | None, signal: str | None, rule: str, message: str, remedy: str
) -> Violation:
    return Violation(rule, qso.line, qso.call, moment(qso.time), band, signal, message, remedy)
