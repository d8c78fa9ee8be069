"""The ports that a firewall must let in, which are named when no logger is heard."""

from collections.abc import Iterable, Iterator

from broker.addresses import Address, parse_address
from broker.status import Status
from coordinator.station.settings import Station
from multiop.doctor.findings import Finding
from node.sources.loggers import WATCHABLE
from system import firewall

_Port = tuple[str, Address, str]
"""The protocol, the address on which multiop listens, and the purpose."""


def if_nothing_is_heard(station: Station, status: Status) -> list[Finding]:
    """Return the firewall advice for the captain's PC, unless a logger or a node is getting through."""
    hears_a_logger = any(logger.state != "silent" for logger in status.loggers)
    hears_a_position = any(position.online for position in status.positions)
    if hears_a_logger or hears_a_position:
        return []
    return _advice(_ports_of(station))


def for_unheard_loggers(addresses: Iterable[Address]) -> list[Finding]:
    """Return the firewall advice for a position's PC that heard no logger on these addresses."""
    return _advice(("UDP", address, "the logger") for address in addresses)


def _ports_of(station: Station) -> Iterator[_Port]:
    for option, address in station.serving.loggers.items():
        programs = WATCHABLE[option].programs if option in WATCHABLE else "the loggers"
        yield "UDP", parse_address(address, f"serve.{option}"), programs
    if station.serving.web:
        yield "TCP", parse_address(station.serving.web, "serve.web"), "the web pages"
    if station.broker.embedded and station.positions:
        yield "TCP", station.broker.addresses[0], "the nodes"


def _advice(ports: Iterable[_Port]) -> list[Finding]:
    """Leave out the loopback ports, since no firewall stands between two programs on one PC."""
    exposed = [
        (protocol, address.port, purpose) for protocol, address, purpose in ports if not address.is_loopback
    ]
    if not exposed:
        return []
    sentences = ["No logger is heard. If one is sending, a firewall may be in the way."]
    sentences += firewall.advice(exposed)
    return [Finding("firewall", "warn", sentence) for sentence in sentences]
