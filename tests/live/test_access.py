"""Each intruder is refused, while the other positions keep their permits."""

import os
import socket
import ssl
import time

import pytest
from msgspec import structs
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from broker.messages import Order, Record, Records, Request, encode
from broker.server.certificates import load_certificate
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.live import alert_kinds, eventually, multiop, position, publish_raw, refusal
from tests.support.logs import qso


@pytest.fixture
def on_air(station):
    """run1 is on the air with a lease, so any hitch would close its gate. It must open only once."""
    with Rack(1) as (box,):
        station.init().edit('on_link_loss = "hold"', 'on_link_loss = "stop"')
        node = station.serve().node("run1", "--gate", box.spec)
        node.send(n1mm.radio("20m", app="DXLog"))
        eventually(lambda: box.band)
        yield station
        time.sleep(1)
        assert (box.band, box.openings) == ("20m", 1)


def reload_broker(station):
    if station.mosquitto:
        assert multiop("broker-config", station.folder).returncode == 0
        station.mosquitto.process.send_signal(1)
        station.mosquitto.says("Reloading")


def one_qso(call="K1AA"):
    return encode(Records("s", [Record(1, "add", "k", 1, qso("12:00", "20m", call=call))]))


def test_no_credentials_and_no_tls_are_refused(on_air):
    client = Client(CallbackAPIVersion.VERSION2)
    answers = []
    client.tls_set(cert_reqs=ssl.CERT_NONE)
    client.on_connect = lambda _client, _data, _flags, reason, _properties: answers.append(reason.is_failure)
    client.connect(*on_air.address)
    eventually(lambda: client.loop(0.1) is None or answers)
    assert answers == [True]
    with socket.create_connection(on_air.address, 10) as plain:
        plain.sendall(bytes.fromhex("100d00044d5154540402003c000161"))
        try:
            assert not plain.recv(4).startswith(b"\x20")
        except ConnectionError:
            assert on_air.status().call == "UT0XXX"


def test_a_wrong_password_and_a_changed_certificate_are_refused(on_air):
    invite = on_air.invite("mult1")
    other = load_certificate(on_air.root, [])
    assert "refused this invite" in refusal("node", structs.replace(invite, password="guess").line())
    assert "another certificate" in refusal("node", structs.replace(invite, tls=other.pin).line())


def test_a_revoked_invite_is_thrown_off_and_a_position_is_added(on_air):
    old = on_air.invite("mult1").line()
    node = on_air.node("mult1")
    node.says("connected")
    assert multiop("revoke", on_air.folder, "mult1").returncode == 0
    assert multiop("add", on_air.folder, "mult2").returncode == 0
    reload_broker(on_air)
    node.says("refused this invite")
    assert "refused this invite" in refusal("status", old)
    on_air.node("mult2").send(n1mm.radio("15m"))
    on_air.until(
        lambda s: (
            [(p.name, p.online, p.permit) for p in s.positions[1:]]
            == [("mult1", False, False), ("mult2", True, True)]
        )
    )


def test_a_broken_station_file_is_an_alert_and_changes_nothing(on_air):
    on_air.status()
    on_air.edit("format = 1", "format = = 1")
    on_air.until(lambda status: "station-file" in alert_kinds(status))
    on_air.edit("format = = 1", "format = 1")
    on_air.until(lambda status: "station-file" not in alert_kinds(status))


def test_nobody_speaks_as_another_and_only_the_captain_gives_orders(on_air):
    topics = on_air.invite("mult1").topics
    stop = encode(Order("1", "stop"))
    for user in ("mult1", "viewer"):
        for topic, payload in (
            (topics.sent_by("run1", Records), one_qso()),
            (topics.sent_by("captain", Order), stop),
            (topics.sent_by(user, Order), stop),
            (topics.sent_by(user, Request), encode(Request("2", "stop"))),
            (topics.sent_by(user, Request), encode(Request("3", "move", "run1", "mult"))),
        ):
            publish_raw(on_air.invite(user), [(topic, payload)])
    publish_raw(on_air.invite("mult1"), [(topics.sent_by("mult1", Records), one_qso("G4AA"))])
    assert [each.call for each in on_air.until(lambda status: status.qsos).recent] == ["G4AA"]
    assert multiop("orders", on_air.folder).stdout == "No orders\n"


@pytest.mark.parametrize(
    ("payload", "times", "limit"),
    [(one_qso() + b" " * 65_536, 1, "64 KiB"), (b"{}", 12_000, "2,000")],
    ids=["size", "rate"],
)
def test_too_much_from_a_node_is_refused_by_the_limits_name(on_air, payload, times, limit):
    invite = on_air.invite("mult1")
    publish_raw(invite, [(invite.topics.sent_by("mult1", Records), payload)] * times)
    status = on_air.until(lambda status: "over-limit" in alert_kinds(status))
    assert limit in next(alert.message for alert in status.alerts if alert.kind == "over-limit")
    assert (status.qsos, position(status, "run1").permit) == (0, True)


@pytest.mark.skipif(os.name == "nt", reason="Windows has access lists in place of modes")
def test_secrets_are_only_in_files_that_only_their_owner_can_read(on_air):
    invites = [on_air.invite(user) for user in ("run1", "captain", "coordinator")]
    secrets = [text.encode() for invite in invites for text in (invite.password, invite.line())] + [
        b"PRIVATE KEY"
    ]
    for command in (
        ["status", "--json"],
        ["doctor"],
        ["export"],
        ["report", "-o", on_air.root / "report.html"],
    ):
        done = multiop(command[0], on_air.folder, *command[1:])
        (on_air.root / f"{command[0]}.txt").write_text(done.stdout + done.stderr)
    telling = [
        f
        for f in on_air.root.rglob("*")
        if f.is_file() and any(secret in f.read_bytes() for secret in secrets)
    ]
    assert {file.name for file in telling} - {"nats.conf"} == {
        "credentials.json",
        "certificate-key.pem",
        "node.json",
    }
    assert all(file.stat().st_mode & 0o077 == 0 for file in telling)
