"""Who may connect: `invite`, `revoke`, `add` and `broker-config`."""

import ipaddress
import re
import socket
import sys
import time
from contextlib import suppress
from pathlib import Path, PurePosixPath

from msgspec import structs

from broker.addresses import Address, parse_address
from broker.link import try_connecting
from broker.paho_session import PahoSession
from broker.server.credentials import revoke_password
from broker.topics import COORDINATOR, ROLES, VIEWER, level
from contest.errors import InputError
from contest.text import listed, quoted
from coordinator.station.broker_settings import write_broker_files
from coordinator.station.creation import add_position
from coordinator.station.settings import Station, load_station
from multiop.commands.station_flags import parse_positions
from multiop.text.printing import print_json, print_lines
from system.files import sole_use
from system.running import run

_TAKING_UP = 15


def invite(folder: Path, name: str, host: str | None, as_json: bool) -> None:
    station = load_station(folder)
    issued = station.invite(_not_coordinator(name), _reachable(station, host))
    if as_json:
        first, own = issued.brokers[0], station.broker.tls == "own"
        details = {"host": first.host, "port": first.port, "tls": issued.tls is not None, "user": level(name)}
        print_json(
            details
            | {
                "password": issued.password,
                "topics": issued.topics.root,
                "cafile": str(station.certificate().file) if own else None,
            }
        )
        return
    print(issued.line())
    command = "multiop node INVITE --n1mm 12060" if name in station.positions else "multiop tui INVITE"
    where = listed(map(str, issued.brokers), "or")
    print_lines(
        [
            f"This holds {name}'s password. It connects to {where}; --host changes that.",
            f"On that PC: {command}",
        ],
        sys.stderr,
    )


def revoke(folder: Path, name: str) -> None:
    station = load_station(folder)
    if _not_coordinator(name) not in station.credentials().passwords:
        station.invite(name)  # for its refusal
    revoke_password(station.folder, name)
    own = (
        "If it holds a band, release it"
        if name not in ROLES
        else f"Screens that use {name}'s must be started again"
    )
    print_lines(
        [
            f"{name}'s invite is revoked. {own}. For a new one: multiop invite {quoted(folder)} {name}",
            *_taken_up(station, name),
        ]
    )


def add(folder: Path, spec: str) -> None:
    station = load_station(folder)
    ((name, position),) = parse_positions([spec], station.entry.category, in_turn=False).items()
    station = add_position(station, name, position)
    print_lines(
        [f"Added {name}. For its invite: multiop invite {quoted(folder)} {name}", *_taken_up(station, name)]
    )


def broker_config(folder: Path, at: str | None) -> None:
    station = load_station(folder)
    if station.broker.embedded:
        raise InputError(
            "this station uses the embedded broker; for another, set broker.urls in station.toml"
        )
    print_lines(broker_files(station, at))


def broker_files(station: Station, at: str | None = None) -> list[str]:
    """Writes them, and says how to use them."""
    place = PurePosixPath(at) if at else None
    target = write_broker_files(
        station.folder, station.broker, station.credentials(), station.certificate(), place
    )
    if len(station.broker.addresses) == 1:
        return [
            f"Wrote {target}. Start the broker: mosquitto -c {quoted((place or target) / 'mosquitto.conf')}"
        ]
    return [
        f"Wrote {target}. Start each member with its own file: nats-server -c {quoted((place or target) / 'member1.conf')}"
    ]


def _taken_up(station: Station, name: str) -> list[str]:
    """Returns once a running embedded broker accepts this user's new password, and so no older one."""
    credentials = station.credentials()
    if not station.broker.embedded:
        return [
            f"The broker does not know this yet. Run multiop broker-config {quoted(station.folder)}, and have the broker reload."
        ]
    with suppress(InputError), sole_use(station.folder / "lock", "running"):
        return []
    login = structs.replace(station.invite(VIEWER), user=name, password=credentials.passwords[name])
    deadline = time.monotonic() + _TAKING_UP
    while run(try_connecting(PahoSession, login, login.brokers[0])):
        if time.monotonic() > deadline:
            raise InputError(
                "the change is saved, but the running broker has not taken it up; "
                "multiop serve says why, and goes on trying"
            )
        time.sleep(0.2)
    return []


def _not_coordinator(name: str) -> str:
    if name == COORDINATOR:
        raise InputError("the coordinator's password stays in its folder; name a position, captain or viewer")
    return name


def _reachable(station: Station, host: str | None) -> tuple[Address, ...]:
    listen = station.broker.addresses[0]
    if host:
        bare = f"[{host}]" if host.count(":") > 1 and "[" not in host else host
        return (parse_address(bare if re.search(r":[0-9]+$", bare) else f"{bare}:{listen.port}", "--host"),)
    if listen.is_wildcard:
        return tuple(listen._replace(host=own) for own in _own_hosts())
    return station.broker.addresses


def _own_hosts() -> list[str]:
    """This PC's addresses, then its name, which still works if the router hands out another address."""
    name, found = socket.gethostname(), []
    with suppress(OSError, UnicodeError):
        found = [str(info[4][0]) for info in socket.getaddrinfo(name, None, socket.AF_INET)]
    usable = [host for host in dict.fromkeys(found) if not ipaddress.ip_address(host).is_loopback]
    return [*usable[:3], name]
