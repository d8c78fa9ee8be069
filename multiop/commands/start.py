"""`start`: from nothing to a running station, learning the entry from the loggers."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from broker.addresses import Address, check_port, parse_address
from broker.invites import Invite, captains_key_for
from broker.server.credentials import future_password, set_password
from broker.topics import CAPTAIN
from contest.errors import InputError
from contest.language import LANGUAGE_VARIABLE, languages
from contest.rules.loading import load_contest
from contest.text import listed, quoted
from contest.times import moment
from coordinator.station.broker_settings import DEFAULT_LISTEN
from coordinator.station.creation import create_station, set_serving
from coordinator.station.editing import edited_settings, put
from coordinator.station.settings import FILE_NAME, Serving, Station, load_station
from coordinator.station.switching import begin_rehearsal
from multiop.commands.arguments.flags import parse_start
from multiop.commands.arguments.learning import Learner
from multiop.commands.arguments.questions import Questions, UnansweredError, period_lines
from multiop.commands.arguments.targets import usual_folder
from multiop.commands.serve import cluster_setting, opened_sources, overruled, run_station
from multiop.commands.spare import partner_of, set_up_spare
from multiop.hosts.station import is_running
from multiop.hosts.web import address_of, captains_address
from multiop.text.guidance import logger_settings
from multiop.text.printing import print_lines
from node.settings import OFF
from node.sources.loggers import WATCHABLE
from node.sources.udp import UdpSource
from system.children import open_in_browser
from system.console import has_terminal, was_key_pressed
from system.qr import qr_lines
from watch.overhearing import Overheard

_ENTRY_FLAGS = ("call", "contest", "category", "grid", "start")
_N1MM = "0.0.0.0:12060"
_WEB = Address("0.0.0.0", 8080)
_SCORE_EVERY = 12.0
"""How many seconds to wait for N1MM's score, which comes every ten and alone states the category."""


def start(
    folder: Path | None,
    headless: bool,
    no_browser: bool,
    language: str | None,
    spare: str | None,
    host: str | None,
    cluster: str | None,
    **flags: str | None,
) -> None:
    _choose_language(language)
    cluster = cluster_setting(cluster)
    serving_flags = {name: flags.pop(name) for name in (*WATCHABLE, "n1mm_db", "web")}
    folder = folder or usual_folder()
    if spare:
        _become_spare(folder, spare, host, flags, serving_flags)
    elif host:
        raise InputError(
            "--host says where a spare finds the captain's PC; give --spare too, or leave it out"
        )
    station = load_station(folder) if (folder / FILE_NAME).exists() or folder.name == FILE_NAME else None
    opens_browser = not (headless or no_browser)
    if station and is_running(station):
        if opens_browser and station.serving.web:
            site = parse_address(station.serving.web, "--web")
            open_in_browser(captains_address(site, station.invite(CAPTAIN).captains_key))
        raise InputError(
            f"the station in {folder} is running already; for a screen: multiop tui {quoted(folder)}"
        )
    known = station.serving if station else Serving()
    is_unset = known == Serving() and not (station and partner_of(station))
    serving = overruled(_usual_serving(serving_flags) if is_unset else known, serving_flags)
    sources = opened_sources(serving)
    heard = Overheard(station.folder if station else folder, sources)
    for source in sources:
        _say(*logger_settings(source.address, WATCHABLE[source.option].set_up))
    has_page = bool(serving.web) and not headless
    if station is None:
        learner = Learner(heard, _with_fixed_start(flags), _say)
        with heard.listening(_say), ExitStack() as page:
            if has_page:
                page.enter_context(_first_start_page(folder, serving, learner, heard, sources, opens_browser))
            station = _set_up(
                folder, serving, heard, learner, flags, asks_all=not (has_page and opens_browser)
            )
        if time.time() not in station.entry.period:
            station = _offer_rehearsal(
                station, may_ask=has_terminal() and not headless and not (has_page and opens_browser)
            )
        opens_browser = False  # The page that is open goes on by itself.
    else:
        _refuse_another_entry(station, flags)
        if serving != known:
            set_serving(station, serving)
    if cluster not in (None, station.spots.cluster):
        with edited_settings(station.folder) as settings:
            put(settings, "spots.cluster", cluster)
        station = load_station(station.folder)
    if serving.web:
        address = address_of(parse_address(serving.web, "--web"))
        _say(f"For every operator, and for the wall: {address}", *qr_lines(address, sys.stdout.encoding))
    if has_page:
        site = parse_address(serving.web, "--web")
        _say(f"For the captain: {captains_address(site, station.invite(CAPTAIN).captains_key)}")
    run_station(station, serving, sources, heard, headless, opens_browser)


def start_as_spare(invite: Invite, folder: Path | None, headless: bool) -> None:
    """Start this PC as the spare. `join` calls this when its code turns out to be a spare's."""
    flags: dict[str, str | None] = dict.fromkeys((*_ENTRY_FLAGS, *WATCHABLE, "listen", "n1mm_db", "web"))
    start(folder, headless, False, None, invite.line(), None, None, **flags)


def _become_spare(
    folder: Path,
    given: str,
    host: str | None,
    flags: dict[str, str | None],
    serving_flags: dict[str, str | None],
) -> None:
    if flag := next((name for name in _ENTRY_FLAGS if flags[name]), None):
        raise InputError(f"a spare takes the entry from the captain's PC; leave out --{flag}")
    serving = overruled(Serving({}, str(_free_site())), serving_flags)
    names_a_logger = any(serving_flags[option] for option in WATCHABLE)
    is_new = not (folder / FILE_NAME).exists()
    station = set_up_spare(folder, given, host, flags["listen"], serving, names_a_logger)
    if is_new:
        _say(
            f"This PC is now the spare for {station.entry.call}, {station.entry.title}.",
            f"From now on, start it with: multiop start {quoted(folder)}",
        )


