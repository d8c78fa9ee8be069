"""The view that stays up all weekend. A wider or taller window shows more."""

from textual.app import ComposeResult
from textual.containers import Horizontal, VerticalScroll

from broker.status import Status
from contest.review.analysis import Analysis
from tui.captain import analysis_lines, live_lines
from tui.captain.view import View
from tui.lines import Lines


class LiveView(View):
    TITLE = "Live"
    FETCH_EVERY = 15.0
    _analysis: Analysis | None = None

    def compose(self) -> ComposeResult:
        titles = {
            "signals": "Signals",
            "links": "Links",
            "conflicts": "Conflicts",
            "lately": "Last three hours",
        }
        titles |= {"found": "Violations", "recent": "Recent QSOs", "score": "Score", "board": ""}
        self._boxes = boxes = {name: Lines(title, id=name) for name, title in titles.items()}
        with Horizontal(id="above"):
            with VerticalScroll(id="board-box", classes="box") as box:
                box.border_title = "Bands"
                yield boxes["board"]
            yield boxes["links"]
        yield from (boxes["signals"], boxes["conflicts"], boxes["lately"])
        yield Horizontal(boxes["found"], boxes["recent"], boxes["score"], id="below")

    async def fetch(self) -> None:
        if self.screen.has_class("-tall"):
            self._analysis = await self.client.ask(Analysis, "analysis")

    def on_resize(self) -> None:
        self.fetch_now()

    def show(self, status: Status) -> None:
        boxes, signals, count = self._boxes, live_lines.signals(status), status.violation_count
        cost = f"{count:,}, costing {status.raw.score - status.checked.score:,}" if count else ""
        boxes["board"].show(live_lines.board(status))
        boxes["signals"].show(signals)
        boxes["signals"].display = bool(signals)
        boxes["conflicts"].show(
            live_lines.conflicts(status), str(len(status.alerts) + len(status.past_incidents) or "")
        )
        boxes["found"].show(live_lines.episodes(status), cost)
        boxes["recent"].show(
            [live_lines.qso(logged, boxes["recent"].size.width) for logged in reversed(status.recent)]
        )
        if boxes["score"].display:
            boxes["score"].show(live_lines.score(status))
        if boxes["links"].display:
            boxes["links"].show(live_lines.links(status))
        if self._analysis and boxes["lately"].display:
            timeline = analysis_lines.timeline(self._analysis, status, boxes["lately"].size.width, 3 * 3600)
            boxes["lately"].show(timeline, analysis_lines.rates(self._analysis))
