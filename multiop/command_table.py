"""Every command: the function in `multiop.commands` that does it, its help, and its arguments."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

Argument = tuple[tuple[str, ...], dict[str, Any]]


class Command(NamedTuple):
    work: str
    summary: str
    arguments: list[Argument]
    logger_arguments: Callable[[], list[Argument]] = list
    """Returns the options that the loggers declare.

    It is a function so that the loggers' modules are imported only for a command that has such options.
    """

    @property
    def all_arguments(self) -> list[Argument]:
        return [*self.arguments, *self.logger_arguments()]

    @property
    def takes_a_station(self) -> bool:
        return (
            self.arguments[0][1].get("metavar", "").startswith("DIR") and "nargs" not in self.arguments[0][1]
        )


def _value(names: str, metavar: str, help: str = "", **options: Any) -> Argument:
    return tuple(names.split()), {"metavar": metavar, "help": help, **options}


def _switch(name: str, help: str, **options: Any) -> Argument:
    return (name,), {"action": "store_true", "help": help, **options}


def _logger_options(watched: bool) -> list[Argument]:
    from node.sources.loggers import LOGGERS, WATCHABLE

    loggers = WATCHABLE if watched else LOGGERS
    return [_value(logger.source.flag, "[HOST:]PORT", logger.help) for logger in loggers.values()]


def _band(text: str) -> str:
    """Normalise a band's name, so that 20 and 20M both mean 20m."""
    return f"{text}m" if text.isdecimal() else text.lower()


def _speed(default: str) -> Argument:
    return _value("--speed", "N|max", f"contest seconds for each real one ({default})", default=default)


_FOLDER = _value("folder", "DIR", "the station's folder", type=Path)
_TARGET = _value("target", "DIR|INVITE", "the station's folder on this PC, or an invite")
_OWN_INVITE = _value("target", "INVITE", "your position's, or a file that holds it")
_LOG = _value("path", "LOG", "a Cabrillo or ADIF log, or N1MM's or Not1MM's database", type=Path)
_POSITION = _value("position", "POSITION")
_BAND = _value("band", "BAND", "such as 20m", type=_band)
_CTY = _value("--cty", "FILE", "a country file, in place of the packaged one", type=Path)
_CONTEST = _value("--contest", "ID|FILE", "an id from multiop rules, or a .toml rule file")
_CATEGORY = _value("--category", "ID", "such as multi-single, multi-two or multi-multi")
_START = _value("--start", "TIME", "in place of the contest's own: 2026-11-21T00:00Z, or now")
_CALL = _value("--call", "CALL", "the station's call")
_GRID = _value("--grid", "GRID", "the station's grid square")
_DATA = _value("--data", "DIR", "where the node keeps its journal and options", type=Path)
_WATCHED_LOGGERS = partial(_logger_options, watched=True)
_NODES_LOGGERS = partial(_logger_options, watched=False)
_DATABASE = _value("--n1mm-db", "FILE|off", "N1MM's or Not1MM's database, if it is not found by itself")
_CLUSTER = _value("--cluster", "HOST:PORT", "take spots from this DX cluster, or the RBN; off for none")
_HEADLESS = _switch("--headless", "write log lines in place of a screen")
_WEB = _value("--web", "[HOST:]PORT", "show the web pages here; 0.0.0.0:8080 is for the whole network")
_LISTEN = _value("--listen", "HOST:PORT", "the embedded broker's address (0.0.0.0:8883)")
_GATE = _value("--gate", "SPEC", "such as cat:ic-7610@COM3, flex:HOST, box:COM3 or udp:HOST:PORT")
_JSON = _switch("--json", "print the result as JSON", dest="as_json")
_ABOUT_A_LOG = [
    *(_CTY, _CONTEST, _CATEGORY, _START, _CALL, _GRID),
    _value("--year", "YYYY", "which running, in a logbook that has several", type=int),
    _value("--country", "CALL=PREFIX", "puts a call in a country; repeatable", action="append", default=[]),
]
_NODE_OPTIONS = [
    *(_DATA, _HEADLESS),
    _value("--n1mm-db", "FILE", "the logger's database, to fill gaps from"),
    _value("--logger-name", "NAME", "which logger on the network is this position's"),
    _value("--rigctld", "HOST:PORT", "read the radio through rigctld"),
    _value("--flrig", "HOST:PORT", "read the radio through flrig"),
    _GATE,
    _value(
        "--guard",
        "",
        "on Windows, swallow the logger's message keys during WAIT",
        action="store_const",
        const="on",
    ),
    _value("--no-guard", "", "forget --guard", action="store_const", const="off", dest="guard"),
]

