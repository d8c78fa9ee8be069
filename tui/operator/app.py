"""The operator's screen, which fits in 60 by 15 beside the logger."""

import asyncio
import time
from contextlib import suppress
from typing import ClassVar

from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalGroup
from textual.widgets import Input

from broker import wording
from broker.invites import Invite
from broker.status import BandOutlook
from contest.bands import SAME_STATION, spoken
from contest.errors import InputError
from contest.judging.exchanges import typed_exchange
from contest.language import _, template
from contest.qso import MAX_FIELD_LENGTH, Exchange, tidy_call
from tui import big_letters, wanted_lines
from tui.dialogs import Ask, Choose
from tui.lines import Keys, Lines, rows_for
from tui.operator import lines
from tui.operator.view import LocalPosition, PositionView
from tui.station_app import StationApp

_FIXED_ROWS = 3
"""The rows taken by the heading, the box for a call and the row of keys."""


class _CallBox(Input):
    def check_consume_key(self, key: str, character: str | None) -> bool:
        return character != "?" and super().check_consume_key(key, character)


class OperatorApp(StationApp):
    BINDINGS: ClassVar[list[BindingType]] = [
        ("f2", "signal", template("Signal")),
        ("f3", "operator", template("Op")),
        ("f4", "band", template("Band")),
        ("f5", "log", template("Log")),
        ("f6", "ask", template("Ask")),
        ("f7", "take", template("Take")),
        ("f8", "dismiss_call", template("Dismiss")),
        Binding("f9", "release", show=False),
        Binding("escape", "clear", "Clear", show=False),
        Binding("question_mark,f1", "explain", template("Help"), priority=True),
        Binding("ctrl+q", "quit", "Quit", priority=True, show=False),
    ]

    def __init__(self, invite: Invite, position: LocalPosition) -> None:
        super().__init__(
            invite, template("Quitting closes the gate, and multiop hears no more QSOs from this position.")
        )
        self._position = position
        self._outlooks: list[BandOutlook] = []
        self._outlooks_are_for: object = None
        self._boxes = {
            name: Lines(id=name) for name in ("heading", "word", "reason", "caution", "moves", "state")
        }
        self._verdict = VerticalGroup(self._boxes["word"], self._boxes["reason"], id="verdict")
        self._call = _CallBox(
            placeholder=_("Type a call to check it"), compact=True, max_length=MAX_FIELD_LENGTH
        )
        self._call.cursor_blink = False
        self._ask_again = asyncio.Event()
        self._waiting: tuple[str | None, float] | None = None
        """The band of the present wait, and the time when the wait began."""
        self._passed_on = ""
        self._typed_on = 0
        """`_passed_on` is the typed call that was given to the node. `_typed_on` is the frequency then."""

    def compose(self) -> ComposeResult:
        boxes = self._boxes
        yield from (
            boxes["heading"],
            self._verdict,
            boxes["caution"],
            boxes["moves"],
            boxes["state"],
            self._told,
            self._call,
            Keys(compact=True),
        )

    def meanings(self) -> list[tuple[str, str]]:
        keys = ("Esc, Ctrl+C", _("Esc clears the box. Ctrl+C quits."))
        return [*wording.meanings(with_bands=True), *wording.gate_meanings(), keys]

    def on_resize(self) -> None:
        self.call_after_refresh(self._changed)

    def on_mount(self) -> None:
        loop = asyncio.get_running_loop()
        self._position.on_change = lambda: loop.is_closed() or loop.call_soon_threadsafe(self._changed)
        self.run_worker(self._keep_asking())
        self.run_worker(self._keep_counting())

    def _changed(self) -> None:
        self._ask_again.set()
        if self.is_running and self.screen_stack:
            self.show()

    def on_input_changed(self) -> None:
        """Pass the typed call to the node. As in a logger, a call counts once a space follows it."""
        self._ask_again.set()
        call, space, rest = self._call.value.upper().lstrip().partition(" ")
        if space or self._passed_on:
            self._passed_on, self._typed_on = (
                tidy_call(call) if space else "",
                self._position.view.frequency or 0,
            )
            self._position.type(
                self._passed_on, typed_exchange(self._position.view.brief.exchange_words, rest.split())
            )

    async def _keep_counting(self) -> None:
        while True:
            self.show()
            await asyncio.sleep(1.01 - time.time() % 1)

    async def _keep_asking(self) -> None:
        async with self.client:
            while True:
                self._ask_again.clear()
                standing = self._standing
                try:
                    self._outlooks = await self.client.ask(
                        list[BandOutlook], "outlook", text=self._call.value
                    )
                    self._outlooks_are_for = standing
                    self.show()
                except InputError:
                    await asyncio.sleep(1)
                await asyncio.sleep(0.05)
                with suppress(TimeoutError):
                    async with asyncio.timeout(1):
                        await self._ask_again.wait()

    @property
    def _standing(self) -> object:
        """The position's state on which the outlooks depend.

        Once it changes, an earlier answer that another band is open "now" may no longer be true.
        """
        view = self._position.view
        return view.signal, view.band, view.state, view.until

    def show(self) -> None:
        view = self._position.view
        status = self.client.status
        now = time.time()
        boxes = self._boxes
        stale = status is None or self.client.stale_for is not None
        if not self._verdict.has_class(f"-{view.state}"):
            self._verdict.set_classes(f"-{view.state}")
        boxes["caution"].show(lines.caution(view))
        self._ring_if_wait_is_over(view)
        if (
            self._passed_on
            and self._typed_on
            and view.frequency
            and abs(view.frequency - self._typed_on) > SAME_STATION
        ):
            self._call.clear()
        boxes["heading"].show([lines.heading(view, None if stale else status, now)])
        word = lines.big_word(view, now, big_letters.scale_for(*self.size))
        reason = str(view.reason)
        boxes["word"].show(word)
        boxes["reason"].show([[reason]])
        call = next(iter(self._call.value.upper().split()), view.typed)
        outlooks = [each.about(tidy_call(call)) for each in self._outlooks]
        unsure = stale or self._outlooks_are_for != self._standing
        bands = lines.bands(view, outlooks, status, unsure, now)
        urgent = lines.urgent(view, status, stale)
        needed = len(word) + rows_for([[reason], *lines.caution(view), *urgent[:2]], self.size.width - 2)
        boxes["moves"].show(bands if _FIXED_ROWS + needed + len(bands) <= self.size.height else [])
        remarks = lines.remarks(view, outlooks, status, stale, now)
        # The spots come last, so that a small window loses them and nothing else.
        wanted = wanted_lines.for_operator(view.name, status, self.size.width) if status and not stale else []
        boxes["state"].show([*urgent, *remarks, *wanted])
        # The troubles are kept even while the status is stale, so that none rings again afterwards.
        troubles = lines.troubles(view, status)
        lost = ["link lost"] if stale and status is not None else []
        stake = [view.caution] if wording.is_grave(view.caution_kinds) else []
        boxes["caution"].set_class(bool(stake), "-grave")
        self.ring_for([*lost, *stake, *(key for key, (level, _text) in troubles.items() if level == "alarm")])

    def _ring_if_wait_is_over(self, view: PositionView) -> None:
        """Ring the bell when a long wait ends.

        It does not ring if the operator has tuned away, or was only waiting for a partner's transmission.
        """
        now = time.monotonic()
        if self._waiting and self._waiting[0] != view.band:
            self._waiting = None
        if view.state == "wait" and not view.is_brief and view.band:
            self._waiting = self._waiting or (view.band, now)
        elif view.state != "wait" and self._waiting:
            if now - self._waiting[1] > wording.WORTH_A_SOUND:
                self.bell()
            self._waiting = None

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        brief = self._position.view.brief
        return {"signal": len(brief.signals) > 1, "ask": bool(brief.site)}.get(action, True)

    @work(group="requests")
    async def action_take(self) -> None:
        await self.give(None, "take")

    @work(group="requests")
    async def action_dismiss_call(self) -> None:
        self._call.clear()
        self._position.type("", Exchange())
        await self.give(None, "dismiss")

    @work(exclusive=True, group="dialogs")
    async def action_release(self) -> None:
        """Release the first missing position, which is the only one for which the screen offers this key."""
        status = self.client.status
        is_current = self.client.stale_for is None
        if status and is_current and (missing := wording.missing(status)):
            await self.give(missing[0].question, "release", position=missing[0].name)

    def action_clear(self) -> None:
        self._call.clear()

    @work(exclusive=True, group="dialogs")
    async def action_signal(self) -> None:
        view = self._position.view
        others = {
            signal: wording.signal_name(signal) for signal in view.brief.signals if signal != view.signal
        }
        signal = (
            next(iter(others))
            if len(others) == 1
            else await self.push_screen_wait(Choose(_("Which transmitter is this radio?"), others))
        )
        if signal:
            await self.give(
                _("Change {name} to {signal}?", name=view.name, signal=others[signal]),
                "move",
                position=view.name,
                signal=signal,
            )

    @work(exclusive=True, group="dialogs")
    async def action_operator(self) -> None:
        if call := await self.push_screen_wait(Ask(_("Who is operating?"))):
            self._position.set_operator(tidy_call(call))

    @work(exclusive=True, group="dialogs")
    async def action_band(self) -> None:
        view = self._position.view
        if view.has_rig:
            self.tell(_("The band comes from the radio. Tune the radio instead."), failed=True)
            return
        choices = {band: spoken(band) for band in view.brief.bands} | {"none": _("off the air")}
        if band := await self.push_screen_wait(Choose(_("Which band is the radio on?"), choices)):
            self._position.set_band(None if band == "none" else band)

    @work(exclusive=True, group="dialogs")
    async def action_log(self) -> None:
        view, (call, *words) = self._position.view, self._call.value.upper().split() or [""]
        names = [name for name in view.brief.exchange_words if name != "report"]
        if view.band is None:
            self.tell(_("The band is not known. Press F4 to set it."), failed=True)
        elif not call or len(words) != len(names):
            self.tell(
                _(
                    "Type the call and the {exchange}, with a space between, and no report.",
                    exchange=" and ".join(names).replace("/", " or "),
                ),
                failed=True,
            )
        elif await self.confirmed(
            _("Log {qso} on {band} now?", qso=" ".join([call, *words]), band=spoken(view.band))
        ):
            self._position.log(tidy_call(call), typed_exchange(view.brief.exchange_words, words))
            self._call.clear()

    @work(exclusive=True, group="dialogs")
    async def action_ask(self) -> None:
        bands = {band: spoken(band) for band in self._position.view.brief.bands}
        if band := await self.push_screen_wait(Choose(_("Ask the captain for which band?"), bands)):
            await self.give(None, "ask", band=band)
