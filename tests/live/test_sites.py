from tests.support import n1mm
from tests.support.live import alert_kinds, multiop, position
from tests.support.screens import driving, shows
from tui.captain.app import CaptainApp


def test_a_site_asks_for_a_planned_band_and_the_captain_passes_it(station):
    station.init("distributed", ["a@north", "b@south", "c@north"]).edit(
        "[sites.north]\n", '[sites.north]\nbands = ["20m"]\n'
    )
    station.serve()
    north = station.node("a")
    south = station.node("b")
    south.send(n1mm.radio("20m", app="DXLog"))
    south.says("WAIT 20 m is planned for north")
    north.send(n1mm.radio("20m", app="DXLog"))
    north.says("GO   You may transmit on 20 m")
    assert multiop("ask", station.invite("b").line(), "20m").returncode == 0

    async def pass_it(pilot):
        screen = await shows(pilot, "b (south) asks for 20 m", " ms [20m]")
        assert [line.split()[0] for line in screen.splitlines()[4:8]] == ["north", "a", "c", "b"]
        await pilot.press("o", "end", "up", "enter", "down", "down", "down", "enter", "down", "enter")
        await shows(pilot, "Give 20m to south?")
        await pilot.press("y")
        await shows(pilot, "20 m is now for south")

    driving(CaptainApp(station.invite("captain")), pass_it, size=(100, 30))
    north.says("WAIT 20 m is planned for south")
    station.server.kill()
    station.server.start()
    status = station.until(lambda status: position(status, "b").online and position(status, "b").permit)
    assert [(site.name, site.bands) for site in status.sites] == [("north", []), ("south", ["20m"])]
    assert "band-request" not in alert_kinds(status)
