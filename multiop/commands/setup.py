"""`init` and `invite`."""

import ipaddress
import re
import socket
import sys
import time
from contextlib import suppress
from pathlib import Path

from broker.addresses import Address, parse_address
from contest.errors import InputError
from contest.rules import Category, contest_ids, load_contest
from contest.text import listed
from contest.times import date_and_time
from coordinator.new_station import Plan, create_station
from coordinator.positions import Position
from coordinator.station import DEFAULT_LISTEN, FILE_NAME, load_station
from multiop.commands.flags import parse_start
from multiop.printing import print_lines


def init(
    folder: Path,
    call: str | None,
    contest_id: str | None,
    category_id: str | None,
    positions: list[str] | None,
    zone: int | None,
    grid: str | None,
    start: str | None,
    listen: str | None,
    cty: Path | None,
) -> None:
    call = call or _ask("--call", "The station's call")
    contest = load_contest(contest_id or _ask("--contest", f"Contest ({', '.join(contest_ids())})"))
    schedule = contest.schedule
    period = schedule.starting(parse_start(start)) if start else schedule.next_running(time.time())
    choices = ", ".join(category.id for category in contest.categories if category.exists_in(period.year))
    category = contest.category(category_id or _ask("--category", f"Category ({choices})"), period.year)
    example = " ".join(f"pc{n}:{s}" for n, s in enumerate(category.signals, 1)) or "low high"
    question = f"Positions (such as {example}; none for watch mode)"
    positions = positions or _ask(None, question).replace(",", " ").split()
    if "grid" in contest.exchange:
        grid = grid or _ask("--grid", "The station's grid square")
    address = parse_address(listen or DEFAULT_LISTEN, "--listen")
    plan = Plan(call.upper(), contest.id, category.id, period.start, _positions(positions, category))
    plan.zone, plan.grid, plan.cty, plan.listen = zone, grid and grid.upper(), cty, str(address)
    station = create_station(folder, plan)
    names = [f"{name} ({p.signal})" if p.signal else name for name, p in station.positions.items()]
    steps = [f"Start it in watch mode: multiop serve {folder} --n1mm 0.0.0.0:12060"]
    if names:
        steps = [
            f"Start it: multiop serve {folder}",
            f"For each position: multiop invite {folder} {next(iter(station.positions))}",
        ]
    span = f"From {date_and_time(period.start)} to {date_and_time(period.end - 60)} UTC"
    wrote = f"Wrote {folder / FILE_NAME}: {station.entry.call}, {station.entry.title}"
    print_lines([wrote, f"{span}, with {listed(names) or 'no positions'}", *steps])


def _ask(flag: str | None, question: str) -> str:
    """Without a flag to blame, no answer will do."""
    with suppress(EOFError):
        while sys.stdin and sys.stdin.isatty():
            if (answer := input(f"{question}: ").strip()) or not flag:
                return answer
    if flag:
        raise InputError(f"{flag} is missing. {question}: give it with {flag}")
    return ""


def _positions(specs: list[str], category: Category) -> dict[str, Position]:
    positions: dict[str, Position] = {}
    for number, spec in enumerate(specs):
        rest, _, site = spec.partition("@")
        name, _, signal = rest.partition(":")
        if name.casefold() in map(str.casefold, positions):
            raise InputError(f'--position names "{name}" twice; give each position its own name')
        if not category.signals and re.fullmatch(r"[0-9]+m", signal):
            signal = ""  # there a position's signal is whichever band it is tuned to
        elif not signal and category.signals:
            by_name = [known for known in category.signals if name.lower().startswith(known)]
            in_turn = category.signals[number : number + 1] if len(specs) <= len(category.signals) else ()
            signal = next(iter(by_name or in_turn), "")
        positions[name] = Position(signal.lower() or None, site)
    return positions


def invite(folder: Path, name: str, host: str | None) -> None:
    station = load_station(folder)
    brokers: tuple[Address, ...]
    if host:
        bare = f"[{host}]" if host.count(":") > 1 and "[" not in host else host
        brokers = (
            parse_address(
                bare if re.search(r":[0-9]+$", bare) else f"{bare}:{station.listen.port}", "--host"
            ),
        )
    elif station.listen.is_wildcard:
        brokers = tuple(station.listen._replace(host=own) for own in _own_hosts())
    else:
        brokers = (station.listen,)
    print(station.invite(name, brokers).line())
    command = "node" if name in station.positions else "tui"
    print_lines(
        [
            f"This holds {name}'s password. It connects to {listed(map(str, brokers), 'or')}; --host changes that.",
            f"On that PC: multiop {command} INVITE" + " --n1mm 12060" * (command == "node"),
        ],
        sys.stderr,
    )


def _own_hosts() -> list[str]:
    """This PC's addresses, then its name, which still works if the router hands out another address."""
    name, found = socket.gethostname(), []
    with suppress(OSError, UnicodeError):
        found = [str(info[4][0]) for info in socket.getaddrinfo(name, None, socket.AF_INET)]
    usable = [host for host in dict.fromkeys(found) if not ipaddress.ip_address(host).is_loopback]
    return [*usable[:3], name]
