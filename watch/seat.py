"""Reports to the coordinator on behalf of one watched logger, so that it gets GO or WAIT as a node would."""

import secrets
from collections.abc import Callable

from msgspec import structs

from broker.messages import Brief, Decision, Gone, Message, Report
from node.gates.state import ADVISED
from node.holder import Holder
from node.intake import Intake

NODE_PREFIX = "watch-"
_CONNECTION = 1
_HEARTBEAT = 1.0


class WatchedSeat:
    """Stands in for a node while a logger is online. A logger that returns gets a new seat."""

    def __init__(self, position: str, signal: str | None, send: Callable[[str, Message], None]) -> None:
        self.position = position
        self.journalled = 0
        """The number that the last record from this logger has, or will have."""
        self._send = send
        self._holder = Holder(f"{NODE_PREFIX}{position}", secrets.token_hex(6), None, signal, Brief())
        self._holder.reconnected(_CONNECTION)
        self._last_report: Report | None = None
        self._reported_at = 0.0
        self._wait_ends: float | None = None

    @property
    def run(self) -> str:
        return self._holder.run

    @property
    def role(self) -> tuple[str | None, Brief]:
        """The signal that the coordinator last gave this seat, and the brief that says how sure it is."""
        return self._holder.signal, self._holder.brief

    def obey(self, decision: Decision, now: float, clock: float) -> None:
        if self._holder.decide(decision, now, clock):
            self._wait_ends = decision.refusal.until if decision.refusal else None
        self._holder.clock_offset = 0.0  # The coordinator is on this PC.

    def is_due(self, now: float, clock: float) -> bool:
        """Whether a report may be due because time has passed, even without news from the logger."""
        is_wait_over = self._wait_ends is not None and clock >= self._wait_ends
        return is_wait_over or now - self._reported_at >= _HEARTBEAT or now >= self._holder.due()

    def report(self, intake: Intake, intake_now: float, stream: str, now: float, clock: float) -> None:
        """Report the logger's state to the coordinator, if it has changed or a heartbeat is due."""
        holder = self._holder
        radio = intake.radio.current(intake_now)
        readings = intake.readings(intake_now, wired=False, sources=(), also_dropped=0, fault=None)
        # Without radio data, use the band of the last QSO. That is good enough, because only advice depends
        # on the band of a watched radio.
        by_log = None if radio.frequency else intake.radio_by_last_qso(intake_now)
        radio = by_log or radio
        readings = structs.replace(readings, has_source=True, watched=True, band_from_log=by_log is not None)
        holder.tune(radio.frequency, radio.mode)
        holder.typed = readings.typing.call if readings.typing else ""
        holder.key(radio.keyed, now)
        holder.tick(now)
        if report := holder.report(now, clock, ADVISED, stream, self.journalled, readings):
            self._last_report = report
            self._reported_at = now
            self._send(self.position, report)

    def end(self, is_leaving: bool) -> None:
        """Give the permit back and disconnect.

        `is_leaving` must be false for a logger that has only fallen silent, because it may still transmit.
        """
        last = self._last_report
        if last is None:
            return
        farewell = structs.replace(
            last, number=last.number + 1, frequency=None, keyed=False, asking=False, permit=None
        )
        farewell = structs.replace(farewell, following=self._holder.following, leaving=is_leaving)
        self._send(self.position, farewell)
        self._send(self.position, Gone(self.run, _CONNECTION))
