"""Ends a child process when its parent dies, however it dies. Windows has job objects for that.

Run as a script with the child's process id. The parent holds the other end of standard input.
"""

import contextlib
import os
import signal
import sys

if __name__ == "__main__" and sys.platform != "win32":
    for number in (signal.SIGINT, signal.SIGHUP, signal.SIGTERM):
        # Ignore these signals. They reach the parent too, and the parent decides what to do.
        signal.signal(number, signal.SIG_IGN)
    sys.stdin.buffer.read()
    with contextlib.suppress(OSError):
        os.kill(int(sys.argv[1]), signal.SIGKILL)
