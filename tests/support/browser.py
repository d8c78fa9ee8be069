"""Headless Chromium, which can reach nothing but loopback."""

import json
import os
from contextlib import contextmanager

from selenium import webdriver

from tests.support.shared import program

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--window-size=1200,800",
]


@contextmanager
def chromium(folder, host="127.0.0.1"):
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    for flag in (
        *FLAGS,
        *as_root,
        f"--user-data-dir={folder / 'chromium'}",
        f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE {host}",
        "--no-proxy-server",
    ):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as browser:
        downloads = {"behavior": "allow", "downloadPath": str(folder / "downloads")}
        browser.execute_cdp_cmd("Browser.setDownloadBehavior", downloads)
        yield browser


def network_events(browser):
    """Those since the last call."""
    events = (json.loads(entry["message"])["message"] for entry in browser.get_log("performance"))
    return [event for event in events if event["method"].startswith("Network.")]


def urls_in(events):
    urls = (
        event["params"]["request"]["url"]
        for event in events
        if event["method"] == "Network.requestWillBeSent"
    )
    return [url for url in urls if url.startswith("http")]


def resize(browser, width, height):
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)


def overflows(browser):
    return browser.execute_script("return document.documentElement.scrollWidth > innerWidth")
