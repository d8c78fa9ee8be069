"""Turns the sources' events into changes for the journal and readings for the coordinator."""

from collections import deque
from collections.abc import Sequence

from msgspec import structs

from broker.messages import SOFTWARE, Brief, Readings, Typing
from contest.bands import EDGES, SAME_STATION, band_of
from contest.qso import Qso
from node.changes import Change
from node.logger_signals import LoggerSignals
from node.radio import RadioState
from node.sources.base import Source
from node.sources.events import Deleted, Event, Logged, Malformed, Notice, Radio, Typed

_TYPING_LASTS = 60.0
_QSO_SHOWS_BAND_FOR = 300.0
_NO_FREQUENCY = 100_000
"""Hz. A lower frequency is either missing, or only the audio offset of a program without rig control."""


class Intake:
    def __init__(self, brief: Brief) -> None:
        self.brief = brief
        self.radio = RadioState()
        self.operator = ""
        self.signals = LoggerSignals()
        self.dropped = 0
        self.last_dropped = ""
        self.notices: deque[str] = deque(maxlen=20)
        self.heard_logger = False
        self.logger_name = self._logger_operator = ""
        self._typed: dict[str, tuple[Typed, float]] = {}
        """For each of the logger's radios, the call that was typed for it, and when."""
        self._last_qso: tuple[Qso, float] | None = None
        self._heard_at: float | None = None
        self.last_order = 0
        self._earlier_signals: deque[tuple[int, str]] = deque(maxlen=50)
        """Each signal that the position had before, with the time at which the position left that signal."""

    def apply(self, event: Event, signal: str | None, now: float, stamp: int) -> Change | None:
        """Process an event, and return the change for the journal if the event makes one.

        `stamp` is the coordinator's time in milliseconds, so that edits from different PCs sort correctly.
        """
        self.heard_logger |= isinstance(event, Logged | Deleted) or bool(getattr(event, "frequency", None))
        if not (isinstance(event, Malformed | Notice) or getattr(event, "from_rig", False)):
            self._heard_at = now
        match event:
            case Logged():
                return self._log(event, signal, now, stamp)
            case Deleted():
                return Change(event.key, None, stamp, was=event.was)
            case Radio():
                self._tune(event, signal, now)
            case Typed():
                self._type(event, signal, now)
            case Malformed():
                self.dropped = self.dropped + 1
                self.last_dropped = event.why
            case Notice():
                self.notices.append(event.text)
        return None

    def typing(self, now: float) -> Typing | None:
        """The call that is typed for the radio that has the transmit focus."""
        typed, at = self._typed.get(self._focus, (None, now))
        return Typing(typed.call, typed.received) if typed and now - at < _TYPING_LASTS else None

    def radio_by_last_qso(self, now: float) -> Radio | None:
        """Return the radio's frequency and mode as the last QSO gave them, if that QSO is recent."""
        if self._last_qso is None or now - self._last_qso[1] > _QSO_SHOWS_BAND_FOR:
            return None
        qso = self._last_qso[0]
        return Radio(qso.frequency, mode=qso.mode, keying="unknown")

    def on_new_signal(self, signal: str | None) -> None:
        self.signals.on_new_signal(signal, self._focus, self.brief)

    def left_signal(self, signal: str | None, clock: float) -> None:
        if signal:
            self._earlier_signals.append((int(clock), signal))

    def set_band(self, band: str | None) -> None:
        self.radio.set_by_hand(EDGES[band][0] if band else None)
        self._typed.clear()

    def readings(
        self, now: float, wired: bool, sources: Sequence[Source], also_dropped: int, fault: str | None
    ) -> Readings:
        """Collect the readings for a report. `wired` is true if a wire senses the key."""
        radio = self.radio.current(now)
        return Readings(
            radio=self.radio.condition(now),
            radio_age=self.radio.age(now),
            logger_age=None if self._heard_at is None else round(now - self._heard_at),
            software=SOFTWARE,
            cq=radio.cq,
            operator=self.operator,
            logger_name=self.logger_name,
            logger_signal=self.signals.in_focus,
            statements=self.signals.statements,
            other_frequency=radio.other_frequency,
            other_mode=radio.other_mode,
            typing=self.typing(now),
            dropped=self.dropped + also_dropped,
            fault=fault,
            keying="sensed" if wired else radio.keying,
            logs_elsewhere=radio.logs_elsewhere,
            has_source=bool(sources) or self._heard_at is not None,
            reading_log=any(source.catching_up for source in sources),
            programs=max((source.programs for source in sources), default=()),
            vanished=max((source.vanished for source in sources), default=()),
            score=next(filter(None, (source.fresh_score() for source in sources)), None),
        )

    @property
    def _focus(self) -> str:
        return self.radio.of_logger().number

    def _radio_meant(self, number: str) -> str:
        """Return the number of the radio that an event is about.

        The event's own number is used only if the logger has reported two radios.
        """
        has_two = self.radio.of_logger().other_frequency is not None
        return number if has_two and number in ("1", "2") else self._focus

    def _tune(self, event: Radio, signal: str | None, now: float) -> None:
        before = self.radio.current(now)
        focus_before = self._focus
        self.radio.update(event, now)
        self._note_names(event.operator, event.pc)
        after = self.radio.current(now)
        if self._focus != focus_before:
            self.signals.move_focus(self._focus, signal, self.brief)
        elif before.frequency and after.frequency and before.frequency != after.frequency:
            typed, _ = self._typed.get(self._focus, (None, now))
            if typed and _is_away(typed, before.frequency, after.frequency):
                del self._typed[self._focus]
        if self.brief.follow_logger and (said := self._written(event.transmitter)):
            self.signals.note(said, self._focus, True, signal, self.brief)

    def _type(self, event: Typed, signal: str | None, now: float) -> None:
        radio = self._radio_meant(event.radio)
        self._typed.pop(radio, None)
        if event.call:
            self._typed[radio] = (event, now)
        if self.brief.follow_logger and (said := self._written(event.transmitter)):
            self.signals.note(said, radio, radio == self._focus, signal, self.brief)

    def _written(self, transmitter: int | None) -> str | None:
        signals = self.brief.signals
        return signals[transmitter] if transmitter is not None and len(signals) > 1 else None

    def _note_names(self, operator: str, pc: str) -> None:
        """Remember the names of the logger and the operator.

        An operator who was set on the node's screen stays until the logger names a different one.
        """
        self.logger_name = pc or self.logger_name
        if operator and operator != self._logger_operator:
            self.operator = self._logger_operator = operator

    def _log(self, event: Logged, signal: str | None, now: float, stamp: int) -> Change:
        qso = event.qso
        radio = self.radio.current(now)
        said = self._written(event.transmitter)
        if not (event.relayed or event.recovered or event.edited):
            qso = self._take_fresh(event, said, signal, now)
        if event.confirmed_later:
            signal = next((had for until, had in self._earlier_signals if qso.time < until), signal)
        written = said if said != self.brief.overruled else None
        follows = bool(written) and self.brief.follow_logger
        if follows or event.relayed or event.recovered:
            signal = written or (None if event.relayed else signal)
        if self.brief.signal_is_guess and not written:
            # The coordinator works the signal out from the log, and can revise it later.
            signal = None
        self.last_order = max(self.last_order + 1, stamp)
        qso = structs.replace(qso, signal=qso.signal or signal or "", order=qso.order or self.last_order)
        tuned = [band_of(each) for each in (radio.frequency, radio.other_frequency) if each]
        elsewhere = bool(radio.frequency) and band_of(qso.frequency) not in tuned
        return Change(
            event.key,
            qso,
            stamp,
            event.edited,
            event.replaces,
            event.relayed,
            event.recovered,
            follows,
            late=event.recovered or elsewhere,
            was=event.was,
            keeps_frequency=event.keeps_frequency,
            in_series=event.in_series,
        )

    def _take_fresh(self, event: Logged, said: str | None, signal: str | None, now: float) -> Qso:
        """Update the position's state from a QSO that was just made here, and return the QSO completed."""
        self._note_names(event.qso.operator, event.pc)
        radio = self._radio_meant(event.radio)
        self.signals.note(said, radio, radio == self._focus, signal, self.brief)
        self._typed.pop(radio, None)
        qso = structs.replace(event.qso, operator=self.operator)
        if qso.frequency < _NO_FREQUENCY and (band := band_of(self.radio.current(now).frequency or 0)):
            qso = structs.replace(qso, frequency=EDGES[band][0])
        if band_of(qso.frequency):
            self._last_qso = (qso, now)
        return qso


def _is_away(typed: Typed, before: int, after: int) -> bool:
    if typed.frequency is None:
        return band_of(before) != band_of(after)
    return abs(after - typed.frequency) > SAME_STATION
