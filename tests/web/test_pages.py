"""The pages in a real browser, before a real station."""

import http.client
import json
import re
import time
from contextlib import AsyncExitStack

import aiohttp
import psutil
import pytest

from system.running import run
from tests.support import n1mm
from tests.support.browser import chromium, network_events, overflows, resize, urls_in
from tests.support.live import eventually, multiop, position
from tests.support.ports import free_address
from tests.support.watching import minutes_ago, watching
from web.server import MOST_PAGES, MOST_PAGES_AT_ONE_ADDRESS

MARKUP = "&lt;img src=x onerror=alert(1)&gt;"


@pytest.fixture
def site(station):
    station.site = free_address()
    station.init(positions=("run1:run", "run2:run", "mult1:mult")).serve("--web", station.site.port)
    return station


@pytest.fixture
def browser(tmp_path):
    with chromium(tmp_path) as made:
        yield made


def state(browser):
    return browser.execute_script("return document.querySelector('main').dataset.state")


def text(browser):
    return browser.execute_script("return document.querySelector('main').innerText")


def shows(browser, wanted, *texts):
    try:
        eventually(lambda: state(browser) == wanted and all(each in text(browser) for each in texts))
    except AssertionError:
        raise AssertionError(f"wanted {wanted} with {texts}, not {state(browser)}: {text(browser)}") from None


def ask(site, method, path, body=None, **headers):
    connection = http.client.HTTPConnection(*site.site, timeout=10)
    connection.request(method, path, body and json.dumps(body), headers)
    with connection.getresponse() as answer:
        return answer.status, answer.read().decode()


@pytest.mark.parametrize(("width", "height"), [(390, 844), (1920, 1080), (220, 700), (1100, 170)])
def test_a_position_page_shows_every_state(site, browser, width, height):
    def look(name, wanted, *texts):
        browser.get(f"http://{site.site}/position/{name}")
        shows(browser, wanted, wanted.upper(), *texts)
        assert not overflows(browser)
        assert browser.execute_script("return word.getBoundingClientRect().bottom <= innerHeight")
        browser.save_screenshot(str(site.root / f"{wanted}-{width}.png"))

    resize(browser, width, height)
    run1, run2, mult1 = (site.node(name) for name in ("run1", "run2", "mult1"))
    run1.send(n1mm.radio("20m"), n1mm.contact("a", time.time(), "20m"))
    mult1.send(n1mm.radio("15m"), n1mm.contact("b", time.time(), "15m", "JA1AA", 25))
    # A pass is prompted only if the other band is open to the caller's continent.
    # This QSO shows that the band is open.
    mult1.send(n1mm.contact("c", time.time(), "15m", "VK2AA", 30))
    site.until(lambda status: status.qsos == 3)
    run1.send(n1mm.packet("lookupinfo", app="N1MM", call="ZL1AA"))
    look("run1", "go", "HERE", "Pass ZL1AA to mult1 on 21025.0", "MULT")
    run2.send(n1mm.radio("20m"))
    look("run2", "ready", "It is your turn as you key")
    mult1.send(n1mm.radio("15m"), n1mm.packet("lookupinfo", app="N1MM", call="JA1AB"))
    look("mult1", "no-mult", "JA1AB is not a new multiplier")
    run2.send(n1mm.radio("40m"))
    look("run2", "wait", "RUN must stay on 20 m")
    assert browser.find_element("id", "countdown").text.startswith(("9:", "8:", "10:"))
    assert all(url.startswith(f"http://{site.site}/") for url in urls_in(network_events(browser)))


@pytest.mark.parametrize(("width", "height"), [(390, 844), (1920, 1080)])
def test_the_wall_has_the_whole_station_and_shows_markup_as_text(site, browser, width, height):
    resize(browser, width, height)
    node = site.node("run1")
    now = time.time()
    node.send(
        *(n1mm.contact(f"q{n}", now - 4000 + 100 * n, ("40m", "20m")[n > 20], f"K{n}AA") for n in range(36))
    )
    node.send(n1mm.radio("20m"), n1mm.contact("a", now - 60, "15m", MARKUP, operator=MARKUP, mode="FM"))
    node.send(
        n1mm.contact("b", now - 50, "10m", "ZL1AA", 32, operator=MARKUP),
        n1mm.contact("c", now, "15m", "VK2AA", 30, operator=MARKUP),
    )
    browser.get(f"http://{site.site}/")
    shows(
        browser,
        "live",
        "QSOs\n39",
        "<IMG SRC=X",
        "VK2AA does not count",
        "12 QSOs/h",
        "Must stay until",
        "Zones",
        "Work VK2AA again on 15 m",
    )
    assert not overflows(browser)
    browser.save_screenshot(str(site.root / f"wall-{width}.png"))
    links = [
        each.get_attribute("href") for each in browser.find_elements("css selector", "#pages a:has(svg)")
    ]
    assert links == [f"http://{site.site}/position/{name}" for name in ("run1", "run2", "mult1")]
    assert browser.find_elements("css selector", "#rate rect:not(.slot)")
    assert not browser.find_elements("tag name", "img")
    node.send(n1mm.packet("lookupinfo", app="N1MM", call=MARKUP))
    browser.get(links[0])
    eventually(lambda: text(browser).count("<IMG SRC=X") >= 2)
    assert not browser.find_elements("tag name", "img")


