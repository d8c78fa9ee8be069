"""What the sources have said: it becomes changes for the journal, and readings for the coordinator."""

from collections import deque
from collections.abc import Sequence

from msgspec import structs

from broker.messages import SOFTWARE, Brief, Readings, Typing
from contest.bands import EDGES, SAME_STATION, band_of
from node.changes import Change
from node.radio import RadioState
from node.sources.base import Source
from node.sources.events import Deleted, Event, Logged, Malformed, Notice, Radio, Typed

_TYPING_LASTS = 60.0
_NO_FREQUENCY = 100_000
"""Less than this is nothing, or just the audio offset of a program without rig control."""


class Intake:
    def __init__(self, brief: Brief) -> None:
        self.brief = brief
        self.radio = RadioState()
        self.operator = ""
        self.logger_signal: str | None = None
        self.dropped, self.last_dropped = 0, ""
        self.notices: deque[str] = deque(maxlen=20)
        self.heard_logger = False
        self.logger_name = self._logger_operator = ""
        self._typed: Typed | None = None
        self._typed_at = 0.0
        self._heard_at: float | None = None
        self._last_order = 0
        self._earlier_signals: deque[tuple[int, str]] = deque(maxlen=50)
        """Each that the position has had, with the time at which it left it."""
        self._signal_of_radio: dict[str, str] = {}

    def apply(self, event: Event, signal: str | None, now: float, stamp: int) -> Change | None:
        """`stamp` is the coordinator's time in milliseconds, so that edits made at different PCs sort rightly."""
        self.heard_logger |= isinstance(event, Logged | Deleted) or bool(getattr(event, "frequency", None))
        if not (isinstance(event, Malformed | Notice) or getattr(event, "from_rig", False)):
            self._heard_at = now
        match event:
            case Logged():
                return self._log(event, signal, now, stamp)
            case Deleted():
                return Change(event.key, None, stamp, was=event.was)
            case Radio():
                self._tune(event, now)
            case Typed():
                self._typed, self._typed_at = event if event.call else None, now
                if self.brief.follow_logger:
                    self.logger_signal = self._written(event.transmitter) or self.logger_signal
            case Malformed():
                self.dropped, self.last_dropped = self.dropped + 1, event.why
            case Notice():
                self.notices.append(event.text)
        return None

    def typing(self, now: float) -> Typing | None:
        typed = self._typed if now - self._typed_at < _TYPING_LASTS else None
        return Typing(typed.call, typed.received) if typed else None

    def left_signal(self, signal: str | None, clock: float) -> None:
        if signal:
            self._earlier_signals.append((int(clock), signal))

    def set_band(self, band: str | None) -> None:
        self.radio.set_by_hand(EDGES[band][0] if band else None)
        self._typed = None

    def readings(
        self, now: float, wired: bool, sources: Sequence[Source], also_dropped: int, fault: str | None
    ) -> Readings:
        """`wired` is true if a wire senses the key."""
        radio = self.radio.current(now)
        return Readings(
            radio=self.radio.condition(now),
            radio_age=self.radio.age(now),
            logger_age=None if self._heard_at is None else round(now - self._heard_at),
            software=SOFTWARE,
            cq=radio.cq,
            operator=self.operator,
            logger_name=self.logger_name,
            logger_signal=self.logger_signal,
            typing=self.typing(now),
            dropped=self.dropped + also_dropped,
            fault=fault,
            keying="sensed" if wired else radio.keying,
            logs_elsewhere=radio.logs_elsewhere,
            has_source=bool(sources) or self._heard_at is not None,
            reading_log=any(source.catching_up for source in sources),
            programs=max((source.programs for source in sources), default=()),
            vanished=max((source.vanished for source in sources), default=()),
        )

    def _tune(self, event: Radio, now: float) -> None:
        before = self.radio.current(now)
        self.radio.update(event, now)
        self._note_names(event.operator, event.pc)
        after = self.radio.current(now)
        moved = before.frequency and after.frequency and before.frequency != after.frequency
        if moved and self._typed and _is_away(self._typed, before.frequency or 0, after.frequency or 0):
            self._typed = None
        if before.number != after.number and after.frequency and self.brief.follow_logger:
            self.logger_signal = self._signal_of_radio.get(after.number, self.logger_signal)

    def _written(self, transmitter: int | None) -> str | None:
        signals = self.brief.signals
        return signals[transmitter] if transmitter is not None and len(signals) > 1 else None

    def _note_names(self, operator: str, pc: str) -> None:
        """An operator set on the node's screen stays until the logger names another."""
        self.logger_name = pc or self.logger_name
        if operator and operator != self._logger_operator:
            self.operator = self._logger_operator = operator

    def _log(self, event: Logged, signal: str | None, now: float, stamp: int) -> Change:
        qso, radio, written = event.qso, self.radio.current(now), self._written(event.transmitter)
        if event.confirmed_later:
            signal = next((had for until, had in self._earlier_signals if qso.time < until), signal)
        follows = bool(written) and self.brief.follow_logger
        if follows or event.relayed or event.recovered:
            signal = written or (None if event.relayed else signal)
        if not (event.relayed or event.recovered or event.edited):
            if signal is None and self.brief.signals:  # in watch mode, a logger that knows no roles
                signal = written = self.brief.signals[0]
            self._note_names(qso.operator, event.pc)
            self._note_signal(event.radio or radio.number, radio.number, written)
            self._typed = None
            qso = structs.replace(qso, operator=self.operator)
            if qso.frequency < _NO_FREQUENCY and (band := band_of(radio.frequency or 0)):
                qso = structs.replace(qso, frequency=EDGES[band][0])
        self._last_order = max(self._last_order + 1, stamp)
        qso = structs.replace(qso, signal=qso.signal or signal or "", order=qso.order or self._last_order)
        elsewhere = bool(radio.frequency) and band_of(radio.frequency or 0) != band_of(qso.frequency)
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

    def _note_signal(self, radio: str, in_focus: str, written: str | None) -> None:
        """Each of a logger's two radios keeps the signal of its last QSO."""
        if written and radio in ("1", "2"):
            self._signal_of_radio[radio] = written
        if not (self.brief.follow_logger and radio != in_focus and in_focus in self._signal_of_radio):
            self.logger_signal = written


def _is_away(typed: Typed, before: int, after: int) -> bool:
    if typed.frequency is None:
        return band_of(before) != band_of(after)
    return abs(after - typed.frequency) > SAME_STATION
