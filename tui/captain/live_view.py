"""The view that stays up all weekend. A wider or taller window shows more."""

from textual.app import ComposeResult
from textual.containers import Horizontal, VerticalScroll

from broker import wording
from broker.status import Status
from contest.language import _, template
from contest.review.analysis import Analysis
from tui import wanted_lines
from tui.captain import analysis_lines, live_lines
from tui.captain.view import View
from tui.lines import Lines, rows_for, span

_DESK_ROWS = 4
_OTHER_ROWS = 5
"""The rows kept for the signals' title and the conflicts, which the board must never push out."""
_ROWS_KEPT_BELOW = 3
"""The rows that the spotted multipliers must leave for the violations and the recent QSOs."""


class LiveView(View):
    TITLE = template("Live")
    FETCH_EVERY = 15.0
    _analysis: Analysis | None = None

    def compose(self) -> ComposeResult:
        titles = {
            "signals": _("Transmitters"),
            "links": _("Links"),
            "conflicts": _("Conflicts"),
            "wanted": _("Spotted multipliers"),
            "lately": _("Last three hours"),
            "found": _("Violations"),
            "recent": _("Recent QSOs"),
            "score": _("Score"),
            "checklist": _("Rehearsal"),
        }
        titles |= dict.fromkeys(("board", "notice", "desk", "spare"), "")
        self._boxes = boxes = {name: Lines(title, id=name) for name, title in titles.items()}
        yield from (boxes["spare"], boxes["notice"], boxes["desk"])
        with Horizontal(id="above"):
            with VerticalScroll(id="board-box", classes="box") as box:
                box.border_title, self._board_box = _("Bands"), box
                yield boxes["board"]
            yield boxes["links"]
        yield from (boxes["signals"], boxes["conflicts"], boxes["checklist"])
        yield from (boxes["wanted"], boxes["lately"])
        yield Horizontal(boxes["found"], boxes["recent"], boxes["score"], id="below")

    async def fetch(self) -> None:
        self._analysis = await self.client.ask(Analysis, "analysis")

    def on_resize(self) -> None:
        self.fetch_now()

    def show(self, status: Status) -> None:
        boxes = self._boxes
        signals = live_lines.signals(status)
        count = wording.violation_count(status)
        cost = _("{count}, costing {cost}", count=f"{count:,}", cost=wording.cost(status)) if count else ""
        self._show_guidance(status)
        above = rows_for([[wording.notice(status)]], self.size.width - 2) + (
            _DESK_ROWS if status.featured else 0
        )
        above += 1 if status.featured and wording.has_spots(status) else 0
        spare = wording.spare_reading(status)
        boxes["spare"].show([[" ", span(spare)]] if spare else [])
        above += 1 if spare else 0
        self._board_box.styles.max_height = max(4, self.size.height - above - len(signals) - _OTHER_ROWS)
        boxes["board"].show(live_lines.board(status, boxes["board"].size.width or self.size.width))
        boxes["signals"].show(signals)
        boxes["signals"].display = bool(signals)
        boxes["conflicts"].show(live_lines.conflicts(status), str(len(wording.conflicts(status)) or ""))
        self._show_wanted(status)
        boxes["found"].show(live_lines.episodes(status), cost)
        boxes["recent"].show(
            [live_lines.qso(logged, boxes["recent"].size.width) for logged in reversed(status.recent)],
            wording.rates(self._analysis, short=True) if self._analysis else "",
        )
        if boxes["score"].display:
            boxes["score"].show(live_lines.score(status))
        if boxes["links"].display:
            boxes["links"].show(live_lines.links(status))
        if self._analysis and boxes["lately"].display:
            timeline = analysis_lines.timeline(self._analysis, status, boxes["lately"].size.width, 3 * 3600)
            boxes["lately"].show(timeline)

    def _show_wanted(self, status: Status) -> None:
        """Show the best bands in the rows that are left. The Multipliers view has every band."""
        box = self._boxes["wanted"]
        box.display = wording.has_spots(status) and self.client.stale_for is None
        if not box.display:
            return
        others = [each for each in self.children if each is not box and each.id != "below" and each.display]
        title_rows = 1
        rows = self.size.height - sum(each.outer_size.height for each in others) - title_rows
        lines = wanted_lines.best_bands(status, self.size.width - 2, rows - _ROWS_KEPT_BELOW)
        box.show(lines, _("press 5 for every band") if status.moves else _("none"))

    def _show_guidance(self, status: Status) -> None:
        boxes = self._boxes
        featured = next((each for each in status.positions if each.name == status.featured), None)
        web = (
            " " + _("Web pages: {address}", address=status.web)
            if status.web and (status.featured or not status.qsos)
            else ""
        )
        boxes["notice"].show([[f"{wording.notice(status)}{web}".strip()]] if status.notice or web else [])
        boxes["desk"].show(live_lines.desk(featured, status) if featured else [])
        if featured and not boxes["desk"].has_class(f"-{featured.state}"):
            boxes["desk"].set_classes(f"-{featured.state}")
        boxes["checklist"].display = status.rehearsal
        boxes["checklist"].show(live_lines.checklist(status) if status.rehearsal else [])
