"""Keeping the PC awake while a station runs."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

if sys.platform == "win32":
    from system import win32

    @contextmanager
    def staying_awake() -> Iterator[None]:
        win32.stay_awake(True)
        try:
            yield
        finally:
            win32.stay_awake(False)

else:

    @contextmanager
    def staying_awake() -> Iterator[None]:
        """Keep the PC awake with the system's own helper program.

        The helper runs until its input closes, which also happens when this process ends.
        """
        if (command := _inhibitor()) is None:
            yield
            return
        quiet = subprocess.DEVNULL
        with subprocess.Popen(
            [*command, "cat"], stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
        ):
            yield

    def _inhibitor() -> list[str] | None:
        if shutil.which("caffeinate"):
            return ["caffeinate", "-di"]
        if Path("/run/systemd/system").is_dir() and shutil.which("systemd-inhibit"):
            return ["systemd-inhibit", "--what=idle", "--who=multiop", "--why=A station is running"]
        return None
