"""What a newcomer must know or do next."""

from collections.abc import Sequence

from broker.addresses import Address
from broker.status import Status
from contest.text import quoted
from coordinator.station.settings import Station


def destination(address: Address) -> str:
    return str(next((each for each in address.as_others_reach_it() if each.is_numeric), address.local))


def logger_settings(address: Address) -> list[str]:
    return [
        f"Point every logger at {destination(address)}:",
        "  N1MM+    Config > Configure Ports > Broadcast Data: tick Application Info, Radio, Contacts,",
        "           External Callsign Lookup and Score, and give each that address",
        "  DXLog    Options > Broadcast: tick QSOs and Radio information, with that address",
        "  Not1MM   Configuration > N1MM: tick every kind of packet, with that address",
    ]


def deafness(station: Station) -> str:
    return f"this station has nothing to listen to; stop it, and run: multiop start {quoted(station.folder)}"


def notice(status: Status, station: Station, destinations: Sequence[str]) -> str | None:
    folder, lines = quoted(station.folder), []
    if not any(position.online for position in status.positions):
        if destinations:
            lines.append(
                f"No logger is heard yet. Point each at {destinations[0]}, for its radio and its contacts."
            )
        elif status.positions:
            lines.append(f"No node is connected yet. Run multiop invite {folder} NAME --code for each.")
    if status.time < status.starts:
        lines.append(f"The timers are off until the contest starts. To try them: multiop rehearse {folder}")
    elif status.time >= status.ends and not status.rehearsal:
        lines.append(
            f"The contest is over. To submit: multiop export {folder}. For another: multiop next {folder}"
        )
    return " ".join(lines) or None
