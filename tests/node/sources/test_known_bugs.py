"""Input that has broken other programs. test_captures.py has the captures that show the same."""

import asyncio
import socket
import threading
from xmlrpc.server import SimpleXMLRPCServer

import pytest

from broker.addresses import Address
from broker.messages import Brief
from contest.errors import InputError
from node.intake import Intake
from node.sources import udp
from node.sources.events import Logged, Radio
from node.sources.flrig import Flrig
from node.sources.n1mm.source import N1mmSource
from node.sources.ownership import Ownership
from node.sources.polling import RigError
from node.sources.rigctld import Rigctld
from node.sources.wintest import WinTestSource
from node.sources.wsjtx import WsjtxSource
from tests.support import n1mm
from tests.support.logs import at
from tests.support.ports import free_udp_port
from tests.support.shared import shared
from tests.support.sources import read_all, wintest, wintest_qso, wintest_status, wsjtx_status

NOON = at("12:00")


def logged(**fields):
    return read_all(N1mmSource, n1mm.contact("a", NOON, "20m", **fields))[0].qso


def captured(*names):
    return read_all(WsjtxSource, *(shared(f"packets/wsjtx/{name}").read_bytes() for name in names))


def test_a_time_without_a_zone_is_utc():
    assert logged(timestamp="2026-11-28 12:00:00").time == NOON


def test_a_replace_revives_a_deleted_key():
    deleted, replaced = read_all(
        N1mmSource, n1mm.delete("A"), n1mm.contact("a", NOON, "20m", root="contactreplace")
    )
    assert (deleted.key, replaced.key, replaced.edited) == ("a", "a", True)


@pytest.mark.parametrize("label", ["3", "3,5", "420", "30", "20m", ""])
def test_the_frequency_wins_over_the_band_label(label):
    assert _labelled(label).frequency == 14_025_000


def _labelled(label, **fields):
    datagram = n1mm.contact("a", NOON, "20m", **fields).replace(
        b"</app>", f"</app><band>{label}</band>".encode()
    )
    return read_all(N1mmSource, datagram)[0].qso


@pytest.mark.parametrize(
    ("label", "hertz"),
    [("3", 3_500_000), ("3,5", 3_500_000), ("14.0", 14_000_000), ("160", 1_800_000), ("10", 10_000_000)],
)
@pytest.mark.parametrize("nothing", ["", 0])
def test_without_a_frequency_the_label_gives_the_band(label, hertz, nothing):
    assert _labelled(label, txfreq=nothing, rxfreq=nothing).frequency == hertz


def test_a_closing_tag_in_another_case():
    datagram = n1mm.contact("a", NOON, "20m", IsClaimedQso=0).replace(b"</IsClaimedQso>", b"</IsClaimedQSO>")
    assert read_all(N1mmSource, datagram)[0].qso.x_qso


@pytest.mark.parametrize("spelling", ["exchange1", "exchangel"])
def test_the_manuals_misprint(spelling):
    assert logged(zone=0, **{spelling: "14"}).received.zone == "14"


def test_jtdxs_short_heartbeat_and_status():
    assert captured("jtdx-2.1.0-heartbeat.bin", "jtdx-2.1.0-status.bin") == [
        Radio(14_075_500, stale_after=45, keying="sensed", logs_elsewhere=True)
    ]


def test_jtdxs_short_qso_in_utc_marked_local_is_one_qso_in_all_three_forms():
    (event,) = captured(
        "jtdx-2.2.159-qso-logged.bin", "jtdx-2.2.159-logged-adif.bin", "jtdx-2.2.159-secondary-udp.adi"
    )
    assert (event.qso.time % 86400, event.qso.received.grid) == (12 * 3600 + 3 * 60 + 40, "JO91")


def test_an_end_time_of_midnight():
    adif = shared("packets/wsjtx/jtdx-2.2.159-secondary-udp.adi").read_bytes()
    (event,) = read_all(WsjtxSource, adif.replace(b"<TIME_OFF:6>120340", b"<TIME_OFF:6>000000"))
    assert event.qso.time % 86400 == 12 * 3600 + 3 * 60 + 40


def test_a_qso_without_a_frequency_takes_the_band_that_the_position_is_on():
    intake = Intake(Brief())
    intake.apply(Radio(7_074_000, from_rig=True), None, 0, 0)
    assert (
        intake.apply(*captured("improved-3.1.0-qso-logged-no-rig.bin"), None, 0, 0).qso.frequency == 7_000_000
    )


