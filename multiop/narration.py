"""Log lines, in place of a screen."""

import queue
import sys
import threading
import time
from contextlib import suppress
from typing import Self, TextIO

from broker.status import Status
from contest.summary import Violation
from contest.text import plain
from contest.times import moment
from multiop.printing import violation_line
from multiop.status_text import alert_line, position_state


class Console:
    """Prints from a thread of its own. Selecting text in a Windows console blocks whoever prints."""

    def __init__(self, stream: TextIO | None = None) -> None:
        self._stream = stream or sys.stdout
        self._lines: queue.Queue[str | None] = queue.Queue(10_000)
        self._thread = threading.Thread(target=self._print, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        with suppress(queue.Full):
            self._lines.put(None, timeout=1)
        self._thread.join(2)

    def say(self, text: str, clock: float | None = None) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(f"{moment(clock or time.time()):%H:%M:%S} {plain(text)}")

    def _print(self) -> None:
        while (line := self._lines.get()) is not None:
            with suppress(OSError):
                print(line, file=self._stream, flush=True)


class Narrator:
    """Tells what has changed from one status to the next."""

    def __init__(self, console: Console, findings_only: bool = False) -> None:
        self._console, self._findings_only = console, findings_only
        self._states: dict[str, str] = {}
        self._alerts: set[tuple[str, tuple[str, ...]]] = set()
        self._last_violations: set[Violation] = set()
        self._told: set[Violation] = set()
        self._dropped = 0

    def tell(self, status: Status) -> None:
        lines = self._violations(status) + ([] if self._findings_only else self._on_the_air(status))
        for line in lines:
            self._console.say(line, status.time.timestamp())

    def _violations(self, status: Status) -> list[str]:
        """Only those that stand twice running: another node's earlier QSO may be a moment behind."""
        new = [v for v in status.violations if v in self._last_violations and v not in self._told]
        self._last_violations = set(status.violations)
        self._told.update(new)
        return [f"VIOLATION {violation_line(violation)}. {violation.remedy}" for violation in new]

    def _on_the_air(self, status: Status) -> list[str]:
        states = {position.name: position_state(position) for position in status.positions}
        alerts = {(alert.kind, alert.positions): alert for alert in status.alerts}
        lines = [f"{name}: {state}" for name, state in states.items() if state != self._states.get(name)]
        lines += [alert_line(alert) for key, alert in alerts.items() if key not in self._alerts]
        lines += [
            f"cleared {kind}: {' '.join(names)}" for kind, names in sorted(self._alerts - alerts.keys())
        ]
        if status.dropped > self._dropped:
            lines.append(f"dropped a message that could not be used ({status.dropped:,} so far)")
        self._states, self._alerts, self._dropped = states, set(alerts), status.dropped
        return lines
