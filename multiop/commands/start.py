"""`start`: from nothing to a running station, learning the entry from the loggers."""

import sys
import time
from contextlib import suppress
from pathlib import Path

from broker.addresses import Address, check_port, parse_address
from contest.calls.country_files import read_countries
from contest.errors import InputError
from contest.judging.scoring import itu_zone_of, square_of, zone_of
from contest.modes import cabrillo_mode
from contest.qso import Exchange
from contest.rules.contests import CabrilloCategory, Contest
from contest.rules.loading import contest_like, contest_named, is_rule_file, load_contest
from contest.rules.placing import placed
from contest.text import quoted
from coordinator.station.broker_settings import DEFAULT_LISTEN
from coordinator.station.creation import Plan, create_station, set_serving
from coordinator.station.settings import FILE_NAME, Serving, Station, is_call, load_station
from coordinator.station.switching import begin_rehearsal
from multiop.commands.arguments.flags import parse_start
from multiop.commands.arguments.questions import Questions, UnansweredError, period_lines, period_of
from multiop.commands.arguments.targets import usual_folder
from multiop.commands.serve import opened_sources, overruled, run_station
from multiop.hosts.overhearing import Overheard
from multiop.hosts.station import is_running
from multiop.hosts.web import address_of
from multiop.text.guidance import logger_settings
from multiop.text.printing import print_lines
from system.console import has_terminal, was_key_pressed
from system.qr import qr_lines

_N1MM, _WEB = "0.0.0.0:12060", Address("0.0.0.0", 8080)
_SCORE_EVERY = 12.0
"""N1MM sends its score, which alone has the category, every ten seconds."""


def start(
    folder: Path | None,
    headless: bool,
    n1mm: str | None,
    wintest: str | None,
    web: str | None,
    **entry: str | None,
) -> None:
    folder = folder or usual_folder()
    station = load_station(folder) if (folder / FILE_NAME).exists() or folder.name == FILE_NAME else None
    if station and is_running(station):
        raise InputError(
            f"the station in {folder} is running already; for a screen: multiop tui {quoted(folder)}"
        )
    known = station.serving if station else Serving()
    usual = Serving(n1mm="" if wintest else _N1MM, web=str(_free_site())) if known == Serving() else known
    serving = overruled(usual, {"n1mm": n1mm, "wintest": wintest, "web": web})
    sources = opened_sources(serving)
    heard = Overheard(station.folder if station else folder, sources)
    if serving.n1mm:
        _say(*logger_settings(sources[0].address))
    if station is None:
        with heard.listening(lambda name: _say(f"Heard the logger {name}")):
            station = _set_up(folder, serving, heard, headless, entry)
    else:
        _refuse_another_entry(station, entry)
        if serving != known:
            set_serving(station, serving)
    if serving.web:
        address = address_of(parse_address(serving.web, "--web"))
        _say(f"For every operator, and for the wall: {address}", *qr_lines(address, sys.stdout.encoding))
    run_station(station, serving, sources, heard, headless)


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
    """The same command must work twice, and another must not seem to."""
    entry, period = station.real or station.entry, (station.real or station.entry).period
    start, listen = given["start"], given["listen"]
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
    folder: Path, serving: Serving, heard: Overheard, headless: bool, given: dict[str, str | None]
) -> Station:
    listen = parse_address(given["listen"] or DEFAULT_LISTEN, "--listen")
    check_port(listen, "--listen")
    if start := given["start"]:  # "now" is when the user said so
        given = given | {"start": f"{time.strftime('%Y-%m-%dT%H:%M', time.gmtime(parse_start(start)))}"}
    ask, complaint = Questions(can_ask=sys.stdin is not None), ""
    if not all(_learned(heard.facts, given).values()):
        _say(
            "Waiting for them to say the call, the contest and the category."
            + (" Or press Enter to type those." if has_terminal() else "")
        )
    _wait_for_facts(heard, given)
    while True:
        try:
            plan = _plan(ask, heard.facts, given)
            break
        except UnansweredError as error:
            if str(error) != complaint:
                _say(complaint := str(error), "Or have a logger send it. Its QSOs are kept meanwhile.")
            time.sleep(0.5)
    plan.listen, plan.serving = str(listen), serving
    station = create_station(folder, plan)
    _say(
        f"Wrote {folder / FILE_NAME}: {plan.call}, {station.entry.title}", *period_lines(station.entry.period)
    )
    if station.entry.zone_is_guess:
        _say(f"Note: the CQ zone is taken as {station.entry.zone}; if that is wrong, set zone in {FILE_NAME}")
    if time.time() in station.entry.period:
        return station
    question = "The contest is not on. Rehearse now, with the timers running and a log of its own?"
    if Questions(has_terminal() and not headless).yes(
        "The answer", None, question, "yes" if has_terminal() and not headless else "no"
    ):
        return begin_rehearsal(station, time.time())
    _say(f"The contest is not on. To rehearse, with the timers running: multiop rehearse {quoted(folder)}")
    return station


