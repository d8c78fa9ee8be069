import time

from contest.language import speaking
from tests.support import n1mm
from tests.support.live import multiop, position
from tests.support.screens import driving, shows
from tui.captain.app import CaptainApp


def test_the_screen_follows_the_station_and_says_when_it_is_stale(station):
    station.init().serve()
    node = station.node("run1")
    now = time.time()

    async def watch(pilot):
        node.send(n1mm.radio("20m"), n1mm.contact("a", now - 60, "20m"))
        await shows(pilot, " GO ", "K1AA", "Must stay until", "score 6", "mult1 is not connected")
        node.send(n1mm.radio("40m"), n1mm.contact("b", now, "40m", "[b]K1AB"))
        await shows(pilot, "WAIT", "run1 is tuned to 40 m. RUN must stay on 20 m", "[B]K1AB ten-minute")
        station.server.kill()
        await shows(pilot, "STALE")
        station.server.start()
        await shows(pilot, "K1AA", without="STALE")
        await pilot.press("q")

    assert driving(CaptainApp(station.invite("captain")), watch).return_code == 0


def with_a_violation(station):
    node = station.init().serve().node("run1")
    now = time.time()
    node.send(
        n1mm.contact("a", now - 120, "20m"),
        n1mm.contact("b", now - 60, "40m", "JA1AA", 25),
        n1mm.radio("20m"),
    )
    station.until(lambda status: status.violations and position(status, "run1").permit)
    return node


def test_a_violation_shows_its_remedy_and_cost_and_is_amended_only_once_confirmed(station):
    with_a_violation(station)

    async def amend(pilot):
        await pilot.press("2")
        await shows(pilot, "JA1AA, costing 18", "It is legal on mult", "x X-QSO")
        await pilot.press("x", "n", "r")
        await shows(pilot, "Relabel JA1AA")
        await pilot.press("y")
        await shows(pilot, "Violations: 0", "score 24")
        await pilot.press("3", "slash", *"k1a", "enter")
        await shows(pilot, "Log: 1", "K1AA")
        await pilot.press("x", "y")
        await shows(pilot, "1 QSO ", "score 6")
        await pilot.press("7")
        screen = await shows(pilot, "is relabelled from RUN to MULT", "is marked X-QSO")
        assert screen.count("captain:") == 2

    driving(CaptainApp(station.invite("captain")), amend, size=(90, 24))
    station.server.kill()
    station.server.start()
    status = station.until(lambda status: status.recent)
    assert [(qso.signal, qso.x_qso) for qso in status.recent] == [("run", True), ("mult", False)]


def test_orders_by_key_ring_the_bell_and_an_acknowledgement_survives_a_restart(station):
    with_a_violation(station)
    app = CaptainApp(station.invite("captain"))
    rings = []
    app.bell = lambda: rings.append(True)

    async def command(pilot):
        await shows(pilot, " GO ", "NEW", "JA1AA does not count")
        assert len(rings) == 1
        await pilot.press("a", "enter", "7")
        await shows(pilot, "seen ten-minute: JA1AA does not count", without="NEW")
        await pilot.press("1")
        await pilot.press("o", "down", "down", "enter", "enter", "down", "enter")
        await shows(pilot, "Change run1 to MULT?")
        await pilot.press("y")
        await shows(pilot, "run1  MULT")
        await pilot.press("o", "enter", "y")
        await shows(pilot, "ALARM", "The captain has stopped")
        assert len(rings) == 2
        await pilot.press("a", "enter")
        await shows(pilot, "seen", without="ALARM")

    driving(app, command)
    station.server.kill()
    station.server.start()
    status = station.until(lambda status: position(status, "run1").online)
    assert [(alert.kind, alert.acknowledged) for alert in status.alerts] == [
        ("offline", False),
        ("stopped", True),
    ]


def test_a_viewer_sees_every_view_and_can_change_nothing(station):
    with_a_violation(station)
    views = [
        "view only",
        "JA1AA, costing",
        "Log: 2",
        "r run   m mult",
        "Multipliers: 20m",
        "no gate",
        "Orders given",
    ]

    async def look(pilot):
        for number, text in enumerate(views, 1):
            await pilot.press(str(number), "x", "y", "r", "y", "o", "enter", "y", "a", "enter")
            screen = await shows(pilot, text)
            assert "Acknowledge" not in screen and len(pilot.app.screen_stack) == 1

    driving(CaptainApp(station.invite("viewer")), look, size=(200, 50))
    assert multiop("orders", station.folder).stdout == "No orders\n"


def test_hostile_text_stays_text_in_every_view(station):
    node = station.init().serve().node("run1")
    node.send(
        n1mm.radio("20m", OpCall="[/]\x1b[2J"),
        n1mm.contact("a", time.time(), "20m", "[/B]\x1b]0;", mode="[@click]", operator="[red]x"),
    )

    async def look(pilot):
        for key in "123":
            await pilot.press(key)
            assert "\x1b" not in await shows(pilot, "[/B]\ufffd]0;", "[@CLICK]")
        await pilot.press("x")
        await shows(pilot, "Mark [/B]\ufffd]0;")
        await pilot.press("y", "7")
        await shows(pilot, "captain: [/B]\ufffd]0;")

    driving(CaptainApp(station.invite("captain")), look, size=(140, 40))
    assert (
        "\x1b"
        not in multiop("status", station.folder).stdout
        + multiop("orders", station.folder).stdout
        + station.server.output
    )


def test_twelve_positions_fit_80_by_24_and_a_waiting_one_keeps_its_frequency(station):
    station.init(positions=[f"run{n}:run" for n in range(1, 13)]).serve()
    node = station.node("run12")
    node.send(n1mm.contact("a", time.time(), "20m"), n1mm.radio("40m"))

    async def look(pilot):
        screen = await shows(pilot, "WAIT", "7025.0 UT0XXA", "run1 ", "Conflicts")
        assert all(f"run{n} " in screen for n in range(1, 13))

    driving(CaptainApp(station.invite("viewer")), look)


def test_a_lost_multiplier_is_listed_to_work_again_and_a_mark_as_an_edit_to_make(station):
    node = station.init().serve().node("run1")
    now = time.time()
    node.send(n1mm.contact("a", now - 60, "20m"), n1mm.contact("b", now, "40m", "JA1AA", 25))

    async def look(pilot):
        await shows(pilot, "rate 6/h")
        await pilot.press("2")
        await shows(pilot, "JA1AA, costing")
        await pilot.press("x", "y")
        await shows(pilot, "Work JA1AA again on 40 m, for zone 25", "In the logger: mark JA1AA of")

    driving(CaptainApp(station.invite("captain")), look)


def test_a_long_name_does_not_cut_the_reason_and_the_screen_speaks_ukrainian(station, monkeypatch):
    name = "desktop-run-station-1"
    node = station.init(positions=(f"{name}:run",)).serve().node(name)
    node.send(n1mm.contact("a", time.time(), "20m"), n1mm.radio("40m"))
    monkeypatch.setenv("MULTIOP_LANGUAGE", "uk")

    async def look(pilot):
        screen = await shows(pilot, "WAIT", "Конфлікти", "Довідка", "стоїть на 40 m")
        board = screen.partition("Передавачі")[0]
        assert "RUN має лишатися на 20 m до" in board

    with speaking("en"):  # The screen sets the language for the rest of its process.
        driving(CaptainApp(station.invite("captain")), look)
    assert position(station.status(), name).reason.startswith("RUN must stay on 20 m until")
