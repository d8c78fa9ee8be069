"""Checks the connection from this PC to the broker and the coordinator, one step at a time."""

import asyncio
import time
from statistics import median

from broker.aiomqtt_session import AiomqttSession
from broker.client import StationClient
from broker.invites import Invite
from broker.link import LinkError, problem_with, try_connecting
from broker.messages import SOFTWARE
from broker.session import RefusedError
from broker.status import About, Status
from broker.tls import CertificateError
from multiop.doctor.findings import Finding, finding

_SLOW = 0.5
_OLD_COUNTRY_FILE = 90


async def brokers(invite: Invite) -> list[Finding]:
    """Check each broker address. If one of them works, trouble with the others is only a warning."""
    errors = await asyncio.gather(
        *(try_connecting(AiomqttSession, invite, address) for address in invite.brokers)
    )
    works = None in errors
    found = []
    for address, error in zip(invite.brokers, errors, strict=True):
        failed = (
            "credentials"
            if isinstance(error, RefusedError)
            else "certificate"
            if isinstance(error, CertificateError)
            else "broker"
        )
        steps = {
            "broker": finding("broker", f"{address} answers"),
            "certificate": finding("certificate", "it is the right one")
            if invite.tls
            else finding(
                "certificate", "the link is not encrypted", "use it only inside a VPN", serious=False
            ),
            "credentials": finding("credentials", f"accepted for {invite.user}"),
        }
        for check, passed in steps.items():
            if error and check == failed:
                found.append(Finding(check, "warn" if works else "fail", problem_with(address, error)))
                break
            found.append(passed)
    return list(dict.fromkeys(found))


async def coordinator(invite: Invite) -> tuple[list[Finding], Status | None]:
    trips = []
    try:
        async with StationClient(invite) as client:
            status = await client.full_status()
            for _ in range(7):
                began = time.monotonic()
                about = await client.ask(About, "about")
                trip = time.monotonic() - began
                trips.append((trip, time.time() - trip / 2 - about.clock))
    except LinkError as error:
        return [Finding("coordinator", "fail", str(error))], None
    trip = median(trip for trip, _ in trips)
    offset = min(trips)[1]
    versions = f"{SOFTWARE} here, {about.software} at the coordinator"
    return [
        finding("coordinator", f"{status.call}, {status.title}; {status.phase}"),
        finding(
            "versions",
            versions,
            ("install the same on every PC" if about.software != SOFTWARE else ""),
            serious=False,
        ),
        finding(
            "round trip",
            f"{trip * 1000:.0f} ms",
            ("use a cable, and stop large uploads" if trip > _SLOW else ""),
            serious=False,
        ),
        finding(
            "clock",
            f"{offset:+.2f} s from the coordinator's",
            ("set both PCs' clocks right" if abs(offset) > 2 else ""),
        ),
        country_file(about.country_file, status.starts.timestamp()),
    ], status


def country_file(issued: int | None, start: float) -> Finding:
    cure = "point cty in station.toml at your logger's current one"
    if issued is None:
        return finding("country file", "it does not give its date", cure, serious=False)
    days = round((min(start, time.time()) - issued) / 86400)
    return finding(
        "country file", f"{max(0, days)} days old", cure if days > _OLD_COUNTRY_FILE else "", serious=False
    )
