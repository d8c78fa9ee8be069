"""Real nodes with a radio's own command, a FlexRadio's interlock or the Arduino's firmware as their gates."""

import random
import subprocess
import time
from contextlib import ExitStack

import psutil
import pytest

from contest.times import moment
from tests.support import n1mm
from tests.support.boxes import takes_over
from tests.support.live import MULTIOP, alert_kinds, eventually, multiop, position, refusal
from tests.support.radios import Arduino, Flex, Icom, TextRadio, overlaps
from tests.support.rigs import through_rigctld


@pytest.fixture
def make(station, request):
    kinds = {
        "icom": lambda: Icom(echoes=True, serial=True),
        "icom-tcp": Icom,
        "k4": TextRadio,
        "flex": Flex,
        "arduino": lambda: Arduino(request.getfixturevalue("firmware")),
        "icom-rigctld": lambda: Icom(serial=True),
        "icom-echo-rigctld": lambda: Icom(echoes=True, serial=True),
        "k4-rigctld": TextRadio,
    }
    with ExitStack() as radios:

        def make(kind):
            radio = radios.enter_context(kinds[kind]())
            return through_rigctld(station, radio) if "rigctld" in kind else radio

        yield make


def partners(station, radios):
    """run1 has the permit."""
    station.init(positions=("run1:run", "run2:run")).serve()
    nodes = []
    for name, radio, word in zip(("run1", "run2"), radios, ("GO ", "READY "), strict=True):
        nodes.append(station.node(name, "--gate", radio.spec))
        nodes[-1].send(n1mm.radio("20m"))
        nodes[-1].says(word)
    return nodes, time.monotonic()


def transmits(radio, node):
    """Whether it gets on the air by keying."""
    if not isinstance(radio, Flex):
        return holds_the_key(radio, lambda: radio.band) or takes_over(radio, node)
    return eventually(lambda: holds_the_key(radio, lambda: radio.band))


def holds_the_key(radio, probe):
    radio.key(True)
    time.sleep(0.4)
    seen = probe()
    radio.key(False)
    time.sleep(0.3)
    return seen or probe()


@pytest.mark.parametrize(
    "kind", ["icom", "k4", "flex", "arduino", "icom-rigctld", "icom-echo-rigctld", "k4-rigctld"]
)
def test_the_permit_passes_between_partners_as_they_key(station, make, kind):
    radios = [make(kind), make(kind)]
    nodes, since = partners(station, radios)
    for which in (1, 0, 1):
        assert transmits(radios[which], nodes[which])
        station.until(lambda status, name=f"run{which + 1}": position(status, name).permit)
    assert overlaps(radios, since) == []


@pytest.mark.parametrize("kind", ["icom", "k4", "flex"])
def test_the_radio_is_also_the_source_of_the_frequency(station, make, kind):
    station.init().serve().node("run1", "--gate", make(kind).spec, source=None).says(
        "GO   You are RUN on 20 m"
    )
    assert position(station.status(), "run1").frequency == 14_025_000


@pytest.mark.parametrize("mood", ["refusing", "late", "garbled", "off", "unplugged"])
@pytest.mark.parametrize("kind", ["icom-tcp", "k4", "icom-rigctld"])
@pytest.mark.faults
def test_a_holder_whose_radio_is_at_fault_keeps_its_partner_closed(station, make, kind, mood):
    radios = [make(kind), make("icom-tcp")]
    nodes, since = partners(station, radios)
    radios[0].mood = mood
    if mood == "unplugged":
        radios[0].unplug()
    station.until(lambda status: "gate-fault" in alert_kinds(status))
    assert not holds_the_key(radios[1], lambda: radios[1].band and radios[0].band)
    assert not position(station.status(), "run2").permit
    radios[0].mood = "well"
    if mood == "unplugged" and "rigctld" in kind:  # its port is gone for good
        assert overlaps(radios, since) == []
        return
    if mood == "unplugged":
        radios[0].plug_in()
    station.until(lambda status: "gate-fault" not in alert_kinds(status))
    assert transmits(radios[1], nodes[1])
    assert overlaps(radios, since) == []


@pytest.mark.parametrize("kind", ["icom", "k4"])
def test_a_radio_that_has_forgotten_its_inhibit_is_a_fault_and_is_inhibited_again(station, make, kind):
    radios = [make(kind), make(kind)]
    partners(station, radios)
    radios[1].note(True)
    status = station.until(lambda status: "gate-fault" in alert_kinds(status))
    assert "found free to transmit" in position(status, "run2").reason and not radios[1].band