COMMANDS = {
    "demo": Command(
        "play.demo",
        "watch a made-up station that makes typical mistakes",
        [
            _CATEGORY,
            _CONTEST,
            _speed("30"),
            _value("--seed", "N", "another number gives another station", type=int, default=1),
            _WEB,
            _HEADLESS,
            _JSON,
        ],
    ),
    "start": Command(
        "start.start",
        "run the station, and open the captain's page in the browser",
        [
            _value("folder", "DIR", "the station's folder (this one, or shack)", type=Path, nargs="?"),
            *(_CALL, _CONTEST, _CATEGORY, _GRID, _START, _DATABASE, _WEB, _LISTEN, _CLUSTER, _HEADLESS),
            _switch("--no-browser", "do not open the captain's page"),
            _value("--language", "CODE", "of the screens, such as uk; a page follows its browser"),
            _value("--spare", "INVITE|CODE", "make this PC the hot spare of a running station"),
            _value(
                "--host", "HOST:PORT", "with a spare's code: the captain's PC, if it is not found by itself"
            ),
        ],
        _WATCHED_LOGGERS,
    ),
    "join": Command(
        "join.join",
        "join a station with the captain's code, find the logger, and run the node",
        [
            _value("code", "CODE", "from multiop invite DIR NAME --code", nargs="+"),
            _value("--host", "HOST:PORT", "the captain's PC, if it is not found by itself"),
            *_NODE_OPTIONS,
        ],
        _NODES_LOGGERS,
    ),
    "rehearse": Command(
        "switch.rehearse",
        "run the timers now, with a log of its own",
        [_FOLDER, _switch("--end", "go back to the real log")],
    ),
    "next": Command(
        "switch.next_contest",
        "file the log away, and set up another contest",
        [_FOLDER, _CONTEST, _CATEGORY, _START, _GRID],
    ),
    "check": Command(
        "logs.check",
        "judge and score a log; exits with 1 if it has violations",
        [
            _LOG,
            *_ABOUT_A_LOG,
            _value("--against", "DIR", "cross-check with the other stations' logs there", type=Path),
            _JSON,
        ],
    ),
    "replay": Command(
        "play.replay",
        "play a log, or a bundle from doctor, through a whole station",
        [
            _value("path", "LOG|FILE.zip", "a log as for check, or a bundle", type=Path),
            *_ABOUT_A_LOG,
            _speed("60"),
            _HEADLESS,
            _JSON,
        ],
    ),
    "rules": Command(
        "rules.rules",
        "list the contests, or check a rule file and run its worked examples",
        [_value("wanted", "ID|FILE", nargs="?"), _CTY],
    ),
    "init": Command(
        "init.init",
        "set up a station; at a terminal it asks for what is missing",
        [
            *(_FOLDER, _CALL, _CONTEST, _CATEGORY),
            _value(
                "--position", "NAME[:SIGNAL][@SITE]", "one for each", action="extend", nargs="+", default=[]
            ),
            _value("--zone", "N", "the station's CQ zone", type=int),
            *(_GRID, _START, _CTY),
            _LISTEN,
            _value(
                "--broker",
                "URL",
                "another broker: mqtts://HOST:PORT; three for a cluster",
                action="extend",
                nargs="+",
                default=[],
            ),
            _value(
                "--site",
                "NAME,KEY=VALUE",
                "a site's location, country, zone and power",
                action="append",
                default=[],
            ),
            _value("--power", "high|low|qrp", "the power class"),
            _value("--band", "BAND", "for a single-band entry"),
            _value("--overlay", "NAME", "such as classic, rookie or youth"),
            _value("--assisted", "yes|no", "whether a single operator uses spots", nargs="?", const="yes"),
        ],
    ),
    "serve": Command(
        "serve.serve",
        "run the broker, the coordinator and the captain's screen",
        [
            _FOLDER,
            _HEADLESS,
            _WEB,
            _DATABASE,
            _CLUSTER,
        ],
        _WATCHED_LOGGERS,
    ),
    "invite": Command(
        "access.invite",
        "let another PC connect: print a short code, a page's link, or a whole invite",
        [
            _FOLDER,
            _value("name", "NAME", "a position, captain or viewer"),
            _switch("--spare", "in place of NAME: for a second PC that takes over if this one dies"),
            _switch("--code", "a short code for multiop join, good once and for ten minutes"),
            _switch("--link", "the address of that position's page, with the key for its actions"),
            _value("--host", "HOST", "this PC, as that one reaches it"),
            _switch("--json", "give what any MQTT client needs instead", dest="as_json"),
        ],
    ),
    "node": Command(
        "node.node",
        'run one position, beside its logger; options are remembered, and "off" forgets one',
        [
            _value("given", "INVITE", "or a file that holds it; needed the first time only", nargs="?"),
            *_NODE_OPTIONS,
        ],
        _NODES_LOGGERS,
    ),
    "gate-test": Command(
        "gate_test.gate_test",
        "prove a gate into a dummy load, and measure it; exits with 1 unless it passes",
        [_GATE, _switch("--free", "only lift a radio's inhibit, which a node has left on"), _DATA],
    ),
    "tui": Command("status.tui", "open the captain's screen on a running station", [_TARGET]),
    "status": Command("status.status", "print the state of a running station", [_TARGET, _JSON]),
    "doctor": Command(
        "doctor.doctor",
        "say what is wrong and how to cure it; exits with 1 if a check fails",
        [
            *(_TARGET, _DATA, _JSON),
            _value("--bundle", "FILE.zip", "pack what a bug report needs, without secrets", type=Path),
        ],
    ),
    "import": Command(
        "records.merge",
        "reconcile the log with a logger's file: add what is missing, and list every difference",
        [
            *(_FOLDER, _LOG),
            _value(
                "--signal", "SIGNAL", "for QSOs whose signal the file does not give; else it is worked out"
            ),
            _value("--call", "CALL", "take the QSOs that the file has under this call"),
            _switch("--dry-run", "change nothing"),
            _switch("--prefer-file", "take the file's word where it differs, and remove what it lacks"),
            _JSON,
        ],
    ),
    "finish": Command(
        "submission.finish",
        "write the Cabrillo file and the report, after adding the loggers' files",
        [
            _FOLDER,
            _value("logs", "LOG", "a logger's own file, to add what multiop lacks", type=Path, nargs="*"),
        ],
    ),
    "export": Command(
        "records.export",
        "write the station's log, ready to submit",
        [
            _FOLDER,
            _value("--format", "cabrillo|adif|csv", "cabrillo, unless FILE ends otherwise", dest="form"),
            _value("-o --output", "FILE", type=Path),
        ],
    ),
    "report": Command(
        "records.report",
        "write one offline page about a station or a log",
        [
            _value("source", "DIR|LOG", type=Path),
            _value("-o --output", "FILE.html", type=Path, required=True),
            *_ABOUT_A_LOG,
        ],
    ),
    "restore": Command(
        "records.restore",
        "put a backup in place of the store, which is kept aside",
        [_FOLDER, _value("backup", "FILE", "from DIR/backups", type=Path)],
    ),
    "add": Command(
        "access.add",
        "add a position, without stopping the others",
        [_FOLDER, _value("spec", "NAME[:SIGNAL][@SITE]")],
    ),
    "revoke": Command(
        "access.revoke",
        "make an invite useless, and throw off whoever uses it",
        [_FOLDER, _value("name", "NAME", "a position, captain, viewer or spare")],
    ),
    "broker-config": Command(
        "access.broker_config",
        "write the files for Mosquitto or a NATS cluster",
        [_FOLDER, _value("--at", "PATH", "where the files will be on the broker's server")],
    ),
    "stop": Command("orders.stop", "stop all transmitters until resume; multiop itself goes on", [_TARGET]),
    "resume": Command("orders.resume", "lift a stop", [_TARGET]),
    "release": Command(
        "orders.release",
        "free a dead position's band; first make sure that it is off the air",
        [_TARGET, _POSITION],
    ),
    "hand-over": Command("orders.hand_over", "let the hot spare take the lead, or give it back", [_TARGET]),
    "move": Command(
        "orders.move",
        "move a position to another signal; operators may move their own",
        [
            *(_TARGET, _POSITION, _value("signal", "SIGNAL", type=str.lower)),
            _switch("--always", "keep it there, whatever its logger says"),
        ],
    ),
    "allow": Command(
        "orders.allow",
        "let a position transmit despite its timer, but never despite another holder",
        [
            _TARGET,
            _POSITION,
            _value("--minutes", "N", "for how long, up to 60; 0 ends it", type=float, required=True),
        ],
    ),
    "assign": Command(
        "orders.assign",
        "plan a band for a site, or pass it to another",
        [_TARGET, _BAND, _value("site", "SITE|any")],
    ),
    "give": Command("orders.give", "pass a band to a position, whoever has it", [_TARGET, _BAND, _POSITION]),
    "acknowledge": Command("orders.acknowledge", "mark every incident as seen", [_TARGET]),
    "set-aside": Command(
        "loggers.set_aside",
        "keep a logger's QSOs out of the log; --undo accepts a logger, with its QSOs",
        [
            _TARGET,
            _value("logger", "LOGGER", "its name as the status shows it, or its address"),
            _switch("--undo", "accept the logger, and all that it has sent"),
        ],
    ),
    "undelete": Command(
        "loggers.undelete",
        "list the deleted QSOs, or bring one back",
        [
            _TARGET,
            _value("call", "CALL", "the QSO to bring back", nargs="?"),
            _value("time", "HH:MM", "its time, if there are several", nargs="?"),
        ],
    ),
    "country": Command(
        "switch.country",
        "say which country a call is in, if the country file lacks it",
        [
            _FOLDER,
            _value("call", "CALL"),
            _value("prefix", "PREFIX", "the country's main prefix, or its name"),
        ],
    ),
    "close-gaps": Command("loggers.close_gaps", "say that nothing is missing from the log", [_TARGET]),
    "follow": Command(
        "loggers.follow", "change to the call, contest and category that the loggers have", [_TARGET]
    ),
    "take": Command("orders.take", "use your position's band now, as a key-down would", [_OWN_INVITE]),
    "dismiss": Command("orders.dismiss", "say that your last call came to nothing", [_OWN_INVITE]),
    "ask": Command("orders.ask", "ask the captain for a band", [_OWN_INVITE, _BAND]),
    "orders": Command(
        "orders.history", "list the orders that were given, with their times", [_TARGET, _JSON]
    ),
}