@pytest.mark.parametrize(("width", "height", "countdown"), [(1920, 1080, 64), (1366, 768, 45)])
def test_the_wall_fits_eight_positions_without_scrolling(station, browser, width, height, countdown):
    station.site = free_address()
    pc = watching(station, "--web", station.site.port)
    for number in range(1, 9):
        pc(f"STN{number}", number + 1).log(f"q{number}", minutes_ago(0), "20m", f"K{number}AA")
        pc(f"STN{number}", number + 1).tune("20m")
    resize(browser, width, height)
    browser.get(f"http://{station.site}/")
    shows(browser, "live", "STN8", "K1AA")
    cut_off = browser.execute_script(
        "return [document.documentElement, ...document.querySelectorAll('main, #board, #score')]"
        ".filter((each) => each.scrollHeight > each.clientHeight + 1).map((each) => each.id)"
    )
    heights = browser.execute_script(
        "return [...document.querySelectorAll('[data-countdown]')].map((each) => each.offsetHeight)"
    )
    assert cut_off == []
    assert len(heights) == 2
    assert min(heights) >= countdown


def test_go_is_at_least_three_times_as_bright_as_wait_and_as_bright_as_ready(site, browser):
    def luminance(word):
        colour = browser.execute_script(
            f"main.dataset.state = '{word}'; "
            "return getComputedStyle(document.querySelector('.verdict')).backgroundColor"
        )
        channels = [int(each) / 255 for each in re.findall(r"\d+", colour)]
        linear = [each / 12.92 if each <= 0.04045 else ((each + 0.055) / 1.055) ** 2.4 for each in channels]
        return 0.05 + sum(share * each for share, each in zip((0.2126, 0.7152, 0.0722), linear, strict=True))

    browser.get(f"http://{site.site}/position/run1")
    assert luminance("go") == luminance("ready")
    assert luminance("go") / max(luminance("wait"), luminance("no-mult")) >= 3


def test_tuning_into_a_wait_sounds_and_a_reload_asks_for_one_tap(site, browser):
    node = site.node("run1")
    browser.get(f"http://{site.site}/position/run1")
    browser.find_element("id", "sound").click()
    browser.refresh()
    node.send(n1mm.radio("20m"), n1mm.contact("a", time.time(), "20m"))
    shows(browser, "go", "Tap anywhere")
    browser.find_element("id", "word").click()
    shows(browser, "go", "Turn sound off")
    browser.execute_script("window.sounds = []; beep = (pitches) => sounds.push(pitches)")
    node.send(n1mm.radio("40m"))
    eventually(lambda: [440, 330] in browser.execute_script("return sounds"))


def test_a_page_goes_stale_when_serve_is_frozen_or_killed_and_comes_back(site, browser):
    node = site.node("run1")
    node.send(n1mm.radio("20m"))
    browser.get(f"http://{site.site}/position/run1")
    server = psutil.Process(site.server.process.pid)
    for frozen in ([server], [server, *server.children()]):
        shows(browser, "go")
        for process in frozen:
            process.suspend()
        time.sleep(3)
        seen = state(browser), browser.find_element("id", "word").text
        for process in frozen:
            process.resume()
        assert seen == ("stale", "STALE")
        node.send(n1mm.radio("20m"))
    shows(browser, "go")
    site.server.kill()
    shows(browser, "stale", "no word from the station")
    browser.save_screenshot(str(site.root / "stale.png"))
    time.sleep(0.5)
    site.server.start()
    node.send(n1mm.radio("20m"))
    shows(browser, "go")


def test_a_page_whose_script_has_stopped_is_veiled(site, browser):
    site.node("run1").send(n1mm.radio("20m"))
    browser.get(f"http://{site.site}/position/run1")
    shows(browser, "go")
    opacity = "return getComputedStyle(document.getElementById('veil')).opacity"
    time.sleep(3)
    assert browser.execute_script(opacity) == "0"
    browser.execute_script(
        "station.own.socket.onmessage = null; for (let id = 0; id < 100; id++) clearInterval(id)"
    )
    time.sleep(3)
    assert browser.execute_script(opacity) == "1"


