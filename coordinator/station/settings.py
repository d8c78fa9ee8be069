"""Reads and checks station.toml. Every problem is reported at once, with its key and its cure."""

import re
import time
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct, structs

from broker.addresses import Address, parse_address
from broker.invites import PUBLIC, Invite
from broker.messages import Brief
from broker.server.certificates import Certificate, load_certificate
from broker.server.credentials import Credentials, load_credentials
from broker.topics import ROLES
from contest.calls.countries import Countries, is_maritime
from contest.calls.country_files import read_countries
from contest.errors import InputError
from contest.logs.log_file import apply_overrides
from contest.rules.clubs import shares_of
from contest.rules.contests import Category, Contest
from contest.rules.entry import Entry
from contest.rules.loading import load_contest
from contest.rules.paperwork import Paperwork
from contest.rules.schedule import Period
from contest.rules.tables import Problems, parse_toml
from contest.rules.values import square_of
from contest.text import listed, read_text
from contest.times import moment, seconds_of
from coordinator.station.broker_settings import BrokerSettings, BrokerTable, broker_settings
from coordinator.station.positions import MAX_POSITIONS, Position, name_problem, signal_problem
from coordinator.station.sites import Site, broken_conditions, site_problems
from coordinator.storage.logs import Logs, Sorter, Span, load_logs

FILE_NAME = "station.toml"


class Serving(Struct, frozen=True):
    """The `[serve]` table, which sets what `serve` does when it is given no flags."""

    loggers: dict[str, str] = {}
    """Where each logger is heard, by the name of its option."""
    web: str = ""
    n1mm_db: str = ""
    """The logger's database, or `off`. If it is empty, the usual folders are searched."""

    def as_table(self) -> dict[str, str]:
        table = self.loggers | {"web": self.web, "n1mm_db": self.n1mm_db}
        return {key: value for key, value in table.items() if value}


class Screens(Struct):
    """The `[screens]` table, which sets how positions are shown. Changes apply without a restart."""

    order: list[str] = []
    labels: dict[str, str] = {}
    """The name that screens show in place of a position's own."""
    keys_required: bool = False
    """Whether even a watched position's page needs its key in order to act."""


class SpotsTable(Struct):
    """The `[spots]` table of station.toml."""

    cluster: str = ""


@dataclass
class SpotSettings:
    """Where spots come from, and whether the entry uses any. Changes apply without a restart."""

    cluster: str = ""
    is_assisted: bool = True


class StationFile(Struct):
    format: Literal[1]
    call: str
    contest: str
    category: str
    start: datetime
    positions: dict[str, Any] = {}
    zone: Annotated[int, Meta(ge=1, le=40)] | None = None
    itu_zone: Annotated[int, Meta(ge=1, le=90)] | None = None
    grid: str = ""
    cty: str = ""
    backup_minutes: Annotated[float, Meta(ge=0.01, le=1440)] = 10.0
    gate_non_multipliers: bool = False
    serve: dict[str, Any] = {}
    broker: dict[str, Any] = {}
    entry: dict[str, Any] = {}
    sites: dict[str, Any] = {}
    screens: Screens = msgspec.field(default_factory=Screens)
    spots: SpotsTable = msgspec.field(default_factory=SpotsTable)
    country_overrides: dict[str, str] = {}


