"""Network namespaces of a test's own, on Linux, as root."""

import ctypes
import os
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.shared import program

_CLONE_NEWNET = 0x40000000


@contextmanager
def only_loopback():
    """This thread, and whatever it starts, can reach nothing but itself."""
    if not hasattr(os, "geteuid") or os.geteuid():
        pytest.skip("needs root, for a network namespace")
    libc, ip = ctypes.CDLL(None, use_errno=True), program("ip")
    with Path("/proc/thread-self/ns/net").open() as outside:
        assert libc.unshare(_CLONE_NEWNET) == 0, os.strerror(ctypes.get_errno())
        try:
            subprocess.run([ip, "link", "set", "lo", "up"], check=True)
            yield
        finally:
            libc.setns(outside.fileno(), _CLONE_NEWNET)
