"""Finds a station's broker by mDNS.

The broker is announced only while a code is out, and the announcement says nothing about the station.
"""

import secrets
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from zeroconf import Error, InterfaceChoice, ServiceBrowser, ServiceInfo, Zeroconf

from broker.addresses import Address

_KIND = "_multiop._tcp.local."
_AFTER_THE_FIRST = 0.5


@contextmanager
def announcing(listen: Address) -> Iterator[None]:
    """Announce the broker on the networks on which it listens. If multicast fails, `--host` still works."""
    hosts = [each.host for each in listen.as_others_reach_it() if each.is_numeric] or [listen.local.host]
    name = f"station-{secrets.token_hex(4)}"
    with ExitStack() as announced:
        with suppress(OSError, ValueError, RuntimeError, Error):
            networks = InterfaceChoice.All if listen.is_wildcard else hosts
            service = ServiceInfo(
                _KIND, f"{name}.{_KIND}", listen.port, server=f"{name}.local.", parsed_addresses=hosts
            )
            announced.enter_context(Zeroconf(networks)).register_service(service, cooperating_responders=True)
        yield


def stations(seconds: float) -> list[list[Address]]:
    """Search for stations, and return the addresses of each one that answers."""
    names: set[str] = set()
    with suppress(OSError, RuntimeError, Error), Zeroconf() as network:
        ServiceBrowser(network, _KIND, handlers=[lambda name, **_: names.add(name)])
        deadline = time.monotonic() + seconds
        while not names and time.monotonic() < deadline:
            time.sleep(0.05)
        time.sleep(_AFTER_THE_FIRST)
        services = (network.get_service_info(_KIND, name, 2000) for name in sorted(names))
        return [
            [Address(host, service.port) for host in service.parsed_addresses()]
            for service in services
            if service and service.port and service.parsed_addresses()
        ]
    return []
