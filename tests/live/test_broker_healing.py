"""The embedded broker comes back by itself, and says why it was down."""

import os
import socket
import subprocess

import psutil
import pytest

from broker.addresses import Address
from broker.link import problem_with
from broker.server import nats_process
from broker.session import TurnedAwayError
from contest.errors import InputError
from tests.support.live import MULTIOP, alert_kinds, eventually, multiop
from tests.support.shared import program


@pytest.fixture
def station(station):
    station.broker = "embedded"
    return station


def children(station, word):
    return [c for c in psutil.Process(station.server.process.pid).children() if word in " ".join(c.cmdline())]


def trouble(station, seconds=60):
    status = station.until(lambda status: "broker" in alert_kinds(status), seconds)
    assert "broker" in [incident.kind for incident in status.incidents]
    return next(alert.message for alert in status.alerts if alert.kind == "broker")


def test_a_hung_broker_is_replaced(station):
    children(station.init().serve(), "nats-server")[0].suspend()
    assert trouble(station).startswith("the broker hung; it was started again at ")
    station.server.says("the broker hung")


def test_a_taken_port_is_named_until_it_is_free(station):
    station.init().serve()
    server = psutil.Process(station.server.process.pid)
    server.suspend()
    station.kill_broker()
    with eventually(lambda: _listening(station.address)):
        server.resume()
        station.server.says("in use by another program")
    assert "started again" in trouble(station)


def _listening(address):
    try:
        return socket.create_server(address)
    except OSError:
        return None


def test_the_broker_dies_with_serve_even_after_its_keeper_was_killed(station):
    (broker,), (keeper,) = children(station.init().serve(), "nats-server"), children(station, "keeper.py")
    keeper.kill()
    keeper.wait(10)
    eventually(lambda: children(station, "keeper.py"))
    station.server.kill()
    eventually(lambda: not broker.is_running() or broker.status() == psutil.STATUS_ZOMBIE, 10)


@pytest.mark.parametrize(("mode", "why"), [(0o644, "Permission denied"), (0o755, "Exec format error")])
async def test_a_broker_that_cannot_be_run_is_named(tmp_path, monkeypatch, mode, why):
    (damaged := tmp_path / "nats-server").write_bytes(b"\x7fELF\0\0\0\0")
    damaged.chmod(mode)
    monkeypatch.setattr(nats_process, "nats_server", lambda: damaged)
    process = nats_process.NatsProcess(tmp_path / "nats.conf", tmp_path / "nats.log", "")
    with pytest.raises(InputError) as refusal:
        await process.ready()
    process.child.kill()
    assert str(refusal.value).startswith(f"cannot run the embedded broker {damaged}: ")
    assert why in str(refusal.value)


@pytest.mark.faults
def test_after_a_full_disk_the_broker_takes_connections_again(station):
    if os.geteuid():
        pytest.skip("needs root, for a small disk of its own")
    (disk := station.init().folder / "broker").mkdir()
    small = [
        program("unshare"),
        "--mount",
        "sh",
        "-c",
        'mount -t tmpfs -o size=8m none "$0" && exec "$@"',
        disk,
    ]
    station.serve(program=[*small, *MULTIOP])
    inside = [program("nsenter"), "--mount", "--target", str(station.server.process.pid)]
    subprocess.run([*inside, "dd", "if=/dev/zero", f"of={disk}/filler"], capture_output=True)
    refused = eventually(lambda: multiop("status", station.folder).stderr, 90)
    assert "firewall" not in refused
    station.server.says("No space left on device", 60)
    subprocess.run([*inside, "rm", f"{disk}/filler"], check=True)
    assert "started again" in trouble(station)


@pytest.mark.parametrize(
    ("host", "error", "blamed"),
    [
        ("192.0.2.1", TimeoutError(), True),
        ("192.0.2.1", ConnectionRefusedError(), False),
        ("192.0.2.1", TurnedAwayError(), False),
        ("shack-pc", socket.gaierror(), False),
        ("127.0.0.1", TimeoutError(), False),
    ],
)
def test_the_firewall_is_blamed_only_for_silence_from_another_pc(host, error, blamed):
    assert ("firewall" in problem_with(Address(host, 8883), error)) == blamed
