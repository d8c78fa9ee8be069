"""A node behind the operator's screen. The node has a thread of its own, so drawing holds up no permit."""

import asyncio
import secrets
import sys
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from contextlib import suppress
from threading import Thread
from typing import Any

from broker.messages import hand_key
from contest.qso import Exchange, Qso
from node.service import Node
from node.sources.events import Logged, Typed
from system.running import run
from tui.operator.view import PositionView


class HostedPosition:
    """The screen's interface to the node. Its methods are called from the screen's thread."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._notice = ""
        self._noticed_at = 0.0
        self.on_change: Callable[[], object] = lambda: None
        self.view = self._look()
        self._ended: Future[None] = Future()
        node.on_step = self._update

    def start(self, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        started: Future[None] = Future()

        async def hosted() -> None:
            self._loop = asyncio.get_running_loop()
            self._task = asyncio.current_task()
            started.set_result(None)
            with suppress(asyncio.CancelledError):
                await work()

        def thread() -> None:
            try:
                self._ended.set_result(run(hosted()))
            except BaseException as error:
                self._ended.set_exception(error)

        # With the default interval, the node could wait 5 ms for the interpreter lock at every step.
        sys.setswitchinterval(0.0005)
        Thread(target=thread, daemon=True).start()
        started.result()

    async def end(self) -> None:
        while not self._ended.done():
            await asyncio.sleep(0.5)

    def begin_farewell(self) -> None:
        with suppress(RuntimeError):
            self._loop.call_soon_threadsafe(
                lambda: self._task and (self._task.cancelling() or self._task.cancel())
            )

    def stop(self) -> None:
        """Stop the node. If an error had already ended the node, raise that error."""
        self.begin_farewell()
        self._ended.result(10)

    def set_operator(self, call: str) -> None:
        self._loop.call_soon_threadsafe(setattr, self._node.intake, "operator", call)

    def set_band(self, band: str | None) -> None:
        self._loop.call_soon_threadsafe(self._node.intake.set_band, band)

    def type(self, call: str, received: Exchange) -> None:
        self._loop.call_soon_threadsafe(
            self._node.on_event, Typed(call, received, frequency=self.view.frequency)
        )

    def log(self, call: str, received: Exchange) -> None:
        view = self.view
        qso = Qso(
            int(self._node.clock.now()),
            view.frequency or 0,
            self._node.holder.mode or view.brief.mode,
            call,
            received,
        )
        self._loop.call_soon_threadsafe(self._node.on_event, Logged(hand_key(secrets.token_hex(8)), qso))

    def _update(self) -> None:
        before = self.view
        self.view = self._look()
        if before != self.view:
            self.on_change()

    def _look(self) -> PositionView:
        node = self._node
        now = time.monotonic()
        advice = node.advice()
        intake = node.intake
        if intake.notices:
            self._notice = intake.notices.popleft()
            self._noticed_at = now
        return PositionView(
            name=node.invite.user,
            signal=node.holder.signal,
            operator=intake.operator,
            band=node.holder.band,
            frequency=node.holder.frequency,
            has_rig=intake.radio.rig_is_live(now),
            enforcement=node.enforcement,
            state=advice.state,
            caution=advice.gravest_caution,
            caution_kinds=node.holder.caution_kinds if advice.caution else (),
            is_brief=advice.hopeful,
            reason=advice.words,
            until=advice.until,
            backlog=node.courier.backlog,
            fault=node.courier.fault or node.gate_fault,
            notice=self._notice if now - self._noticed_at < 30 else node.link.problem,
            typed=typing.call if (typing := intake.typing(now)) else "",
            brief=intake.brief,
        )
