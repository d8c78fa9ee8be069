"""The firewall advice, with Windows's answer about the network made up."""

import threading
import time

import pytest

from system import firewall
from system.firewall import Profile

PORTS = [("UDP", 12060, "the loggers"), ("TCP", 8080, "the web pages")]
NAMED = [
    "This PC's firewall must let in UDP port 12060, for the loggers.",
    "This PC's firewall must let in TCP port 8080, for the web pages.",
]


@pytest.fixture
def advice_on_windows(monkeypatch):
    def advise(ask_windows):
        monkeypatch.setattr(firewall, "_is_windows", lambda: True)
        monkeypatch.setattr(firewall, "_ask_windows", ask_windows)
        sentences = firewall.advice(PORTS)
        assert sentences[:2] == NAMED
        return " ".join(sentences)

    return advise


def test_other_systems_are_only_told_the_ports(monkeypatch):
    monkeypatch.setattr(firewall, "_is_windows", lambda: False)
    assert firewall.advice(PORTS) == NAMED


@pytest.mark.parametrize(
    ("profiles", "words", "should_become_private"),
    [
        (Profile.PUBLIC, "this network as public", True),
        (Profile.PUBLIC | Profile.PRIVATE, "at least one as public", True),
        (Profile.PRIVATE, "as private, which is right", False),
        (Profile.DOMAIN, "a domain network", False),
        (0, "cannot tell", True),
    ],
)
def test_the_profile_is_named_with_its_cure(advice_on_windows, profiles, words, should_become_private):
    said = advice_on_windows(lambda: int(profiles))
    assert words in said
    assert ("choose Private" in said) == should_become_private
    assert "not an administrator" in said


def test_an_error_from_windows_is_not_raised(advice_on_windows):
    def fail():
        raise OSError("the firewall service is stopped")

    assert "cannot tell" in advice_on_windows(fail)


def test_windows_is_not_waited_for_long(advice_on_windows, monkeypatch):
    monkeypatch.setattr(firewall, "_PATIENCE", 0.05)
    released = threading.Event()
    began = time.monotonic()
    said = advice_on_windows(lambda: released.wait(30))
    released.set()
    assert time.monotonic() - began < 5
    assert "cannot tell" in said
