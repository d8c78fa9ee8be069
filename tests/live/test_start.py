"""`start`, as a new user meets it."""

import subprocess
import time

import pytest

from coordinator.station.settings import load_station
from tests.support import n1mm
from tests.support.live import MULTIOP, alert_kinds, eventually, multiop, position, refusal, send
from tests.support.ports import free_address, free_udp_port
from tests.support.shared import shared

APP_INFO = n1mm.packet("AppInfo", app="N1MM", contestname="CQWWCW", StationName="RUN-PC", mycall="K1XXX")


@pytest.fixture
def flags(station):
    station.port = free_udp_port()
    station.site = free_address()
    return [
        station.folder,
        "--n1mm",
        station.port,
        "--web",
        station.site,
        "--listen",
        station.address,
        "--headless",
    ]


def started(station, *flags):
    station.server = station.spawn("start", [*MULTIOP, "start", *flags])
    station.server.says("Waiting for them")
    return station.server


def test_it_learns_the_entry_keeps_early_qsos_through_a_kill_and_reaches_go(station, flags):
    start = started(station, *flags, "--start", "now")
    assert "Broadcast Data" in start.output and f"127.0.0.1:{station.port}" in start.output
    send(
        station.port, APP_INFO, n1mm.contact("a", time.time() + 60, "20m", "DL1AA", 14, StationName="RUN-PC")
    )
    start.says("Heard the logger RUN-PC")
    eventually(lambda: list(station.folder.glob("overheard*")))
    start.kill()
    start.start()
    start.says("Waiting for them")
    send(
        station.port,
        n1mm.radio("20m", StationName="RUN-PC"),
        n1mm.radio("15m", StationName="MULT-PC"),
        n1mm.SCORE,
    )
    start.says("Serving K1XXX, CQ WW CW, Multi-Single")
    assert f"http://{station.site}/" in start.output and "█" in start.output
    status = station.until(lambda s: s.qsos == 1 and [each.state for each in s.positions] == ["go", "go"])
    assert {each.name: each.signal for each in status.positions} == {"RUN-PC": "run", "MULT-PC": "mult"}
    made = load_station(station.folder)
    assert (made.entry.zone, made.paperwork.power, made.paperwork.location) == (4, "low", "OH")
    eventually(lambda: not list(station.folder.glob("overheard*")))

    link = multiop("invite", station.folder, "MULT-PC", "--link").stdout
    assert link.startswith(f"http://{station.site}/position/MULT-PC?key=")
    start.stop()
    station.serve()
    send(station.port, n1mm.radio("15m", StationName="MULT-PC"))
    assert position(station.until(lambda s: position(s, "MULT-PC").permit), "MULT-PC").signal == "mult"
    station.server.stop()
    assert "leave out --category" in refusal("start", *flags, "--category", "M/2")


def test_not1mms_own_score_is_enough_and_a_rehearsal_is_offered(station, flags):
    start = started(station, *flags, "--start", "2099-01-01T00:00Z")
    send(station.port, shared("packets/not1mm/02-scoreinfo.xml").read_bytes())
    start.says("Serving N0CALL, CQ WW CW, Multi-Two")
    assert "multiop rehearse" in start.output
    assert "No logger is heard yet" in station.status().notice


def test_it_asks_only_for_what_no_logger_says_and_again_after_a_wrong_answer(station, flags):
    command = [*MULTIOP, "start", *map(str, flags)]
    with (
        (station.root / "said").open("wb") as said,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=said) as start,
    ):
        try:
            start.stdin.write(b"multi-six\nM/2\n")
            start.stdin.flush()
            eventually(
                lambda: send(station.port, APP_INFO) or b"Serving" in (station.root / "said").read_bytes(),
                60,
                0.5,
            )
        finally:
            start.terminate()
    output = (station.root / "said").read_text()
    assert output.count("Category (") == 2 and "call:" not in output and "Contest (" not in output
    assert load_station(station.folder).entry.category.id == "multi-two"


def test_a_station_with_nothing_to_listen_to_says_so(station):
    station.init(positions=()).serve()
    assert alert_kinds(station.until(lambda status: status.alerts)) == {"no-source"}


def test_a_node_without_a_source_offers_the_usual_ones(station):
    station.init().serve().node("run1", source=None).says(
        "WAIT This position listens to no logger. Restart it with --n1mm 12060"
    )
