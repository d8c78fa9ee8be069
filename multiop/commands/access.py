"""Who may connect: `invite`, `revoke`, `add` and `broker-config`."""

import sys
import time
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from msgspec import structs

from broker.addresses import Address, parse_address, parse_host
from broker.client import fetch_status
from broker.invites import Invite
from broker.link import try_connecting
from broker.paho_session import PahoSession
from broker.pairing import codes
from broker.server.credentials import revoke_password
from broker.status import Status
from broker.topics import CAPTAIN, COORDINATOR, GUEST, ROLES, SPARE, VIEWER, level
from contest.errors import InputError
from contest.text import as_spelled, listed, quoted
from coordinator.station.broker_settings import write_broker_files
from coordinator.station.creation import add_position
from coordinator.station.positions import Position, likely_signal
from coordinator.station.settings import Station, load_station
from multiop.commands.arguments.station_flags import parse_positions
from multiop.commands.spare import spares_brokers, spares_invite, word_on_the_spare
from multiop.hosts.station import is_running
from multiop.text.printing import print_json, print_lines
from system.running import run
from watch.opening import watched_positions

_TAKING_UP = 15


def invite(
    folder: Path, name: str, host: str | None, as_json: bool, code: bool, link: bool, spare: bool = False
) -> None:
    if as_json + code + link > 1:
        raise InputError("give only one of --code, --link and --json")
    station = load_station(folder)
    if spare:
        if as_json or link:
            raise InputError("--spare goes only with --code and --host")
        _invite_a_spare(station, host, code)
        return
    name = as_spelled(name, [*ROLES, *station.positions, *watched_positions(station.folder)])
    station = _with_position(station, _not_coordinator(name))
    if link:
        _link(station, name, host)
        return
    issued = structs.replace(station.invite(name, _reachable(station, host)), spare=spares_brokers(station))
    if code:
        _code(station, issued)
        return
    if as_json:
        first = issued.brokers[0]
        own = station.broker.tls == "own"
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


def _invite_a_spare(station: Station, host: str | None, code: bool) -> None:
    issued = spares_invite(station, _reachable(station, host))
    _taken_up(station, SPARE)
    if code:
        _code(station, issued)
        return
    print(issued.line())
    print_lines(
        [
            "This gives all the station's passwords to whoever has it. Send it only to your own second PC.",
            "On that PC: multiop start --spare INVITE",
        ],
        sys.stderr,
    )


def _with_position(station: Station, name: str) -> Station:
    """Add a logger that watch mode has heard to station.toml, now that it needs a password."""
    if name in (*ROLES, *station.positions) or not _was_heard(station, name):
        return station
    category = station.entry.category
    signal = None
    if category.signals:
        positions = status.positions if (status := _status(station)) else []
        signal = next((each.signal for each in positions if each.name == name), None)
        signal = signal or likely_signal(name, category) or category.signals[0]
    add_position(station, name, Position(signal, follow_logger=True))
    _taken_up(station := load_station(station.folder), name)
    return station


def _was_heard(station: Station, name: str) -> bool:
    return name in watched_positions(station.folder)


def _status(station: Station) -> Status | None:
    return run(fetch_status(station.invite(VIEWER))) if is_running(station) else None


def _link(station: Station, name: str, host: str | None) -> None:
    issued = station.invite(name)
    status = _status(station)
    if status and status.web:
        site = parse_address(status.web.removeprefix("http://").rstrip("/"), "--web")
    elif station.serving.web and not status:
        site = parse_address(station.serving.web, "--web").as_others_reach_it()[0]
    else:
        raise InputError(
            f"this station shows no web pages; run it with: multiop start {quoted(station.folder)}"
        )
    root = f"http://{parse_host(host, site.port) if host else site}/"
    if name == VIEWER:
        print(root)
        return
    if name == CAPTAIN:
        print(f"{root}captain?key={issued.captains_key}")
    else:
        print(f"{root}position/{quote(name)}?key={issued.page_key}")
    may = "do the captain's whole job" if name == CAPTAIN else f"take and dismiss as {name}"
    print_lines(
        [f"Whoever opens it can {may}, until: multiop revoke {quoted(station.folder)} {name}"], sys.stderr
    )


