"""What both screens share: the link, the bell, and asking before acting."""

import gc
from collections.abc import Iterable
from pathlib import Path
from typing import Any, ClassVar

from textual.app import App
from textual.binding import Binding, BindingType
from textual.timer import Timer

from broker.client import StationClient
from broker.invites import Invite
from broker.status import Status
from contest.errors import InputError
from contest.language import Sentence, _, language_of_terminal, set_language
from tui.dialogs import Confirm, Leaflet
from tui.lines import STOP, Lines


class _ConfirmQuit(Confirm):
    pass


class StationApp(App[None]):
    TITLE = "multiop"
    CSS_PATH = Path(__file__).with_name("screens.tcss")
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+c", "interrupt", show=False, priority=True)]

    def __init__(self, invite: Invite, on_quit: str = "") -> None:
        """`on_quit` is a warning to confirm before quitting."""
        super().__init__()
        set_language(language_of_terminal())
        self.client = StationClient(invite, self._heard)
        self.animation_level = "none"
        self._on_quit = on_quit
        self._told = Lines(id="told")
        self._telling: Timer | None = None
        self._rung_for: set[object] = set()

    def on_ready(self) -> None:
        # Exempt the widgets from garbage collection, because walking them all would delay a key press.
        gc.freeze()

    def show(self) -> None:
        """Draw what is known now."""
        raise NotImplementedError

    def meanings(self) -> list[tuple[str, str]]:
        """The words that the help explains, each with its meaning."""
        raise NotImplementedError

    def _heard(self, status: Status) -> None:
        if self.is_running and self.screen_stack:
            self.show()

    def ring_for(self, alarms: Iterable[object]) -> None:
        """Ring the bell once if any of these alarms is new."""
        before = self._rung_for
        self._rung_for = set(alarms)
        if self._rung_for - before:
            self.bell()

    def tell(self, text: str, failed: bool = False) -> None:
        """Show a message briefly on a line of its own. A toast would hide half of a small screen."""
        self._told.show([[(f" {text} ", STOP if failed else "reverse")]])
        if self._telling:
            self._telling.stop()
        self._telling = self.set_timer(8 if failed else 4, lambda: self._told.show([]))

    async def confirmed(self, question: str) -> bool:
        return bool(await self.push_screen_wait(Confirm(question)))

    async def give(self, question: str | None, action: str, **details: Any) -> None:
        """Send an order and show its outcome. If there is a `question`, ask for confirmation first."""
        if question is None or await self.confirmed(question):
            try:
                self.tell(await self.client.order(action, **details))
            except InputError as error:
                self.tell(str(error), failed=True)

    def action_explain(self) -> None:
        if isinstance(self.screen, Leaflet):
            self.pop_screen()
        else:
            self.push_screen(Leaflet([[(f"{word} ", "bold"), meaning] for word, meaning in self.meanings()]))

    async def action_interrupt(self) -> None:
        """Handle Ctrl+C. A second Ctrl+C confirms the question that the first one raised."""
        if isinstance(self.screen, _ConfirmQuit):
            self.exit()
        else:
            await self.action_quit()

    async def action_quit(self) -> None:
        if not self._on_quit:
            self.exit()
        elif not isinstance(self.screen, Confirm):
            self.push_screen(
                _ConfirmQuit(_("{warning} Quit?", warning=Sentence(self._on_quit))),
                lambda yes: self.exit() if yes else None,
            )