async def test_two_programs_share_a_multicast_port_and_a_unicast_clash_is_told(monkeypatch):
    monkeypatch.setattr(udp, "MULTICAST_INTERFACES", ("127.0.0.1",))
    port = free_udp_port()
    heard = asyncio.Queue()
    sources = [WsjtxSource(Address("239.255.0.1", port), Ownership("run1")) for _ in range(2)]
    for source in sources:
        source.open()
    tasks = [asyncio.create_task(source.run(heard.put_nowait)) for source in sources]
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton("127.0.0.1"))
        sender.bind(("127.0.0.1", 0))
        sender.sendto(wsjtx_status(14_074_000), ("239.255.0.1", port))
        assert [(await asyncio.wait_for(heard.get(), 5)).frequency for _ in sources] == [14_075_500] * 2
        with pytest.raises(InputError, match=r"is in use by another program.* --wsjtx"):
            WsjtxSource(Address(*sender.getsockname()), Ownership("run1")).open()
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks)


async def poll_imitation(answers):
    """One poll of a server that answers only the commands it is given."""

    async def serve(reader, writer):
        while line := await reader.readline():
            writer.write(answers.get(line.decode().strip(), "RPRT -4").encode() + b"\n")
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        rig = Rigctld(Address(*server.sockets[0].getsockname()))
        try:
            return await rig.poll()
        finally:
            rig.hang_up()


async def test_an_error_is_never_taken_for_a_frequency():
    with pytest.raises(RigError, match="RPRT -1"):
        await poll_imitation({"\\chk_vfo": "0", "s": "0\nVFOA", "f": "RPRT -1"})


@pytest.mark.parametrize("reply", ["1", "CHKVFO 1"])
async def test_vfo_mode_in_both_wordings_changes_every_command(reply):
    answers = {"\\chk_vfo": reply, "s currVFO": "0\nVFOA", "f currVFO": "14025000", "t currVFO": "3"}
    assert await poll_imitation(answers) == (14_025_000, True)


async def test_a_bad_passband_and_unsupported_commands_do_not_lose_the_frequency():
    assert await poll_imitation(
        {"\\chk_vfo": "CHKVFO 0", "m": "CW\nNONE", "f": "14025000.5", "t": "RPRT -11"}
    ) == (14_025_000, None)


async def test_flrig_gives_the_other_vfo_in_split_and_nothing_when_the_rig_is_offline():
    state = {"xcvr": "K3", "split": 0, "vfo": "14025000", "vfoB": "7025000", "AB": "A", "ptt": 1}
    with SimpleXMLRPCServer(("127.0.0.1", 0), logRequests=False) as server:
        for name in state:
            server.register_function(lambda name=name: state[name], f"rig.get_{name}")
        threading.Thread(target=server.serve_forever, daemon=True).start()
        rig = Flrig(Address(*server.server_address))
        try:
            assert await rig.poll() == (14_025_000, True)
            state |= {"split": 1, "ptt": 0}
            assert await rig.poll() == (7_025_000, False)
            state |= {"xcvr": "", "vfo": "14070000"}
            with pytest.raises(RigError, match="offline"):
                await rig.poll()
        finally:
            server.shutdown()


def test_win_test_is_filtered_by_station_and_an_edit_keeps_the_key():
    edit = wintest(
        f'UPDQSO: "MULT" "" "MULT" {NOON} 140250 0 "K1AA" "RUN" {NOON} 140250 0 0 0 0 1 1 "K1AB" "599" '
        '"59904" "" "" "" 0 "" "" "" 77'
    )
    heard = read_all(
        WinTestSource,
        wintest_qso("MULT", NOON, "15m", "JA1AA"),
        wintest_status("MULT", "15m"),
        wintest_qso("RUN", NOON, "20m", "K1AA"),
        edit,
        name="run",
    )
    added, edited = (event for event in heard if isinstance(event, Logged | Radio))
    assert (added.key, added.qso.received.zone) == (edited.key, "05")
    assert (edited.qso.call, edited.qso.received.zone, edited.edited) == ("K1AB", "04", True)


def test_a_win_test_resend_is_not_present_activity_and_a_bad_checksum_is_refused():
    assert read_all(WinTestSource, wintest_qso("RUN", NOON, "20m", "K1AA", to="MULT"))[0].recovered
    with pytest.raises(udp.MalformedError, match="checksum"):
        read_all(WinTestSource, wintest_qso("RUN", NOON, "20m", "K1AA").replace(b"K1AA", b"K1AB"))
