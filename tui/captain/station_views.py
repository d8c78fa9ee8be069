"""The Positions and Audit views."""

from textual.app import ComposeResult
from textual.containers import VerticalScroll

from broker.status import GivenOrder, Status
from contest.language import _, template
from tui.captain import live_lines
from tui.captain.view import View
from tui.lines import FAINT, Lines


class PositionsView(View):
    TITLE = template("Positions")

    def compose(self) -> ComposeResult:
        self._links = Lines(_("Positions"))
        self._conflicts = Lines(_("Conflicts"), id="all-conflicts")
        yield VerticalScroll(self._links, self._conflicts)

    def show(self, status: Status) -> None:
        self._links.show(
            live_lines.links(status), (f"{status.dropped:,} messages dropped" if status.dropped else "")
        )
        self._conflicts.show(live_lines.conflicts(status))


class AuditView(View):
    TITLE = template("Audit")
    FETCH_EVERY = 2.0

    def compose(self) -> ComposeResult:
        self._lines = Lines(_("Orders given, the latest first"), id="given")
        self._incidents = Lines(_("Incidents, the latest first"), id="incidents")
        yield from (VerticalScroll(self._incidents), VerticalScroll(self._lines))

    def show(self, status: Status) -> None:
        self._incidents.show(
            [live_lines.incident(each, status) for each in reversed(status.incidents)] or [[_("none")]]
        )

    async def fetch(self) -> None:
        orders = reversed(await self.client.ask(list[GivenOrder], "orders"))
        self._lines.show(
            [[(f"{g.time:%a %H:%M:%S} ", FAINT), (f"{g.by}: ", "bold"), g.outcome] for g in orders]
            or [[_("none")]]
        )
