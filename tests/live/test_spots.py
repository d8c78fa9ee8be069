"""Spots at a running station, from a stand-in cluster and from loggers."""

import json
import time
from contextlib import suppress
from itertools import pairwise

import pytest

from tests.support import n1mm
from tests.support.cluster import StandInCluster, skimmer_line, spot_line
from tests.support.live import MULTIOP, eventually, multiop, position, refusal
from tests.support.shared import shared
from tests.support.watching import alert, watching


@pytest.fixture
def cluster():
    with StandInCluster() as server:
        yield server


def calls(status):
    return [each.call for each in status.wanted]


def n1mm_spot(call, kilohertz):
    return n1mm.packet("spot", dxcall=call, frequency=kilohertz, spottercall="STN1", action="add")


def test_a_multi_single_is_told_what_to_work_with_which_radio_and_when(station, cluster):
    pc = watching(station, "--cluster", cluster.address)
    run = pc("STN1", 11)
    mult = pc("STN2", 12, role=2)
    now = time.time()
    run.tune("20m")
    mult.tune("40m")
    run.log("a", now - 100, "20m", "K1AA")
    mult.log("b", now - 300, "40m", "JA1AA", zone=25)
    eventually(lambda: cluster.has_user)
    cluster.send(
        spot_line("ZS1XXX", 28025.0),
        spot_line("VK2XXX", 14030.0, comment="<script>[b]</script>"),
        spot_line("VK2XXY", 14030.2),
        spot_line("VK2XXX", 14030.1, "OK1XXX"),
        spot_line("PY2XXX", 7010.0, "W6XXX"),
        spot_line("JA2XXX", 7012.0),
        spot_line("LU1XXX", 14250.0),
        spot_line("CE3XXX", 21020.0, when=now - 1800),
        spot_line("UT0XXX", 21030.0),
        skimmer_line("ZL1XXX", 21040.0),
        skimmer_line("ZL1XXX", 21040.0, "DK9XX-1"),
        skimmer_line("KH6XXX", 21050.0),
        skimmer_line("KH6XXX", 21050.5, "SM5XX"),
    )
    status = station.until(lambda status: status.qsos == 2 and "KH6XXX" in calls(status))
    assert sorted(calls(status)) == ["KH6XXX", "PY2XXX", "VK2XXX", "ZS1XXX"]
    assert calls(status)[-1] == "PY2XXX"
    wanted = {each.call: each for each in status.wanted}
    mults_timer = status.signals[1].free_at
    assert (wanted["ZS1XXX"].signal, wanted["ZS1XXX"].position, wanted["ZS1XXX"].legal_at) == (
        "mult",
        "STN2",
        mults_timer,
    )
    assert (wanted["VK2XXX"].signal, wanted["VK2XXX"].legal_at) == ("run", None)
    assert (wanted["PY2XXX"].signal, wanted["PY2XXX"].legal_at) == ("mult", None)
    assert wanted["ZS1XXX"].multipliers == ["zone 38", "country ZS"]
    assert (
        f"MULT may go at {mults_timer:%H:%M}. It must then stay" in multiop("status", station.folder).stdout
    )
    fields = set(json.loads(multiop("status", station.folder, "--json").stdout)["wanted"][0])
    assert fields >= {"call", "frequency", "band", "multipliers", "worth", "signal", "legal_at", "spotted"}

    mult.tune("10m")
    assert (
        position(station.until(lambda status: position(status, "STN2").band == "10m"), "STN2").until
        == mults_timer
    )
    run.log("c", now, "20m", "VK2XXX", zone=30)
    after = station.until(lambda status: status.qsos == 3)
    assert "VK2XXX" not in calls(after)
    assert after.checked.score - status.checked.score == wanted["VK2XXX"].worth
    run.delete("c", now, "VK2XXX")
    station.until(lambda status: "VK2XXX" in calls(status))
    assert multiop("stop", station.folder).returncode == 0
    assert station.status().wanted == []
    assert cluster.received == [b"UT0XXX-7\r\n"]


