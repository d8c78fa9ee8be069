"""Binding a port, so that it is this program's alone unless it is meant to be shared."""

import errno
import re
import socket
import sys

if sys.platform == "win32":
    from system import win32

_ANY = "0.0.0.0"
_VIRTUAL = re.compile(r"virtual|vmware|docker|^br-|^virbr|^tun|^tap|wireguard|vpn", re.IGNORECASE)


def bind_alone(sock: socket.socket, address: tuple[str, int]) -> None:
    """Bind a socket exclusively. Raise `OSError` if another program has the port.

    Windows would let one address be bound beside another program's wildcard address on the same port, and
    would give the datagrams to that one address. So the other UDP listeners are checked first.
    """
    if sys.platform == "win32":
        host, port = address
        if sock.type == socket.SOCK_DGRAM and sock.family == socket.AF_INET:
            others = [theirs for theirs, taken in win32.udp_listeners() if taken == port]
            if _ANY in others or (others and host == _ANY):
                raise OSError(errno.EADDRINUSE, "in use")
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
    elif sock.type == socket.SOCK_STREAM:
        # Without this option, connections left from an earlier run would hold the port.
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    sock.bind(address)


def bind_shared(sock: socket.socket, address: tuple[str, int], is_group: bool) -> None:
    """Bind a socket that shares its port, for broadcast and multicast, which reach every listener.

    Windows cannot bind a multicast group's address, so the wildcard address is used there.
    """
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    sock.bind(("", address[1]) if is_group and sys.platform == "win32" else address)


def is_in_use(error: BaseException) -> bool:
    """Whether the error means that the port is taken. Windows says "forbidden" if it is held exclusively."""
    return (
        getattr(error, "errno", None) in (errno.EADDRINUSE, 10048) or getattr(error, "winerror", 0) == 10013
    )


def is_this_pc(host: str) -> bool:
    try:
        with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.bind((host, 0))
    except (OSError, UnicodeError):
        return False
    return True


def own_addresses() -> list[str]:
    """This PC's IPv4 addresses, the likeliest to be the shack's first."""
    import ifaddr

    found = [
        (bool(_VIRTUAL.search(adapter.nice_name)), ip.ip.startswith("169.254."), ip.ip)
        for adapter in ifaddr.get_adapters()
        for ip in adapter.ips
        if isinstance(ip.ip, str) and not ip.ip.startswith("127.")
    ]
    return [host for *_, host in sorted(found, key=lambda each: (each[1], each[0]))]