def _wait_for_facts(heard: Overheard, given: dict[str, str | None]) -> None:
    """Until all is known, or the loggers have had time to say all that they will."""
    first_heard = None
    while not all(_learned(heard.facts, given).values()) and not was_key_pressed():
        first_heard = first_heard or (time.monotonic() if heard.loggers else None)
        if first_heard and time.monotonic() - first_heard > _SCORE_EVERY:
            return
        time.sleep(0.1)


def _learned(facts: dict[str, str], given: dict[str, str | None]) -> dict[str, str | None]:
    """A flag outranks a logger, and what a logger says is used only if it makes sense."""
    contest, category = load_contest(given["contest"]) if given["contest"] else _contest_of(facts), None
    if contest and "operator" in facts:
        category = contest.category_stated(
            CabrilloCategory.stated(facts["operator"], facts.get("transmitter", ""))
        )
    return {
        "call": given["call"] or (facts["call"] if is_call(facts.get("call", "")) else None),
        "contest": given["contest"] or (contest.id if contest else None),
        "category": given["category"] or (category.id if category else None),
    }


def _contest_of(facts: dict[str, str]) -> Contest | None:
    name, mode = facts.get("contest", ""), cabrillo_mode(facts.get("mode", ""))
    return contest_named(name) or (contest_like(name, mode, int(time.time())) if len(name) > 3 else None)


def _plan(ask: Questions, facts: dict[str, str], given: dict[str, str | None]) -> Plan:
    if ask.can_ask and "contest" in facts and not _learned(facts, given)["contest"]:
        _say(f'The logger has "{facts["contest"]}" open, which is no contest that multiop knows.')
    call = ask.call(_learned(facts, given)["call"])
    wanted, contest = ask.contest(_learned(facts, given)["contest"])
    period = period_of(contest, given["start"])
    category = ask.category(_learned(facts, given | {"contest": wanted})["category"], contest, period.year)
    plan = Plan(call, wanted if is_rule_file(wanted) else contest.id, category.id, period.start)
    plan.grid = ask.grid(given["grid"] or square_of(facts.get("grid", "")), contest)
    at_a_terminal, countries = Questions(), read_countries()
    plan.zone = at_a_terminal.zone(zone_of(facts.get("zone", "")), call, contest, countries)
    said = placed(Exchange(free=facts.get("sent", ""), area=facts.get("area", "")), contest.fields)
    itu = next(filter(itu_zone_of, (facts.get("itu", ""), said.itu)), "")
    known = {"name": said.name, "area": said.area, "power": said.power if "sent" in facts else "", "itu": itu}
    plan.sent = at_a_terminal.sent(call, contest, countries, known)
    power = facts.get("power", "").lower()
    plan.power = power if power in category.powers else category.powers[0]
    plan.assisted = not (category.is_single_op and facts.get("assisted", "").startswith("NON"))
    plan.location = facts.get("location") if facts.get("location") != "DX" else None
    return plan
