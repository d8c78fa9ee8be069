import pytest
from msgspec import structs

from tests.support.bench import Bench


def reading(bench, name, **changes):
    bench[name].readings = structs.replace(bench[name].readings, **changes)
    bench.wait(1)


def station(gated=False):
    bench = Bench(gated=gated, run1="run", run2="run", mult1="mult")
    for name, band in (("run1", "20m"), ("run2", "20m"), ("mult1", "15m")):
        bench.tune(name, band)
    return bench


@pytest.mark.parametrize("gated", [False, True])
def test_a_legal_station_raises_nothing(gated):
    bench = station(gated)
    reading(bench, "run1", cq=True)
    for name in ("run1", "run2", "mult1") * 5:
        bench.key(name)
        bench.wait(1)
        assert bench.alerts == set()
        bench.key(name, False)


def test_listening_on_a_forbidden_band_is_no_alarm_and_transmitting_there_is():
    bench = station()
    bench.over("run1")
    bench.tune("mult1", "20m")
    assert [alert.severity for alert in bench.standing.current()] == ["notice"]
    bench.over("mult1", 0.05)
    assert [alert.kind for alert in bench.standing.current()] == ["no-permit-tx", "band-taken"]
    bench.tune("mult1", "15m")
    bench.wait(4)
    assert bench.alerts == set()


@pytest.mark.parametrize(("gated", "alerts"), [(False, {("two-signals", "run1", "run2")}), (True, set())])
def test_two_keys_down_are_two_signals_unless_a_gate_stops_one(gated, alerts):
    bench = station(gated)
    bench.key("run1")
    bench.over("run2")
    assert bench.alerts == alerts
    bench.wait(4)
    assert bench.alerts == set()


def test_the_lag_of_rig_polling_is_not_two_signals():
    bench = station()
    bench.key("run1")
    bench.key("run2")
    bench.wait(0.2)
    bench.key("run1", False)
    bench.wait(1)
    assert bench.alerts == set()


def test_mult_may_not_call_cq():
    bench = station()
    reading(bench, "mult1", cq=True)
    assert bench.alerts == set()
    bench.over("mult1")
    assert bench.alerts == {("mult-cq", "mult1")}
    bench.wait(4)
    assert bench.alerts == set()


def test_cqs_that_go_there_and_back_alternate_and_one_changeover_does_not():
    bench = station()
    reading(bench, "run1", cq=True)
    reading(bench, "run2", cq=True)
    for name in ("run1", "run1", "run2", "run2"):
        bench.over(name)
    assert bench.alerts == set()
    bench.over("run1")
    assert bench.alerts == {("alternating-cq", "run1", "run2")}
    bench.wait(4)
    assert bench.alerts == set()


def test_region_limit():
    bench = station()
    bench.tune("mult1", 1_805_000)
    assert bench.alerts == {("region-limit", "mult1")}
    bench.tune("mult1", 1_810_000)
    bench.wait(1)
    assert bench.alerts == set()


def test_few_changes_left_until_the_hour():
    bench = Bench("multi-two", "12:59", a="tx0", b="tx1")
    for n in range(7):
        assert bench.alerts == set()
        bench.log(f"12:5{n}", ("20m", "40m")[n % 2], "tx0", f"K1A{n}")
    assert bench.alerts == {("few-changes-left", "a")}
    bench.wait_until("13:00")
    assert bench.alerts == set()


def test_field_fault_a_drifted_clock_is_shown():
    bench = station()
    bench["mult1"].clock_error = -180
    bench.wait(3)
    assert [alert.message for alert in bench.standing.current()] == [
        "mult1's clock is 180 s behind the captain's PC. Set both clocks right."
    ]
    bench["mult1"].clock_error = 0.5
    bench.wait(3)
    assert bench.alerts == set()


@pytest.mark.parametrize(
    ("kind", "field", "bad", "good"),
    [
        ("stale-radio", "radio", "stale", "live"),
        ("signal-mismatch", "logger_signal", "run", "mult"),
        ("disk", "fault", "full", None),
    ],
)
def test_a_nodes_trouble_is_raised_and_cleared(kind, field, bad, good):
    bench = station()
    reading(bench, "mult1", **{field: bad})
    assert bench.alerts == {(kind, "mult1")}
    reading(bench, "mult1", **{field: good})
    assert bench.alerts == set()


def test_offline():
    bench = station()
    bench["mult1"].connected = False
    bench.wait(6)
    assert bench.alerts == {("offline", "mult1")}
    bench["mult1"].connected = True
    bench.wait(1)
    assert bench.alerts == set()