def _choose_language(code: str | None) -> None:
    """Put the language into the environment, where the processes for the screens and pages find it."""
    if code is None:
        return
    if code.lower() not in languages():
        raise InputError(f'--language is "{code}"; use {listed(languages(), "or")}')
    os.environ[LANGUAGE_VARIABLE] = code.lower()


def _with_fixed_start(flags: dict[str, str | None]) -> dict[str, str | None]:
    """Turn `--start now` into the present time, so that a slow set-up does not move the start."""
    if not flags["start"]:
        return flags
    return flags | {"start": f"{moment(parse_start(flags['start'])):%Y-%m-%dT%H:%M}"}


@contextmanager
def _first_start_page(
    folder: Path,
    serving: Serving,
    learner: Learner,
    heard: Overheard,
    sources: list[UdpSource],
    opens_browser: bool,
) -> Iterator[None]:
    """Serve the first-start page while the station is being set up.

    The captain then gets the password from which the page's key was made, so the key stays valid.
    """
    # This is imported here because only the first start needs the templates.
    from multiop.commands.first_start import FirstStartPage

    site = parse_address(serving.web, "--web")
    password = future_password(folder, CAPTAIN)
    key = captains_key_for(password)
    with FirstStartPage(learner, heard, sources, site).with_key(key).serving():
        _say(f"Go on in a browser, at {captains_address(site, key)}")
        if opens_browser:
            open_in_browser(captains_address(site, key))
        yield
    set_password(folder, CAPTAIN, password)


def _usual_serving(flags: dict[str, str | None]) -> Serving:
    """Return the default settings, which open N1MM's port unless the user names another logger."""
    names_a_logger = any(flags[option] not in (None, OFF) for option in WATCHABLE)
    return Serving({} if names_a_logger else {"n1mm": _N1MM}, str(_free_site()))


def _say(*lines: str) -> None:
    print_lines(lines)
    sys.stdout.flush()


def _free_site() -> Address:
    for port in range(_WEB.port, _WEB.port + 10):
        with suppress(InputError):
            check_port(site := _WEB._replace(port=port), "--web")
            return site
    return _WEB


def _refuse_another_entry(station: Station, given: dict[str, str | None]) -> None:
    """Refuse flags that disagree with the existing station.

    Repeating the first command must work, but a different command must not seem to change the entry.
    """
    entry = station.real or station.entry
    period = (station.real or station.entry).period
    start = given["start"]
    listen = given["listen"]
    differs = {
        "--call": given["call"] and given["call"].upper() != entry.call,
        "--contest": given["contest"] and load_contest(given["contest"]).id != entry.contest.id,
        "--category": given["category"]
        and entry.contest.category(given["category"], period.year) != entry.category,
        "--start": start
        and (time.time() not in period if start.lower() == "now" else parse_start(start) != period.start),
        "--listen": listen and parse_address(listen, "--listen") not in station.broker.addresses,
    }
    if flag := next((flag for flag, other in differs.items() if other), None):
        cure = (
            f"edit {FILE_NAME}"
            if flag in ("--call", "--listen")
            else f"run multiop next {quoted(station.folder)}"
        )
        raise InputError(
            f"{station.folder} is set up for {entry.call}, {entry.title}; leave out {flag}, or {cure}"
        )


def _set_up(
    folder: Path,
    serving: Serving,
    heard: Overheard,
    learner: Learner,
    given: dict[str, str | None],
    asks_all: bool,
) -> Station:
    """Learn the entry, and create the station.

    Without `asks_all` the user is in the browser, so the terminal asks only the page's own questions.
    """
    listen = parse_address(given["listen"] or DEFAULT_LISTEN, "--listen")
    check_port(listen, "--listen")
    ask = Questions(can_ask=sys.stdin is not None, meanwhile=learner.value_for)
    complaint = ""
    if not learner.knows_entry:
        _say(
            "Waiting for them to say the call, the contest and the category."
            + (" Or press Enter to type those." if has_terminal() else "")
        )
    _wait_for_entry(heard, learner)
    while True:
        try:
            plan = learner.plan(ask, Questions(None if asks_all else False))
            break
        except UnansweredError as error:
            if str(error) != complaint:
                _say(complaint := str(error), "Or have a logger send it. Its QSOs are kept meanwhile.")
            time.sleep(0.5)
    plan.listen = str(listen)
    plan.serving = serving
    station = create_station(folder, plan)
    _say(
        f"Wrote {folder / FILE_NAME}: {plan.call}, {station.entry.title}", *period_lines(station.entry.period)
    )
    if station.entry.zone_is_guess:
        _say(f"Note: the CQ zone is taken as {station.entry.zone}; if that is wrong, set zone in {FILE_NAME}")
    return station


def _offer_rehearsal(station: Station, may_ask: bool) -> Station:
    question = "The contest is not on. Rehearse now, with the timers running and a log of its own?"
    if may_ask and Questions(can_ask=True).yes("The answer", None, question, "yes"):
        return begin_rehearsal(station, time.time())
    command = f"multiop rehearse {quoted(station.folder)}"
    _say(f"The contest is not on. To rehearse, with the timers running: {command}")
    return station


def _wait_for_entry(heard: Overheard, learner: Learner) -> None:
    """Wait until the entry is known, a key is pressed, or the loggers have had time to say all they will."""
    first_heard = None
    while not learner.knows_entry and not was_key_pressed():
        learner.tell_of_disagreements()
        if heard.loggers and first_heard is None:
            first_heard = time.monotonic()
        if first_heard and time.monotonic() - first_heard > _SCORE_EVERY:
            return
        time.sleep(0.1)