def _code(station: Station, issued: Invite) -> None:
    if not station.broker.embedded:
        raise InputError("a code needs the embedded broker; leave out --code for an invite")
    code = codes.issue(station.folder, issued.user, issued.line(), time.time())
    notes = [f"First start the station: multiop start {quoted(station.folder)}"]
    if is_running(station):
        _await_login(structs.replace(station.invite(VIEWER), user=GUEST, password=GUEST))
        notes = []
    command = "start --spare" if issued.user == SPARE else "join"
    print(code, flush=True)
    print_lines(
        [
            *notes,
            f"On {issued.user}'s PC, within {codes.MINUTES} minutes: multiop {command} {code}",
            f"If that finds no station, add: --host {issued.brokers[0]}",
        ],
        sys.stderr,
    )


def revoke(folder: Path, name: str) -> None:
    station = load_station(folder)
    names_the_spare = name.lower() == "spare" and name not in station.credentials().passwords
    if names_the_spare and not _was_heard(station, name):
        revoke_the_spare(station)
        return
    about_qsos = []
    if _was_heard(station, name):
        set_aside = f"multiop set-aside {quoted(folder)} {name}"
        about_qsos = [
            f"Revoking only cancels a link or an invite. To keep that logger's QSOs out, run: {set_aside}"
        ]
    if _not_coordinator(name) not in station.credentials().passwords:
        if about_qsos:
            print_lines([f"{name} has no link and no invite.", *about_qsos])
            return
        # This call raises the usual error for an unknown name.
        station.invite(name)
    revoke_password(station.folder, name)
    codes.withdraw(station.folder, name, time.time())
    own = (
        "If it holds a band, its gate stays open. Switch its radio off, and only then release it"
        if name not in ROLES
        else f"Screens that use {name}'s must be started again"
    )
    print_lines(
        [
            f"{name}'s invite is revoked. {own}. For a new one: multiop invite {quoted(folder)} {name}",
            *about_qsos,
            *_taken_up(station, name),
            *word_on_the_spare(station, name),
        ]
    )


def revoke_the_spare(station: Station) -> None:
    if SPARE not in station.credentials().passwords:
        raise InputError("this station has no spare, and no invite for one")
    revoke_password(station.folder, SPARE)
    codes.withdraw(station.folder, SPARE, time.time())
    _taken_up(station, SPARE)
    print_lines(
        [
            "The station has no spare any longer, and the spare's invite is revoked.",
            "The other PC's folder still has the station's passwords. "
            "Stop multiop there, and delete that folder.",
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
    """Write the configuration files for an external broker, and return lines that say how to use them."""
    place = PurePosixPath(at) if at else None
    target = write_broker_files(
        station.folder, station.broker, station.credentials(), station.certificate(), place
    )
    if len(station.broker.addresses) == 1:
        return [
            f"Wrote {target}. Start the broker: mosquitto -c {quoted((place or target) / 'mosquitto.conf')}"
        ]
    return [
        f"Wrote {target}. Start each member with its own file: "
        f"nats-server -c {quoted((place or target) / 'member1.conf')}"
    ]


def _taken_up(station: Station, name: str) -> list[str]:
    """Wait until a running embedded broker accepts the user's new password, and so refuses any older one.

    For an external broker, return a line that tells the captain to reload it.
    """
    credentials = station.credentials()
    if not station.broker.embedded:
        return [
            "The broker does not know this yet. "
            f"Run multiop broker-config {quoted(station.folder)}, and have the broker reload."
        ]
    if is_running(station):
        _await_login(structs.replace(station.invite(VIEWER), user=name, password=credentials.passwords[name]))
    return []


def _await_login(login: Invite) -> None:
    deadline = time.monotonic() + _TAKING_UP
    while run(try_connecting(PahoSession, login, login.brokers[0])):
        if time.monotonic() > deadline:
            raise InputError(
                "the change is saved, but the running broker has not taken it up; "
                "multiop serve says why, and goes on trying"
            )
        time.sleep(0.1)


def _not_coordinator(name: str) -> str:
    if name == COORDINATOR:
        raise InputError("the coordinator's password stays in its folder; name a position, captain or viewer")
    return name


def _reachable(station: Station, host: str | None) -> tuple[Address, ...]:
    listen = station.broker.addresses[0]
    if host:
        return (parse_host(host, listen.port),)
    return listen.as_others_reach_it() if listen.is_wildcard else station.broker.addresses
