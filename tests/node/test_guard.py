import time

import pytest

from node.advice import Advice
from node.guard import F1, Guard
from system.keyboard import Modifier

PLAIN = Modifier(0)


def n1mm():
    return "n1mmlogger.net.exe"


def test_it_lets_go_when_the_node_stops_advising_it(monkeypatch):
    guard = Guard()
    now = time.monotonic()
    guard.advise(Advice("wait", ""))
    assert guard.swallows(F1, PLAIN, True, n1mm) and guard.swallows(F1, PLAIN, False, n1mm)
    monkeypatch.setattr(time, "monotonic", lambda: now + 2)
    assert not guard.swallows(F1, PLAIN, True, n1mm)


def test_a_key_that_went_down_under_go_comes_up_under_wait():
    guard = Guard()
    assert not guard.swallows(F1, PLAIN, True, n1mm)
    guard.advise(Advice("wait", ""))
    assert not guard.swallows(F1, PLAIN, False, n1mm)


def test_a_swallowed_key_stays_swallowed_if_its_modifier_is_released_first():
    guard = Guard()
    guard.advise(Advice("wait", ""))
    assert guard.swallows(F1, Modifier.CTRL, True, n1mm)
    assert guard.swallows(F1, PLAIN, False, n1mm)


@pytest.mark.parametrize(
    ("program", "held", "count"),
    [
        ("n1mmlogger.net.exe", PLAIN, 12),
        ("n1mmlogger.net.exe", Modifier.SHIFT, 12),
        ("n1mmlogger.net.exe", Modifier.CTRL, 8),
        ("n1mmlogger.net.exe", Modifier.CTRL | Modifier.SHIFT, 0),
        ("n1mmlogger.net.exe", Modifier.ALT, 0),
        *[("tr4w.exe", Modifier(bits), 12) for bits in range(8)],
        ("dxlog.net.exe", PLAIN, 7),
        ("dxlog.net.exe", Modifier.CTRL, 0),
        ("wt.exe", Modifier.SHIFT, 7),
        ("wt.exe", Modifier.ALT, 0),
        ("notes.exe", PLAIN, 0),
    ],
)
def test_only_the_loggers_message_keys_are_swallowed_or_kept(program, held, count):
    guard = Guard()
    guard.advise(Advice("wait", ""))
    swallowed = [key for key in range(256) if guard.swallows(key, held, True, lambda: program)]
    assert swallowed == list(range(F1, F1 + count))
    assert guard._down == set(swallowed)


def test_it_works_only_while_its_hook_is_set_and_warns_only_of_a_failure():
    guard = Guard()
    assert (guard.is_working, guard.warning) == (False, None)
    guard.on_hook(True)
    assert (guard.is_working, guard.warning) == (True, None)
    guard.on_hook(False)
    assert not guard.is_working
    assert "keys still work during WAIT" in guard.warning
