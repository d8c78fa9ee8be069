import time

from node.advice import Advice
from node.guard import F1, Guard


def n1mm():
    return "n1mmlogger.net.exe"


def test_it_lets_go_when_the_node_stops_advising_it(monkeypatch):
    guard, now = Guard(), time.monotonic()
    guard.advise(Advice("wait", ""))
    assert guard.swallows(F1, True, n1mm) and guard.swallows(F1, False, n1mm)
    monkeypatch.setattr(time, "monotonic", lambda: now + 2)
    assert not guard.swallows(F1, True, n1mm)


def test_a_key_that_went_down_under_go_comes_up_under_wait():
    guard = Guard()
    assert not guard.swallows(F1, True, n1mm)
    guard.advise(Advice("wait", ""))
    assert not guard.swallows(F1, False, n1mm)


def test_no_other_key_is_swallowed_or_kept():
    guard = Guard()
    guard.advise(Advice("wait", ""))
    assert [key for key in range(256) if guard.swallows(key, True, n1mm)] == list(range(F1, F1 + 11))
    assert guard._down == set(range(F1, F1 + 11))
