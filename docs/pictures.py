"""Makes every picture of the docs from the running demo, with Chromium: python run.py pictures"""

import asyncio
import re
import tempfile
from pathlib import Path

from broker.addresses import free_address
from broker.topics import CAPTAIN, VIEWER
from coordinator.report.page import report_html
from multiop.hosts.web import web_pages
from multiop.playback.demo import demo_script
from multiop.playback.stage import staged
from system.running import run
from tests.support.browser import chromium, resize
from tests.support.live import eventually
from tui.captain.app import CaptainApp

DOCS = Path(__file__).parent


def shoot(browser, address, name, size, ready="true"):
    resize(browser, *size)
    browser.execute_cdp_cmd("Emulation.setScrollbarsHidden", {"hidden": True})
    browser.get(address)
    eventually(lambda: browser.execute_script(f"return {ready}"), 60)
    browser.save_screenshot(DOCS / name)


async def captains_screen(stage):
    app = CaptainApp(stage.invite)
    async with app.run_test(size=(116, 30)) as pilot, asyncio.timeout(120):
        while not ((status := app.client.status) and status.violation_count > 1):
            await asyncio.sleep(0.05)
        await pilot.pause()
        picture = app.export_screenshot(title="multiop demo")
    without_web_fonts = re.sub(r"@font-face \{.*?\}", "", picture, flags=re.DOTALL)
    (DOCS / "captain.svg").write_text(without_web_fonts, "utf-8")


async def capture(browser, folder):
    site = free_address()
    async with staged(demo_script(None, None, seed=1), speed=60) as stage:
        station = stage.host.station
        async with web_pages(site, station.invite(VIEWER), station.folder):
            playing = asyncio.create_task(stage.play())
            page = f"http://{site}/position/run-a"
            waits = "main.dataset.state == 'wait' && countdown.innerText"
            await asyncio.to_thread(shoot, browser, page, "operator.png", (390, 640), waits)
            hunter = f"http://{site}/position/mult-a"
            has_three = "main.innerText.includes('Made-up spots') && wanted.querySelectorAll('b').length == 3"
            await asyncio.to_thread(shoot, browser, hunter, "wanted.png", (390, 640), has_three)
            await captains_screen(stage)
            has_rates = "main.innerText.includes('QSOs/h')"
            await asyncio.to_thread(shoot, browser, f"http://{site}/", "wall.png", (1280, 720), has_rates)
            captain = f"http://{site}/captain?key={station.invite(CAPTAIN).captains_key}"
            await asyncio.to_thread(shoot, browser, captain, "captain.png", (1280, 800), has_rates)
            await playing
        summary = await stage.coordinator.full_status(concluded=True)
        (report := folder / "report.html").write_text(
            report_html(stage.coordinator.log.judge, summary), "utf-8"
        )
    shoot(browser, report.as_uri(), "report.png", (1000, 570))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary, chromium(Path(temporary)) as chrome:
        run(capture(chrome, Path(temporary)))
