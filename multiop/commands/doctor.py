"""The `doctor` command, which checks a station or a position and says how to cure each fault."""

import os
import time
from contextlib import ExitStack
from pathlib import Path

from broker import wording
from broker.invites import Invite
from broker.server.credentials import FILE_NAME as CREDENTIALS
from broker.server.embedded import REACHED
from broker.status import Status
from broker.topics import CAPTAIN
from contest.errors import InputError
from contest.text import quoted
from coordinator.station.settings import FILE_NAME, Station, load_station
from coordinator.station.sites import unchecked_conditions
from multiop.commands.arguments.targets import invite_for, is_folder
from multiop.doctor import connection, ports, position
from multiop.doctor.findings import Finding, disk_space, finding
from multiop.text.printing import print_json, print_lines
from node.settings import default_folder, load_settings
from system.files import is_private, sole_use
from system.running import run
from watch.bundle import LEFT_OUT, PERSONAL_DETAILS, pack

_ABOUT_HEARING = ("log-gap", "entry-mismatch", "stranger", "unreadable", "address", "old-node", "spare")


def doctor(target: str, data: Path | None, as_json: bool, bundle: Path | None) -> int:
    # pathlib is not used, because it raises an error for a name as long as an invite.
    is_station = os.path.isfile(os.path.join(target, FILE_NAME))  # noqa: PTH113, PTH118
    if bundle:
        found = _bundled(target, bundle)
    else:
        found = run(_station(Path(target)) if is_station else _remote(invite_for(target), data))
    if as_json:
        print_json(found)
    else:
        print_lines(f"{each.result.upper():<5}{each.check}: {each.detail}" for each in found)
    return int(any(each.result == "fail" for each in found))


def _bundled(target: str, output: Path) -> list[Finding]:
    if not is_folder(target):
        raise InputError("--bundle needs the station's folder; run it on the captain's PC")
    if output.suffix.lower() != ".zip":
        raise InputError(f'--bundle is "{output}"; name a file that ends in .zip')
    about = pack(load_station(Path(target)), output)
    return [
        finding("bundle", f"wrote {output}. To play it again: multiop replay {quoted(output)}"),
        finding("personal details", f"{PERSONAL_DETAILS} {LEFT_OUT}"),
        *(Finding("bundle", "warn", problem) for problem in about.problems),
    ]


async def _reach(invite: Invite) -> tuple[list[Finding], Status | None]:
    found = await connection.brokers(invite)
    more, status = (
        ([], None) if any(each.result == "fail" for each in found) else await connection.coordinator(invite)
    )
    return found + more, status


async def _station(folder: Path) -> list[Finding]:
    try:
        station = load_station(folder)
    except InputError as error:
        return [Finding("station", "fail", problem) for problem in str(error).splitlines()]
    entry = station.entry
    found = [finding("station", f"{FILE_NAME} meets the conditions of {entry.category.name}")]
    found += [Finding("sites", "warn", doubt) for doubt in unchecked_conditions(entry, station.sites)]
    reach, status = await _reach(station.invite(CAPTAIN))
    found += [*reach, disk_space(folder)]
    found += _other_pcs(station)
    if status:
        found += _hearing(status)
        found += ports.if_nothing_is_heard(station, status)
    for secret in (folder / CREDENTIALS, station.certificate().key_file):
        if not is_private(secret):
            found.append(finding("secrets", f"others can read {secret}", f"run: chmod 600 {secret}"))
    if status is None:
        return [*found, connection.country_file(entry.countries.issued, entry.period.start)]
    return found + [each for one in status.positions for each in position.as_reported(one, ours=False)]


def _hearing(status: Status) -> list[Finding]:
    found = [
        Finding("sources", "fail", alert.message) for alert in status.alerts if alert.kind == "no-source"
    ]
    found += [
        Finding(alert.kind, "warn", alert.message) for alert in status.alerts if alert.kind in _ABOUT_HEARING
    ]
    if status.spare and status.spare.in_step:
        found.append(finding("spare", f"the spare at {status.spare.address} is in step"))
    if status.database:
        found.append(finding("database", f"{status.database} is followed"))
    return [*found, _spots(status)]


def _spots(status: Status) -> Finding:
    """A cluster's alert is preferred to the usual line, because the alert names the cause and the cure."""
    for alert in status.alerts:
        if alert.kind == "cluster" and alert.severity != "notice":
            return Finding("spots", "warn", alert.message)
    reading = wording.spots_reading(status)
    return Finding("spots", "warn" if reading.tone == "caution" else "ok", reading.text)


def _other_pcs(station: Station) -> list[Finding]:
    """Report whether another PC has ever connected to the broker.

    That is the only test of the firewall, because this PC reaches its own broker in any case.
    """
    listen = station.broker.addresses[0]
    if not station.broker.embedded or listen.is_loopback or not station.positions:
        return []
    if (station.folder / "broker" / REACHED).exists():
        return [finding("other PCs", "one has connected")]
    cure = f"if one cannot, let nats-server through this PC's firewall, on TCP port {listen.port}"
    return [finding("other PCs", "none has connected yet", cure, serious=False)]


async def _remote(invite: Invite, data: Path | None) -> list[Finding]:
    found, status = await _reach(invite)
    if not invite.is_position:
        return found
    folder = data or default_folder(invite.user)
    found.append(disk_space(folder))
    if "flrig" in load_settings(folder).options:
        found.append(finding("flrig", position.FLRIG_LIMIT))
    reported = next((each for each in status.positions if each.name == invite.user), None) if status else None
    if reported and reported.online:
        return [*found, *position.as_reported(reported, ours=True)]
    with ExitStack() as lock:
        try:
            if folder.exists():
                lock.enter_context(sole_use(folder / "lock", "in use"))
        except InputError:
            return [
                *found,
                finding(
                    "node", "it runs, and the coordinator does not hear it", "restart it with this invite"
                ),
            ]
        is_on = status.timers_run and not status.rehearsal if status else invite.brief.is_on(time.time())
        return found + await position.tried_directly(invite, load_settings(folder).options, is_on)
