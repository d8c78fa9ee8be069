"""Open pages and the terminal screens, while a station changes from one PC to the other."""

import http.client
import json
import re
import sys
import time

import pytest

from broker.status import SpareStatus
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.browser import chromium, overflows, resize
from tests.support.live import eventually, multiop
from tests.support.ports import free_address
from tests.support.screens import driving
from tests.support.screens import shows as screen_shows
from tests.support.spares import bury, freeze, is_in_step, leads, start_spare, thaw
from tests.web.test_pages import shows, state, text
from tui.captain.app import CaptainApp
from web.access import is_partners_origin

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")

RELEASE = "I have switched one's radio off"


@pytest.fixture
def first(station):
    station.broker = "embedded"
    station.site = free_address()
    return station.init("multi-two", ("one:tx0", "two:tx1")).serve("--web", station.site.port)


@pytest.fixture
def browser(tmp_path):
    with chromium(tmp_path) as made:
        yield made


def spare_of(first, **options):
    site = free_address()
    spare = start_spare(first, web=site.port, **options)
    spare.site = site
    first.until(is_in_step)
    return spare


def link(station, name):
    return multiop("invite", station.folder, name, "--link").stdout.strip()


def open_window(browser, address):
    """The marker would be lost if the page were loaded again."""
    browser.switch_to.new_window("window")
    browser.get(address)
    browser.execute_script("window.marker = true")
    return browser.current_window_handle


def press(browser, label, confirm=False):
    browser.find_element("xpath", f'//button[.="{label}"][not(ancestor::*[@id="stop"])]').click()
    if confirm:
        browser.find_element("css selector", "[data-action=confirm]").click()


def reads(browser, words):
    eventually(lambda: words in browser.execute_script("return document.body?.innerText ?? ''"))


def shows_the_pc(browser, station):
    eventually(lambda: browser.execute_script("return station.origin") == f"http://{station.site}")


def post(station, body, **headers):
    connection = http.client.HTTPConnection(*station.site, timeout=10)
    connection.request("POST", "/act", json.dumps(body), headers)
    with connection.getresponse() as answer:
        return answer.status


def test_open_pages_go_on_from_the_spare_and_release_a_missing_position(first, browser):
    with Rack(2, one_signal=False) as boxes:
        one = first.node("one", "--gate", boxes[0].spec)
        two = first.node("two", "--gate", boxes[1].spec)
        one.send(n1mm.radio("20m"))
        two.send(n1mm.radio("40m"))
        captain = open_window(browser, link(first, "captain"))
        operator = open_window(browser, link(first, "two"))
        shows(browser, "go")
        spare = spare_of(first)
        wall = open_window(browser, f"http://{spare.site}/")
        shows_the_pc(browser, first)
        browser.switch_to.window(captain)
        shows(browser, "live", "The spare at 127.0.0.1 is in step.")
        browser.switch_to.window(operator)
        two.send(n1mm.radio("40m"))

        freeze(first.server, one)
        frozen_at = time.monotonic()
        shows(browser, "stale")
        assert time.monotonic() - frozen_at < 3.5
        eventually(lambda: state(browser) != "stale")
        assert time.monotonic() - frozen_at < 10
        for window, name in ((wall, "wall"), (captain, "captain"), (operator, "operator")):
            browser.switch_to.window(window)
            resize(browser, *((390, 844) if window == operator else (1366, 768)))
            reads(browser, "one does not answer")
            buttons = browser.find_elements("css selector", "[data-action=release]")
            assert [each.text for each in buttons] == ([] if window == wall else [RELEASE])
            assert not overflows(browser)
            browser.save_screenshot(str(first.root / f"missing-{name}.png"))

        async def offers_the_release(pilot):
            await screen_shows(pilot, "one does not answer", "is not in step")
            await pilot.press("o", "down", "enter")
            await screen_shows(pilot, "Is one's radio really off?")

        driving(CaptainApp(spare.invite("captain")), offers_the_release)
        wish = {"position": "one", "action": "release", "key": None}
        assert post(spare, wish) == 403
        assert post(spare, wish | {"key": spare.invite("captain").page_key}) == 403
        assert post(spare, wish | {"key": spare.invite("two").page_key}, Origin="http://127.0.0.1:1") == 403
        press(browser, RELEASE, confirm=True)
        reads(browser, "one is released")
        eventually(lambda: "one does not answer" not in text(browser))
        browser.switch_to.window(captain)
        download = browser.find_element("css selector", "[data-action=download]")
        assert download.get_attribute("href").startswith(f"http://{spare.site}/captain/download/")

        thaw(first.server, one)
        spare.until(is_in_step)
        browser.find_element("link text", "Positions").click()
        reads(browser, "is in step")
        press(browser, "Hand over to the spare", confirm=True)
        first.until(leads)
        for window in (wall, operator):
            browser.switch_to.window(window)
            shows_the_pc(browser, first)
            assert browser.execute_script("return window.marker")
        press(browser, "My call made no QSO (F8)")
        reads(browser, "two has nothing to log")


