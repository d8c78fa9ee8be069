"""`init`."""

import sys
import time
from contextlib import suppress
from pathlib import Path

from broker.addresses import parse_address
from contest.errors import InputError
from contest.rules.contests import Category, Overlay
from contest.rules.loading import contest_ids, is_rule_file, load_contest
from contest.text import listed, quoted
from contest.times import date_and_time
from coordinator.station.broker_settings import DEFAULT_LISTEN
from coordinator.station.creation import Plan, create_station
from coordinator.station.settings import FILE_NAME
from coordinator.station.sites import unchecked_conditions
from multiop.commands.access import broker_files
from multiop.commands.flags import parse_start
from multiop.commands.station_flags import parse_positions, parse_sites
from multiop.text.printing import print_lines


def init(
    folder: Path,
    call: str | None,
    contest: str | None,
    category: str | None,
    position: list[str],
    zone: int | None,
    grid: str | None,
    start: str | None,
    listen: str | None,
    cty: Path | None,
    broker: list[str],
    site: list[str],
    power: str,
    band: str | None,
    overlay: str | None,
    assisted: str | None,
) -> None:
    if listen and broker:
        raise InputError("--listen is for the embedded broker, and --broker for another; give only one")
    call = call or _ask("--call", "The station's call")
    contest = contest or _ask("--contest", f"Contest ({', '.join(contest_ids())})")
    rules = load_contest(contest)
    schedule = rules.schedule
    period = schedule.starting(parse_start(start)) if start else schedule.next_running(time.time())
    choices = ", ".join(each.id for each in rules.categories if each.exists_in(period.year))
    entered = rules.category(category or _ask("--category", f"Category ({choices})"), period.year)
    example = " ".join(f"pc{n}:{s}" for n, s in enumerate(entered.signals, 1)) or "low high"
    question = f"Positions (such as {example}; none for watch mode)"
    positions = position or _ask(None, question).replace(",", " ").split()
    if "grid" in rules.exchange:
        grid = grid or _ask("--grid", "The station's grid square")
    address = parse_address(listen or DEFAULT_LISTEN, "--listen")
    plan = Plan(
        call.upper(),
        contest if is_rule_file(contest) else rules.id,
        entered.id,
        period.start,
        parse_positions(positions, entered),
    )
    plan.zone, plan.grid, plan.cty, plan.listen = zone, grid and grid.upper(), cty, str(address)
    plan.brokers, plan.sites, plan.power = broker, parse_sites(site), power.lower()
    plan.band, plan.overlay = band, overlay
    plan.assisted = _is_assisted(assisted, entered, rules.overlay(overlay or ""))
    station = create_station(folder, plan)
    names = [f"{name} ({p.signal})" if p.signal else name for name, p in station.positions.items()]
    steps = [f"Start it in watch mode: multiop serve {quoted(folder)} --n1mm 0.0.0.0:12060"]
    if names:
        steps = [
            f"Start it: multiop serve {quoted(folder)}",
            f"For each position: multiop invite {quoted(folder)} {next(iter(station.positions))}",
        ]
    notes = [f"Note: {doubt}" for doubt in unchecked_conditions(station.entry, station.sites)]
    if station.entry.zone_is_guess:
        notes.append(
            f"Note: the CQ zone is taken as {station.entry.zone}; if that is wrong, set zone in {FILE_NAME}"
        )
    notes += broker_files(station) if broker else []
    span = f"From {date_and_time(period.start)} to {date_and_time(period.end - 60)} UTC"
    wrote = f"Wrote {folder / FILE_NAME}: {station.entry.call}, {station.entry.title}"
    print_lines([wrote, f"{span}, with {listed(names) or 'no positions'}", *notes, *steps])


def _is_assisted(answer: str | None, category: Category, overlay: Overlay | None) -> bool:
    barred = overlay is not None and overlay.unassisted
    if answer is None and category.is_single_op and not barred:
        answer = _ask(None, "Do you use spots or a skimmer, which makes you assisted (yes, no)")
    word = (answer or ("no" if barred else "yes")).lower()
    if word not in ("yes", "y", "no", "n"):
        raise InputError(f'--assisted is "{answer}"; write yes or no')
    if overlay and barred and word.startswith("y"):
        raise InputError(
            f"the {overlay.id} overlay is not open to an assisted entry; leave out --assisted or --overlay"
        )
    return word.startswith("y")


def _ask(flag: str | None, question: str) -> str:
    """Without a flag to blame, no answer will do."""
    with suppress(EOFError):
        while sys.stdin and sys.stdin.isatty():
            if (answer := input(f"{question}: ").strip()) or not flag:
                return answer
    if flag:
        raise InputError(f"{flag} is missing. {question}: give it with {flag}")
    return ""
