"""The Timeline and Multipliers views."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Horizontal, VerticalScroll

from broker import wording
from broker.status import Status
from contest.language import _, template
from contest.review.analysis import Analysis
from tui import wanted_lines
from tui.captain import analysis_lines, live_lines
from tui.captain.view import View
from tui.lines import Lines


class AnalysisView(View):
    analysis: Analysis | None = None

    async def fetch(self) -> None:
        self.analysis = await self.client.ask(Analysis, "analysis")


class TimelineView(AnalysisView):
    TITLE = template("Timeline")
    BINDINGS: ClassVar[list[BindingType]] = [("z", "zoom", template("Zoom"))]
    _zoomed = False

    def compose(self) -> ComposeResult:
        self._bands = Lines(_("Bands"))
        self._hours = Lines(_("QSOs and changes by hour"))
        self._score = Lines(_("Score"), id="by-band")
        yield self._bands
        yield Horizontal(VerticalScroll(self._hours), self._score)

    def action_zoom(self) -> None:
        self._zoomed = not self._zoomed
        self.redraw()

    def show(self, status: Status) -> None:
        self._score.show(live_lines.score(status))
        if self.analysis:
            span = 3600 if self._zoomed else None
            timeline = analysis_lines.timeline(self.analysis, status, self._bands.size.width, span)
            self._bands.show(timeline, wording.rates(self.analysis))
            self._hours.show(analysis_lines.hours(self.analysis, self._hours.size.width))


class MultipliersView(AnalysisView):
    TITLE = template("Mults")
    BINDINGS: ClassVar[list[BindingType]] = [("b", "next_band", template("Next band"))]
    _turns = 0
    _first: str | None = None

    def compose(self) -> ComposeResult:
        self._lines = Lines(_("Multipliers"), id="multipliers")
        self._wanted_box = Lines(_("Spotted multipliers"), id="all-wanted")
        yield VerticalScroll(self._wanted_box, self._lines)

    def action_next_band(self) -> None:
        self._turns += 1
        self.redraw()

    def show(self, status: Status) -> None:
        self._wanted_box.display = wording.has_spots(status) and self.client.stale_for is None
        self._wanted_box.show(wanted_lines.every_band(status))
        if self.analysis:
            bands = [each.band for each in status.bands]
            in_use = next(
                (qso.band for qso in reversed(status.recent) if qso.band in bands and qso.points), None
            )
            self._first = self._first if self._first in bands else in_use
            band = bands[(bands.index(self._first or bands[len(bands) // 2]) + self._turns) % len(bands)]
            self._lines.show(
                analysis_lines.multipliers(self.analysis, status, band, self._lines.size.width), band
            )
