"""The captain's whole weekend in real Chromium, by clicks alone, at a network address, not 127.0.0.1."""

import json
import subprocess
import time
import urllib.error
import urllib.request

import pytest
from selenium.common.exceptions import WebDriverException
from selenium.webdriver.support.select import Select

from tests.support.browser import chromium, overflows, resize
from tests.support.live import MULTIOP, LiveStation, eventually, multiop, position
from tests.support.namespaces import only_loopback
from tests.support.shared import program, shared
from tests.support.watching import Pc, score

HOST = "192.0.2.7"
SITE = f"http://{HOST}:8080"
VIEWS = ("Live", "Positions", "Log", "Multipliers", "History", "Entry", "Rehearsal", "Finish")


class Captain:
    """A person at a browser, with `multiop start` running and two loggers beside it."""

    def __init__(self, station, browser):
        self.station = station
        self.browser = browser
        self.run = Pc("STN1", 2, 12060)
        self.mult = Pc("STN2", 3, 12060, role=2)
        self.is_on_the_air = True
        """The loggers repeat their radios, as N1MM does."""

    def start(self, *flags):
        """Open the address that `start` gives to the system's browser."""
        opened = self.station.root / "opened"
        opened.unlink(missing_ok=True)
        opener = self.station.root / "opener"
        opener.write_text(f'#!/bin/sh\necho "$1" > {opened}.part\nmv {opened}.part {opened}\n')
        opener.chmod(0o755)
        command = [
            *MULTIOP,
            "start",
            self.station.folder,
            "--n1mm-db",
            "off",
            "--web",
            f"{HOST}:8080",
            *flags,
        ]
        self.station.server = self.station.spawn("start", command, {"BROWSER": str(opener)})
        eventually(opened.exists, 60)
        self.link = opened.read_text().strip()
        self.key = self.link.partition("key=")[2]
        self.browser.get(self.link)

    def start_contest(self):
        self.start(
            "--call", "UT0XXX", "--contest", "cq-ww-cw", "--category", "multi-single", "--start", "now"
        )
        self.station.server.says("Serving")
        self.tune()
        self.sees("STN1", "STN2")

    def tune(self):
        self.run.tune("20m")
        self.mult.tune("15m")

    @property
    def text(self):
        try:
            return self.browser.execute_script("return document.body.innerText")
        except WebDriverException:  # The page is between two loads.
            return ""

    def sees(self, *texts):
        try:
            eventually(lambda: self.tune_and_read(texts), 60, 0.2)
        except AssertionError:
            raise AssertionError(f"wanted {texts}, in: {self.text}") from None

    def tune_and_read(self, texts):
        if self.is_on_the_air:
            self.tune()
        text = self.text
        return all(each in text for each in texts)

    def find(self, selector):
        return eventually(lambda: self.browser.find_elements("css selector", selector))[0]

    def click(self, words):
        path = f'//*[self::a or self::button][normalize-space() = "{words}"]'
        shown = eventually(
            lambda: [each for each in self.browser.find_elements("xpath", path) if each.is_displayed()]
        )
        shown[0].click()

    def type(self, name, text):
        field = self.find(f'[name="{name}"]')
        field.clear()
        field.send_keys(text)

    def downloads(self, name):
        path = self.station.root / "downloads" / name
        eventually(path.exists, 60)
        return path.read_text()


@pytest.fixture
def captain(tmp_path):
    with only_loopback(), LiveStation(tmp_path) as station:
        subprocess.run([program("ip"), "address", "add", HOST, "dev", "lo"], check=True)
        with chromium(tmp_path, HOST) as browser:
            yield Captain(station, browser)


def request(path, body=None):
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(SITE + path, body) as answer:
            return answer.status, answer.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()


