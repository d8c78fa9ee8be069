"""`--guard`, with real key presses from the X server."""

import re
import subprocess
import time

import psutil

from tests.support import n1mm
from tests.support.live import eventually, position
from tests.support.shared import program

CODES = {"F1": 112, "F4": 115, "F10": 121, "F12": 123, "Escape": 27, "Return": 13, "a": 65}
UNASSIGNED_KEY = 232
WITH_A_HOOK_THAT_FAILS = """
import os, runpy, sys
from system import keyboard
set_hook = keyboard.user32.SetWindowsHookExW
marker = sys.argv.pop(1)
keyboard.user32.SetWindowsHookExW = lambda *given: None if os.path.exists(marker) else set_hook(*given)
keyboard._AFRESH_MS = 500
runpy.run_module("multiop", run_name="__main__")
"""


def xdotool(wine, *commands):
    subprocess.run([*wine.env, program("xdotool"), *commands], check=True)


def window_of(wine, station, name):
    wine.compile("logger.c", station.root / name)
    window = station.spawn(name, [*wine.wine, station.root / name])
    window.says("open")

    def has_the_keyboard():
        xdotool(wine, "mousemove", "200", "200", "click", "1", "key", "y")
        return "key 89;" in window.output

    eventually(has_the_keyboard, every=0.5)
    return window


def passed(wine, window, *keys):
    """A last letter shows that the keys before it have had their turn."""
    before = len(window.output)
    xdotool(wine, "key", "--delay", "50", *keys, "z")
    eventually(lambda: "key 90;" in window.output[before:])
    codes = set(map(int, re.findall(r"key ([0-9]+);", window.output[before:])))
    return [key for key in keys if CODES[key.rpartition("+")[2]] in codes]


def test_only_the_loggers_message_keys_are_swallowed_and_only_during_wait(wine, station):
    node = station.init().serve().node("run1", "--guard", program=wine.program)
    logger = window_of(wine, station, "N1MMLogger.net.exe")
    node.send(n1mm.radio("20m"), n1mm.contact("a", time.time(), "20m"))
    node.says("GO ")
    assert position(station.until(lambda status: status.qsos == 1), "run1").gate == "guarded"
    assert passed(wine, logger, "F1", "F4") == ["F1", "F4"]
    node.send(n1mm.radio("40m"))
    node.says("WAIT RUN must stay")
    assert passed(wine, logger, *CODES) == ["Escape", "Return", "a"]
    assert passed(wine, logger, "ctrl+F1", "shift+F4", "ctrl+F12") == ["ctrl+F12"]
    assert passed(wine, logger, "ctrl+shift+F1", "alt+F12") == ["ctrl+shift+F1", "alt+F12"]

    frozen = psutil.Process(node.process.pid)
    frozen.suspend()
    assert passed(wine, logger, "F1") == ["F1"]
    frozen.resume()
    logger.kill()
    tr4w = window_of(wine, station, "tr4w.exe")
    assert passed(wine, tr4w, "F12", "ctrl+F10", "alt+F1", "ctrl+a") == ["ctrl+a"]
    tr4w.says(f"key {UNASSIGNED_KEY};")
    tr4w.kill()
    assert passed(wine, window_of(wine, station, "notes.exe"), "F1") == ["F1"]


def test_a_position_is_guarded_only_while_the_hook_is_set(wine, station):
    def is_shown_as(word):
        station.until(lambda status: position(status, "run1").gate == word)

    hook_fails = station.root / "hook-fails"
    hook_fails.touch()
    program = [*wine.python, "-c", WITH_A_HOOK_THAT_FAILS, hook_fails]
    node = station.init().serve().node("run1", "--guard", program=program)
    node.says("keys still work during WAIT")
    is_shown_as("advised")
    hook_fails.unlink()
    is_shown_as("guarded")
    hook_fails.touch()
    is_shown_as("advised")
