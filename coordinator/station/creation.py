"""Makes a station's folder: a commented station.toml, the credentials and an empty store."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path

import tomlkit

from contest.errors import InputError
from contest.rules.loading import is_rule_file
from contest.text import read_text
from contest.times import moment
from coordinator.station.broker_settings import DEFAULT_LISTEN
from coordinator.station.positions import Position
from coordinator.station.settings import FILE_NAME, Serving, Station, parse_station
from coordinator.station.sites import Site
from coordinator.storage.store import Store
from system.files import make_folder, write_whole

RULES = "rules.toml"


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
    brokers: list[str] = field(default_factory=list)
    sites: dict[str, Site] = field(default_factory=dict)
    power: str = "high"
    band: str | None = None
    overlay: str | None = None
    assisted: bool = True
    location: str | None = None
    club: str | None = None
    sent: dict[str, str] = field(default_factory=dict)
    """What the station sends as `area`, `name`, `power` and `itu`, as far as these are known."""
    serving: Serving = field(default_factory=Serving)


def create_station(folder: Path, plan: Plan) -> Station:
    if (folder / FILE_NAME).exists():
        raise InputError(f"{folder / FILE_NAME} exists already; edit it, or choose another folder")
    own_rules = Path(plan.contest).resolve() if is_rule_file(plan.contest) else None
    text = station_text(replace(plan, contest=str(own_rules or plan.contest)))
    station = parse_station(text, folder, "cannot make this station")
    make_folder(folder)
    # Copy the rules in. The folder must be self-contained, since it may be copied to a spare PC.
    if own_rules:
        write_whole(folder / RULES, read_text(own_rules).encode())
        text = station_text(replace(plan, contest=RULES))
    station.credentials()
    station.certificate()
    Store.create(folder)
    # station.toml is written last, so that a station appears whole or not at all.
    write_whole(folder / FILE_NAME, text.encode())
    return station


def add_position(station: Station, name: str, position: Position) -> Station:
    """Append a position to station.toml, and leave the rest of the file as it is."""
    path = station.folder / FILE_NAME
    if name.casefold() in map(str.casefold, station.positions):
        raise InputError(f'{path} has a position "{name}" already; choose another name')
    new_site = [_site(position.site, Site())] if position.site and position.site not in station.sites else []
    text = "\n".join([read_text(path), _position(name, position), *new_site])
    changed = parse_station(text, station.folder, "cannot add this position")
    write_whole(path, text.encode())
    return changed


def set_serving(station: Station, serving: Serving) -> None:
    """Replace `[serve]` in station.toml, and leave the rest of the file as it is."""
    path = station.folder / FILE_NAME
    settings = tomlkit.parse(read_text(path))
    settings["serve"] = serving.as_table()
    write_whole(path, tomlkit.dumps(settings).encode())


def station_text(plan: Plan) -> str:
    named = {position.site: Site() for position in plan.positions.values() if position.site} | plan.sites
    sites = "\n".join(_site(name, site) for name, site in named.items())
    positions = "\n".join(_position(name, position) for name, position in plan.positions.items())
    return f"""\
# The station, as multiop serve runs it. Changes to positions and sites take effect at once;
# for the rest, restart serve.
format = 1

call = {_value(plan.call)}
contest = {_value(plan.contest)}
category = {_value(plan.category)}

# The contest's first minute, in UTC. multiop next sets up another contest.
start = {moment(plan.start):%Y-%m-%dT%H:%M:%SZ}

# What the station sends: its CQ or ITU zone, or its grid square. More is under [entry].
{_setting("zone", plan.zone, 16)}
{_setting("itu_zone", int(plan.sent["itu"]) if "itu" in plan.sent else None, 29)}
{_setting("grid", plan.grid, "KO50")}

# Your logger's country file, so that both count the same multipliers.
# Without it, the file that came with multiop is used.
{_setting("cty", plan.cty and plan.cty.resolve().as_posix(), "wl_cty.dat")}

# true also closes mult's gate while the call that is typed there is no new multiplier.
# gate_non_multipliers = true

# How often the log is copied into backups/, if it has changed.
backup_minutes = 10

# For the head of the Cabrillo file. multiop export says if anything that the robot needs is missing.
[entry]
power = {_value(plan.power)}
assisted = {_value(plan.assisted)}
{_setting("band", plan.band, "40m")}
{_setting("overlay", plan.overlay, "classic")}
{_setting("location", plan.location, "WPA")}          # the section or state, in the USA and Canada
{_setting("area", plan.sent.get("area"), "PA")}               # the state or province that you send, \
if it is not that
{_setting("sent_name", plan.sent.get("name"), "TOM")}         # the name and the power that you send, where
{_setting("sent_power", plan.sent.get("power"), "KW")}         # the exchange has them
# operators = ["UT0XXA"]    # any that the loggers do not name
{_setting("club", plan.club, "SPLIT 3/8 FIRST CLUB, 5/8 SECOND CLUB")}
# name = ""
# email = ""
# address = ["", ""]
# soapbox = ""

{_serving(plan.serving)}
[broker]
# Where nodes and screens connect. 0.0.0.0 is every network of this PC.
listen = {_value(plan.listen)}
# In place of the embedded broker: one Mosquitto, or the members of a NATS cluster.
{_setting("urls", plan.brokers or None, ["mqtts://broker.example.org:8883"])}
# "own" pins this station's certificate. "public" trusts one from an authority, as a rented broker has.
certificate = "own"

# A DX cluster or the Reverse Beacon Network, as HOST:PORT. Spots that the loggers pass on need no setting.
# [spots]
# cluster = "cluster.example.org:7300"

[country_overrides]
# Calls that the country file gets wrong, each with the main prefix or name of its country.
# "TX8F" = "FO"

# One table for each site, if there are several. Its settings:
#   location        "50.4501, 30.5234" in degrees, or a locator
#   country, zone   its main prefix and CQ zone
#   power           in watts
#   bands           ["20m", "15m"] keeps those bands for this site

{sites}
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


def _serving(serving: Serving) -> str:
    table = serving.as_table()
    examples = {"n1mm": "0.0.0.0:12060", "n1mm_db": "off", "web": "0.0.0.0:8080"} | table
    lines = [_setting(key, table.get(key), example) for key, example in examples.items()]
    heading = "# [serve]" if serving == Serving() else "[serve]"
    return "\n".join(
        ["# Where serve hears loggers that have no node, and shows its web pages.", heading, *lines, ""]
    )


def _position(name: str, position: Position) -> str:
    lines = [f"[positions.{_key(name)}]"]
    lines += [
        f"{key} = {_value(value)}"
        for key in ("signal", "site", "follow_logger")
        if (value := getattr(position, key))
    ]
    return "\n".join([*lines, f"on_link_loss = {_value(position.on_link_loss)}", ""])


def _site(name: str, site: Site) -> str:
    examples = {"location": "KO50ab", "country": "UR", "zone": 16, "power": 1500}
    lines = [_setting(key, getattr(site, key) or None, example) for key, example in examples.items()]
    return "\n".join([f"[sites.{_key(name)}]", *lines, ""])


def _key(name: str) -> str:
    return name if name.isascii() and name.isalnum() else _value(name)


def _setting(key: str, value: object, example: object) -> str:
    return f"# {key} = {_value(example)}" if value is None else f"{key} = {_value(value)}"


def _value(value: object) -> str:
    """Format a value as TOML. JSON's strings and numbers are valid TOML too."""
    return json.dumps(value, ensure_ascii=False).encode(errors="replace").decode()
