"""From a double click on multiop.exe to the Cabrillo file, in Linux's Chromium."""

import shutil
import signal
import socket
import time

import pytest
from selenium.common.exceptions import WebDriverException

from contest.times import moment
from tests.support.browser import chromium
from tests.support.live import eventually, multiop
from tests.support.watching import Pc, score

LOGGER_PORT = 12060
BROKER_PORT = 8883
LOGGERS_FILE = """START-OF-LOG: 3.0
CALLSIGN: UT0XXX
CONTEST: CQ-WW-CW
CATEGORY-OPERATOR: MULTI-OP
CATEGORY-TRANSMITTER: ONE
QSO: 14025 CW {earlier:%Y-%m-%d %H%M} UT0XXX 599 16 DL1AA 599 14 0
QSO: 14025 CW {heard:%Y-%m-%d %H%M} UT0XXX 599 16 K1AA 599 05 0
END-OF-LOG:
"""


@pytest.fixture
def usual_ports():
    """A double click cannot name other ports, so the test fails at once if another program has these."""
    with socket.socket(type=socket.SOCK_DGRAM) as logger:
        logger.bind(("", LOGGER_PORT))
    socket.create_server(("", BROKER_PORT)).close()


@pytest.fixture
def opened(wine, tmp_path):
    """Return the file into which Wine's browser writes the address that it is given."""
    address = tmp_path / "opened"
    browser = tmp_path / "browser"
    browser.write_text(f'#!/bin/sh\necho "$1" > {address}.part\nmv {address}.part {address}\n')
    browser.chmod(0o755)
    setting = ["add", r"HKCU\Software\Wine\WineBrowser", "/v", "Browsers", "/d", browser, "/f"]
    assert multiop(*setting, program=[*wine.wine, "reg"]).returncode == 0
    return address


@pytest.fixture
def shack(wine):
    """Return the folder in which a double click keeps the station, on a PC that has never joined one."""
    (user,) = [folder.parent for folder in wine.prefix.glob("drive_c/users/*/AppData")]
    shutil.rmtree(user / "AppData" / "Local" / "multiop", ignore_errors=True)
    documents = user / "Documents"
    if documents.is_symlink():  # Wine links it to the real user's own documents.
        documents.unlink()
        documents.mkdir()
    yield documents / "multiop" / "shack"
    shutil.rmtree(documents / "multiop" / "shack", ignore_errors=True)


def text_of(browser):
    try:
        return browser.execute_script("return document.body.innerText")
    except WebDriverException:  # The page is between two loads.
        return ""


def sees(browser, *texts, meanwhile=lambda: None):
    def is_shown():
        meanwhile()
        shown = text_of(browser)
        return all(text in shown for text in texts)

    try:
        eventually(is_shown, 60, 0.3)
    except AssertionError:
        raise AssertionError(f"wanted {texts}, in: {text_of(browser)}") from None


def begin_the_contest_an_hour_ago(wine, shack):
    """The station is set up for the contest's next real date, and only QSOs inside that period count."""
    entry = ["--contest", "cq-ww-cw", "--category", "multi-single"]
    done = wine.multiop("next", shack, *entry, "--start", f"{moment(time.time() - 3600):%Y-%m-%dT%H:%MZ}")
    assert done.returncode == 0, done.stderr


def test_a_double_click_leads_to_go_the_cabrillo_file_and_the_manual(
    wine, station, usual_ports, opened, shack, tmp_path
):
    station.folder = shack
    window = station.spawn("double-click", wine.program)
    window.says("For the menu", 60)
    eventually(opened.exists, 90)
    link = opened.read_text().strip()
    site = link.partition("/captain")[0]
    logger = Pc("STN1", 2, LOGGER_PORT)

    def tune():
        logger.tune("20m")

    with chromium(tmp_path) as browser:
        browser.get(link)
        sees(browser, "No logger is heard yet", "N1MM")
        sees(browser, "These loggers are heard: STN1", meanwhile=tune)
        logger.send(score())
        sees(browser, "Multi-Single", "GO", meanwhile=tune)

        begin_the_contest_an_hour_ago(wine, shack)
        eventually(lambda: "The timers are off" not in text_of(browser), 60, 0.3)
        sees(browser, "STN1", "GO", meanwhile=tune)
        now = time.time()
        logger.log("a", now, "20m", "K1AA")
        station.until(lambda status: status.qsos == 1)

        file = tmp_path / "мій log.log"
        file.write_text(LOGGERS_FILE.format(earlier=moment(now - 600), heard=moment(now)))
        browser.get(f"{link}&view=finish")
        browser.find_element("css selector", "input[type=file]").send_keys(str(file))
        sees(browser, "multiop added 1 QSO")
        browser.find_element("link text", "Download the Cabrillo file").click()
        cabrillo = tmp_path / "downloads" / "UT0XXX.log"
        eventually(cabrillo.exists, 90)
        qsos = [line.split() for line in cabrillo.read_text().splitlines() if line.startswith("QSO:")]
        assert [fields[8] for fields in qsos] == ["DL1AA", "K1AA"]

        browser.get(f"{site}/manual/")
        assert browser.execute_script("return document.querySelector('img').naturalWidth") > 0
        browser.find_element("css selector", "a[href='windows.html']").click()
        sees(browser, "The firewall")

    window.process.send_signal(signal.SIGINT)
    window.says("Watch a demo")
    assert window.process.wait(30) == 0
