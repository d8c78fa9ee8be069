"""The real Not1MM and WSJT-X, on a virtual screen, in a network namespace that has only loopback."""

import os
import subprocess

import psutil
import pytest

from tests.support.live import LiveStation, eventually
from tests.support.namespaces import only_loopback
from tests.support.shared import program


class Desktop:
    def __init__(self, station):
        self.station = station
        self.home = station.root / "home"
        self.home.mkdir()
        self._programs = []
        screen = station.spawn("xvfb", [program("Xvfb"), "-displayfd", "1", "-screen", "0", "1400x900x24"])
        number = eventually(lambda: [line for line in screen.output.splitlines() if line.isdigit()])[0]
        self.env = {
            "DISPLAY": f":{number}",
            "HOME": str(self.home),
            "XDG_RUNTIME_DIR": str(self.home),
            "DEBUG": "1",
        }
        self.env |= {"XDG_CONFIG_HOME": str(self.home / ".config"), "XDG_DATA_HOME": str(self.home / "data")}

    def run(self, name, *command):
        process = self.station.spawn(name, command, self.env)
        process.ours = False
        self._programs.append(process.process)
        return process

    def end_helpers(self):
        """WSJT-X starts a decoder, which would outlive it."""
        for running in filter(lambda each: each.poll() is None, self._programs):
            for helper in psutil.Process(running.pid).children(recursive=True):
                helper.kill()

    def xdotool(self, *arguments):
        command = [program("xdotool"), *map(str, arguments)]
        return subprocess.run(
            command, env=os.environ | self.env, capture_output=True, text=True, timeout=30
        ).stdout

    def window(self, title):
        return eventually(lambda: self.xdotool("search", "--onlyvisible", "--name", title).split(), 60, 0.3)[
            0
        ]

    def press(self, title, *keys):
        self.xdotool("windowfocus", "--sync", self.window(title), "sleep", 0.3, "key", "--delay", 100, *keys)


@pytest.fixture
def station(tmp_path):
    with only_loopback(), LiveStation(tmp_path) as live:
        yield live


@pytest.fixture
def desktop(station):
    desktop = Desktop(station)
    yield desktop
    desktop.end_helpers()