GROUPS = {
    "Try it": {
        "demo": "demo",
        "check": "check my.log",
        "replay": "replay my.log --speed 120",
        "rules": "rules my-contest.toml",
    },
    "Run a station": {
        "start": "start",
        "rehearse": "rehearse shack",
        "next": "next shack --contest ID --category multi-two",
        "status": "status shack",
        "tui": "tui shack",
        "doctor": "doctor shack",
    },
    "Add nodes and gates": {
        "invite": "invite shack run1 --code",
        "join": "join 123-456-789",
        "node": "node --n1mm 12060",
        "gate-test": "gate-test --gate cat:ic-7610@COM3",
        "add": "add shack run2:run",
        "revoke": "revoke shack run2",
    },
    "The captain's orders": {
        "stop": "stop shack",
        "resume": "resume shack",
        "release": "release shack run1",
        "hand-over": "hand-over shack",
        "move": "move shack run2 mult",
        "allow": "allow shack run1 --minutes 5",
        "give": "give shack 15m mult1",
        "assign": "assign shack 20m north",
        "acknowledge": "acknowledge shack",
        "orders": "orders shack",
    },
    "Loggers and their QSOs": {
        "set-aside": "set-aside shack GOTA-PC",
        "undelete": "undelete shack K1ABC",
        "close-gaps": "close-gaps shack",
        "follow": "follow shack",
        "country": "country shack TX8F FO",
    },
    "An operator's": {
        "take": "take invite.txt",
        "dismiss": "dismiss invite.txt",
        "ask": "ask invite.txt 20m",
    },
    "Submit": {
        "finish": "finish shack run1.adi",
        "import": "import shack run1.adi --dry-run",
        "export": "export shack -o UT0XXX.log",
        "report": "report shack -o UT0XXX.html",
    },
    "Set up by hand": {
        "init": "init shack --call UT0XXX --category multi-single --position run1 mult1",
        "serve": "serve shack --web 0.0.0.0:8080",
        "broker-config": "broker-config shack",
        "restore": "restore shack shack/backups/station-20261128-143000.db",
    },
}
"""Every command with an example, in the groups that the help shows."""

FIRST_COMMANDS = ("start", "finish", "demo", "check", "doctor", "join")
"""The commands on the first page of the help."""
