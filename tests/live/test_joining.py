"""`invite --code` and `join`, with real processes."""

import os
import sys

import pytest
from msgspec import structs

from broker.link import try_connecting
from broker.paho_session import PahoSession
from broker.session import RefusedError
from broker.topics import GUEST
from system.running import run
from tests.support import n1mm
from tests.support.live import MULTIOP, eventually, multiop, refusal, send, subscribed
from tests.support.ports import free_udp_port
from tests.support.shared import program


@pytest.fixture
def station(station):
    station.broker = "embedded"
    return station


def code_for(station, name="run1"):
    code = multiop("invite", station.folder, name, "--code").stdout.strip()
    assert 0 < len(code) <= 16
    return code


def guest(station):
    return structs.replace(station.invite("viewer"), user=GUEST, password=GUEST)


def is_refused(invite):
    return isinstance(run(try_connecting(PahoSession, invite, invite.brokers[0])), RefusedError)


def test_a_code_joins_once_and_a_stranger_gets_nothing_before_or_after(station):
    assert is_refused(guest(station.init().serve()))
    code = code_for(station)
    port = free_udp_port()
    flags = ["--host", station.address, "--data", station.root / "run1", "--n1mm", port, "--headless"]
    assert "--gate" in refusal("join", code, *flags, "--gate", "nonsense")
    node = station.spawn("join", [*MULTIOP, "join", code, *flags])
    node.says("Journal in")
    send(port, n1mm.radio("20m"))
    node.says("GO   You are RUN on 20 m")
    assert "wrong, used or expired" in refusal("join", code, *flags)
    eventually(lambda: is_refused(guest(station)))
    node.stop()
    station.spawn("again", [*MULTIOP, "node", "--data", station.root / "run1"]).says("connected")


def test_three_wrong_codes_or_a_revoke_end_a_code(station):
    code = code_for(station.init().serve())
    flags = ["--host", station.address, "--data", station.root / "x"]
    for digit in [each for each in "0123" if each != code[0]][:3]:
        assert "wrong, used or expired" in refusal("join", digit + code[1:], *flags)
    assert "wrong, used or expired" in refusal("join", code, *flags)
    code = code_for(station)
    multiop("revoke", station.folder, "run1")
    assert "wrong, used or expired" in refusal("join", code, *flags)
    assert not (station.root / "x").exists()


def test_a_guest_hears_nothing_of_the_station(station):
    code_for(station.init().serve())
    heard = []
    login = guest(station)
    client = subscribed(
        structs.replace(login, user=GUEST.replace(" ", "%20")), [("#", 0), (f"{login.topics.root}/all/+", 0)]
    )
    client.on_message = lambda *message: heard.append(message)
    for _ in range(25):
        client.loop(0.1)
    assert heard == []


@pytest.mark.faults
def test_join_finds_the_station_and_the_logger_by_itself(station):
    """In a network of its own, since it uses multicast and the usual ports."""
    if os.geteuid():
        pytest.skip("needs root, for a network namespace")
    setup = (
        "ip link set lo up; ip link add v0 type veth peer v1; ip addr add 10.9.0.1/24 dev v0; "
        "ip link set v0 up; ip link set v1 up"
    )
    holder = station.spawn(
        "network", [program("unshare"), "--net", "sh", "-c", f"{setup}; echo up; exec sleep 200"]
    )
    holder.says("up")
    inside = [program("nsenter"), "--net", "--target", str(holder.process.pid)]
    station.init(more=["--listen", "0.0.0.0:8899"]).serve(program=[*inside, *MULTIOP])
    code = multiop("invite", station.folder, "run1", "--code", program=[*inside, *MULTIOP]).stdout.strip()
    node = station.spawn("join", [*inside, *MULTIOP, "join", code, "--data", station.root / "run1"])
    node.says("Joined as run1, at 10.9.0.1:8899")
    node.says("at 127.0.0.1:12060")
    logger = f"import socket; socket.socket(type=2).sendto({n1mm.radio('20m')!r}, ('127.0.0.1', 12060))"
    multiop("-c", logger, program=[*inside, sys.executable])
    node.says("found N1MM, DXLog, Not1MM or TR4W on port 12060")
    node.says("GO   You are RUN on 20 m")
    assert '"n1mm": "12060"' in (station.root / "run1" / "node.json").read_text()
    assert "none has connected yet" in multiop("doctor", station.folder, program=[*inside, *MULTIOP]).stdout
