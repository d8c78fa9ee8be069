"""The Windows download, built once and run under Wine from a folder with spaces and Cyrillic."""

import subprocess
import sys
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.live import multiop
from tests.support.shared import ROOT, program

# Python does not start under Wine if its standard error is a file.
_PIPED = ["bash", "-c", 'exec "$@" > >(cat) 2> >(cat >&2)', "-"]


def pytest_itemcollected(item):
    for marker in (pytest.mark.windows, pytest.mark.xdist_group("wine"), pytest.mark.timeout(900)):
        item.add_marker(marker)


class Wine:
    def __init__(self, root, display):
        self.zip = root / "download.zip"
        self.installer = root / "download-setup.exe"
        self.prefix = root / "prefix"
        self.folder = root / "Мої програми (2)" / "multiop"
        variables = {
            "WINEPREFIX": self.prefix,
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=",
            "LC_ALL": "C.UTF-8",
            "DISPLAY": display,
        }
        self.env = ["env", "-u", "WIN_PD_OVERRIDE_LOCAL_APPDATA", *(f"{n}={v}" for n, v in variables.items())]
        self.wine = [*_PIPED, *self.env, program("wine")]
        self.program = [*self.wine, self.folder / "multiop.exe"]
        self.python = [*self.wine, self.folder / "python" / "python.exe", "-X", "utf8", "-u"]

    def set_up(self):
        build = [sys.executable, ROOT / "deploy" / "windows" / "build.py", "--test-python", "-o", self.zip]
        with subprocess.Popen(build) as building:
            self.prefix.mkdir()
            self._quietly(program("wineserver"), "--persistent=600")
            self._quietly("wine", "wineboot", "--init")
            self._quietly("wine", "winecfg", "-v", "win10")
        assert building.returncode == 0
        library = self.prefix / "drive_c" / "windows" / "system32" / "bcryptprimitives.dll"
        self.compile("prng.c", library, "-shared")
        zipfile.ZipFile(self.zip).extractall(self.folder.parent)
        self.work_around(self.folder)

    def _quietly(self, *command):
        """What Wine leaves running must not hold a pipe of ours open."""
        subprocess.run(
            [*self.env, *command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True
        )

    def compile(self, source, target, *flags):
        compiler = program("x86_64-w64-mingw32-gcc")
        subprocess.run([compiler, Path(__file__).with_name(source), "-o", target, *flags], check=True)

    def work_around(self, folder):
        """Two things that abort in Wine 8."""
        (folder / "python" / "_wmi.pyd").unlink()
        (folder / "python" / "Lib" / "site-packages" / "wine.pth").write_text(
            "import _winapi; del _winapi.CopyFile2; import sys; "
            "[s.reconfigure(encoding='utf-8') for s in (sys.stdin, sys.stdout, sys.stderr) if s]"
        )

    def multiop(self, *arguments):
        return multiop(*arguments, program=self.program)

    def script(self, code, *arguments):
        done = multiop("-c", code, *arguments, program=self.python)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def holding(self, path):
        """As a virus scanner or an editor has a file open."""
        return self._keeping("open(sys.argv[1], 'rb')", path)

    def desktop(self):
        """Windows always has one.

        Wine closes it with its last window, and can take ten seconds over the next.
        """
        return self._keeping("ctypes.WinDLL('user32').GetDesktopWindow()")

    @contextmanager
    def _keeping(self, expression, *arguments):
        code = f"import ctypes, sys; kept = {expression}; print(bool(kept)); sys.stdin.read()"
        command = [*self.python, "-c", code, *arguments]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as keeper:
            assert keeper.stdout.readline().strip() == b"True"
            yield

    def end(self):
        subprocess.run([*self.env, "wineserver", "--kill"])


@pytest.fixture(scope="session")
def wine(tmp_path_factory):
    screen = [program("Xvfb"), "-displayfd", "1", "-nolisten", "tcp"]
    with subprocess.Popen(screen, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as xvfb:
        made = Wine(tmp_path_factory.mktemp("wine"), f":{int(xvfb.stdout.readline())}")
        try:
            made.set_up()
            with made.desktop():
                yield made
        finally:
            made.end()
            xvfb.terminate()
