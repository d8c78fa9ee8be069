"""The `init` command, which sets up a station's folder."""

from pathlib import Path

from broker.addresses import parse_address
from contest.calls.country_files import read_countries
from contest.errors import InputError
from contest.rules.contests import Category, Overlay
from contest.rules.loading import is_rule_file
from contest.text import listed, quoted
from coordinator.station.broker_settings import DEFAULT_LISTEN
from coordinator.station.creation import Plan, create_station
from coordinator.station.positions import Position, name_problem, signal_problem
from coordinator.station.settings import FILE_NAME
from coordinator.station.sites import unchecked_conditions
from multiop.commands.access import broker_files
from multiop.commands.arguments.questions import Questions, period_lines, period_of
from multiop.commands.arguments.station_flags import parse_positions, parse_sites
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
    power: str | None,
    band: str | None,
    overlay: str | None,
    assisted: str | None,
) -> None:
    if listen and broker:
        raise InputError("--listen is for the embedded broker, and --broker for another; give only one")
    ask = Questions()
    address = parse_address(listen or DEFAULT_LISTEN, "--listen")
    is_guided = ask.can_ask and not (call and contest and category)
    call = ask.call(call)
    wanted, rules = ask.contest(contest)
    period = period_of(rules, start)
    entered = ask.category(category, rules, period.year)
    plan = Plan(call, wanted if is_rule_file(wanted) else rules.id, entered.id, period.start)
    plan.positions = parse_positions(position, entered) if position else _ask_for_positions(ask, entered)
    plan.grid = ask.grid(grid, rules)
    plan.cty = cty
    plan.listen = str(address)
    plan.assisted = _is_assisted(ask, assisted, entered, rules.overlay(overlay or ""))
    ask.can_ask = is_guided
    countries = read_countries(cty)
    plan.zone = ask.zone(zone, call, rules, countries)
    plan.power = ask.power(power, entered)
    plan.sent = ask.sent(call, rules, countries, {})
    plan.brokers = broker
    plan.sites = parse_sites(site)
    plan.band = band
    plan.overlay = overlay
    station = create_station(folder, plan)
    names = [f"{name} ({p.signal})" if p.signal else name for name, p in station.positions.items()]
    steps = [f"Start it in watch mode: multiop start {quoted(folder)}"]
    if names:
        steps = [
            f"Start it: multiop serve {quoted(folder)}",
            f"For each position: multiop invite {quoted(folder)} {next(iter(station.positions))}"
            + (" --code" if not broker else ""),
        ]
    notes = [f"Note: {doubt}" for doubt in unchecked_conditions(station.entry, station.sites)]
    if station.entry.zone_is_guess:
        notes.append(
            f"Note: the CQ zone is taken as {station.entry.zone}; if that is wrong, set zone in {FILE_NAME}"
        )
    notes += broker_files(station) if broker else []
    span, *past = period_lines(period)
    wrote = f"Wrote {folder / FILE_NAME}: {station.entry.call}, {station.entry.title}"
    print_lines([wrote, f"{span}, with {listed(names) or 'no positions'}", *past, *notes, *steps])


def _ask_for_positions(ask: Questions, category: Category) -> dict[str, Position]:
    def read(text: str) -> dict[str, Position]:
        positions = parse_positions(text.replace(",", " ").split(), category)
        for name, position in positions.items():
            if problem := name_problem(name):
                raise InputError(problem)
            if problem := signal_problem(position.signal, category):
                raise InputError(f"{name}'s signal {problem}")
        return positions

    example = " ".join(f"pc{n}:{signal}" for n, signal in enumerate(category.signals, 1)) or "low high"
    return ask.ask("--position", None, f"Positions (such as {example}; none for watch mode)", read, "")


def _is_assisted(ask: Questions, given: str | None, category: Category, overlay: Overlay | None) -> bool:
    barred = overlay is not None and overlay.unassisted
    if given is None and (barred or not category.is_single_op):
        return not barred
    assisted = ask.yes("--assisted", given, "Do you use spots or a skimmer, which makes you assisted", "yes")
    if overlay and barred and assisted:
        raise InputError(
            f"the {overlay.id} overlay is not open to an assisted entry; leave out --assisted or --overlay"
        )
    return assisted
