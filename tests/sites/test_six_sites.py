"""python run.py test --also sites tests/sites -s"""

import time
from collections import deque
from functools import partial

import pytest

from contest.calls.country_files import read_countries
from contest.logs.log_facts import Given
from contest.logs.log_file import read_log
from tests.sites.internet import HUB, Internet
from tests.support import n1mm
from tests.support.boxes import Box, Rack
from tests.support.live import LiveStation, eventually, multiop
from tests.support.namespaces import only_loopback
from tests.support.shared import real_log

pytestmark = [pytest.mark.sites, pytest.mark.timeout(1200)]

PARTITIONS = [("20m", 60), ("40m", 8), ("15m", 30), ("10m", 3)]
CONNECTED_RATE = 15
CUT_OFF_RATE = 1
"""QSOs a second at each site. The slower is still over three times what a whole station can make."""


class Site:
    def __init__(self, station, internet, rack, band, qsos):
        self.band = band
        self.name = f"p{band}"
        self.unsent = deque(qsos)
        self._namespace = internet.sites[band]
        self._due = 0.0
        with self._namespace.entered():
            self.box = Box(rack)
            self.node = station.node(self.name, "--gate", self.box.spec, host=HUB)
        rack.boxes.append(self.box)
        self.tune(band)

    def tune(self, band):
        with self._namespace.entered():
            self.node.send(n1mm.radio(band, app="DXLog"))

    def log(self, rate):
        if self.unsent and time.monotonic() >= self._due:
            self._due, qso = time.monotonic() + 1 / rate, self.unsent.popleft()
            with self._namespace.entered():
                self.node.send(n1mm.contact(f"k{qso.line}", qso.time, self.band, qso.call, qso.received.zone))


def test_six_sites_on_bad_links_with_a_real_log(tmp_path):
    path, cty, expected = real_log("cqww-cw-2024-k3lr-multi-multi.log")
    log = read_log(path, read_countries(cty), Given())
    bands = log.entry.contest.bands
    rack = Rack(0, one_signal=False)
    with only_loopback(), Internet(bands, 0.15, 0.03, 0.05) as internet, LiveStation(tmp_path) as station:
        flags = [
            "--call",
            "K3LR",
            "--start",
            "2024-11-23T00:00Z",
            "--cty",
            cty,
            "--listen",
            f"0.0.0.0:{station.address.port}",
        ]
        station.init("explorer", [f"p{band}@s{band}" for band in bands], more=flags).serve()
        by_band = {
            band: [qso for qso in log.qsos if log.entry.band_of(qso.frequency) == band] for band in bands
        }
        sites = {band: Site(station, internet, rack, band, qsos) for band, qsos in by_band.items()}

        def operate(seconds, slow=None):
            end = time.monotonic() + seconds
            while time.monotonic() < end:
                for site in sites.values():
                    site.log(CUT_OFF_RATE if site is slow else CONNECTED_RATE)
                time.sleep(0.01)

        def has_caught_up(site, logged):
            operate(0.2, site)
            return next(each.qsos for each in station.status().bands if each.band == site.band) >= logged

        with rack:
            eventually(lambda: all(site.box.band for site in sites.values()), 60)
            rival = sites["160m"]
            for band, seconds in PARTITIONS:
                site = sites[band]
                operate(15)
                operate(5, site)
                assert len(site.unsent) > seconds
                internet.cut.add(band)
                rival.tune(band)
                operate(seconds, site)
                internet.cut.clear()
                returned = time.monotonic()
                logged = len(by_band[band]) - len(site.unsent)
                eventually(partial(has_caught_up, site, logged), seconds=15, every=0)
                print(
                    f"\n{band} was cut off for {seconds} s, "
                    f"and caught up in {time.monotonic() - returned:.1f} s"
                )
                assert (site.box.band, site.box.openings, rival.box.band) == (band, 1, None)
                rival.tune("160m")
            for giver, taker in (("80m", "160m"), ("160m", "80m")):
                sites[taker].tune("80m")
                assert multiop("assign", station.folder, "80m", f"s{taker}").returncode == 0
                eventually(lambda a=sites[taker], b=sites[giver]: a.box.band == "80m" and not b.box.band, 60)
            while any(site.unsent for site in sites.values()):
                operate(1)
            status = station.until(lambda status: status.qsos == expected["qsos"], 120)
    assert (status.dupes, status.checked.score) == (expected["dupes"], expected["checked"]["score"])
    print(
        f"{status.qsos:,} QSOs; delays of "
        f"{sorted(round(p.delay * 1000) for p in status.positions if p.delay)} ms"
    )
