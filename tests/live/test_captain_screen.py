import time

from tests.support import n1mm
from tests.support.screens import driving, shows
from tui.captain import CaptainApp


def test_the_screen_follows_the_station_and_says_when_it_is_stale(station):
    station.init().serve()
    node, now = station.node("run1"), time.time()

    async def watch(pilot):
        node.send(n1mm.radio("20m"), n1mm.contact("a", now - 60, "20m"))
        await shows(pilot, " GO ", "K1AA", "stays until", "score 6", "mult1 is not connected")
        node.send(n1mm.radio("40m"), n1mm.contact("b", now, "40m", "[b]K1AB"))
        await shows(pilot, "WAIT", "run1 is tuned to 40 m: run stays on 20 m", "[B]K1AB ten-minute")
        station.server.kill()
        await shows(pilot, "STALE")
        station.server.start()
        await shows(pilot, "K1AA", without="STALE")
        await pilot.press("q")

    assert driving(CaptainApp(station.invite("captain")), watch).return_code == 0
