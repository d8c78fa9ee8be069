"""The hot spare's part of `invite`, `revoke` and `start`."""

import asyncio
import ipaddress
import time
from contextlib import suppress
from pathlib import Path

from msgspec import structs

from broker.addresses import Address, check_port, parse_address
from broker.invites import Invite
from broker.link import try_connecting
from broker.paho_session import PahoSession
from broker.pairing.codes import is_code
from broker.server.credentials import load_credentials
from broker.session import RefusedError
from broker.spare_messages import Member
from broker.topics import SPARE, VIEWER
from contest.errors import InputError
from contest.text import quoted
from coordinator.station.broker_settings import DEFAULT_LISTEN
from coordinator.station.settings import FILE_NAME, Serving, Station, load_station
from hotspare.joining import become_spare, first_copy
from hotspare.record import Partner, load_record
from multiop.commands.arguments.targets import read_invite
from node.sources.loggers import WATCHABLE
from system.running import run
from watch.reader import EVERY_LOGGER

_SPARE_TAKES_UP_WITHIN = 5.0


def partner_of(station: Station) -> Partner | None:
    return load_record(station.folder).partner_for(station.credentials().passwords.get(SPARE))


def spares_brokers(station: Station) -> tuple[Address, ...]:
    """Return the broker addresses of the other PC in the pair, or none if the station has no spare."""
    partner = partner_of(station)
    own = Member("", tuple(map(str, station.broker.addresses[0].as_others_reach_it())))
    return partner.addresses(own) if partner else ()


def spares_invite(station: Station, brokers: tuple[Address, ...]) -> Invite:
    if not station.broker.embedded:
        raise InputError(
            "a hot spare needs the embedded broker. With a broker of your own, "
            "run a second multiop serve on a copy of the folder, and it stands by"
        )
    credentials = load_credentials(station.folder, station.credentials().station, [SPARE])
    return structs.replace(station.invite(VIEWER, brokers), user=SPARE, password=credentials.passwords[SPARE])


def word_on_the_spare(station: Station, name: str) -> list[str]:
    """After a revocation, wait until the spare refuses the old password too.

    Return a warning if it does not.
    """
    brokers = spares_brokers(station)
    if not brokers:
        return []
    login = structs.replace(station.invite(VIEWER), user=name, password=station.credentials().passwords[name])
    deadline = time.monotonic() + _SPARE_TAKES_UP_WITHIN
    while time.monotonic() < deadline:
        if run(_is_accepted(login, brokers)):
            return []
        time.sleep(0.1)
    return [
        f"The spare at {brokers[0]} does not know this yet, and would still accept the old invite. "
        "It learns of it as soon as both PCs run and reach each other."
    ]


async def _is_accepted(login: Invite, brokers: tuple[Address, ...]) -> bool:
    return None in await _tries(login, brokers)


async def _is_refused(login: Invite) -> bool:
    return any(isinstance(error, RefusedError) for error in await _tries(login, login.brokers))


async def _tries(login: Invite, brokers: tuple[Address, ...]) -> list[OSError | None]:
    """Try to log in at each address. Return the error for each, or None where the login works."""

    async def try_at(address: Address) -> OSError | None:
        try:
            async with asyncio.timeout(1):
                return await try_connecting(PahoSession, login, address)
        except TimeoutError as error:
            return error

    return await asyncio.gather(*map(try_at, brokers))


def set_up_spare(
    folder: Path, given: str, host: str | None, listen: str | None, serving: Serving, names_a_logger: bool
) -> Station:
    """Make the folder a spare, unless it is one already."""
    if (folder / FILE_NAME).exists():
        return _existing_spare(folder, given)
    address = parse_address(listen or DEFAULT_LISTEN, "--listen")
    check_port(address, "--listen")  # A mistake here must not use the code up.
    invite = _invite_in(given, host)
    if invite.user != SPARE:
        raise InputError(
            f"that is {invite.user}'s, and cannot make a spare. The captain makes the right one with: "
            "multiop invite DIR --spare --code"
        )
    copy = run(first_copy(invite))
    if not names_a_logger:
        serving = structs.replace(serving, loggers=_free_ports(copy.logger_ports))
    become_spare(folder, invite, copy, address, serving)
    return load_station(folder)


def _invite_in(given: str, host: str | None) -> Invite:
    if not is_code(given):
        return read_invite(given)
    # This is imported here because searching for a station is seldom needed.
    from multiop.commands.arguments.codes import redeemed

    return redeemed(given, host)


def _free_ports(leaders: dict[str, str]) -> dict[str, str]:
    """Return the logger ports of the captain's PC, without those that another program has on this PC."""
    ports = {}
    for option, text in leaders.items():
        with suppress(InputError, KeyError):
            address = parse_address(text, f"--{option}")
            is_a_group = address.is_numeric and ipaddress.ip_address(address.host).is_multicast
            address = address if is_a_group else address.everywhere
            source = WATCHABLE[option].source(address, EVERY_LOGGER)
            source.open()
            source.socket.close()
            ports[option] = str(address)
    return ports


def _existing_spare(folder: Path, given: str) -> Station:
    """Load a folder that is a spare already, so that the same command works again with its used-up code."""
    station = load_station(folder)
    partner = partner_of(station)
    password = station.credentials().passwords.get(SPARE)
    if partner and password and run(_is_refused(spares_invite(station, spares_brokers(station)))):
        raise InputError(
            f"{folder} was a spare, and the captain has removed it. "
            "Delete that folder, and give the code again"
        )
    if partner and (is_code(given) or read_invite(given).password == password):
        return station
    raise InputError(
        f"{folder} has a station in it already, and a spare needs a new folder. "
        f"Name one, as in: multiop start {quoted(folder.resolve().with_name('spare'))} --spare CODE"
    )
