"""No child outlives its parent, even one that dies while the child is starting."""

import sys

from tests.support.children import SUDDEN_PARENT, all_end

SCREENS_PARENT = """
import asyncio, os, subprocess, sys
from broker.invites import parse_invite
from multiop.hosts.screen import show_screen
start = subprocess.Popen
subprocess.Popen = lambda command, **named: start([*command, sys.argv[2]], **named) and os._exit(7)
asyncio.run(show_screen(parse_invite(sys.argv[1])))
"""


def test_a_child_ends_with_a_parent_that_dies_as_it_starts_it(station):
    parent = station.spawn("parent", [sys.executable, "-c", SUDDEN_PARENT, "spawn", station.root])
    assert parent.process.wait(30) == 7
    all_end(station.root)


def test_the_screen_ends_with_a_parent_that_dies_before_it_is_drawn(station):
    invite = station.init().serve().invite("captain").line()
    word = station.root / "screen"
    parent = station.spawn("parent", [sys.executable, "-c", SCREENS_PARENT, invite, word])
    assert parent.process.wait(30) == 7
    all_end(word, 30)
