"""The captain's screen. It is read-only when it is opened with any invite but the captain's."""

import asyncio
from typing import ClassVar

from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import ContentSwitcher

from broker import wording
from broker.invites import Invite
from broker.topics import CAPTAIN
from contest.language import _, template
from system.qr import qr_lines
from tui.captain import live_lines
from tui.captain.analysis_views import MultipliersView, TimelineView
from tui.captain.live_view import LiveView
from tui.captain.log_views import LogView, ViolationsView
from tui.captain.order_menu import ask_for_order, ask_to_acknowledge
from tui.captain.station_views import AuditView, PositionsView
from tui.dialogs import Leaflet
from tui.lines import FAINT, STOP, Keys, Line, Lines
from tui.station_app import StationApp

_VIEWS = (LiveView, ViolationsView, LogView, TimelineView, MultipliersView, PositionsView, AuditView)


class CaptainApp(StationApp):
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (110, "-medium"), (170, "-wide")]  # noqa: RUF012
    VERTICAL_BREAKPOINTS = [(0, "-short"), (38, "-tall")]  # noqa: RUF012
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("1", "view(0)", template("Views"), key_display=f"1-{len(_VIEWS)}"),
        *(Binding(str(number + 1), f"view({number})", show=False) for number in range(1, len(_VIEWS))),
        ("a", "acknowledge", template("Acknowledge")),
        ("o", "order", template("Orders")),
        ("w", "web", template("Web")),
        ("question_mark", "explain", template("Help")),
        ("q", "quit", template("Quit")),
    ]

    def __init__(self, invite: Invite, on_quit: str = "") -> None:
        super().__init__(invite, on_quit)
        self._views = [view(self.client) for view in _VIEWS]
        self._view = self._views[0]
        self._heading = Lines(id="heading")
        self._banner = Lines(id="banner")
        self._switcher = ContentSwitcher(*self._views, initial=self._view.id)

    def compose(self) -> ComposeResult:
        yield from (self._heading, self._banner, self._switcher, self._told, Keys())

    def meanings(self) -> list[tuple[str, str]]:
        positions = self.client.status.positions if self.client.status else []
        has_gates = any(wording.enforcement(position.enforcement) for position in positions)
        return [
            *wording.meanings(with_bands=False),
            *(wording.gate_meanings() if has_gates else []),
            ("NO-M", _("This is NO-MULT, on the board.")),
            ("TX, TX!!", _("The position is transmitting. With !! it does so during WAIT.")),
            ("LOST", _("The position is out of contact, and keeps its band until it is back or released.")),
            (_("NEW"), _("Nobody has acknowledged this alarm or violation.")),
            (_("checked"), _("The score without the QSOs that the rules remove.")),
            (_("raw"), _("The score with every QSO.")),
            ("X-QSO", _("A QSO that stays in the log, and is not claimed.")),
        ]

    def on_mount(self) -> None:
        self.run_worker(self._follow())
        self.action_view(0)

    async def _follow(self) -> None:
        async with self.client:
            while True:
                if self.client.stale_for is not None:
                    self.show()
                await asyncio.sleep(1)

    def show(self) -> None:
        status = self.client.status
        stale = self.client.stale_for is not None
        tabs = [
            (f" {n} {_(view.TITLE)} ", "bold reverse" if view is self._view else FAINT)
            for n, view in enumerate(self._views, 1)
        ]
        role = "" if self.client.invite.user == CAPTAIN else " " + _("view only")
        self._heading.show([live_lines.heading(status) if status else [], [*tabs, role]])
        self._banner.show(self._banner_lines())
        self._switcher.set_class(stale, "-stale")
        if status:
            self._view.show(status)
            pressing = [each for each in wording.conflicts(status) if each.label in ("alarm", "unseen")]
            alarms = [each.key or each.kind for each in pressing if not each.has_ended]
            alarms += [incident.id for incident in status.incidents if not incident.acknowledged]
            self.ring_for([*alarms, "link lost"] if stale else alarms)

    def _banner_lines(self) -> list[Line]:
        """Return the banner for the most urgent problem.

        Stale data comes first, then missing positions, then the worst conflict unless the view shows it.
        """
        client = self.client
        status = client.status
        age = client.stale_for
        if status and not status.has_words and client.link.up:
            alerts = [wording.alert_message(alert, status) for alert in status.alerts]
            return [[(f" STALE: {' '.join(alerts)} ", STOP)], *self._offer(wording.hand_over_label(status))]
        if status is None or age is not None:
            what = _("STALE, {seconds} s old", seconds=f"{age:.0f}") if status and age else _("NO DATA YET")
            problem = client.link.problem or _("The captain's PC is not answering.")
            return [[(f" {what}: {problem} ", STOP)]]
        if missing := wording.missing(status):
            warnings: list[Line] = [[(f" {each.warning} ", STOP)] for each in missing]
            return [*warnings, *self._offer(missing[0].answer)]
        return [] if isinstance(self._view, LiveView) else live_lines.pressing(status)[:1]

    def _offer(self, order: str) -> list[Line]:
        """Return a line that says how to give an order, or nothing if this screen is read-only."""
        if self.client.invite.user != CAPTAIN:
            return []
        return [[(" " + _('Press o, and choose "{order}".', order=order), "bold")]]

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "web":
            return self.client.status is None or self.client.status.web is not None
        return action not in ("acknowledge", "order") or self.client.invite.user == CAPTAIN

    def action_web(self) -> None:
        if self.client.status and (address := self.client.status.web):
            code: list[Line] = [[(row, "#ffffff on #000000")] for row in qr_lines(address)]
            self.push_screen(
                Leaflet([[_("For every operator, and for the wall:") + " ", (address, "bold")], *code])
            )

    def action_view(self, number: int) -> None:
        self._view = view = self._views[number]
        self._switcher.current = view.id
        self.set_focus(next((child for child in view.query("*") if child.can_focus), None))
        self.run_worker(view.keep_fetching, exclusive=True, group="view")  # type: ignore[arg-type]
        self.show()

    @work(exclusive=True, group="dialogs")
    async def action_order(self) -> None:
        if self.client.status:
            await ask_for_order(self, self.client.status)

    @work(exclusive=True, group="dialogs")
    async def action_acknowledge(self) -> None:
        if self.client.status:
            await ask_to_acknowledge(self, self.client.status)
