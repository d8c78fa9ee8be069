"""Makes a station's folder: a commented station.toml, the credentials and an empty store."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from broker.files import make_folder, write_whole
from contest.errors import InputError
from contest.times import moment
from coordinator.positions import Position
from coordinator.station import DEFAULT_LISTEN, FILE_NAME, Station, parse_station
from coordinator.store import Store


@dataclass
class Plan:
    call: str
    contest: str
    category: str
    start: int
    positions: dict[str, Position] = field(default_factory=dict)
    zone: int | None = None
    grid: str | None = None
    cty: Path | None = None
    listen: str = DEFAULT_LISTEN


def create_station(folder: Path, plan: Plan) -> Station:
    if (folder / FILE_NAME).exists():
        raise InputError(f"{folder / FILE_NAME} exists already; edit it, or choose another folder")
    text = station_text(plan)
    station = parse_station(text, folder, "cannot make this station")
    make_folder(folder)
    write_whole(folder / FILE_NAME, text.encode())
    station.credentials()
    Store.create(folder)
    return station


def station_text(plan: Plan) -> str:
    positions = "\n".join(_position(name, position) for name, position in plan.positions.items())
    return f"""\
# The station, as multiop serve runs it. Restart serve after a change.
format = 1

call = {_value(plan.call)}
contest = {_value(plan.contest)}
category = {_value(plan.category)}

# The contest's first minute, in UTC. For a rehearsal, make another station with --start.
start = {moment(plan.start):%Y-%m-%dT%H:%M:%SZ}

# What the station sends: its CQ zone, or its grid square.
{_setting("zone", plan.zone, 16)}
{_setting("grid", plan.grid, "KO50")}

# Your logger's country file, so that both count the same multipliers.
# Without it, the file that came with multiop is used.
{_setting("cty", plan.cty and plan.cty.resolve().as_posix(), "wl_cty.dat")}

# How often the log is copied into backups/, if it has changed.
backup_minutes = 10

# For the head of the Cabrillo file. multiop export says if anything that the robot needs is missing.
[entry]
power = "high"
assisted = true
# location = "WPA"          # the section or state, in the USA and Canada
# operators = ["UT0XXA"]    # any that the loggers do not name
# club = ""
# name = ""
# email = ""
# address = ["", ""]
# soapbox = ""

[broker]
# Where nodes and screens connect. 0.0.0.0 is every network of this PC.
listen = {_value(plan.listen)}

[country_overrides]
# Calls that the country file gets wrong, each with the main prefix or name of its country.
# "TX8F" = "FO"

# One table for each operating position. Its settings:
#   signal          the signal that it starts on; leave it out where each band is a signal
#   site            positions at one site that share a signal hand the permit over on key-down
#   on_link_loss    "hold" (the default) stays on its band without the coordinator; "stop" falls silent
#   lease_seconds   how soon a "stop" position falls silent (3)
#   priority        true cuts in on a partner that is transmitting (false)
#   hang_time_ms    how long it keeps the permit after the key lifts, for break-in CW (0)
#   follow_logger   true takes the signal from the logger's run/mult field (false)
#   logger_name     in watch mode, the logger's name for this PC, if it is not the position's

{positions}"""


def _position(name: str, position: Position) -> str:
    lines = [f"[positions.{name if name.isascii() and name.isalnum() else _value(name)}]"]
    lines += [f"{key} = {_value(value)}" for key in ("signal", "site") if (value := getattr(position, key))]
    return "\n".join([*lines, f"on_link_loss = {_value(position.on_link_loss)}", ""])


def _setting(key: str, value: object, example: object) -> str:
    return f"# {key} = {_value(example)}" if value is None else f"{key} = {_value(value)}"


def _value(value: object) -> str:
    """JSON's strings and numbers are also TOML's."""
    return json.dumps(value, ensure_ascii=False).encode(errors="replace").decode()
