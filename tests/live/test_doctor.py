import json
import threading

from msgspec import structs

from coordinator.station.creation import set_serving
from coordinator.station.settings import Serving, load_station
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.live import eventually, multiop, position, send
from tests.support.ports import free_address, free_udp_port
from tests.support.rigs import DummyRig


def doctor(*arguments):
    done = multiop("doctor", *arguments, "--json")
    found = {each["check"]: each for each in json.loads(done.stdout)}
    assert done.returncode == int(any(each["result"] == "fail" for each in found.values())), done.stderr
    return found


def failed(found):
    return {check for check, each in found.items() if each["result"] == "fail"}


def test_a_healthy_station_passes_and_each_broken_step_is_named(station):
    with Rack(1) as (box,):
        node = station.init(positions=["run1"]).serve().node("run1", "--gate", box.spec)
        invite = station.invite("run1")
        station.until(lambda status: position(status, "run1").online)
        assert failed(doctor(invite.line())) == {"logger", "rig"}
        node.send(n1mm.radio("20m", app="DXLog"))
        station.until(lambda status: position(status, "run1").permit)
        found = doctor(invite.line())
        assert not failed(found) and not failed(doctor(station.folder))
        checks = (
            "broker,certificate,credentials,coordinator,versions,round trip,clock,country file,disk space,"
            "logger,rig,gate,gate test"
        )
        assert list(found) == checks.split(",")
        box.answers = False
        eventually(lambda: failed(doctor(station.folder)) == {"run1 gate"})
    viewer = station.invite("viewer")
    for check, change in {
        "broker": {"brokers": (free_address(),)},
        "certificate": {"tls": "x"},
        "credentials": {"password": "x"},
    }.items():
        assert failed(doctor(structs.replace(viewer, **change).line())) == {check}


def test_with_no_node_running_the_remembered_equipment_is_tried(station):
    rig = DummyRig(station)
    done = threading.Event()
    rig.set("F 7025000")
    node = station.init().serve().node("run1", "--rigctld", rig.address, "--gate", f"udp:{free_udp_port()}")
    node.says("connected")
    node.stop()

    def logger():
        while not done.wait(0.2):
            node.send(n1mm.radio("20m"))

    threading.Thread(target=logger).start()
    try:
        found = doctor(station.invite("run1").line(), "--data", station.root / "run1")
    finally:
        done.set()
    assert (failed(found), found["rig"]["detail"], found["logger"]["detail"]) == (
        {"gate"},
        "7025 kHz",
        "14025 kHz",
    )


def test_a_broken_condition_fails_without_a_running_station(station):
    station.init("distributed", ["a@north"]).edit("# power = 1500", "power = 2000")
    assert "the limit for high power is 1500 W" in doctor(station.folder)["station"]["detail"]


def firewall_advice(*arguments):
    found = json.loads(multiop("doctor", *arguments, "--json").stdout)
    return " ".join(each["detail"] for each in found if each["check"] == "firewall")


def test_every_port_is_named_until_a_logger_is_heard(station):
    port = free_udp_port()
    site = free_address()
    station.init()
    serving = Serving({"n1mm": f"0.0.0.0:{port}"}, f"0.0.0.0:{site.port}")
    set_serving(load_station(station.folder), serving)
    station.serve()
    advice = firewall_advice(station.folder)
    assert f"UDP port {port}, for N1MM" in advice
    assert f"TCP port {site.port}, for the web pages" in advice
    send(port, n1mm.radio("20m", StationName="RUN-PC"))
    station.until(lambda status: status.loggers)
    assert firewall_advice(station.folder) == ""