@dataclass(frozen=True)
class Station:
    folder: Path
    entry: Entry
    positions: dict[str, Position]
    broker: BrokerSettings
    sites: dict[str, Site] = field(default_factory=dict)
    paperwork: Paperwork = field(default_factory=Paperwork)
    backup_minutes: float = 10.0
    serving: Serving = field(default_factory=Serving)
    logs: Logs = field(default_factory=Logs)
    real: Entry | None = None
    """During a rehearsal, the entry that `entry` stands in for."""
    retired: set[str] = field(default_factory=set)
    """The names in `positions` that have been removed from station.toml while their nodes still run."""
    country_overrides: dict[str, str] = field(default_factory=dict)
    country_file: str = ""
    screens: Screens = field(default_factory=Screens)
    spots: SpotSettings = field(default_factory=SpotSettings)

    @property
    def contest_log(self) -> Span:
        entry = self.real or self.entry
        return Span(
            f"{moment(entry.period.start):%Y-%m-%d-%H%M}-{entry.contest.id}",
            entry.period.start,
            entry.period.end,
        )

    @property
    def log_name(self) -> str:
        """The name of the log that is open."""
        return self.logs.rehearsals[-1].name if self.real else self.contest_log.name

    @property
    def log_start(self) -> int:
        """When the open log began. A rehearsal's period begins earlier, for the sake of slow clocks."""
        return int(self.logs.rehearsals[-1].start) if self.real else self.entry.period.start

    @property
    def choice(self) -> str:
        """A fingerprint of the settings that a command can change and that need a new coordinator."""
        overrides = (f"{call}={country}" for call, country in self.country_overrides.items())
        entry = self.entry
        paperwork = self.paperwork
        sent = (entry.zone, entry.itu_zone, entry.grid, entry.area, paperwork.sent_name, paperwork.sent_power)
        judged_by = (paperwork.society, entry.single_band, paperwork.overlay, self.country_file)
        details = (str(each or "") for each in (*sent, *judged_by))
        return " ".join([self.contest_log.name, entry.category.id, entry.call, *overrides, *details])

    def at(self, now: float, logs: Logs | None = None) -> "Station":
        """Return the station as it is at `now`, which may be during a rehearsal.

        A rehearsal's period starts an hour early, to allow for a logger whose clock is slow.
        """
        logs = logs or self.logs
        real = self.real or self.entry
        if (rehearsal := logs.rehearsal(now)) is None:
            return replace(self, entry=real, real=None, logs=logs)
        period = Period(int(rehearsal.start) // 60 * 60 - 3600, int(rehearsal.end) // 60 * 60 + 60)
        return replace(self, entry=structs.replace(real, period=period, rehearsal=True), real=real, logs=logs)

    def sorter(self) -> Sorter:
        return Sorter(self.logs, self.contest_log, self.log_name)

    def credentials(self) -> Credentials:
        """Load the station's passwords, making any that are missing.

        A station that is set up afresh for the same entry gets the same name, so its nodes refill its log.
        """
        entry = self.real or self.entry
        name = f"{entry.call}-{entry.contest.id}-{moment(entry.period.start):%Y%m%d%H%M}"
        return load_credentials(self.folder, name.lower().replace("/", "_"), self.positions)

    def certificate(self) -> Certificate:
        return load_certificate(self.folder, (address.host for address in self.broker.addresses))

    def invite(self, user: str, brokers: tuple[Address, ...] = ()) -> Invite:
        """Make a user's invite. Without `brokers`, the invite is for use on this PC."""
        credentials = self.credentials()
        if user not in (*ROLES, *self.positions):
            choices = listed([*self.positions, "captain", "viewer"], "or")
            raise InputError(f'{self.folder / FILE_NAME} has no position "{user}"; use {choices}')
        return Invite(
            brokers=brokers or tuple(address.local for address in self.broker.addresses),
            tls=self.certificate().pin
            if self.broker.tls == "own"
            else {"public": PUBLIC}.get(self.broker.tls),
            station=credentials.station,
            user=user,
            password=credentials.passwords[user],
            signal=self.positions[user].signal if user in self.positions else None,
            brief=self.positions[user].brief(self.entry) if user in self.positions else Brief(),
        )


def is_call(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Z0-9/]{3,20}", text))


def load_station(folder: Path) -> Station:
    if folder.name == FILE_NAME and folder.is_file():
        folder = folder.parent
    if not (folder / FILE_NAME).is_file():
        raise InputError(
            f"there is no {folder / FILE_NAME}; "
            "name a station's folder, or make one with multiop init or multiop start"
        )
    station = parse_station(read_text(folder / FILE_NAME), folder, str(folder / FILE_NAME))
    return station.at(time.time(), load_logs(folder))


def parse_station(text: str, folder: Path, source: str) -> Station:
    problems = Problems()
    file = problems.convert(parse_toml(text, source), StationFile, "")
    station = _station(file, folder, problems) if file else None
    if problems.found or station is None:
        raise problems.error(source)
    return station


def _station(file: StationFile, folder: Path, problems: Problems) -> Station | None:
    call = file.call.strip().upper()
    start = seconds_of(file.start) // 60 * 60
    contest = category = countries = brokers = None
    if not is_call(call):
        problems.found.append(f'call is "{file.call}"; write the station\'s call, such as "UT0XXX"')
    if not 1970 < file.start.year < 2199:
        problems.found.append(f"start is in the year {file.start.year}; write the contest's first minute")
        return None
    with problems.about("contest"):
        contest = load_contest(file.contest, folder)
    with problems.about("category"):
        category = contest.category(file.category, moment(start).year) if contest else None
    with problems.about("cty"):
        countries = read_countries(folder / file.cty if file.cty else None)
    with problems.about(""):
        broker = problems.convert(file.broker, BrokerTable, "broker.")
        brokers = broker_settings(broker) if broker else None
    positions = _positions(file, category, problems)
    paperwork = problems.convert(file.entry, Paperwork, "entry.")
    serving = _serving(file.serve, problems)
    if file.spots.cluster:
        with problems.about(""):
            parse_address(file.spots.cluster, "spots.cluster")
    if not (contest and category and countries and brokers and paperwork):
        return None
    with problems.about("country_overrides"):
        apply_overrides(countries, file.country_overrides)
    zone, grid = _location(file, call, contest, countries, problems)
    entry = Entry(call, contest, category, contest.schedule.starting(start), countries, zone, grid)
    entry = structs.replace(
        entry, itu_zone=file.itu_zone, area=(paperwork.area or paperwork.location).upper()
    )
    if file.zone is None and entry.home and "zone" in entry.own_fields:
        entry = structs.replace(entry, zone_is_guess=len(countries.zones(entry.home)) > 1)
    entry = _with_paperwork(entry, paperwork, problems)
    sites = _sites(file, entry, positions, problems)
    if not problems.found:
        problems.found += broken_conditions(entry, sites, paperwork.power)
    return Station(
        folder,
        entry,
        positions,
        brokers,
        sites,
        paperwork,
        file.backup_minutes,
        serving,
        country_overrides=file.country_overrides,
        country_file=file.cty,
        screens=file.screens,
        spots=SpotSettings(file.spots.cluster.strip(), paperwork.assisted),
    )


def _serving(table: dict[str, Any], problems: Problems) -> Serving:
    """Read `[serve]`, in which every key but `web` and `n1mm_db` names a logger.

    The loggers' names are checked later, when their ports are opened.
    """
    values = {}
    for key, value in table.items():
        if not isinstance(value, str):
            problems.found.append(f"serve.{key} is {value}; it must be text in quotes")
        elif value:
            values[key] = value
    database = values.pop("n1mm_db", "")
    for key, address in values.items():
        with problems.about(""):
            parse_address(address, f"serve.{key}")
    web = values.pop("web", "")
    return Serving(values, web, database)


def _with_paperwork(entry: Entry, paperwork: Paperwork, problems: Problems) -> Entry:
    contest = entry.contest
    category = entry.category
    band = paperwork.band.lower()
    bands = ("all", *(contest.bands if category.single_band else ()))
    overlays = [overlay.id for overlay in contest.overlays if category.is_single_op]
    if band not in bands:
        problems.found.append(
            f'entry.band is "{band}"; {category.name} can be entered on {listed(bands, "or")}'
        )
    if paperwork.overlay.lower() not in ("", *overlays):
        problems.found.append(
            f'entry.overlay is "{paperwork.overlay}"; {category.name} has {listed(overlays) or "none"}'
        )
    try:
        entry = structs.replace(entry, clubs=shares_of(paperwork.club))
    except ValueError as error:
        problems.found.append(f"entry.club: {error}")
    return structs.replace(
        entry, single_band=None if band == "all" else band, overlay=contest.overlay(paperwork.overlay)
    )


def _location(
    file: StationFile, call: str, contest: Contest, countries: Countries, problems: Problems
) -> tuple[int | None, str]:
    home = countries.locate(call)
    grid = square_of(file.grid)
    if contest.needs_countries and home is None and not is_maritime(call):
        problems.found.append(
            f"call {call} is in no known country; correct it, or add it to [country_overrides]"
        )
    if grid is None and (file.grid or "grid" in contest.exchange):
        stated = f'is "{file.grid}"' if file.grid else "is missing"
        problems.found.append(f'grid {stated}; write the station\'s square, such as "KO50"')
    return file.zone or (home.zone if home else None), grid or ""


def _positions(file: StationFile, category: Category | None, problems: Problems) -> dict[str, Position]:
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
            position = structs.replace(position, signal=position.signal.lower() if position.signal else only)
            if "gate_non_multipliers" not in table:
                position = structs.replace(position, gate_non_multipliers=file.gate_non_multipliers)
            if problem := signal_problem(position.signal, category):
                problems.found.append(f"positions.{name}.signal {problem}")
            positions[name] = position
    return positions


def _sites(
    file: StationFile, entry: Entry, positions: dict[str, Position], problems: Problems
) -> dict[str, Site]:
    sites: dict[str, Site] = {}
    if len(file.sites) > MAX_POSITIONS:
        problems.found.append(f"sites: there are {len(file.sites)}, and the limit is {MAX_POSITIONS}")
        return {}
    for name, table in file.sites.items():
        if problem := name_problem(name):
            problems.found.append(f"sites: {problem}")
        if site := problems.convert(table, Site, f"sites.{name}."):
            problems.found += site_problems(name, site, entry)
            for other, band in (
                (n, b) for n, earlier in sites.items() for b in earlier.bands if b in site.bands
            ):
                problems.found.append(
                    f"sites.{name}.bands has {band}, and so has sites.{other}; plan it for one"
                )
            sites[name] = site
    for name, position in positions.items():
        if position.site and position.site not in file.sites:
            problems.found.append(
                f'positions.{name}.site is "{position.site}"; correct it, or add [sites.{position.site}]'
            )
    return sites
