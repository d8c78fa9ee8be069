"""A program in a real pseudo-terminal."""

import fcntl
import os
import pty
import select
import struct
import subprocess
import termios
import time


class Terminal:
    def __init__(self, command, columns, rows):
        self._ours, theirs = pty.openpty()
        fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("HHHH", rows, columns, 0, 0))
        environment = {name: value for name, value in os.environ.items() if name not in ("COLUMNS", "LINES")}
        self.process = subprocess.Popen(
            [*map(str, command)],
            stdin=theirs,
            stdout=theirs,
            stderr=theirs,
            env=environment | {"TERM": "xterm-256color"},
        )
        os.close(theirs)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.wait()
        os.close(self._ours)

    def drain(self, seconds):
        end = time.monotonic() + seconds
        while select.select([self._ours], [], [], max(0, end - time.monotonic()))[0]:
            os.read(self._ours, 65536)

    def answer(self, keys, text):
        """Type the keys, and return the seconds until the text has been drawn."""
        began = time.monotonic()
        drawn = b""
        os.write(self._ours, keys.encode())
        while text.encode() not in drawn:
            assert select.select([self._ours], [], [], 30)[0] and time.monotonic() - began < 60, (
                f"never drew {text!r}"
            )
            drawn += os.read(self._ours, 65536)
        return time.monotonic() - began
