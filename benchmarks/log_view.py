"""How soon the log on the captain's page answers, with 13,000 QSOs."""

import http.client
import time
from statistics import median

from benchmarks.support.figures import Figure, ms, percentile
from benchmarks.support.loaded import fill
from tests.support.live import eventually
from tests.support.ports import free_address

SEARCHES = ("", "k1", "20m", "nobody")


def answer(site, path):
    connection = http.client.HTTPConnection(*site, timeout=30)
    connection.request("GET", path)
    with connection.getresponse() as response:
        return response.read().decode()


def measure(station):
    site = free_address()
    fill(station.init(), 13_000)
    station.serve("--web", site)
    view = f"/captain?view=log&key={station.invite('captain').captains_key}"
    eventually(lambda: "13,000 QSOs" in answer(site, view), 60)
    samples = []
    for search in SEARCHES * 15:
        began = time.perf_counter()
        page = answer(site, f"{view}&search={search}")
        samples.append(time.perf_counter() - began)
        assert ("Mark X-QSO" in page) == (search != "nobody")
    basis = f"{len(samples)} searches; median {ms(median(samples))}"
    yield Figure(
        "The captain's log view, 13,000 QSOs, p95, in ms", percentile(samples, 0.95) * 1000, 200, basis
    )
