"""What a newcomer must know or do next."""

from collections.abc import Mapping, Sequence

from broker.addresses import Address
from broker.status import Status
from contest.text import quoted
from coordinator.station.settings import Station


def destination(address: Address) -> str:
    return str(next((each for each in address.as_others_reach_it() if each.is_numeric), address.local))


def logger_settings(address: Address, set_up: Mapping[str, Sequence[str]]) -> list[str]:
    """`set_up` has the lines of advice for each program that can send to this address."""
    lines = [f"Point every logger at {destination(address)}:"]
    for program, advice in set_up.items():
        for number, line in enumerate(advice):
            lines.append(f"  {'' if number else program:<9}{line.format(address=destination(address))}")
    return lines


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
