"""`demo` and `replay`."""

import math
import sys
from contextlib import AsyncExitStack
from typing import Any

from broker.addresses import Address, free_address, parse_address
from broker.status import Status
from broker.topics import VIEWER
from multiop.commands.arguments.flags import parse_speed
from multiop.commands.logs import open_log
from multiop.hosts.screen import show_screen
from multiop.hosts.web import address_of, web_pages
from multiop.playback.demo import demo_script
from multiop.playback.replay import replay_script
from multiop.playback.script import Script
from multiop.playback.stage import staged
from multiop.text.narration import Narrator
from multiop.text.printing import print_json, print_lines, summary_lines
from system.console import Console, has_terminal
from system.running import alongside, run_until_stopped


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
    _play(demo_script(contest, category, seed), parse_speed(speed), headless, as_json, site)


def replay(speed: str, headless: bool, as_json: bool, **about_the_log: Any) -> int:
    log = open_log(**about_the_log)
    return 1 if _play(replay_script(log), parse_speed(speed), headless, as_json).violations else 0


def _play(script: Script, speed: float, headless: bool, as_json: bool, site: Address | None = None) -> Status:
    with Console(sys.stderr if as_json else sys.stdout) as console:
        status = run_until_stopped(
            _perform(script, speed, console, headless or as_json or not has_terminal(), site)
        )
    if status is None:
        raise SystemExit(130)
    if as_json:
        print_json(status)
    else:
        print_lines(["", *summary_lines(status, status.title)])
    return status


async def _perform(
    script: Script, speed: float, console: Console, headless: bool, site: Address | None
) -> Status:
    async with staged(script, speed) as stage, AsyncExitStack() as more:
        if site:
            station, stage.web = stage.host.station, address_of(site)
            await more.enter_async_context(web_pages(site, station.invite(VIEWER), station.folder))
            console.say(f"The web pages are at {stage.web}")
        if headless:
            pace = "full" if math.isinf(speed) else f"{speed:g} times real"
            console.say(f"Playing {script.entry.call}, {script.entry.title}, at {pace} speed")
            stage.host.on_status = Narrator(console, findings_only=math.isinf(speed)).tell
            await stage.play()
        else:
            async with alongside(stage.play()):
                await show_screen(stage.invite)
        return await stage.coordinator.full_status(concluded=True)
