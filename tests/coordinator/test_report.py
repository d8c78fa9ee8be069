"""The report's layout, in a browser."""

from itertools import pairwise

import pytest

from tests.support.browser import chromium, overflows, resize
from tests.support.live import multiop
from tests.support.shared import real_log

BROKEN_CALLS = r"""
const broken = [];
const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
while (texts.nextNode()) {
  for (const call of texts.currentNode.data.matchAll(/[A-Z0-9\/]*[0-9][A-Z][A-Z0-9\/]*/g)) {
    const range = document.createRange();
    range.setStart(texts.currentNode, call.index);
    range.setEnd(texts.currentNode, call.index + call[0].length);
    if (range.getClientRects().length > 1) broken.push(call[0]);
  }
}
return broken;
"""
HOUR_LABELS = """
return [...arguments[0].querySelectorAll("text.hour")]
  .map(label => ({text: label.textContent, box: label.getBoundingClientRect().toJSON()}))
  .filter(label => label.box.width);
"""


@pytest.mark.parametrize(
    ("name", "charts_of_changes"),
    [
        ("cqww-cw-2016-p33w-multi-single.log", 0),
        ("cqww-cw-2024-w3lpl-multi-two.log", 2),
    ],
)
def test_calls_are_whole_a_phone_shows_both_days_and_only_counted_changes_are_charted(
    tmp_path, name, charts_of_changes
):
    log, cty, _ = real_log(name)
    report = tmp_path / "report.html"
    assert multiop("report", log, "--cty", cty, "-o", report).returncode == 0
    with chromium(tmp_path) as browser:
        browser.get(report.as_uri())
        assert len(browser.find_elements("css selector", ".budget")) == charts_of_changes
        assert ("Band changes in each" in browser.page_source) == bool(charts_of_changes)
        for width in (1200, 720, 390):
            resize(browser, width, 844)
            assert browser.execute_script(BROKEN_CALLS) == []
            assert not overflows(browser)
            for chart in browser.find_elements("css selector", ".chart > svg"):
                labels = browser.execute_script(HOUR_LABELS, chart)
                boxes = [label["box"] for label in labels]
                assert {label["text"][:3] for label in labels} == {"Sat", "Sun"}
                assert chart.rect["x"] + chart.rect["width"] <= width
                assert all(box["height"] >= 11 for box in boxes)
                assert all(left["right"] <= right["left"] for left, right in pairwise(boxes))
