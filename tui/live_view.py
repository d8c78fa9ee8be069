"""The view that stays up all weekend."""

from textual.app import ComposeResult
from textual.containers import Horizontal, VerticalGroup, VerticalScroll

from broker.status import Status
from tui import live_lines
from tui.lines import Lines


class LiveView(VerticalGroup):
    def compose(self) -> ComposeResult:
        with VerticalScroll(id="board-box", classes="box") as box:
            box.border_title = "Bands"
            yield Lines(id="board")
        yield Lines("Signals", id="signals")
        yield Lines("Conflicts", id="conflicts")
        with Horizontal(id="below"):
            yield Lines("Violations", id="violations")
            yield Lines("Recent QSOs", id="recent")
            yield Lines("Score", id="score")

    def show(self, status: Status) -> None:
        signals, count = live_lines.signals(status), status.violation_count
        cost = f"{count:,}, costing {status.raw.score - status.checked.score:,}" if count else ""
        self._box("board").show(live_lines.board(status))
        self._box("signals").show(signals)
        self._box("signals").display = bool(signals)
        self._box("conflicts").show(live_lines.conflicts(status), str(len(status.alerts) or ""))
        self._box("violations").show(live_lines.violations(status), cost)
        self._box("recent").show([live_lines.qso(logged) for logged in reversed(status.recent)])
        self._box("score").show(live_lines.score(status))

    def _box(self, name: str) -> Lines:
        return self.query_one(f"#{name}", Lines)
