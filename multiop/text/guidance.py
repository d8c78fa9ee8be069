"""What a newcomer must know or do next."""

from collections.abc import Mapping, Sequence

from broker.addresses import Address
from broker.status import Status
from contest.language import Sentence, joined, sentence
from contest.text import quoted
from coordinator.station.settings import Station
from system.output import as_typed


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
    return f"This station has nothing to listen to. Stop it, and run: multiop start {quoted(station.folder)}"


def add_notice(status: Status, station: Station, destinations: Sequence[str]) -> None:
    """Puts the notice into the status, in English and in a form that can be translated."""
    status.notice_words = _notice(status, station, destinations)
    status.notice = status.notice_words.english if status.notice_words else None


def _notice(status: Status, station: Station, destinations: Sequence[str]) -> Sentence | None:
    def command(name: str) -> str:
        return as_typed(f"multiop {name} {quoted(station.folder)}")

    parts = []
    is_a_logger_heard = any(logger.state == "online" for logger in status.loggers)
    is_nobody_heard = not (is_a_logger_heard or any(position.online for position in status.positions))
    if is_nobody_heard and destinations:
        parts.append(
            sentence(
                "No logger is heard yet. Point each at {address}, for its radio and its contacts.",
                address=destinations[0],
            )
        )
    elif is_nobody_heard and status.positions:
        parts.append(
            sentence(
                "No position is connected yet. Run {command} NAME --code for each.", command=command("invite")
            )
        )
    if status.time < status.starts:
        parts.append(
            sentence(
                "The timers are off until the contest starts. "
                "To try them, start a rehearsal on the captain's page ({command}).",
                command=command("rehearse"),
            )
        )
    elif status.time >= status.ends and not status.rehearsal:
        parts.append(
            sentence(
                "The contest is over. Download the log on the captain's page, or run: "
                "{finish}. For another contest: {next}",
                finish=command("finish"),
                next=command("next"),
            )
        )
    return joined(*parts) if parts else None
