"""Reads and checks station.toml. Every problem is reported at once, with its key and its cure."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import msgspec
from msgspec import Meta, Struct

from broker.addresses import Address, parse_address
from broker.credentials import Credentials, load_credentials
from broker.invites import Invite
from broker.messages import Brief
from contest.countries import Countries, is_maritime
from contest.country_files import read_countries
from contest.entry import Entry
from contest.errors import InputError
from contest.log_file import apply_overrides
from contest.paperwork import Paperwork
from contest.rules import Category, load_contest
from contest.scoring import square_of
from contest.text import listed, read_text
from contest.times import moment, seconds_of
from coordinator.positions import MAX_POSITIONS, Position, name_problem, signal_problem

FILE_NAME = "station.toml"
DEFAULT_LISTEN = "0.0.0.0:1883"

S = TypeVar("S", bound=Struct)


class BrokerTable(Struct):
    listen: str = DEFAULT_LISTEN


class StationFile(Struct):
    format: Literal[1]
    call: str
    contest: str
    category: str
    start: datetime
    positions: dict[str, Any] = {}
    zone: Annotated[int, Meta(ge=1, le=40)] | None = None
    grid: str = ""
    cty: str = ""
    backup_minutes: Annotated[float, Meta(ge=0.01, le=1440)] = 10.0
    broker: dict[str, Any] = {}
    entry: dict[str, Any] = {}
    country_overrides: dict[str, str] = {}


@dataclass(frozen=True)
class Station:
    folder: Path
    entry: Entry
    positions: dict[str, Position]
    listen: Address
    paperwork: Paperwork = field(default_factory=Paperwork)
    backup_minutes: float = 10.0

    def credentials(self) -> Credentials:
        """A station set up afresh for the same entry gets the same name, so its nodes refill its log."""
        entry = self.entry
        name = f"{entry.call}-{entry.contest.id}-{moment(entry.period.start):%Y%m%d%H%M}"
        return load_credentials(self.folder, name.lower().replace("/", "_"), self.positions)

    def invite(self, user: str, brokers: tuple[Address, ...] = ()) -> Invite:
        """Without `brokers`, it is for use on this PC."""
        credentials = self.credentials()
        if user not in credentials.passwords:
            choices = listed([*self.positions, "captain", "viewer"], "or")
            raise InputError(f'{self.folder / FILE_NAME} has no position "{user}"; use {choices}')
        return Invite(
            brokers=brokers or (self.listen.local,),
            station=credentials.station,
            user=user,
            password=credentials.passwords[user],
            signal=self.positions[user].signal if user in self.positions else None,
            brief=self.positions[user].brief(self.entry) if user in self.positions else Brief(),
        )


def load_station(folder: Path) -> Station:
    if folder.name == FILE_NAME and folder.is_file():
        folder = folder.parent
    if not (folder / FILE_NAME).is_file():
        raise InputError(
            f"there is no {folder / FILE_NAME}; name a station's folder, or make one with multiop init"
        )
    return parse_station(read_text(folder / FILE_NAME), folder, str(folder / FILE_NAME))


def parse_station(text: str, folder: Path, source: str) -> Station:
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{source}: {error}; each line is name = value, text goes in \"quotes\", and a Windows path in 'single' ones"
        ) from None
    problems = _Problems()
    file = problems.convert(table, StationFile, "")
    station = _station(file, folder, problems) if file else None
    if problems.found or station is None:
        raise InputError("\n".join(f"{source}: {problem}" for problem in problems.found))
    return station


class _Problems:
    def __init__(self) -> None:
        self.found: list[str] = []

    @contextmanager
    def about(self, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.found.append(f"{key}: {error}" if key else str(error))

    def convert(self, table: Any, kind: type[S], prefix: str) -> S | None:
        if not isinstance(table, dict):
            self.found.append(f"{prefix.rstrip('.')} must be a table; begin it with [{prefix.rstrip('.')}]")
            return None
        before = len(self.found)
        fields = {each.name: each for each in msgspec.structs.fields(kind)}
        values = {}
        for key, value in table.items():
            if key not in fields:
                likely = get_close_matches(key.lower(), fields, 1) or fields
                self.found.append(f"{prefix}{key} is not a setting; did you mean {listed(likely, 'or')}?")
                continue
            try:
                values[key] = msgspec.convert(value, fields[key].type)
            except msgspec.ValidationError:
                shown = f'"{value}"' if isinstance(value, str) else value
                self.found.append(f"{prefix}{key} is {shown}; it must be {_expected(fields[key].type)}")
        self.found += [
            f"{prefix}{key} is missing; add it, as {_expected(each.type)}"
            for key, each in fields.items()
            if each.required and key not in table
        ]
        return kind(**values) if len(self.found) == before else None


def _expected(annotation: Any) -> str:
    kind = msgspec.inspect.type_info(annotation)
    if isinstance(kind, msgspec.inspect.UnionType):
        kind = kind.types[0]
    match kind:
        case msgspec.inspect.LiteralType(values=values):
            return listed((msgspec.json.encode(value).decode() for value in values), "or")
        case msgspec.inspect.IntType(ge=low, le=high) | msgspec.inspect.FloatType(ge=low, le=high):
            return f"a number from {low} to {high}, without quotes"
        case msgspec.inspect.BoolType():
            return "true or false"
        case msgspec.inspect.DateTimeType():
            return "a UTC time such as 2026-11-28T00:00:00Z"
        case msgspec.inspect.DictType():
            return 'a table of name = "value" lines'
        case msgspec.inspect.ListType():
            return 'a list such as ["a", "b"]'
    return "text in quotes"


def _station(file: StationFile, folder: Path, problems: _Problems) -> Station | None:
    call, start = file.call.strip().upper(), seconds_of(file.start) // 60 * 60
    contest = category = countries = listen = None
    if not re.fullmatch(r"[A-Z0-9/]{3,20}", call):
        problems.found.append(f'call is "{file.call}"; write the station\'s call, such as "UT0XXX"')
    if not 1970 < file.start.year < 2199:
        problems.found.append(f"start is in the year {file.start.year}; write the contest's first minute")
        return None
    with problems.about("contest"):
        contest = load_contest(file.contest)
    with problems.about("category"):
        category = contest.category(file.category, moment(start).year) if contest else None
    with problems.about("cty"):
        countries = read_countries(folder / file.cty if file.cty else None)
    with problems.about(""):
        broker = problems.convert(file.broker, BrokerTable, "broker.")
        listen = parse_address(broker.listen, "broker.listen") if broker else None
    positions = _positions(file, category, problems)
    paperwork = problems.convert(file.entry, Paperwork, "entry.")
    if not (contest and category and countries and listen and paperwork):
        return None
    with problems.about("country_overrides"):
        apply_overrides(countries, file.country_overrides)
    zone, grid = _location(file, call, contest.exchange, countries, problems)
    entry = Entry(call, contest, category, contest.schedule.starting(start), countries, zone, grid)
    return Station(folder, entry, positions, listen, paperwork, file.backup_minutes)


def _location(
    file: StationFile, call: str, exchange: tuple[str, ...], countries: Countries, problems: _Problems
) -> tuple[int | None, str]:
    home, grid = countries.locate(call), square_of(file.grid)
    if "grid" not in exchange and home is None and not is_maritime(call):
        problems.found.append(
            f"call {call} is in no known country; correct it, or add it to [country_overrides]"
        )
    if grid is None and (file.grid or "grid" in exchange):
        stated = f'is "{file.grid}"' if file.grid else "is missing"
        problems.found.append(f'grid {stated}; write the station\'s square, such as "KO50"')
    return file.zone or (home.zone if home else None), grid or ""


def _positions(file: StationFile, category: Category | None, problems: _Problems) -> dict[str, Position]:
    if len(file.positions) > MAX_POSITIONS:
        problems.found.append(f"positions: there are {len(file.positions)}, and the limit is {MAX_POSITIONS}")
        return {}
    positions: dict[str, Position] = {}
    for name, table in file.positions.items():
        position = problems.convert(table, Position, f"positions.{name}.")
        if problem := name_problem(name):
            problems.found.append(f"positions: {problem}")
        if position and category:
            only = category.signals[0] if len(category.signals) == 1 else None
            position = msgspec.structs.replace(
                position, signal=position.signal.lower() if position.signal else only
            )
            if problem := signal_problem(position.signal, category):
                problems.found.append(f"positions.{name}.signal {problem}")
            positions[name] = position
    return positions