def test_only_a_link_with_its_key_acts_and_revoke_ends_it(site, browser):
    site.node("run1").send(n1mm.radio("20m"))
    link, captain = (
        multiop("invite", site.folder, name, "--link").stdout.strip() for name in ("run1", "captain")
    )
    key = link.partition("?key=")[2]
    assert site.invite("run1").password not in link
    browser.get(link.partition("?")[0])
    shows(browser, "go")
    assert not browser.find_elements("css selector", "[data-action]")
    for name, action, given in [
        ("run1", "take", None),
        ("run2", "take", key),
        ("run1", "stop", key),
        ("", "acknowledge", key),
    ]:
        assert ask(site, "POST", "/act", {"position": name, "action": action, "key": given})[0] == 403
    assert multiop("orders", site.folder).stdout == "No orders\n"

    browser.get(link)
    browser.find_element("css selector", "[data-action=take]").click()
    shows(browser, "go", "run1 takes 20 m")
    browser.get(captain.replace("/captain", "/"))
    browser.find_element("css selector", "[data-action=acknowledge]").click()
    shows(browser, "live", "Acknowledged")
    multiop("revoke", site.folder, "run1")
    assert ask(site, "POST", "/act", {"position": "run1", "action": "take", "key": key})[0] == 403
    browser.get(link)
    assert "key has ended" in text(browser)


def test_the_status_is_json_and_a_foreign_host_or_origin_is_refused(site):
    status, body = ask(site, "GET", "/status.json")
    assert (status, json.loads(body).keys()) == (
        200,
        json.loads(multiop("status", site.folder, "--json").stdout).keys(),
    )
    assert ask(site, "GET", "/position/nobody")[0] == 404
    for path in ("/", "/status.json", "/feed"):
        assert ask(site, "GET", path, Host="elsewhere.example")[0] == 403
        assert ask(site, "GET", path, Origin="http://elsewhere.example")[0] == 403
    assert ask(site, "POST", "/act", ["nonsense"])[0] == 400


def test_the_pages_are_capped_for_each_address_and_in_all_and_a_closed_one_makes_room(site):
    url = f"http://{site.site}/feed?position=run1"

    async def crowd():
        async with AsyncExitStack() as pages:

            async def device(number):
                connector = aiohttp.TCPConnector(limit=0, local_addr=(f"127.0.0.{number}", 0))
                return await pages.enter_async_context(aiohttp.ClientSession(connector=connector))

            async def open_pages(client, count):
                return [await pages.enter_async_context(client.ws_connect(url)) for _ in range(count)]

            greedy = await device(2)
            sockets = await open_pages(greedy, MOST_PAGES_AT_ONE_ADDRESS)
            with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
                await greedy.ws_connect(url)
            for number in range(MOST_PAGES - MOST_PAGES_AT_ONE_ADDRESS):
                await open_pages(await device(3 + number), 1)
            latecomer = await device(200)
            with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
                await latecomer.ws_connect(url)
            await sockets[0].close()
            await latecomer.get(f"http://{site.site}/status.json")
            return await (await open_pages(latecomer, 1))[0].receive_json()

    assert run(crowd())["state"] in ("wait", "stale")
    assert not position(site.status(), "run1").online


def test_a_post_in_an_unknown_charset_is_a_bad_request(site):
    async def post():
        headers = {"Content-Type": "application/json; charset=klingon"}
        async with aiohttp.ClientSession() as client:
            return (await client.post(f"http://{site.site}/act", data=b"{}", headers=headers)).status

    assert run(post()) == 400


def test_a_watched_operator_settles_a_doubt_with_one_tap_and_no_key(station, browser):
    station.site = free_address()
    pc = watching(station, "--web", station.site.port)
    run_pc = pc("STN1", 2)
    run_pc.tune("20m")
    run_pc.log("a", minutes_ago(0), "20m", "K1AA")
    station.until(lambda status: status.qsos == 1 and status.gaps)
    assert multiop("close-gaps", station.folder).returncode == 0
    unknown = pc("STN2", 3)
    unknown.tune("15m")
    station.until(lambda status: len(status.positions) == 2 and position(status, "STN2").doubt == "signal")
    browser.get(f"http://{station.site}/position/STN2")
    shows(browser, "go", "Is this radio MULT? If it is RUN, wait until")
    assert ask(station, "POST", "/act", {"position": "STN2", "action": "stop", "key": None})[0] == 403

    unknown.tune(
        "15m"
    )  # N1MM repeats its radio, and a logger that falls silent before its first QSO is forgotten.
    browser.find_element("css selector", "[data-action=signal][data-signal=run]").click()
    shows(browser, "wait", "RUN must stay on 20 m")
    settled = position(station.until(lambda status: not position(status, "STN2").doubt), "STN2")
    assert (settled.signal, settled.signal_is_guess) == ("run", False)