def test_loggers_spots_need_no_setting_whether_they_are_watched_or_have_a_node(station):
    pc = watching(station, positions=("run1:run",))
    node = station.node("run1")
    station.until(lambda status: position(status, "run1").online)
    pc("STN2", 12).send(n1mm_spot("ZS1XXX", "21025,5"))
    node.send(n1mm_spot("VK2XXX", "14025.5"))
    status = station.until(lambda status: len(status.wanted) == 2)
    assert {(each.call, each.frequency) for each in status.wanted} == {
        ("ZS1XXX", 21025500),
        ("VK2XXX", 14025500),
    }
    assert (status.spots.cluster, status.dropped, status.loggers) == (None, 0, [])


def test_an_entry_that_may_use_no_spots_takes_none_and_says_why(station, cluster):
    pc = watching(station, "--cluster", cluster.address, category="multi-two", contest="iaru-hf")
    pc("STN1", 11).send(n1mm_spot("ZS1XXX", "21025.5"))
    status = station.until(lambda status: alert(status, "cluster"))
    assert "Multi-Two in IARU HF may not use spots" in alert(status, "cluster").message
    time.sleep(1)
    assert (station.status().wanted, cluster.connected_at) == ([], [])


def test_start_remembers_the_cluster_and_a_running_station_follows_its_settings(station, cluster):
    station.init()
    assert "--cluster is" in refusal("start", station.folder, "--cluster", "no port")
    command = [*MULTIOP, "start", station.folder, "--headless", "--web", "off", "--n1mm", "off"]
    station.spawn("start", [*command, "--cluster", cluster.address]).says("Serving")
    assert f'cluster = "{cluster.address}"' in (station.folder / "station.toml").read_text()
    eventually(lambda: cluster.has_user)
    cluster.send(spot_line("ZS1XXX", 21025))
    station.until(calls)
    station.edit("assisted = true", "assisted = false")
    status = station.until(lambda status: alert(status, "cluster"))
    assert "not assisted" in status.spots.refused
    assert status.wanted == []
    eventually(lambda: not cluster.has_user)


def test_a_real_transcript_that_ends_with_a_second_login_makes_it_take_another_number(station):
    transcript = shared("cases/captures/dxspider/transcript.bin").read_bytes()
    with StandInCluster(
        b"\xff\xfb\x01Please enter your call:\r\n", transcript.removeprefix(b"login: ")
    ) as cluster:
        station.init().serve("--cluster", cluster.address)
        station.until(lambda status: status.spots.connected)
        cluster.hang_up()
        eventually(lambda: cluster.has_user)
        assert cluster.received == [b"UT0XXX-7\r\n", b"UT0XXX-8\r\n"]


def test_a_relay_that_asks_for_no_login_is_heard_and_is_sent_nothing(station):
    with StandInCluster(prompt=spot_line("ZS1XXX", 21025)) as relay:
        station.init().serve("--cluster", relay.address)
        assert station.until(calls).spots.connected
        assert relay.received == [b""]


def test_long_lines_floods_and_a_dead_link_raise_an_alert_and_the_tries_grow_rarer(station, cluster):
    def says(words):
        station.until(lambda status: alert(status, "cluster") and words in alert(status, "cluster").message)

    station.init().serve("--cluster", cluster.address)
    eventually(lambda: cluster.has_user)
    cluster.send(spot_line("ZS1XXX", 21025).rstrip() + b"x" * 100_000 + b"\r\n", spot_line("VK2XXX", 21030))
    says("more than 512 characters")
    assert calls(station.until(calls)) == ["VK2XXX"]
    with suppress(OSError):
        cluster.send(*(skimmer_line(f"K{number}XX", 14025) for number in range(10_000)))
    says("lines a second")
    cluster.hangs_up = True
    cluster.hang_up()
    eventually(lambda: len(cluster.connected_at) >= 4, 40)
    says("No spots come from the cluster")
    pauses = [later - earlier for earlier, later in pairwise(cluster.connected_at[1:4])]
    assert pauses[1] > pauses[0] > 1
