"""What the sources have said: it becomes changes for the journal, and readings for the coordinator."""

from collections import deque

from msgspec import structs

from broker.messages import SOFTWARE, Brief, Readings, Typing
from contest.bands import EDGES, band_of
from node.journal import Change
from node.radio import RadioState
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
        self._typing: Typing | None = None
        self._typed_at = 0.0
        self._heard_at: float | None = None
        self._last_order = 0

    def apply(self, event: Event, signal: str | None, now: float, stamp: int) -> Change | None:
        """`stamp` is the coordinator's time in milliseconds, so that edits made at different PCs sort rightly."""
        self.heard_logger |= isinstance(event, Logged | Deleted) or bool(getattr(event, "frequency", None))
        if not (isinstance(event, Malformed | Notice) or getattr(event, "from_rig", False)):
            self._heard_at = now
        match event:
            case Logged():
                return self._log(event, signal, now, stamp)
            case Deleted():
                return Change(event.key, None, stamp)
            case Radio():
                self.radio.update(event, now)
                self._note_names(event.operator, event.pc)
            case Typed():
                self._typing, self._typed_at = Typing(event.call, event.received) if event.call else None, now
            case Malformed():
                self.dropped, self.last_dropped = self.dropped + 1, event.why
            case Notice():
                self.notices.append(event.text)
        return None

    def typing(self, now: float) -> Typing | None:
        return self._typing if now - self._typed_at < _TYPING_LASTS else None

    def readings(self, now: float, cq: bool, also_dropped: int, fault: str | None) -> Readings:
        return Readings(
            radio=self.radio.condition(now),
            radio_age=self.radio.age(now),
            logger_age=None if self._heard_at is None else round(now - self._heard_at),
            software=SOFTWARE,
            cq=cq,
            operator=self.operator,
            logger_name=self.logger_name,
            logger_signal=self.logger_signal,
            typing=self.typing(now),
            dropped=self.dropped + also_dropped,
            fault=fault,
        )

    def _note_names(self, operator: str, pc: str) -> None:
        """An operator set on the node's screen stays until the logger names another."""
        self.logger_name = pc or self.logger_name
        if operator and operator != self._logger_operator:
            self.operator = self._logger_operator = operator

    def _log(self, event: Logged, signal: str | None, now: float, stamp: int) -> Change:
        signals, qso = self.brief.signals, event.qso
        written = signals[event.transmitter] if event.transmitter is not None and len(signals) > 1 else None
        follows = bool(written) and self.brief.follow_logger
        if follows or event.relayed or event.recovered:
            signal = written or (None if event.relayed else signal)
        if not (event.relayed or event.recovered or event.edited):
            self._note_names(qso.operator, event.pc)
            self.logger_signal, self._typing = written, None
            qso = structs.replace(qso, operator=self.operator)
            if qso.frequency < _NO_FREQUENCY and (band := band_of(self.radio.current(now).frequency or 0)):
                qso = structs.replace(qso, frequency=EDGES[band][0])
        self._last_order = max(self._last_order + 1, stamp)
        qso = structs.replace(qso, signal=qso.signal or signal or "", order=qso.order or self._last_order)
        return Change(
            event.key, qso, stamp, event.edited, event.replaces, event.relayed, event.recovered, follows
        )
