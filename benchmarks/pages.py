"""What thirty open web pages cost a handover, and how soon a change of state is on one."""

import time
from statistics import median

from benchmarks.handover import Partners
from benchmarks.support.figures import Figure, ms, percentile
from benchmarks.support.onlookers import open_pages
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.browser import chromium
from tests.support.live import eventually
from tests.support.ports import free_address

PAGES = 30
NOTE_CHANGES = """
window.changes = [];
new MutationObserver(() => changes.at(-1)?.[0] === main.dataset.state || \
changes.push([main.dataset.state, Date.now()]))
  .observe(main, {attributes: true});
"""


def measure(station):
    site = free_address()
    station.init(positions=("run1:run", "run2:run", "mult1:mult")).serve("--web", site)
    with Rack(2) as boxes:
        partners = Partners(station, boxes)
        without = []
        among = []
        for _ in range(5):
            without += partners.handovers(100)
            pages = open_pages(station, site, PAGES)
            among += partners.handovers(100)
            pages.kill()
        basis = f"{ms(median(among))} / {ms(median(without))}"
        yield Figure(
            f"Handover with {PAGES} pages open, median, beside none",
            median(among) / median(without),
            1.2,
            basis,
        )
        delays = _delays(station, site)
    basis = f"{len(delays)} changes, in Chromium; median {ms(median(delays))}"
    yield Figure(
        "Radio datagram to a page's new state, p95, in ms", percentile(delays, 0.95) * 1000, 300, basis
    )


def _delays(station, site):
    node = station.node("mult1")
    delays = []
    open_pages(station, site, PAGES)
    with chromium(station.root) as browser:
        node.send(n1mm.radio("15m"))
        browser.get(f"http://{site}/position/mult1")
        eventually(lambda: browser.execute_script("return main.dataset.state") == "go")
        browser.execute_script(NOTE_CHANGES)
        for number in range(100):
            time.sleep(0.013 * (number % 17))
            state = ("wait", "go")[number % 2]
            began = time.time()
            node.send(n1mm.radio("15m", **({"TXFreq": 1807500} if state == "wait" else {})))
            time.sleep(0.3)
            probe = f"return changes.at(-1)?.[0] === '{state}' && changes.at(-1)[1]"
            delays.append(eventually(lambda probe=probe: browser.execute_script(probe)) / 1000 - began)
    return delays
