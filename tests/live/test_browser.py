import time

from tests.support import n1mm
from tests.support.browser import chromium, network_events, overflows, resize, urls_in
from tests.support.live import multiop, position
from tests.support.shared import real_log


def test_the_report_of_a_real_log(tmp_path):
    log, cty, expected = real_log("cqww-cw-2016-p33w-multi-single.log")
    assert multiop("report", log, "--cty", cty, "-o", tmp_path / "report.html").returncode == 0
    with chromium(tmp_path) as browser:
        browser.get((tmp_path / "report.html").as_uri())
        assert browser.find_element("id", "checked").text == f"{expected['checked']['score']:,}"
        counts = [
            len(browser.find_elements("css selector", s))
            for s in (".timeline", ".timeline .mark", ".budget .limit", ".rates")
        ]
        assert counts == [2, len(expected["violations"]) - 15, 0, 1]  # its own-call blanks are not marked
        assert "RW0UM" in browser.find_element("id", "violations").text
        assert urls_in(network_events(browser)) == []
        resize(browser, 390, 844)
        assert not overflows(browser)
        assert browser.find_element("css selector", "#violations .told").size["width"] > 300
        browser.find_element("id", "violations").location_once_scrolled_into_view  # noqa: B018
        browser.save_screenshot(str(tmp_path / "report-390.png"))


def test_the_report_of_a_station_has_its_permits_and_orders_and_shows_html_as_text(station):
    node = station.init().serve().node("run1")
    script = "&lt;img src=x onerror=alert(1)&gt;"
    node.send(n1mm.radio("20m"), n1mm.contact("a", time.time(), "20m", script, mode="FM"))
    node.send(n1mm.contact("b", time.time(), "20m", operator=script))
    station.until(lambda status: status.qsos == 2 and position(status, "run1").permit)
    multiop("stop", station.folder)
    station.until(lambda status: not position(status, "run1").permit)
    station.server.stop()
    assert multiop("report", station.folder, "-o", station.root / "report.html").returncode == 0
    with chromium(station.root) as browser:
        browser.get((station.root / "report.html").as_uri())
        browser.find_element("css selector", "#permits summary").click()
        text = {
            name: browser.find_element("id", name).text
            for name in ("violations", "operators", "orders", "permits")
        }
        assert not browser.find_elements("tag name", "img")
    assert "<IMG SRC=X" in text["violations"] and "<IMG SRC=X" in text["operators"]
    assert "All transmitters are stopped" in text["orders"]
    assert "granted run1, run on 20m" in text["permits"] and "ended   run1" in text["permits"]
