import pytest

from contest.errors import InputError
from coordinator.station.creation import Plan, create_station
from coordinator.station.sites import Site, unchecked_conditions
from tests.support.logs import SATURDAY


def metres(north, east):
    return Site(location=f"{50 + north / 111_195:.7f}, {30 + east / 71_475:.7f}")


@pytest.fixture
def make(tmp_path):
    def make(category, *sites, call="UT0XXX", power="high"):
        named = {f"s{number}": site for number, site in enumerate(sites)}
        return create_station(tmp_path, Plan(call, "cq-ww-cw", category, SATURDAY, sites=named, power=power))

    return make


@pytest.mark.parametrize(
    ("category", "sites", "more"),
    [
        ("multi-multi", [metres(0, 0), metres(0, 499)], {}),
        ("multi-multi", [Site(location="KO50aa"), Site(location="KO50ab")], {}),
        ("distributed", [metres(0, 0), metres(300_000, 0), Site(country="Ukraine", zone=16, power=1500)], {}),
        ("distributed", [Site(country="IT9"), Site(country="I")], {"call": "I2XXX"}),
    ],
)
def test_conditions_that_are_met(make, category, sites, more):
    assert len(make(category, *sites, **more).sites) == len(sites)


@pytest.mark.parametrize(
    ("category", "sites", "more", "message"),
    [
        ("multi-two", [metres(0, 0), metres(0, 510)], {}, "a circle 510 m across.* or enter distributed"),
        ("multi-multi", [metres(0, 0), metres(0, 480), metres(416, 240)], {}, "a circle 554 m across"),
        ("multi-multi", [Site(location="KO50aa"), Site(location="KO50xx")], {}, "allows 500 m"),
        (
            "distributed",
            [Site(country="SP")],
            {},
            "sites.s0 is in Poland; Distributed must be wholly in Ukraine",
        ),
        (
            "distributed",
            [Site(zone=4)],
            {"call": "K1XXX"},
            "is in zone 4; Distributed must be wholly in the station's zone, 5",
        ),
        ("multi-single", [Site(power=150)], {"power": "low"}, "150 W, and the limit for low power is 100 W"),
        ("multi-single", [], {"power": "qrp"}, "for single operators"),
        ("distributed", [Site(location="here")], {}, 'sites.s0.location is "here"'),
    ],
)
def test_conditions_that_are_broken(make, category, sites, more, message):
    with pytest.raises(InputError, match=message):
        make(category, *sites, **more)


def test_what_cannot_be_checked_is_said(make):
    station = make("multi-multi", metres(0, 0), Site(location="KO50aa", power=100))
    circle, power = unchecked_conditions(station.entry, station.sites)
    assert "cannot be checked for s1" in circle and "cannot be checked for s0" in power
