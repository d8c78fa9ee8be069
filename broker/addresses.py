"""Hosts and ports, as people type them."""

import asyncio
import re
import socket
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from contest.errors import InputError
from system.ports import bind_alone, is_in_use, own_addresses

LOOPBACK = "127.0.0.1"

_ADDRESS = re.compile(r"(?:(?:\[([0-9A-Fa-f:.]+)\]|([A-Za-z0-9._-]+)):)?([0-9]{1,5})")


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def family(self) -> socket.AddressFamily:
        return socket.AF_INET6 if ":" in self.host else socket.AF_INET

    @property
    def is_wildcard(self) -> bool:
        return self.host in ("0.0.0.0", "::")

    @property
    def is_loopback(self) -> bool:
        return self.host in ("localhost", "::1") or self.host.startswith("127.")

    @property
    def everywhere(self) -> "Address":
        """The address to listen on for a server that is reached at this address, perhaps through a router."""
        if self.is_loopback:
            return self
        return Address("::" if ":" in self.host else "0.0.0.0", self.port)

    @property
    def is_numeric(self) -> bool:
        return ":" in self.host or bool(re.fullmatch(r"[0-9.]+", self.host))

    def as_others_reach_it(self) -> tuple["Address", ...]:
        """Return the addresses at which other PCs reach a server that listens here.

        A wildcard gives this PC's IP addresses and then its name, which still works if the router hands out
        another address.
        """
        hosts = [*own_addresses()[:3], socket.gethostname()] if self.is_wildcard else [self.host]
        return tuple(Address(host, self.port) for host in hosts)

    @property
    def local(self) -> "Address":
        """The address at which this PC reaches its own server that listens at this address."""
        return Address("::1" if ":" in self.host else LOOPBACK, self.port) if self.is_wildcard else self


def parse_address(text: str, setting: str) -> Address:
    """`HOST:PORT`, or a bare `PORT` for loopback."""
    match = _ADDRESS.fullmatch(text.strip())
    if match is None or not 0 < int(match[3]) < 65536:
        raise InputError(f'{setting} is "{text}"; write HOST:PORT or PORT, with a port from 1 to 65535')
    return Address(match[1] or match[2] or LOOPBACK, int(match[3]))


def addresses_in(texts: Iterable[str]) -> tuple[Address, ...]:
    """Parse the addresses that another PC has sent, leaving out any that cannot be read."""
    found = []
    for text in texts:
        with suppress(InputError):
            found.append(parse_address(text, "an address"))
    return tuple(found)


def parse_host(text: str, usual_port: int, setting: str = "--host") -> Address:
    """An address whose port may be left out."""
    bare = f"[{text}]" if text.count(":") > 1 and "[" not in text else text
    return parse_address(bare if re.search(r":[0-9]+$", bare) else f"{bare}:{usual_port}", setting)


def free_address() -> Address:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return Address(LOOPBACK, probe.getsockname()[1])


def check_port(address: Address, setting: str) -> None:
    """Raises `InputError` unless a TCP server could listen there."""
    try:
        with socket.socket(address.family) as probe:
            bind_alone(probe, address)
            probe.listen()
    except (OSError, UnicodeError) as error:
        raise cannot_listen(address, error, setting) from None


def cannot_listen(address: Address, error: OSError | UnicodeError, setting: str) -> InputError:
    if is_in_use(error):
        return InputError(
            f"{address} is in use by another program; stop it, or choose another port in {setting}"
        )
    why = getattr(error, "strerror", None) or error
    return InputError(f"cannot listen on {address} ({why}); give an address of this PC in {setting}")


async def connect(address: Address) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
    """Open a TCP connection, trying a name's addresses side by side (Happy Eyeballs).

    Windows takes two seconds to refuse `localhost` over IPv6, so trying them in turn would be slow.
    """
    return await asyncio.open_connection(*address, happy_eyeballs_delay=0.1)
