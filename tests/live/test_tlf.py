"""Two real TLFs from Debian, networked with each other and with a watching station."""

import subprocess
import time
from contextlib import contextmanager

from tests.support.live import eventually, position
from tests.support.namespaces import only_loopback
from tests.support.shared import program
from tests.support.watching import exported_calls

WATCHER = 6799
PORTS = {"A": 6788, "B": 6789}


class Tlf:
    def __init__(self, folder, letter):
        self.folder = folder / letter
        self.folder.mkdir()
        peers = [port for other, port in PORTS.items() if other != letter]
        settings = ["RULES=cqww", "CALL=UT0XXX", f"THISNODE={letter}", f"LAN_PORT={PORTS[letter]}", "CQWW_M2"]
        settings += [f"ADDNODE=127.0.0.1:{port}" for port in (*peers, WATCHER)]
        (self.folder / "logcfg.dat").write_text("\n".join([*settings, ""]))
        self._tmux = [program("tmux"), "-S", "tmux.socket"]

    def tmux(self, *words):
        return subprocess.run([*self._tmux, *words], capture_output=True, text=True, cwd=self.folder).stdout

    def press(self, *keys):
        for key in keys:
            self.tmux("send-keys", key)
            time.sleep(0.4)

    @property
    def screen(self):
        return self.tmux("capture-pane", "-p")

    @property
    def logged(self):
        return [line[29:44].strip() for line in (self.folder / "cqww.log").read_text().splitlines()]

    def work(self, call):
        self.press(call, "Enter", "Enter")
        eventually(lambda: call in self.logged)


@contextmanager
def running_tlf(folder, letter):
    tlf = Tlf(folder, letter)
    tlf.tmux("new-session", "-d", "-x", "80", "-y", "25", f"HOME=. LINES=25 COLUMNS=80 {program('tlf')} -n")
    try:
        eventually(lambda: "== cqww ==" in tlf.screen or tlf.press("Escape"), 60, 1)
        yield tlf
    finally:
        tlf.tmux("kill-server")


def test_the_station_has_each_qso_of_two_networked_tlfs_once_and_at_its_own_position(station):
    with only_loopback():
        station.init("multi-multi", ()).serve("--tlf", WATCHER)
        with running_tlf(station.root, "A") as first, running_tlf(station.root, "B") as second:
            second.press("Left")
            first.work("K1XXX")
            second.work("JA1XXX")
            first.work("DL1XXX")
            eventually(lambda: first.logged == second.logged == ["K1XXX", "JA1XXX", "DL1XXX"])
            status = station.until(lambda status: status.qsos == 3)
        assert [(qso.call, qso.position, qso.exchange) for qso in status.recent] == [
            ("K1XXX", "TLF-A", "599 5"),
            ("JA1XXX", "TLF-B", "599 25"),
            ("DL1XXX", "TLF-A", "599 14"),
        ]
        assert status.recent[0].band != status.recent[1].band
        assert (position(status, "TLF-B").online, status.dropped) == (True, 0)
        assert exported_calls(station) == first.logged