def test_from_the_first_start_to_go_takes_no_click_and_a_rehearsal_shows_the_line(captain):
    captain.is_on_the_air = False
    captain.start()
    captain.sees("No logger is heard yet", "N1MM")
    assert captain.browser.execute_script("return isSecureContext") is False
    assert request("/captain", b"call=K1XXX")[0] == 403
    captain.type("call", "UT0XXX")
    captain.click("Start the station")
    captain.sees("Choose them")
    captain.is_on_the_air = True
    captain.sees("These loggers are heard: STN1, STN2")
    captain.run.send(score())
    captain.sees("Multi-Single", "GO", "The timers are off")

    captain.click("Rehearse")
    captain.click("Begin a rehearsal")
    captain.sees("The rehearsal has begun")
    captain.run.log("a", time.time(), "20m", "K1AA")
    captain.station.until(lambda status: position(status, "STN1").last_line)
    captain.click("Look again")
    captain.sees("UT0XXX 599 16 K1AA 599 05 0")
    captain.click("End the rehearsal")
    captain.sees("The rehearsal is over")

    captain.station.server.stop()
    first_key = captain.key
    captain.start()
    assert captain.key == first_key
    captain.sees("Multi-Single")


def test_a_contest_from_the_orders_to_the_file_and_the_next_contest(captain, tmp_path):
    captain.start_contest()
    station = captain.station
    captain.run.log("a", time.time(), "20m", "K1AA")
    captain.mult.log("b", time.time(), "15m", "JA1AA", zone=25)
    captain.mult.log("c", time.time() + 1, "15m", "JA1AB", zone=25)
    captain.sees("JA1AB")
    captain.find("[data-action=stop]").click()
    captain.find("[data-action=confirm]").click()
    station.until(lambda status: position(status, "STN1").reason_kind == "stopped")
    captain.find("[data-action=resume]").click()
    station.until(lambda status: position(status, "STN1").state == "go")
    captain.click("Let it ignore its timer")
    captain.click("Yes")
    eventually(lambda: len(json.loads(multiop("orders", station.folder, "--json").stdout)) == 3)

    captain.click("Positions")
    captain.type("label", "stn2")
    captain.click("Rename")
    captain.sees("Choose another name")
    captain.type("label", "<b>Left</b>")
    captain.click("Rename")
    captain.sees("STN1 is now shown as <b>Left</b>")
    captain.click("Move down")
    station.until(lambda status: [each.title for each in status.positions] == ["STN2", "<b>Left</b>"])

    captain.click("Log")
    captain.type("search", "ja1ab")
    captain.click("Search")
    captain.sees("1 QSO.")
    captain.click("Mark X-QSO")
    captain.sees("Claim it again")
    captain.click("Multipliers")
    captain.sees("Missing multipliers", "24 26")

    captain.click("Entry")
    captain.type("entry.email", "team@example.org")
    captain.type("zone", "99")
    captain.click("Save")
    captain.sees("Nothing was saved")
    captain.type("zone", "16")
    captain.type("entry.address", "1 Antenna Road\nKyiv")
    captain.click("Save")
    captain.sees("The entry is saved")
    assert "# How often the log is copied" in (station.folder / "station.toml").read_text()
    (tmp_path / "holiday.txt").write_text("no countries here")
    captain.find("input[type=file]").send_keys(str(tmp_path / "holiday.txt"))
    captain.sees("multiop cannot use this file", "holiday.txt")
    captain.find("input[type=file]").send_keys(str(next(shared("cty").glob("*.dat"))))
    captain.sees("multiop now uses this file")

    exported = multiop("export", station.folder).stdout
    (line,) = [each for each in exported.splitlines() if "K1AA" in each]
    theirs = exported.replace(
        line,
        f"{line.replace('599 05', '599 04')}\n{line.replace('K1AA', 'DL1A').replace('599 05', '599 14')}",
    )
    (tmp_path / "logger.log").write_text(theirs)
    captain.click("Finish")
    captain.find("input[type=file]").send_keys(str(tmp_path / "logger.log"))
    captain.sees("multiop added 1 QSO", "599 04", "cqww.com/logcheck", str(station.folder / "submit"))
    captain.click("Use the file's version of these 1")
    captain.click("Yes")
    captain.sees("The file's")
    captain.click("Download the Cabrillo file")
    log = " ".join(captain.downloads("UT0XXX.log").split())
    for wanted in ("EMAIL: team@example.org", "ADDRESS: Kyiv", "K1AA 599 04", "DL1A", "X-QSO:"):
        assert wanted in log
    captain.click("Download the report")
    assert "UT0XXX" in captain.downloads("UT0XXX.html")
    assert not [each for each in station.status().alerts if each.kind == "station-file"]

    Select(captain.find("[name=choice]")).select_by_value("cq-wpx-cw multi-two")
    captain.click("Set it up")
    captain.click("Yes")
    captain.sees("The last log is filed away")
    station.until(lambda status: (status.contest, status.qsos) == ("cq-wpx-cw", 0))
    captain.click("Finish")
    captain.sees("Earlier contests")
    earlier = captain.browser.find_element("link text", "Its Cabrillo file").get_attribute("href")
    assert " ".join(request(earlier.removeprefix(SITE))[1].split()) == log
    captain.click("Go back to it")
    captain.click("Yes")
    station.until(lambda status: (status.contest, status.qsos) == ("cq-ww-cw", 3))


