"""Network namespaces of a test's own, on Linux, as root."""

import ctypes
import os
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from tests.support.shared import program

_CLONE_NEWNET = 0x40000000
_PRESENT = Path("/proc/thread-self/ns/net")


class Namespace:
    """A new one, with nothing but loopback."""

    def __init__(self):
        if not hasattr(os, "geteuid") or os.geteuid():
            pytest.skip("needs root, for a network namespace")
        self._libc = ctypes.CDLL(None, use_errno=True)
        ip = program("ip")
        with _PRESENT.open() as outside:
            assert self._libc.unshare(_CLONE_NEWNET) == 0, os.strerror(ctypes.get_errno())
            try:
                self._handle = _PRESENT.open()
                subprocess.run([ip, "link", "set", "lo", "up"], check=True)
            finally:
                self._enter(outside)

    @property
    def path(self):
        """A name for it that `ip link ... netns` accepts."""
        return f"/proc/{os.getpid()}/fd/{self._handle.fileno()}"

    def _enter(self, handle):
        assert self._libc.setns(handle.fileno(), _CLONE_NEWNET) == 0, os.strerror(ctypes.get_errno())

    @contextmanager
    def entered(self):
        """This thread is in it meanwhile. The sockets, threads and processes that it makes stay there."""
        with _PRESENT.open() as outside:
            self._enter(self._handle)
            try:
                yield
            finally:
                self._enter(outside)

    def close(self):
        self._handle.close()


@contextmanager
def only_loopback():
    with closing(Namespace()) as namespace, namespace.entered():
        yield