def test_the_captain_sets_up_a_spare_takes_over_on_it_and_removes_the_dead_pc(first, browser):
    address = link(first, "captain")
    positions = open_window(browser, address + "&view=positions")
    press(browser, "Set up a spare")
    reads(browser, "Give this code to nobody else")
    browser.save_screenshot(str(first.root / "code.png"))
    code = re.search(r"multiop start --spare (.+)", text(browser))[1]
    site = free_address()
    spare = start_spare(first, "--host", first.address, invite=code, web=site.port)
    spare.site = site
    first.until(is_in_step)
    browser.refresh()
    eventually(lambda: browser.execute_script("return station.other.hasWords"))
    browser.find_element("id", "the-spare").screenshot(str(first.root / "positions.png"))
    open_window(browser, address)
    eventually(lambda: browser.execute_script("return station.other.hasWords"))

    bury(first.server)
    shows(browser, "stale", "This PC is the spare", "Stop all transmitters")
    browser.save_screenshot(str(first.root / "alone.png"))
    press(browser, "Take over on this PC", confirm=True)
    shows(browser, "live", "took over", "is not in step")
    assert "Take over on this PC" not in text(browser)

    live = browser.current_window_handle
    browser.switch_to.window(positions)
    shows_the_pc(browser, spare)
    press(browser, "Remove the spare", confirm=True)
    eventually(lambda: browser.current_url.startswith(f"http://{spare.site}/"))
    reads(browser, "The station has no spare any longer")
    browser.switch_to.window(live)
    eventually(lambda: browser.current_url.startswith(f"http://{spare.site}/captain?key="))


@pytest.mark.parametrize(
    ("origin", "remote", "is_admitted"),
    [
        ("http://192.0.2.7:8080", "192.0.2.50", True),
        ("http://shack-pc.local:8080", "192.0.2.50", True),
        ("http://127.0.0.1:8080", "192.0.2.7", True),
        ("http://127.0.0.1:8080", "192.0.2.50", False),
        ("http://127.0.0.1:8081", "192.0.2.7", False),
        ("http://192.0.2.7:8081", "192.0.2.7", False),
        ("http://192.0.2.8:8080", "192.0.2.7", False),
        ("http://shack-pc.example:8080", "192.0.2.7", False),
        ("null", "192.0.2.7", False),
    ],
)
def test_only_the_other_pcs_pages_are_admitted(origin, remote, is_admitted):
    spare = SpareStatus(
        "192.0.2.7:8883", True, True, ("192.0.2.7:8883",), ("192.0.2.7:8080", "Shack-PC:8080")
    )
    assert is_partners_origin(origin, remote, spare) == is_admitted
    assert not is_partners_origin(origin, remote, None)
