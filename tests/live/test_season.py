"""One contest of each family, from a logger's datagrams through gates to export, import and report."""

import json
import time

from contest.times import moment
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.live import SetClock, eventually, multiop

NOON = int(time.time()) // 86400 * 86400 + 12 * 3600 + 1800
"""Half past, so that no test meets the end of a clock hour."""


def gated(station, box, contest, category, position, hours_ago=6, sent=()):
    clock = SetClock(station.root / "clock")
    start = f"{moment(NOON - hours_ago * 3600):%Y-%m-%dT%H:%MZ}"
    station.init(category, [position], contest, ["--start", start])
    for old, new in sent:
        station.edit(old, new)
    clock.set(NOON)
    station.serve(program=clock.program)
    return station.node(position.split(":")[0], "--gate", box.spec, program=clock.program)


def opens(node, box, band, **more):
    node.send(n1mm.radio(band, **more))
    eventually(lambda: box.band == band)


def stays_closed(node, box, band, why, **more):
    node.send(n1mm.radio(band, **more))
    node.says(why)
    box.key(True)
    time.sleep(0.3)
    assert box.band is None
    box.key(False)


def submitted(station, score):
    """The last line of the export.

    The log scores alike live, in a file, in the report, and when imported again.
    """
    assert station.until(lambda status: status.checked.score == score)
    log = station.root / "out.log"
    report = station.root / "report.html"
    multiop("export", station.folder, "-o", log)
    start = f"{station.status().starts:%Y-%m-%dT%H:%MZ}"
    assert json.loads(multiop("check", log, "--json", "--start", start).stdout)["checked"]["score"] == score
    assert multiop("report", station.folder, "-o", report).returncode == 0
    assert f'<b id="checked">{score:,}</b>' in report.read_text()
    qsos = station.status().qsos
    assert multiop("import", station.folder, log).returncode == 0
    assert station.status().qsos == qsos
    return " ".join(log.read_text().splitlines()[-2].split()[5:])


def test_arrl_dx_warns_of_the_last_change_and_keeps_the_gate_shut_after_it(station):
    with Rack(1) as (box,):
        node = gated(
            station,
            box,
            "arrl-dx-cw",
            "multi-two",
            "one:tx0",
            sent=[('# sent_power = "KW"', 'sent_power = "K"')],
        )
        for n in range(6):
            node.send(n1mm.contact(n, NOON - 600 + 60 * n, ("20m", "40m")[n % 2], f"K{n}AA", exchange1="MA"))
        station.until(lambda status: status.qsos == 6)
        opens(node, box, "20m")
        node.says(
            "CATEGORY AT STAKE. After a QSO here you must stay. Leaving early makes the entry Multi-Multi."
        )
        node.send(n1mm.contact("last", NOON, "20m", "W2AA", exchange1="NY"))
        station.until(lambda status: status.qsos == 7)
        stays_closed(node, box, "40m", "has used its 6 band changes")
        node.send(n1mm.contact("breach", NOON + 1, "40m", "W2AA", exchange1="NY"))
        (breach,) = station.until(lambda status: status.violations).violations
        assert (breach.rule, breach.removed) == ("band-change-limit", False)
        assert submitted(station, 8 * 3 * 4) == "UT0XXX 599 K W2AA 599 NY 0"


def test_naqp_has_names_and_no_report_and_each_signal_stays_ten_minutes(station):
    with Rack(1) as (box,):
        node = gated(
            station,
            box,
            "naqp-cw",
            "multi-two",
            "one:tx1",
            sent=[('# sent_name = "TOM"', 'sent_name = "TOM"')],
        )
        opens(node, box, "20m")
        node.send(n1mm.contact("dx", NOON - 60, "20m", "DL1AA", name="Bob", exchange1="DX"))
        node.send(n1mm.contact("a", NOON, "20m", "K1AA", name="Ann", exchange1="MA"))
        assert [each.rule for each in station.until(lambda status: status.qsos == 2).violations] == [
            "not-workable"
        ]
        stays_closed(node, box, "40m", "TX 2 must stay on 20 m until 12:40")
        assert submitted(station, 1) == "UT0XXX TOM DX K1AA ANN MA 1"


def test_cq_160_closes_the_gate_when_the_forty_hours_are_used(station):
    with Rack(1) as (box,):
        node = gated(station, box, "cq-160-cw", "multi-op", "one", hours_ago=40)
        for n, ago in enumerate(range(40 * 60, 0, -20)):
            node.send(n1mm.contact(n, NOON - 60 * ago, "160m", f"K{n}AA", exchange1="MA"))
            time.sleep(0.002)
        station.until(lambda status: status.qsos == 120)
        stays_closed(
            node, box, "160m", "The 40 hours of operating are used, unless this pause lasts until 12:41"
        )
        assert submitted(station, 120 * 10) == "UT0XXX 599 16 K119AA 599 MA"


def test_in_iaru_a_change_of_mode_waits_as_a_change_of_band_does(station):
    with Rack(1) as (box,):
        node = gated(station, box, "iaru-hf", "multi-single", "one")
        opens(node, box, "20m", Mode="CW")
        node.says(
            "CATEGORY AT STAKE. After a QSO here you must stay. Leaving early makes the entry a checklog"
        )
        node.send(n1mm.contact("a", NOON, "20m", "DA0HQ", zone=0, section="DARC"))
        station.until(lambda status: status.qsos)
        stays_closed(node, box, "20m", "TX must stay on 20 m CW until 12:40", Mode="USB")
        opens(node, box, "20m", Mode="CW")
        assert submitted(station, 1) == "UT0XXX 599 29 DA0HQ 599 DARC"
