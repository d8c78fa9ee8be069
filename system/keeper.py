"""Ends a child process when its parent dies, however it dies, on any system.

Run as a script with the child's process id. The parent holds the other end of standard input.
"""

import contextlib
import os
import signal
import sys

if __name__ == "__main__":
    for name in ("SIGINT", "SIGHUP", "SIGTERM", "SIGBREAK"):  # these reach the parent too, which decides
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    sys.stdin.buffer.read()
    with contextlib.suppress(OSError):
        os.kill(int(sys.argv[1]), getattr(signal, "SIGKILL", signal.SIGTERM))