@pytest.mark.parametrize("mood", ["refusing", "late", "garbled", "off", "unplugged"])
def test_a_flex_at_fault_is_an_alarm_and_gets_no_permit(station, make, mood):
    flex = make("flex")
    flex.mood = mood
    if mood == "unplugged":
        flex.unplug()
    node = station.init().serve().node("run1", "--gate", flex.spec)
    node.send(n1mm.radio("20m"))
    assert not position(station.until(lambda status: "gate-fault" in alert_kinds(status)), "run1").permit
    flex.mood = "well"
    if mood == "unplugged":
        flex.plug_in()
    node.says("GO   You are RUN on 20 m")


def test_a_frozen_node_permits_a_flex_nothing_new(station, make):
    flex = make("flex")
    node = station.init().serve().node("run1", "--gate", flex.spec)
    node.says("GO ")
    assert transmits(flex, node)
    psutil.Process(node.process.pid).suspend()
    assert not holds_the_key(flex, lambda: flex.band)


def test_a_second_node_of_this_pc_does_not_start_on_the_same_flex(station, make):
    flex = make("flex")
    flex.names_interlocks = False
    station.init(positions=("run1:run", "run2:run")).serve()
    first = station.node("run1", "--gate", flex.spec)
    first.says("GO ")
    second = ["node", station.invite("run2").line(), "--data", station.root / "run2", "--gate", flex.spec]
    assert "would block each other" in refusal(*second)
    assert "would block each other" in refusal("gate-test", "--gate", flex.spec)
    assert transmits(flex, first)


def test_a_second_position_that_only_the_flex_knows_of_is_refused_until_the_first_leaves(station, make):
    flex = make("flex")
    same_flex = make("flex")
    flex.share_with(same_flex)
    station.init(positions=("run1:run", "run2:run")).serve()
    first = station.node("run1", "--gate", flex.spec)
    first.says("GO ")
    second = station.node("run2", "--gate", same_flex.spec)
    second.send(n1mm.radio("20m"))
    second.says("run1 already uses the FlexRadio")
    station.until(lambda status: "gate-fault" in alert_kinds(status))
    assert transmits(flex, first)
    eventually(lambda: sum(b"sub tx all" in line for line in list(same_flex.heard)) > 1)
    assert not same_flex.has_interlock
    assert "out of contact" not in second.output
    first.stop()
    eventually(lambda: same_flex.has_interlock)
    second.says("GO ")


def test_the_node_gate_test_and_doctor_say_to_unlink_an_ic_7300s_ports(station):
    with Icom(model="ic-7300", serial=True) as radio:
        radio.settings[b"\x1a\x05\x00\x74"] = b"\x00"
        advice = "Unlink from [REMOTE]"
        node = station.init().serve().node("run1", "--gate", radio.spec, source=None)
        node.says("GO ")
        node.says(advice)
        node.stop()
        assert node.output.count(advice) == 1
        assert advice in multiop("gate-test", "--gate", radio.spec).stdout
        assert (
            advice in multiop("doctor", station.invite("run1").line(), "--data", station.root / "run1").stdout
        )


def test_an_arduino_that_is_unplugged_is_a_fault_and_its_partner_goes_on(station, make):
    boxes = [make("arduino"), make("arduino")]
    nodes, _ = partners(station, boxes)
    boxes[0].process.kill()
    station.until(lambda status: "gate-fault" in alert_kinds(status))
    nodes[0].says("no such port")
    assert transmits(boxes[1], nodes[1])


@pytest.mark.faults
@pytest.mark.parametrize("kinds", [("arduino", "arduino"), ("icom", "k4")], ids="-".join)
def test_two_partners_keying_never_overlap_while_each_part_is_killed(station, make, kinds):
    chance = random.Random(1)
    radios = [make(kind) for kind in kinds]
    nodes, since = partners(station, radios)

    def key_at_random(seconds, until=lambda: True):
        end = time.monotonic() + seconds
        while time.monotonic() < end or not until():
            assert time.monotonic() < end + 30
            which = chance.randrange(2)
            radios[which].key(chance.random() < 0.4)
            nodes[which].send(n1mm.radio("20m"))
            time.sleep(chance.uniform(0.005, 0.15))

    def each_gets_on_the_air():
        before = [radio.openings for radio in radios]
        key_at_random(
            5, lambda: all(radio.openings > earlier for radio, earlier in zip(radios, before, strict=True))
        )

    for victim in (nodes[0], None, station.server, nodes[1], None, station.server):
        each_gets_on_the_air()
        victim.kill() if victim else station.kill_broker()
        key_at_random(2)
        victim.start() if victim else station.revive_broker()
    each_gets_on_the_air()
    assert overlaps(radios, since) == []


