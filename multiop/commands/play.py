"""`demo` and `replay`."""

import math
import sys
from typing import Any

from broker.status import Status
from multiop.commands.flags import parse_speed
from multiop.commands.logs import open_log
from multiop.hosts.screen import show_screen
from multiop.playback.demo import demo_script
from multiop.playback.replay import replay_script
from multiop.playback.script import Script
from multiop.playback.stage import staged
from multiop.text.narration import Narrator
from multiop.text.printing import print_json, print_lines, summary_lines
from system.console import Console, has_terminal
from system.running import alongside, run_until_stopped


def demo(
    contest: str | None, category: str | None, seed: int, speed: str, headless: bool, as_json: bool
) -> None:
    _play(demo_script(contest, category, seed), parse_speed(speed), headless, as_json)


def replay(speed: str, headless: bool, as_json: bool, **about_the_log: Any) -> int:
    log = open_log(**about_the_log)
    return 1 if _play(replay_script(log), parse_speed(speed), headless, as_json).violations else 0


def _play(script: Script, speed: float, headless: bool, as_json: bool) -> Status:
    with Console(sys.stderr if as_json else sys.stdout) as console:
        status = run_until_stopped(
            _perform(script, speed, console, headless or as_json or not has_terminal())
        )
    if status is None:
        raise SystemExit(130)
    if as_json:
        print_json(status)
    else:
        print_lines(["", *summary_lines(status, status.title)])
    return status


async def _perform(script: Script, speed: float, console: Console, headless: bool) -> Status:
    async with staged(script, speed) as stage:
        if headless:
            pace = "full" if math.isinf(speed) else f"{speed:g} times real"
            console.say(f"Playing {script.entry.call}, {script.entry.title}, at {pace} speed")
            stage.coordinator.on_status = Narrator(console, findings_only=math.isinf(speed)).tell
            await stage.play()
        else:
            async with alongside(stage.play()):
                await show_screen(stage.invite)
        return await stage.coordinator.full_status(concluded=True)
