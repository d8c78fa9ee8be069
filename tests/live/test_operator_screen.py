import sys
import time

import pytest

from broker.addresses import Address
from broker.wording import WORTH_A_SOUND
from multiop.hosts.position import HostedPosition
from node.equipment import sources_for
from node.journal import Journal
from node.service import Node
from system.clock import Clock
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.live import multiop, position, send
from tests.support.ports import free_udp_port
from tests.support.screens import driving, shows
from tests.support.spares import bury, freeze, is_in_step, start_spare
from tui.operator.app import OperatorApp


@pytest.fixture
def operate(station):
    """Runs a script against the screen of a real node for run1, at 60 by 15."""
    station.init().serve()
    invite = station.invite("run1")
    port = free_udp_port()
    interval = sys.getswitchinterval()
    (source,) = sources_for({"n1mm": str(Address("127.0.0.1", port))}, "run1")
    source.open()

    def operate(script):
        app = OperatorApp(invite, hosted)
        app.bell = lambda: operate.rings.append(True)
        driving(app, script, size=(60, 15))

    operate.rings = []
    operate.logger = lambda *datagrams: send(port, *datagrams)
    with Journal(station.root, invite.station) as journal:
        hosted = HostedPosition(node := Node(invite, journal, Clock(), [source]))
        hosted.start(node.run)
        yield operate
        hosted.stop()
    sys.setswitchinterval(interval)


def row(screen, label):
    return next(line for line in screen.splitlines() if line.startswith(label)).removeprefix(label).split()


def test_go_wait_the_bands_and_the_call_being_typed(station, operate):
    now = time.time()
    station.node("mult1").send(n1mm.radio("15m"), n1mm.contact("m", now - 700, "15m", "DL1AA", 14))

    async def script(pilot):
        operate.logger(n1mm.radio("20m"), n1mm.contact("a", now - 900, "20m", "DL2BB", 14))
        screen = await shows(
            pilot, "You are RUN on 20 m", "Free to change band", "free    HERE    ready", "mult1", "f5 Log"
        )
        assert row(screen, "Can I go") == ["free", "free", "free", "HERE", "ready", "free"]
        await pilot.press(*"dl1aa")
        assert row(await shows(pilot, "dupe"), "DL1AA") == [
            "MULT",
            "MULT",
            "MULT",
            "no",
            "mult",
            "dupe",
            "MULT",
        ]
        await pilot.press("escape")
        operate.logger(n1mm.contact("", now, "20m", "DL2BB", root="lookupinfo"))
        await shows(pilot, "DL2BB     MULT    MULT    MULT    dupe")
        operate.logger(n1mm.contact("b", now, "80m"), n1mm.radio("40m"))
        screen = await shows(
            pilot, "WAIT  ", "RUN must stay on 80 m until", "to go", "    free", without=" ?  "
        )
        assert [word == "free" for word in row(screen, "Can I go")] == [
            False,
            True,
            False,
            False,
            False,
            False,
        ]
        assert not operate.rings
        operate.logger(n1mm.radio("40m", keyed=True))
        await shows(pilot, "ALARM", "during WAIT")
        assert len(operate.rings) == 1

    operate(script)


def test_without_a_logger_the_keys_set_band_operator_and_signal_and_log_a_qso(station, operate):
    async def script(pilot):
        await shows(pilot, "band is not known")
        await pilot.press("f4", "down", "down", "enter", "f3", *"ut0xxb", "enter")
        await shows(pilot, "You are RUN on 40 m", "UT0XXB")
        await pilot.press("f2")
        await shows(pilot, "Change run1 to MULT?")
        await pilot.press("y")
        await shows(pilot, "You are MULT on 40 m")
        await pilot.press(*"ja1aa", "f5")
        await shows(pilot, "Type the call and the zone")
        await pilot.press("space", *"25", "f5", "y")
        await shows(pilot, "MULT: Must stay until")

    operate(script)
    (qso,) = (status := station.status()).recent
    assert (qso.call, qso.band, qso.signal, qso.operator, qso.exchange) == (
        "JA1AA",
        "40m",
        "mult",
        "UT0XXB",
        "25",
    )
    assert (status.checked.score, position(status, "run1").operator) == (6, "UT0XXB")
    operate.logger(n1mm.contact("later", qso.time.timestamp(), "40m", "JA1AA", 25))
    station.until(lambda status: [qso.key for qso in status.recent] == ["later"])


def test_with_the_link_down_it_counts_on_and_says_what_waits_to_be_sent(station, operate):
    def countdown(screen):
        return screen.split(" to go")[0].split()[-1]

    async def script(pilot):
        operate.logger(n1mm.contact("a", time.time(), "20m"), n1mm.radio("40m"))
        await shows(pilot, "RUN must stay on 20 m", "RUN: Must stay until")
        station.server.kill()
        operate.logger(*(n1mm.contact(call, time.time(), "20m", call) for call in ("K1AB", "K1AC")))
        before = countdown(await shows(pilot, "STALE: no link to the captain's PC. QSOs to send: 2"))
        await pilot.pause(2.1)
        assert countdown(await shows(pilot, "RUN must stay on 20 m")) != before
        assert len(operate.rings) == 1
        station.server.start()
        await shows(pilot, "RUN must stay on 20 m", without="to send")

    operate(script)
    assert station.status().qsos == 3