def test_a_latch_cannot_be_stop_so_a_dead_nodes_band_stays_its_own(station, make):
    radios = [make("k4"), make("k4")]
    nodes, since = partners(station, radios)
    station.edit('"hold"\n\n[positions.run2]', '"stop"\n\n[positions.run2]')
    station.until(lambda status: any("run1's gate has no timer" in alert.message for alert in status.alerts))
    for which in (1, 0):
        assert transmits(radios[which], nodes[which])
    nodes[0].kill()
    time.sleep(6)
    assert not holds_the_key(radios[1], lambda: radios[1].band) and overlaps(radios, since) == []


@pytest.mark.parametrize(("hours_ahead", "inhibited"), [(-1, True), (5, False)])
def test_a_node_that_exits_leaves_the_radio_inhibited_only_during_the_contest(
    station, make, hours_ahead, inhibited
):
    radio = make("icom")
    start = f"{moment(time.time() + hours_ahead * 3600):%Y-%m-%dT%H:%MZ}"
    node = station.init(more=["--start", start]).serve().node("run1", "--gate", radio.spec)
    node.says("GO ")
    assert "is using this gate" in refusal(
        "gate-test", "--gate", radio.spec, "--free", "--data", station.root / "run1"
    )
    assert node.stop() == 0
    assert (not radio.band, "left inhibited" in node.output) == (inhibited, inhibited)
    assert multiop("gate-test", "--gate", radio.spec, "--free").returncode == 0 and radio.band


def test_a_menu_radio_is_identified_first_and_is_written_only_for_band_waits(station):
    with (
        TextRadio("ts-590sg", "EX0660000", "ID023") as radio,
        TextRadio("ts-590sg", "EX0660000", "ID021") as other,
    ):
        station.init(positions=("run1:run", "run2:run", "mult1:mult")).serve()
        station.node("mult1", "--gate", other.spec).says("the radio is ID021; and not ID023;")
        run1 = station.node("run1", "--gate", radio.spec)
        run2 = station.node("run2")
        run1.says("GO ")
        run1.send(n1mm.contact("a", time.time(), "20m"))
        run2.send(n1mm.radio("20m", keyed=True))
        status = station.until(lambda status: status.qsos == 1 and position(status, "run2").permit)
        run1.says("WAIT run2 is transmitting")
        assert (position(status, "run1").gate, radio.writes) == ("band-waits", 0)
        radio.hertz = 7_025_000
        eventually(lambda: not radio.band)
        run2.send(n1mm.radio("20m"))
        radio.hertz = 14_025_000
        eventually(lambda: radio.band)
        assert radio.writes == 2 and set(other.heard) == {b"ID"}


@pytest.mark.parametrize(
    ("answers", "status", "words"),
    [
        (
            "yes yes no no skip skip - yes",
            0,
            "it stops the keyboard and the paddle; it cuts a transmission; not tried",
        ),
        ("yes yes no what yes s s - no", 1, "it does NOT stop the paddle; it does NOT cut a transmission"),
    ],
)
def test_gate_test_records_what_doctor_and_the_report_show(station, make, answers, status, words):
    radio = make("k4")
    typed = answers.replace(" ", "\n")
    done = subprocess.run(
        [*MULTIOP, "gate-test", "--gate", radio.spec], input=typed, capture_output=True, text=True
    )
    assert (done.returncode, words in done.stdout, radio.band) == (status, True, "20m"), (
        done.stdout + done.stderr
    )
    station.init().serve().node("run1", "--gate", radio.spec).says("GO ")
    assert (
        f"{('OK', 'FAIL')[status]:<5}run1 gate test" in (said := multiop("doctor", station.folder).stdout)
        and words in said
    )
    station.server.stop()
    multiop("report", station.folder, "-o", station.root / "report.html")
    assert words in (station.root / "report.html").read_text()


def test_gate_test_tells_a_result_that_it_cannot_keep(make, tmp_path):
    (tmp_path / "user-data").write_text("a file, where the data folder would be")
    command = [*MULTIOP, "gate-test", "--gate", make("k4").spec]
    typed = "y\ny\nn\ny\ns\ns\n-\ny\n"
    done = subprocess.run(command, input=typed, capture_output=True, text=True)
    assert "it does NOT stop the paddle" in done.stdout and "tells the station" not in done.stdout
    assert done.returncode == 2 and done.stderr.startswith("the result is not kept")


def test_gate_test_opens_nothing_without_a_dummy_load_and_names_a_dead_gate(make):
    box = make("arduino")
    assert "dummy load" in refusal("gate-test", "--gate", box.spec) and not box.openings
    for kind in ("cat:k4@", "box:", "serial:"):
        assert "has failed: there is no such port" in refusal("gate-test", "--gate", f"{kind}/no/such/port")
    assert "only on Windows" in refusal("join", "123456789", "--guard")
