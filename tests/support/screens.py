"""Drives a Textual screen by key and reads what it draws."""

import asyncio
import time

from system.running import run


def driving(app, script, size=(80, 24)):
    async def session():
        async with app.run_test(size=size) as pilot:
            await script(pilot)

    run(session())
    return app


def drawn(pilot):
    return "\n".join(strip.text for strip in pilot.app.screen._compositor.render_strips())


async def shows(pilot, *texts, without=None, seconds=30):
    deadline = time.monotonic() + seconds
    while True:
        screen = drawn(pilot)
        if all(text in screen for text in texts) and not (without and without in screen):
            return screen
        assert time.monotonic() < deadline, f"wanted {texts}, without {without}:\n{screen}"
        await asyncio.sleep(0.05)
