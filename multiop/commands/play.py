"""`demo` and `replay`."""

import asyncio
import math
import sys
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, AsyncExitStack
from functools import partial
from pathlib import Path
from typing import Any

from broker.addresses import Address, free_address, parse_address
from broker.status import Status
from broker.topics import VIEWER
from contest.errors import InputError
from multiop.commands.arguments.flags import parse_speed
from multiop.commands.logs import open_log
from multiop.hosts.screen import show_screen
from multiop.hosts.web import address_of, web_pages
from multiop.playback.bundle import BundleStage, staged_bundle
from multiop.playback.demo import demo_script
from multiop.playback.replay import replay_script
from multiop.playback.stage import Stage, staged
from multiop.text.narration import Narrator
from multiop.text.printing import print_json, print_lines, summary_lines
from system.children import open_in_browser
from system.console import Console, has_terminal
from system.running import alongside, run_until_stopped

_Staging = Callable[[float], AbstractAsyncContextManager[Stage | BundleStage]]
"""A function that sets up a station to be played at the given speed."""


def demo(
    contest: str | None,
    category: str | None,
    seed: int,
    speed: str,
    web: str | None,
    headless: bool,
    as_json: bool,
) -> None:
    on_screen = has_terminal() and not (headless or as_json)
    site = parse_address(web, "--web") if web else free_address() if on_screen else None
    _play(partial(staged, demo_script(contest, category, seed)), parse_speed(speed), headless, as_json, site)


def replay(path: Path, speed: str, headless: bool, as_json: bool, **about_the_log: Any) -> int:
    staging: _Staging
    if path.suffix.lower() == ".zip":
        _refuse_flags_for_a_log(about_the_log)
        staging = partial(staged_bundle, path)
    else:
        staging = partial(staged, replay_script(open_log(path, **about_the_log)))
    return 1 if _play(staging, parse_speed(speed), headless, as_json).violations else 0


def _refuse_flags_for_a_log(flags: dict[str, Any]) -> None:
    for name, value in flags.items():
        if value:
            raise InputError(f"a bundle has its own settings; leave out --{name}")


def _play(
    staging: _Staging, speed: float, headless: bool, as_json: bool, site: Address | None = None
) -> Status:
    with Console(sys.stderr if as_json else sys.stdout) as console:
        status = run_until_stopped(
            _perform(staging, speed, console, headless or as_json or not has_terminal(), site)
        )
    if status is None:
        raise SystemExit(130)
    if as_json:
        print_json(status)
    else:
        print_lines(["", *summary_lines(status, status.title)])
    return status


async def _perform(
    staging: _Staging, speed: float, console: Console, headless: bool, site: Address | None
) -> Status:
    async with staging(speed) as stage, AsyncExitStack() as more:
        if site:
            station = stage.host.station
            stage.web = address_of(site)
            await more.enter_async_context(web_pages(site, station.invite(VIEWER), station.folder))
            console.say(f"The web pages are at {stage.web}")
            if not headless:
                await asyncio.to_thread(open_in_browser, stage.web)
        if headless:
            pace = "full" if math.isinf(speed) else f"{speed:g} times real"
            entry = stage.host.station.entry
            console.say(f"Playing {entry.call}, {entry.title}, at {pace} speed")
            stage.host.on_status = Narrator(console, findings_only=math.isinf(speed)).tell
            await stage.play()
        else:
            async with alongside(stage.play()):
                await show_screen(stage.invite)
        return await stage.coordinator.full_status(concluded=True)
