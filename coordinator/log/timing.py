"""Makes the view of the log on which permits are decided.

The judge takes each QSO as it stands. Permits must not, or one slip would stop a signal. So two kinds of QSO
are set aside, and affect no band-change timer here:

- a QSO that is dated in the future, unless it has just been made on the radio's band;
- a QSO without a signal, which only another position's logger has reported.
"""

from broker.messages import Record, Typing
from contest.judging.judge import Verdict
from contest.judging.outlook import Prospect, prospect
from contest.judging.signal_clock import TIMER_RULES, SignalClock
from contest.qso import Qso
from coordinator.log.station_log import StationLog
from coordinator.log.view import LogView, Misdated, NewQso
from coordinator.storage.streams import IMPORTED, Stream, position_of

AHEAD = 120
"""Seconds by which a QSO's time may be ahead of the clock of the PC that reported it."""
_MEMORY = 2 * 3600
"""Seconds of the log that matter here. No rule looks further back."""


class Timing:
    def __init__(self, log: StationLog, clock: float) -> None:
        self._log = log
        self._set_aside: dict[str, int] = {}
        self._misdated: dict[str, Misdated] = {}
        self._wrong_logs: dict[str, tuple[str, str]] = {}
        """For each position whose last QSO names another call or contest: the QSO's key, and a message."""
        self._x_qsos: dict[str, int] = {}
        """The times of the X-QSOs whose band changes still count, by key.

        They count where a breach costs the category, because X-QSO is not known to cure such a breach.
        """
        self._last_keys: dict[str, str] = {}
        """The key of each position's latest QSO."""
        self._new: list[tuple[Stream, Record]] = []
        for key, _ in log.since(int(clock) - _MEMORY):
            self.changed(key)
            self.arrived(*log.ledger.first(key))

    def arrived(self, stream: Stream, record: Record) -> None:
        if (
            record.action == "add"
            and not record.relayed
            and stream != IMPORTED
            and record.key in self._log.ledger
        ):
            self._new.append((stream, record))

    def changed(self, key: str) -> None:
        ledger = self._log.ledger
        self._set_aside.pop(key, None)
        self._misdated.pop(key, None)
        self._x_qsos.pop(key, None)
        qso = self._log.get(key)
        if qso and qso.x_qso and self._log.judge.entry.category.breach_makes:
            self._x_qsos[key] = qso.time
        if qso is None or qso.x_qso:
            return
        first = ledger.first(key)[1]
        last = ledger.last(key)
        if not qso.signal and len(self._log.judge.clocks) > 1:
            self._set_aside[key] = qso.time
        retimed = first.qso is not None and first.qso.time != qso.time
        ahead = _ahead(last) - min(max(0, _ahead(first)), 5 * AHEAD) if retimed else _ahead(first)
        if ahead > AHEAD:
            set_aside = retimed or first.late or first.relayed or first.action != "add"
            self._misdated[key] = Misdated(ledger.position(key), qso.call, qso.time, set_aside)
            if set_aside:
                self._set_aside[key] = qso.time

    def view(self, clock: float) -> LogView:
        """Return the view for the permits. Call this only when the whole log has been judged."""
        forgotten = clock - _MEMORY
        self._set_aside = {key: time for key, time in self._set_aside.items() if time > forgotten}
        self._x_qsos = {key: time for key, time in self._x_qsos.items() if time > forgotten}
        self._misdated = {key: each for key, each in self._misdated.items() if each.stamp > forgotten}
        new = sorted(self._new, key=lambda pair: pair[1].at)
        self._new = []
        for stream, record in new:
            position = position_of(stream, record)
            self._wrong_logs.pop(position, None)
            self._note_latest(position, record.key)
            if record.qso and (what := self._log.judge.entry.wrong_log(record.qso)):
                self._wrong_logs[position] = (record.key, f"{record.qso.call} was logged with {what}")
        clocks = self._clocks()
        return LogView(
            clocks=clocks,
            judged={stream: progress.stored for stream, progress in self._log.ledger.streams.items()},
            last_stamps=self._last_stamps(),
            hours=self._log.judge.operating_time if self._log.judge.entry.category.hours else None,
            new=[qso for stream, record in new if (qso := self._new_qso(stream, record))],
            misdated=list(self._misdated.values()),
            wrong_logs={name: what for name, (key, what) in self._wrong_logs.items() if self._log.get(key)},
            worked_out=self._worked_out(),
            claimed=self._claimed,
            prospect=self.prospect,
        )

    def prospect(self, typing: Typing, band: str, mode: str = "") -> Prospect | None:
        log = self._log
        return prospect(log.judge, typing.call, typing.received, band, mode) if log.judged else None

    def _note_latest(self, position: str, key: str) -> None:
        qso = self._log.get(key)
        known = self._log.get(self._last_keys.get(position, ""))
        if qso and (known is None or qso.time >= known.time):
            self._last_keys[position] = key

    def _worked_out(self) -> dict[str, str]:
        unstated = (
            (position, key) for position, key in self._last_keys.items() if key in self._log.labels.unstated
        )
        return {position: qso.signal for position, key in unstated if (qso := self._log.get(key))}

    def _claimed(self, key: str) -> Qso | None:
        qso = self._log.ledger.qso(key) if key in self._log.ledger else None
        return qso if qso and not qso.x_qso else None

    def _clocks(self) -> dict[str, SignalClock]:
        clocks = dict(self._log.judge.clocks)
        if not (self._set_aside or self._x_qsos):
            return clocks
        entry = self._log.judge.entry
        minute = min([*self._set_aside.values(), *self._x_qsos.values()]) // 60 * 60
        clocks = {signal: each.before(minute) for signal, each in clocks.items()}
        for key, verdict in self._log.since(minute):
            clock = clocks.get(verdict.signal or "")
            band = verdict.band or ""
            time = verdict.qso.time
            counts = verdict.checked is not None or _is_early(verdict) or (key in self._x_qsos and bool(band))
            slot = entry.slot(band, verdict.qso.mode)
            if clock and counts and key not in self._set_aside:
                moves = entry.category.breach_makes or not clock.wait(slot, time)
                clocks[clock.signal] = clock.after(slot, time) if moves else clock
        return clocks

    def _last_stamps(self) -> dict[str, int]:
        log = self._log
        stamps = {}
        for signal in log.judge.clocks:
            for verdict in reversed(log.judge.valid_of_signal[signal]):
                key = log.key_of(verdict)
                if key not in self._misdated and key not in self._set_aside:
                    stamps[signal] = verdict.qso.time
                    break
        return stamps

    def _new_qso(self, stream: Stream, record: Record) -> NewQso | None:
        verdict = self._log.verdict(record.key)
        if not (record.qso and verdict and verdict.band and verdict.signal):
            return None
        return NewQso(
            position=position_of(stream, record),
            signal=verdict.signal,
            band=verdict.band,
            stamp=record.qso.time,
            at=record.at / 1000,
            skew=record.skew,
            late=record.late,
            early=_is_early(verdict),
        )


def _ahead(record: Record) -> float:
    return record.qso.time - record.at / 1000 - (record.skew or 0) if record.qso else 0


def _is_early(verdict: Verdict) -> bool:
    return verdict.violation is not None and verdict.violation.rule in TIMER_RULES and verdict.checked is None
