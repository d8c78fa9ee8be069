"""The advice about spots on the pages and in the report, in a real browser and before a real station."""

import msgspec
import pytest

from broker.status import Status
from tests.support import n1mm
from tests.support.browser import chromium, overflows, resize
from tests.support.cluster import StandInCluster, spot_line
from tests.support.live import alert_kinds, eventually, multiop
from tests.support.ports import free_address
from tests.support.watching import minutes_ago, watching
from tests.web.test_pages import shows, text
from web.pages.render import captain_picture, position_picture, wall_picture

CALLS = ("JA1XXX", "ZL1XXX", "PY2XXX", "ZS6XXX")
BAND_EDGES = (1820, 3520, 7020, 14020, 21020, 28020)
WORD_BOX = "return word.getBoundingClientRect().toJSON()"
CUT_OFF = """
return [document.documentElement, ...document.querySelectorAll(arguments[0])]
  .filter((each) => each.scrollHeight > each.clientHeight + 1).map((each) => each.id || each.className)
"""


@pytest.fixture
def browser(tmp_path):
    with chromium(tmp_path) as made:
        yield made


@pytest.fixture
def cluster():
    with StandInCluster() as made:
        yield made


def spot_every_band(cluster):
    eventually(lambda: cluster.has_user)
    for edge in BAND_EDGES:
        cluster.send(*(spot_line(call, edge + 2 * number) for number, call in enumerate(CALLS)))


def calls_shown(browser):
    return browser.execute_script("return [...wanted.querySelectorAll('b')].map((each) => each.innerText)")


def test_a_phone_lists_three_under_a_word_that_stays_in_its_place(station, browser, cluster):
    station.site = free_address()
    pc = watching(station, "--web", station.site.port, "--cluster", cluster.address)
    run = pc("STN1", 2)
    mult = pc("STN2", 3, role=2)
    run.log("a", minutes_ago(0), "20m", "K1AA")
    mult.log("b", minutes_ago(20), "15m", "K2AA")
    run.tune("20m")
    mult.tune("15m")
    resize(browser, 360, 640)
    browser.get(f"http://{station.site}/position/STN2")
    shows(browser, "go", "There are none now.", "Free to change band")
    before = browser.execute_script(WORD_BOX)
    spot_every_band(cluster)
    eventually(lambda: len(calls_shown(browser)) == 3)
    shows(browser, "go", "new multipliers", "MULT may")
    browser.save_screenshot(str(station.root / "phone.png"))
    assert browser.execute_script(WORD_BOX) == before
    assert not overflows(browser)
    assert not browser.find_elements("css selector", "#wanted :is(a, button)")

    cluster.hangs_up = True
    cluster.hang_up()
    station.until(lambda status: "cluster" in alert_kinds(status))
    mult.tune("10m")
    shows(browser, "go", "10 m")
    assert "cluster" not in text(browser)
    station.server.stop()
    shows(browser, "stale")
    assert "XXX" not in text(browser)


@pytest.mark.parametrize(("language", "category"), [("en", "multi-single"), ("uk", "multi-two")])
def test_the_wall_fits_eight_positions_and_six_bands_of_advice(station, browser, cluster, language, category):
    station.site = free_address()
    pc = watching(station, "--web", station.site.port, "--cluster", cluster.address, category=category)
    for number in range(1, 9):
        pc(f"STN{number}", number + 1).log(f"q{number}", minutes_ago(0), "20m", f"K{number}AA")
        pc(f"STN{number}", number + 1).tune("20m")
    spot_every_band(cluster)
    resize(browser, 1920, 1080)
    browser.get(f"http://{station.site}/?lang={language}")
    shows(browser, "live", "STN8", "K1AA")
    eventually(lambda: len(calls_shown(browser)) == 3 * len(BAND_EDGES))
    browser.save_screenshot(str(station.root / "wall.png"))
    assert browser.execute_script(CUT_OFF, "main, #board, #score, #rate, .advice") == []
    heights = [each.size["height"] for each in browser.find_elements("css selector", "[data-countdown]")]
    assert min(heights) >= 64


def test_the_captain_sets_the_cluster_reads_the_advice_and_gets_the_debrief(station, browser, cluster):
    def press(label):
        browser.find_element("xpath", f"//button[text()='{label}']").click()

    def sees(words):
        eventually(lambda: words in browser.execute_script("return document.body?.innerText ?? ''"))

    def set_cluster(address):
        box = browser.find_element("name", "cluster")
        box.clear()
        box.send_keys(address)
        press("Use this cluster")

    station.site = free_address()
    run = watching(station, "--web", station.site.port)("STN1", 2)
    run.log("a", minutes_ago(20), "20m", "K1AA")
    run.send(n1mm.radio("20m", StationName="STN1"))
    page = f"http://{station.site}/captain?key={station.invite('captain').captains_key}"
    eventually(lambda: browser.get(f"{page}&view=entry") or "No spots come." in text(browser))
    set_cluster("no port")
    sees('"no port" is not the address of a cluster')
    assert browser.find_element("name", "cluster").get_attribute("value") == "no port"
    set_cluster(cluster.address)
    sees("The cluster is now")
    spot_every_band(cluster)

    connected = f"The cluster at {cluster.address} is connected. Stations spotted now: 24."
    browser.get(page)
    shows(browser, "live", connected, "10 m has 8 new multipliers", "would have to stay for 10 minutes")
    assert connected in multiop("status", station.folder).stdout
    assert f"OK   spots: {connected}" in multiop("doctor", station.folder).stdout

    browser.get(f"{page}&view=entry")
    browser.execute_script("spots.scrollIntoView()")
    browser.save_screenshot(str(station.root / "entry.png"))
    press("Use no cluster")
    sees("The cluster is taken out")
    eventually(lambda: not cluster.has_user)

    report = station.root / "report.html"
    assert multiop("report", station.folder, "--output", report).returncode == 0
    browser.get(report.as_uri())
    sees("You did not work 48 of them.")
    sees("This is an upper bound")
    browser.find_element("css selector", ".missed summary").click()
    sees("1820.0")
    browser.execute_script("debrief.scrollIntoView()")
    browser.save_screenshot(str(station.root / "debrief.png"))


def test_every_page_can_be_drawn_whichever_bands_have_spots():
    status = msgspec.json.decode(multiop("demo", "--speed", "max", "--json").stdout, type=Status)
    wanted = status.wanted
    moves = status.moves
    for bands in ((), ("20m",), ("160m", "10m")):
        status.wanted = [each for each in wanted if each.band in bands]
        status.moves = [each for each in moves if each.band in bands]
        assert wall_picture(status, None, None).pieces["wanted"].count("no spotted multiplier") == 6 - len(
            bands
        )
        assert captain_picture(status, None).state == "live"
        for position in status.positions:
            assert position_picture(status, position.name, [], False).state == position.state