def test_without_the_key_nothing_private_is_read_and_nothing_changes(captain):
    captain.start_contest()
    station = captain.station
    station.edit('# email = ""', 'email = "team@example.org"')
    earlier_key = station.invite("captain").page_key
    assert multiop("invite", station.folder, "CAPTAIN", "--link").stdout.strip() == captain.link
    for key in ("", "wrong", earlier_key):
        answers = [
            request(f"/captain?view=entry&key={key}"),
            request(f"/captain/download/cabrillo?key={key}"),
            request(f"/captain/job/rename?key={key}", b"name=STN1&label=x"),
            request("/captain/act", json.dumps({"action": "stop", "key": key}).encode()),
        ]
        assert [code for code, _ in answers] == [403] * 4
    assert (
        request("/act", json.dumps({"position": "", "action": "acknowledge", "key": earlier_key}).encode())[0]
        == 200
    )
    for path in ("/", "/position/STN1", "/status.json", "/captain"):
        assert not [secret for secret in (captain.key, "example.org") if secret in request(path)[1]]
    take = json.dumps({"position": "STN1", "action": "dismiss", "key": None}).encode()
    assert request("/act", take)[0] == 200
    station.edit("[country_overrides]", "[screens]\nkeys_required = true\n\n[country_overrides]")
    eventually(lambda: captain.tune() or request("/act", take)[0] == 403)
    multiop("revoke", station.folder, "captain")
    assert request(f"/captain?key={captain.key}")[0] == 403


def test_the_pages_speak_ukrainian_and_a_phone_is_kept_awake(captain):
    captain.start_contest()
    for path in ("/?lang=uk", "/position/STN1?lang=uk", f"/captain?key={captain.key}&lang=uk"):
        captain.browser.get(SITE + path)
        captain.sees("GO", "звук")
        assert captain.find("html").get_attribute("lang") == "uk"
    eventually(lambda: captain.browser.execute_script("return !document.getElementById('keep-awake').paused"))


@pytest.fixture
def axe(tmp_path):
    """It is fetched before the test leaves this machine's network."""
    subprocess.run([program("npm"), "install", "--prefix", tmp_path / "axe", "axe-core@4"], check=True)
    return (tmp_path / "axe/node_modules/axe-core/axe.min.js").read_text()


@pytest.mark.install
def test_no_page_has_a_serious_fault_of_accessibility_or_overflows_a_phone(axe, captain):
    browser = captain.browser
    found = {}

    def audit(name):
        for size in ((390, 844), (1366, 768)):
            resize(browser, *size)
            browser.execute_script(axe)
            faults = browser.execute_async_script(
                "axe.run().then((result) => arguments[0](result.violations))"
            )
            serious = [each for each in faults if each["impact"] in ("serious", "critical")]
            found[name, size] = [(each["id"], each["nodes"][0]["html"][:100]) for each in serious]
            found[name, size] += ["overflows"] if overflows(browser) else []

    captain.start("--start", "now")
    captain.sees("These loggers are heard")
    audit("first start")
    captain.run.send(score())
    captain.sees("GO")
    captain.run.log("a", time.time(), "20m", "K1AA")
    captain.run.log("b", time.time() + 1, "40m", "K1AB")
    for view in VIEWS:
        captain.click(view)
        captain.sees("K1AB" if view == "Live" else view)
        audit(view)
    for path, text in (("/", "STN1"), ("/position/STN1", "GO"), ("/captain", "key"), ("/manual/", "multiop")):
        browser.get(SITE + path)
        captain.sees(text)
        audit(path)
    assert {page: faults for page, faults in found.items() if faults} == {}
