"""Makes the README's screenshot from the running demo: python docs/screenshot.py"""

import asyncio
import re
from pathlib import Path

from multiop.playback.demo import demo_script
from multiop.playback.stage import staged
from system.running import alongside, run
from tui.captain.app import CaptainApp


async def capture() -> str:
    async with staged(demo_script(None, None, seed=1), speed=60) as stage, alongside(stage.play()):
        app = CaptainApp(stage.invite)
        async with app.run_test(size=(116, 26)) as pilot, asyncio.timeout(120):
            while not (
                (status := app.client.status) and status.violation_count > 1 and len(status.alerts) > 1
            ):
                await asyncio.sleep(0.05)
            await pilot.pause()
            return app.export_screenshot(title="multiop demo")


if __name__ == "__main__":
    without_web_fonts = re.sub(r"@font-face \{.*?\}", "", run(capture()), flags=re.DOTALL)
    Path(__file__).with_name("captain.svg").write_text(without_web_fonts, "utf-8")
