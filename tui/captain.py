"""The captain's screen."""

import asyncio
from typing import ClassVar

from textual.app import App, ComposeResult
from textual.binding import BindingType
from textual.widgets import Footer

from broker.client import StationClient
from broker.invites import Invite
from broker.status import Status
from tui import live_lines
from tui.dialogs import Confirm
from tui.lines import STOP, Lines
from tui.live_view import LiveView


class CaptainApp(App[None]):
    TITLE = "multiop"
    CSS_PATH = "screens.tcss"
    ENABLE_COMMAND_PALETTE = False
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (110, "-wide")]  # noqa: RUF012
    BINDINGS: ClassVar[list[BindingType]] = [("q", "quit", "Quit")]

    def __init__(self, invite: Invite, on_quit: str = "") -> None:
        super().__init__()
        self.client = StationClient(invite, self._show)
        self._on_quit = on_quit
        self._heading, self._stale, self._live = Lines(id="heading"), Lines(id="stale"), LiveView()

    def compose(self) -> ComposeResult:
        yield from (self._heading, self._stale, self._live, Footer())

    def on_mount(self) -> None:
        self.run_worker(self._follow())

    async def _follow(self) -> None:
        async with self.client:
            while True:
                self._mark_staleness()
                await asyncio.sleep(0.5)

    def _show(self, status: Status) -> None:
        if self._live.is_attached and self.is_running:
            self._heading.show([live_lines.heading(status)])
            self._live.show(status)
            self._mark_staleness()

    def _mark_staleness(self) -> None:
        client, age = self.client, self.client.stale_for
        why = client.link.problem or "the coordinator is not answering"
        what = f"STALE, {age:.0f} s old" if client.status and age else "NO DATA YET"
        self._stale.display = client.status is None or age is not None
        self._stale.show([[(f" {what}: {why}", STOP)]] if self._stale.display else [])
        self._live.set_class(self._stale.display, "-stale")

    async def action_quit(self) -> None:
        if not self._on_quit:
            self.exit()
        elif not isinstance(self.screen, Confirm):
            self.push_screen(Confirm(f"{self._on_quit} Quit?"), lambda yes: self.exit() if yes else None)