def test_ready_the_caution_take_dismiss_no_mult_and_a_sound_when_a_wait_ends(station, operate):
    multiop("move", station.folder, "mult1", "run")
    partner = station.node("mult1")
    now = time.time()
    partner.send(n1mm.radio("20m", app="DXLog"))
    partner.says("GO   You are RUN on 20 m")
    partner.send(n1mm.contact("a", now - 700, "20m"))
    station.until(lambda status: status.qsos)

    async def script(pilot):
        operate.logger(n1mm.radio("40m", app="DXLog"))
        await shows(pilot, "READY", "If you key by hand, press F7 before you call.", "f7 Take", "f8 Dismiss")
        await pilot.press("f7")
        await shows(pilot, "You are RUN on 40 m", without="READY")
        await pilot.press("f8")
        await shows(pilot, "came to nothing", "READY")
        assert not operate.rings
        partner.send(n1mm.radio("15m", keyed=True, app="DXLog"), n1mm.radio("15m", app="DXLog"))
        await shows(pilot, "WAIT", "unlogged")
        await pilot.pause(WORTH_A_SOUND + 0.5)
        partner.send(n1mm.radio("20m", app="DXLog"))
        await shows(pilot, "READY")
        assert len(operate.rings) == 1
        partner.send(n1mm.contact("b", now - 650, "40m", "K1AB", IsOriginal="False", run1run2=2))
        await pilot.press("f2", "y")
        await shows(pilot, "You are MULT on 40 m")
        await pilot.press(*"k1ac", "space", "5")
        await shows(pilot, "NO-MULT", "K1AC is not a new multiplier")
        operate.logger(n1mm.radio("40m", TXFreq=703000, app="DXLog"))
        await shows(pilot, "You are MULT on 40 m", without="K1AC")

    operate(script)


def test_f4_overrules_a_dead_logger_and_f5_logs_on_that_band(station, operate):
    async def script(pilot):
        operate.logger(n1mm.radio("20m", app="DXLog"))
        await shows(pilot, "You are RUN on 20 m")
        await pilot.press("f4", "down", "down", "enter")
        await shows(pilot, "You are RUN on 40 m")
        await pilot.press(*"ja1aa", "space", *"25", "f5", "y")
        await shows(pilot, "RUN: Must stay until")

    operate(script)
    assert [qso.band for qso in station.status().recent] == ["40m"]


def test_a_long_cure_is_whole_and_the_words_are_explained_and_ctrl_c_quits(station, operate):
    async def script(pilot):
        operate.logger(
            n1mm.radio("20m"), n1mm.contact("a", time.time(), "20m", mycall="UT0YYY", contestname="FIELDDAY")
        )
        await shows(pilot, "GO", "open the right log")
        await pilot.press("question_mark")
        await shows(pilot, "READY You may transmit. Your turn starts")
        await pilot.press("escape", "ctrl+c")
        await shows(pilot, "Quit?")
        await pilot.press("ctrl+c")
        assert pilot.app.return_code == 0

    operate(script)


def test_the_word_grows_with_the_window(operate):
    def rows_of_letters(screen):
        return sum(any(block in line for block in "█▀▄") for line in screen.splitlines())

    async def script(pilot):
        operate.logger(n1mm.contact("a", time.time(), "20m"), n1mm.radio("40m"))
        assert rows_of_letters(await shows(pilot, "RUN must stay on 20 m", "Can I go")) == 3
        await pilot.resize_terminal(140, 40)
        screen = await shows(pilot, "███   ", "█████████", "WAIT", "to go", "Can I go")
        assert rows_of_letters(screen) >= 8

    operate(script)


@pytest.fixture
def embedded_broker(station):
    station.broker = "embedded"


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")
def test_f9_releases_a_position_that_is_missing_after_a_takeover(station, embedded_broker, operate):
    async def script(pilot):
        operate.logger(n1mm.radio("20m"))
        await shows(pilot, "You are RUN on 20 m", "mult1", without="STALE")
        freeze(station.server, other)
        await shows(pilot, "mult1 does not answer", "F9  I have switched mult1's radio off")
        await pilot.press("f9")
        await shows(pilot, "Is mult1's radio really off?")
        await pilot.press("y")
        await shows(pilot, "mult1 is released", without="F9")

    with Rack(1, one_signal=False) as (box,):
        other = station.node("mult1", "--gate", box.spec)
        other.send(n1mm.radio("15m"))
        start_spare(station)
        station.until(is_in_step)
        operate(script)
        bury(station.server, other)
