"""Loopback ports that no test running beside this one will pick.

A port from the system could be handed out again before its server has started, or while it restarts.
So each test process locks a block below the system's range, and deals from that.
"""

import itertools
import socket
from contextlib import suppress
from functools import cache

from broker.addresses import LOOPBACK, Address

_BLOCK = 250


@cache
def _block():
    """The socket on the block's first port is the lock."""
    for first in range(20_000, 32_000, _BLOCK):
        with suppress(OSError):
            lock = socket.create_server((LOOPBACK, first))
            return lock, itertools.cycle(range(first + 1, first + _BLOCK))
    raise AssertionError("no block of ports is free")


def _free(kind):
    for port in itertools.islice(_block()[1], _BLOCK):
        with suppress(OSError), socket.socket(type=kind) as probe:
            probe.bind((LOOPBACK, port))
            return port
    raise AssertionError("no port of this block is free")


def free_address():
    return Address(LOOPBACK, _free(socket.SOCK_STREAM))


def free_udp_port():
    return _free(socket.SOCK_DGRAM)
