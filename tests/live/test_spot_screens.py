"""The advice about spots on the terminal screens, at 80 by 24."""

import sys
import time

import pytest
from msgspec import structs

from broker import wording
from broker.addresses import Address
from multiop.hosts.position import HostedPosition
from node.equipment import sources_for
from node.journal import Journal
from node.service import Node
from system.clock import Clock
from tests.support import n1mm
from tests.support.cluster import StandInCluster, spot_line
from tests.support.live import eventually, send
from tests.support.ports import free_udp_port
from tests.support.screens import driving, shows
from tui.captain.app import CaptainApp
from tui.lines import content
from tui.operator.app import OperatorApp
from tui.wanted_lines import for_operator
from web.pages.render import position_picture


@pytest.fixture
def cluster(station):
    with StandInCluster() as made:
        station.init().serve("--cluster", made.address)
        eventually(lambda: made.has_user)
        mult = station.node("mult1")
        mult.send(n1mm.radio("15m"), n1mm.contact("m", time.time() - 900, "15m", "DL1AA", 14))
        yield made


@pytest.fixture
def operator_app(station, cluster):
    """The screen of a real node for run1, which runs on 20 m."""
    invite = station.invite("run1")
    port = free_udp_port()
    interval = sys.getswitchinterval()
    (source,) = sources_for({"n1mm": str(Address("127.0.0.1", port))}, "run1")
    source.open()
    with Journal(station.root, invite.station) as journal:
        node = Node(invite, journal, Clock(), [source])
        hosted = HostedPosition(node)
        hosted.start(node.run)
        send(port, n1mm.radio("20m"), n1mm.contact("a", time.time() - 900, "20m", "DL2BB", 14))
        yield OperatorApp(invite, hosted)
        hosted.stop()
    sys.setswitchinterval(interval)


def test_an_operator_sees_only_its_own_stations_and_none_while_stale(station, cluster, operator_app):
    async def script(pilot):
        await shows(pilot, "You are RUN on 20 m", "Free to change band")
        word = pilot.app.query_one("#word").region
        cluster.send(spot_line("ZL1XXX", 28010))
        screen = await shows(pilot, "The multipliers on 10 m are for another radio.", "If RUN went there")
        assert "ZL1XXX" not in screen
        assert "may go" not in screen
        assert "MULT may go now." in wording.move_for("mult1", pilot.app.client.status)

        cluster.send(spot_line("JA1XXX", 14025.3), spot_line("PY2XXX", 14030), spot_line("ZS6XXX", 14035))
        await shows(pilot, "JA1XXX 14025.3 now", "PY2XXX", "ZS6XXX", "RUN may work them now.")
        assert pilot.app.query_one("#word").region == word
        station.server.kill()
        await shows(pilot, "STALE", without="JA1XXX")

    driving(operator_app, script)


def test_the_captain_sees_the_advice_and_the_other_signals_prices(station, cluster):
    station.node("run1").send(n1mm.radio("20m"), n1mm.contact("a", time.time() - 900, "20m", "DL2BB", 14))
    station.until(lambda status: status.qsos == 2)
    cluster.send(spot_line("ZL1XXX", 28010), spot_line("JA1XXX", 14025.3))

    async def script(pilot):
        await shows(pilot, "10 m has 2 new multipliers", "ZL1XXX 28010.0", "JA1XXX", "Recent QSOs")
        await pilot.press("5")
        await shows(pilot, "is connected.", "If RUN went there, it would have to stay for 10 minutes.")

    driving(CaptainApp(station.invite("captain")), script)


def test_a_station_that_may_be_no_multiplier_has_a_question_mark(station, cluster):
    def shown(status):
        terminal = content(for_operator("mult1", status, 80)[0]).plain
        page = position_picture(status, "mult1", [], False).pieces["wanted"]
        return terminal, page

    cluster.send(spot_line("ZL1XXX", 21010))
    status = station.until(lambda status: wording.best_for("mult1", status))
    assert not any("?" in each for each in shown(status))
    status.wanted = [structs.replace(status.wanted[0], sure=False)]
    assert all("?" in each for each in shown(status))
